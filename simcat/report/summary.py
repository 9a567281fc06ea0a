"""The few lines that sum up a run."""

from simcat.base import printing
from simcat.base.measures import Measure
from simcat.base.printing import counted
from simcat.eventset.manifest import DesignMotion, SimulatedDesignMotion
from simcat.eventset.stored_run import StoredRun
from simcat.losses import wording
from simcat.losses.files import own_losses
from simcat.pipeline.results import MOST_HEADLINE_SITES


def extent(run: StoredRun) -> str:
    """What was computed, as the start of a sentence."""
    sources, sites = counted(run.summary.sources, "source"), counted(run.summary.sites, "site")
    if run.events is None:
        return f"The integral over {sources} at {sites}"
    events, realizations = counted(run.events.summary.events, "event"), counted(run.summary.realizations, "realization")
    span = "weighted by their rates" if run.events.years is None else f"in {counted(run.events.years, 'year')}"
    return f"{events} {span}, from {sources} and {realizations}, at {sites}"


def opening(run: StoredRun) -> str:
    """What was computed, and with which models."""
    return f"{extent(run)}, with {printing.some_of(run.summary.models)}."


def accuracy(run: StoredRun) -> list[str]:
    """Sentences on how far the results can be trusted."""
    sentences = [
        f"The integral's error is at most {run.summary.integral_error:.2%}; up to "
        f"{run.summary.outside_range_share:.1%} of the hazard comes from outside the model's range."
    ]
    if run.events is not None:
        deviation = run.events.summary.drawn_deviation
        sentences.append(f"The realizations drawn are within {deviation:.2%} of the whole tree.")
    return sentences


def closing_lines(run: StoredRun) -> str:
    """The title, a short table of design motions, their accuracy, and the check."""
    lines = [printing.safe(run.manifest.title)] if run.manifest.title else []
    lines += [printing.safe(opening(run)), ""]
    if run.summary.headline:
        simulated = [] if run.events is None else ["simulated", "95 % interval"]
        headings = ["site", "measure", "return period", *simulated, "integral"]
        lines += [printing.table(headings, map(_cells, run.summary.headline)), ""]
        if run.summary.sites > MOST_HEADLINE_SITES:
            lines.append("These are the most, the median and the least hazardous sites; spectra.parquet has them all.")
    lines += accuracy(run)
    if run.manifest.losses:
        lines += ["", wording.results(own_losses(run)), ""]
    if run.events is not None:
        lines.append(str(run.events.summary.check))
    return "\n".join(lines)


def _cells(row: DesignMotion) -> list[object]:
    cells: list[object] = [row.site, f"{row.measure} ({Measure.parse(row.measure).unit})", row.return_period]
    if isinstance(row, SimulatedDesignMotion):
        interval = printing.MISSING if row.motion is None else printing.interval(row.motion_low, row.motion_high)
        cells += [row.motion, interval]
    return [*cells, row.analytic_motion]
