"""The few lines that sum up a run."""

from collections.abc import Iterator

from simcat.base import printing
from simcat.base.display import Block, Table
from simcat.base.errors import InputError, held_warnings
from simcat.base.measures import Measure
from simcat.base.printing import counted, per_cent
from simcat.base.probabilities import in_both_ways
from simcat.eventset.manifest import DesignMotion, SimulatedDesignMotion
from simcat.eventset.stored_run import StoredRun
from simcat.losses import wording
from simcat.losses.files import own_losses
from simcat.model.tree import LogicTree
from simcat.pipeline.results import MOST_HEADLINE_SITES
from simcat.report.ground import ground_of_all


def extent(run: StoredRun) -> str:
    """What was computed, as the start of a sentence."""
    sources, sites = counted(run.summary.sources, "source"), counted(run.summary.sites, "site")
    if run.events is None:
        return f"The hazard integral over {sources}, at {sites}"
    events = counted(run.events.summary.events, "earthquake")
    span = "weighted by their rates" if run.events.years is None else f"in {counted(run.events.years, 'year')}"
    return f"{events} {span}, from {sources}, at {sites}"


def size_of_tree(tree: LogicTree) -> str:
    """Its branch sets and its paths, counted."""
    if not tree.open_sets:
        return "no branch sets"
    paths = counted(tree.path_count(), "path") if tree.path_count() < 1e12 else "too many paths to list"
    return f"{counted(len(tree.open_sets), 'branch set')} ({paths})"


def accuracy(run: StoredRun) -> list[str]:
    """Sentences on how far the mean hazard can be trusted."""
    sentences = [f"The integral's numerical error is at most {per_cent(run.summary.integral_error, 2)}."]
    if run.summary.outside_range_share:
        sentences.append(
            f"Up to {per_cent(run.summary.outside_range_share, 1)} of the hazard comes from magnitudes or distances "
            "outside the range of the ground-motion models."
        )
    return sentences


def sampling_of_the_tree(run: StoredRun) -> list[str]:
    """A sentence on how well the simulation stands for the whole logic tree, if it has one."""
    if run.events is None or (run.summary.realizations == 1 and not run.events.summary.drawn_deviation):
        return []
    return [
        f"The logic tree was sampled {counted(run.summary.realizations, 'time')}, and the samples' mean hazard is "
        f"within {per_cent(run.events.summary.drawn_deviation, 2)} of the whole tree's."
    ]


def closing_lines(run: StoredRun) -> Iterator[Block]:
    """The title, a short table of design motions, their accuracy, and the check."""
    title = [run.manifest.title] if run.manifest.title else []
    yield [*title, f"{extent(run)}.", f"Ground-motion models: {printing.some_of(run.summary.models)}.", *_ground(run)]
    notes = []
    if run.summary.headline:
        yield _headline(run)
        if run.summary.sites > MOST_HEADLINE_SITES:
            notes.append("These are the most, the median and the least hazardous sites; `simcat spectra` has them all.")
        if run.events is not None:
            notes.append("Design with the mean hazard: it comes from the hazard integral, and has no sampling error.")
    yield [*notes, *accuracy(run), *sampling_of_the_tree(run)]
    if run.manifest.losses:
        yield from wording.results(own_losses(run))
    if run.events is not None:
        yield str(run.events.summary.check).splitlines()


def _ground(run: StoredRun) -> list[str]:
    """Nothing for a stored run whose model cannot be rebuilt, since it needs code that has not been lent."""
    try:
        with held_warnings():
            return [f"Ground: {ground_of_all(run.model)}."]
    except InputError:
        return []


def _headline(run: StoredRun) -> Table:
    """Each spectrum's rows stand together."""
    rows = run.summary.headline
    sites, periods = list(dict.fromkeys(row.site for row in rows)), {row.return_period for row in rows}
    in_order = sorted(rows, key=lambda row: (sites.index(row.site), row.return_period))
    simulated = [] if run.events is None else ["simulated", "95 % interval"]
    headings = ["site", "probability (return period)", "measure", "mean hazard", *simulated]
    return Table(headings, [_cells(row, periods) for row in in_order])


def _cells(row: DesignMotion, periods: set[float]) -> list[object]:
    measure = f"{row.measure} ({Measure.parse(row.measure).unit})"
    cells: list[object] = [row.site, in_both_ways(row.return_period, periods), measure, row.analytic_motion]
    if isinstance(row, SimulatedDesignMotion):
        interval = printing.MISSING if row.motion is None else printing.interval(row.motion_low, row.motion_high)
        cells += [row.motion, interval]
    return cells
