"""What `simcat validate` says of a scenario before it is run."""

from collections.abc import Iterator

import numpy as np

from simcat.base.display import Block, Table
from simcat.base.printing import counted, duration, in_bytes, number, some_of
from simcat.base.probabilities import in_both_ways
from simcat.base.threads import core_count
from simcat.integral.cost import core_seconds
from simcat.model.hazard_model import HazardModel
from simcat.pipeline.size import estimate_size
from simcat.report.ground import coordinates, ground_of_all
from simcat.report.summary import size_of_tree
from simcat.scenario.doubts import warn_of_independent_sites
from simcat.scenario.inputs import Inputs
from simcat.simulate.events import EventSampler

_MOST_SOURCES = 40
_START_UP_S = 1


def preview(name: str, inputs: Inputs) -> Iterator[Block]:
    """Its sources with their rates, its logic tree and sites, and the size of its run."""
    model, tree, portfolio = inputs.model, inputs.model.tree, inputs.portfolio
    rows = [
        (source.name, *source.magnitude_span, source.mean_rate(tree), source.mean_law(tree).rate_above(6.0))
        for source in model.sources[:_MOST_SOURCES]
    ]
    yield f"{name} is valid: {model.title}".rstrip(": ")
    yield Table(["source", "least magnitude", "largest", "events a year", "of M 6 or more"], rows)
    if len(model.sources) > len(rows):
        yield f"These are the first {len(rows)} of {len(model.sources):,} sources."
    periods = [in_both_ways(period, model.return_periods) for period in model.return_periods]
    lines = [
        f"Earthquakes: {model.total_rate:.5g} events a year in all, as the mean over the logic tree.",
        f"Logic tree: {size_of_tree(tree)}.",
        f"Ground-motion models: {', '.join(dict.fromkeys(each.model.name for each in model.motion_branches))}.",
        f"Sites: {_sites(model)}.",
        f"Ground: {ground_of_all(model)}.",
        f"Measures: {', '.join(measure.name for measure in model.measures)}.",
        f"Return periods: {'; '.join(periods) or 'none'}.",
    ]
    if portfolio is not None:
        assets, value = counted(len(portfolio.exposure.site), "asset"), number(float(portfolio.exposure.value.sum()))
        classes = some_of([curve.name for curve in portfolio.curves])
        lines.append(f"Losses: {assets} worth {value} at {counted(len(portfolio.sites), 'site')}; {classes}.")
    integral_s, cores = core_seconds(model, np.arange(len(model.sites))), core_count(None)
    if model.simulation.fields is None:
        lines.append(
            f"The integral alone: roughly {duration(_START_UP_S + integral_s / cores)} on {counted(cores, 'core')}."
        )
    if model.simulation.years or model.simulation.weighted:
        if portfolio is None:  # a portfolio has had a warning of its own
            warn_of_independent_sites(model)
        lines.append(_size_of_run(model, integral_s))
    yield lines


def _sites(model: HazardModel) -> str:
    sites = model.sites
    if len(sites) == 1:
        return f"1 site, {sites.names[0]}, at {coordinates(sites.lon[0], sites.lat[0])}"
    return f"{counted(len(sites), 'site')}, {some_of(sites.names)}"


def _size_of_run(model: HazardModel, integral_s: float) -> str:
    size, cores = estimate_size(EventSampler(model), store_motions=True), core_count(None)
    rows = f"{size.motion_rows:,.0f} rows"
    if model.simulation.min_motion:
        rows = f"at most {rows}"
    time = duration(_START_UP_S + (size.core_seconds + integral_s) / cores)
    return (
        f"The run: about {size.events:,.0f} events, {rows} of motions and {in_bytes(size.bytes)}; "
        f"roughly {time} on {counted(cores, 'core')}, with the integral."
    )
