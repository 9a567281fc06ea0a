"""The last step of a run: its tables are written, and it is summed up and checked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.threads import on_threads
from simcat.curves.check import MeanLossCheck, compare, with_mean_loss
from simcat.curves.counts import Counts
from simcat.eventset.columns import write_realizations, write_sites, write_table
from simcat.eventset.inputs import write_inputs
from simcat.eventset.manifest import DesignMotion, SimulatedDesignMotion, SimulatedSummary, Summary
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store
from simcat.integral.analytic import AnalyticCurves, AnalyticHazard
from simcat.model.hazard_model import HazardModel
from simcat.motion.field import EXACT_VALUES
from simcat.pipeline.tables import ResultTables
from simcat.scenario.inputs import Inputs

Row = TypeVar("Row", bound=DesignMotion)
MOST_HEADLINE_SITES = 10


class Results(NamedTuple):
    """What the manifest records of this step."""

    summary: Summary
    input_copies: dict[str, str]
    files: list[FileRecord]


def write_results(store: Store, inputs: Inputs, hazard: AnalyticHazard, counts: Counts | None, jobs: int) -> Results:
    """Write every file but the parts and the manifest. ``counts`` are at the counted levels; an integral has none."""
    model, analytic = inputs.model, hazard.curves
    tables = ResultTables(model, hazard, counts)
    input_copies, files = write_inputs(store, inputs)
    files += [write_sites(store, model), write_realizations(store, model)]
    large = {"curves": tables.curves(), "fractiles": tables.fractiles()}
    files += on_threads(lambda name: write_table(store, name, large[name]), list(large), jobs)
    files.append(write_table(store, "spectra", tables.spectra()))
    tables.warn_of_gaps()
    summary = Summary(
        sites=len(model.sites),
        sources=len(model.source_names),
        realizations=len(model.realizations),
        measures=[measure.name for measure in model.measures],
        models=list(dict.fromkeys(branch.model.name for branch in model.motion_branches)),
        min_motion=model.simulation.min_motion,
        spatial_correlation=all(branch.correlation.spatial for branch in model.motion_branches),
        integral_error=hazard.largest_error,
        outside_range_share=hazard.outside_range_share,
        headline=_headline(DesignMotion if counts is None else SimulatedDesignMotion, model, analytic, tables.motions),
    )
    if counts is not None:
        summary = _with_check(summary, model, analytic, counts.of_levels(model.asked_columns))
    return Results(summary, input_copies, files)


def with_losses(results: Results, files: list[FileRecord], check: MeanLossCheck | None) -> Results:
    """The results of an event set, with the files and the check of its losses."""
    summary = results.summary
    assert isinstance(summary, SimulatedSummary)
    return Results(
        replace(summary, check=with_mean_loss(summary.check, check)), results.input_copies, results.files + files
    )


def level_labels(measures: Sequence[str], levels: Sequence[Array]) -> list[tuple[str, float]]:
    """The measure and the value of each level, end to end."""
    return [(measure, level) for measure, own in zip(measures, levels, strict=True) for level in own.tolist()]


def _with_check(summary: Summary, model: HazardModel, analytic: AnalyticCurves, counts: Counts) -> SimulatedSummary:
    if model.has_approximate_field:
        warn(
            f"with more than {EXACT_VALUES:,} sites times measures the spatial correlation is Vecchia's "
            "approximation; docs/verification.md gives its error"
        )
    if analytic.drawn_deviation > 0.1:
        warn(
            f"the {len(model.realizations):,} realizations drawn give rates up to {analytic.drawn_deviation:.0%} "
            "from those of the whole tree, and so do the events; raise simulation.realizations"
        )
    return SimulatedSummary(
        **vars(summary),
        events=counts.events,
        largest_rate=counts.largest_rate,
        allowance=0.0,
        drawn_deviation=analytic.drawn_deviation,
        check=compare(counts, analytic.expected, analytic.error, level_labels(summary.measures, model.levels)),
    )


def _headline(row: type[Row], model: HazardModel, analytic: AnalyticCurves, motions: dict[str, Array]) -> list[Row]:
    rows = []
    for site in _headline_sites(model, analytic):
        for k, measure in enumerate(model.measures):
            for j, period in enumerate(model.return_periods):
                values = {name: _number_or_none(each[site, k, j]) for name, each in motions.items()}
                rows.append(row(model.sites.names[site], measure.name, period, **values))
    return rows


def _number_or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _headline_sites(model: HazardModel, analytic: AnalyticCurves) -> list[int]:
    """Every site if they are few; otherwise the most, the median and the least hazardous, by the first measure."""
    if len(model.sites) <= MOST_HEADLINE_SITES:
        return list(range(len(model.sites)))
    rates, period = analytic.rate[:, : len(model.levels[0])], max(model.return_periods, default=475)
    level = np.argmin(np.abs(np.log(np.maximum(rates.max(axis=0), 1e-300) * period)))
    by_hazard = np.argsort(rates[:, level], kind="stable")
    return [int(by_hazard[rank]) for rank in (-1, len(by_hazard) // 2, 0)]
