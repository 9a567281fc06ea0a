"""What `simcat validate` says of a scenario before it is run."""

from simcat.base.printing import counted, duration, in_bytes, number, safe, some_of, table
from simcat.base.threads import core_count
from simcat.model.hazard_model import HazardModel
from simcat.pipeline.size import estimate_size
from simcat.scenario.doubts import warn_of_independent_sites
from simcat.scenario.inputs import Inputs
from simcat.simulate.events import EventSampler

_MOST_SOURCES = 40
_START_UP_S = 1


def preview(name: str, inputs: Inputs) -> str:
    """Its sources with their rates, its logic tree and sites, and the size of its run."""
    model, tree, portfolio = inputs.model, inputs.model.tree, inputs.portfolio
    rows = [
        (source.name, *source.magnitude_span, source.mean_rate(tree), source.mean_rate(tree, above=6.0))
        for source in model.sources[:_MOST_SOURCES]
    ]
    lines = [safe(f"{name} is valid: {model.title}".rstrip(": ")), ""]
    lines.append(table(["source", "mmin", "mmax", "events a year", "of M 6 or more"], rows))
    if len(model.sources) > len(rows):
        lines.append(f"and {len(model.sources) - len(rows):,} more")
    branch_sets = counted(len(tree.branch_sets), "branch set")
    paths = counted(tree.path_count(), "path") if tree.path_count() < 1e12 else "too many paths to list"
    lines += [
        "",
        f"{model.total_rate:.5g} events a year in all, averaged over {branch_sets} ({paths}).",
        f"{counted(len(model.sites), 'site')}; {', '.join(measure.name for measure in model.measures)}.",
        safe(f"Ground motion: {', '.join(dict.fromkeys(branch.model.name for branch in model.motion_branches))}."),
        f"Return periods: {'; '.join(f'{number(period)} years' for period in model.return_periods) or 'none'}.",
    ]
    if portfolio is not None:
        assets, value = counted(len(portfolio.exposure.site), "asset"), number(float(portfolio.exposure.value.sum()))
        classes = some_of([curve.name for curve in portfolio.curves])
        lines.append(safe(f"Losses: {assets} worth {value} at {counted(len(portfolio.sites), 'site')}; {classes}."))
    if model.simulation.years or model.simulation.weighted:
        if portfolio is None:  # a portfolio has had a warning of its own
            warn_of_independent_sites(model)
        lines.append(_size_of_run(model))
    return "\n".join(lines)


def _size_of_run(model: HazardModel) -> str:
    size, cores = estimate_size(EventSampler(model), store_motions=True), core_count(None)
    rows = f"{size.motion_rows:,.0f} rows"
    if model.simulation.min_motion:
        rows = f"at most {rows}"
    time = duration(_START_UP_S + size.core_seconds / cores)
    return (
        f"The run: about {size.events:,.0f} events, {rows} of motions and {in_bytes(size.bytes)}; "
        f"roughly {time} on {counted(cores, 'core')}, and the integral."
    )
