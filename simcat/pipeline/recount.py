"""Curves counted again from the stored motions: for new levels, and for the check of a set."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError, held_warnings, warn
from simcat.base.measures import Measure
from simcat.base.threads import core_count, on_threads, one_blas_thread, with_progress
from simcat.curves.check import Check, compare
from simcat.curves.counting import Counter, Tally, Totals
from simcat.eventset import manifest as manifests
from simcat.eventset import parquet
from simcat.eventset.reader import Reader
from simcat.integral.analytic import Analytic, analytic_curves
from simcat.pipeline.tables import level_keys
from simcat.scenario import schema
from simcat.scenario.hazard import read_levels

if TYPE_CHECKING:
    from pandas import DataFrame

    from simcat.api.event_set import EventSet


def _recount(reader: Reader, levels: Sequence[Array], cores: int) -> tuple[Array, Array]:
    """The sums as [kind, site, level], and which levels lie under min_motion, where they are too low."""
    measures, sites, weighted = reader.summary["measures"], reader.summary["sites"], reader.years is None
    counters, totals = [Counter(values, sites) for values in levels], Totals(levels, sites, weighted=weighted)

    def count(number: int) -> list[Tally]:
        rows = reader.motions_with_events(number, measures, ["rate"] * weighted)
        hits = [
            counter.hits(rows[m], rows["site_id"], rows.get("rate"))
            for m, counter in zip(measures, counters, strict=True)
        ]
        return [counter.tally([found]) for counter, found in zip(counters, hits, strict=True)]

    for tallies in with_progress(on_threads(count, range(len(reader)), cores), len(reader), "counting"):
        totals.add(tallies)
    return totals.exceeding(), np.concatenate([v < reader.floor(m) for m, v in zip(measures, levels, strict=True)])


def _integral(run: "EventSet", levels: Sequence[Array], cores: int, otherwise: str) -> Analytic | None:
    try:
        model = run._model
    except manifests.NeedsObjectError as error:
        warn(f"{error}; {otherwise}")
        return None
    with one_blas_thread(), held_warnings(release=False):  # the run has said these already
        return analytic_curves(model, levels, cores)


def curves_at(run: "EventSet", raw: Any, jobs: int | None) -> "DataFrame":
    reader, cores = run._reader, core_count(jobs)
    reader.require_motions()
    levels = read_levels(schema.plain(raw, "levels"), [Measure.parse(name) for name in run.measures], "levels")
    manifests.require_sound(run._store, run.manifest["parts"], deep=True, jobs=cores)
    sums, under = _recount(reader, levels, cores)
    counts, keys, sites = reader.counts(sums), level_keys(levels), sums.shape[1]
    values = {"exceedances": counts.exceedances, "rate": counts.rate}
    values["rate_low"], values["rate_high"] = counts.interval()
    if reader.years is None:
        values["effective_sample_size"] = counts.effective
    columns = {"site_id": np.arange(sites, dtype=np.int32).repeat(len(under))}
    columns |= {
        "measure": np.tile(np.array(run.measures)[keys["measure"]], sites),
        "level": np.tile(keys["level"], sites),
    }
    columns |= {name: pa.array(array.ravel(), mask=np.tile(under, sites)) for name, array in values.items()}
    if analytic := _integral(run, levels, cores, "the analytic columns are left out"):
        columns |= {"expected_rate": analytic.expected.ravel(), "analytic_rate": analytic.rate.ravel()}
    if under.any():
        warn("levels below min_motion have no counts, as rows under it were dropped; they are marked below_min_motion")
    frame: DataFrame = pa.table({**columns, "below_min_motion": np.tile(under, sites)}).to_pandas()
    return frame


def check(run: "EventSet", jobs: int | None) -> Check:
    store, manifest, reader, cores = run._store, run.manifest, run._reader, core_count(jobs)
    manifests.require_sound(store, manifest["files"] + manifest["parts"], deep=True, jobs=cores)
    _check_parts(reader)
    curves, sites = run._table("curves"), reader.summary["sites"]

    def stored(name: str) -> Array:
        return parquet.column(curves, name).reshape(sites, -1)

    labels = list(
        zip(*(curves[name][: len(curves) // sites].to_pylist() for name in ("measure", "level")), strict=True)
    )
    levels = [np.array([level for name, level in labels if name == measure]) for measure in run.measures]
    sums = stored("exceedances")[None]
    if reader.years is None:
        squares = np.square(stored("rate")) / np.maximum(stored("effective_sample_size"), 1e-300)
        sums = np.array([sums[0], stored("rate"), squares])
    if not np.allclose(reader.counts(sums).rate, stored("rate"), rtol=1e-9, atol=0):
        raise DamagedError(f"{store.name}: the years in the manifest are not those of curves.parquet")
    if reader.parts["motions"]:
        found, under = _recount(reader, levels, cores)
        differs = ((found[0] != sums[0]) | ~np.isclose(found, sums, rtol=1e-8, atol=0).all(axis=0)) & ~under
        for site, column in np.argwhere(differs)[:1]:
            raise DamagedError(
                f"{store.name}: the motions do not give the curves: at site {site}, {labels[column][0]} > "
                f"{labels[column][1]:g}, they count {found[0, site, column]:.0f} against {sums[0, site, column]:.0f}"
            )
        if under.any():
            warn("levels below min_motion cannot be recounted; the run's own counts were tested there")
    else:
        warn("this set holds no motions, so the run's own counts were tested")
    analytic = _integral(run, levels, cores, "the run's own integral was used")
    expected, error = (
        (analytic.expected, analytic.error) if analytic else (stored("expected_rate"), stored("analytic_error"))
    )
    return compare(reader.counts(sums), expected, error, labels, reader.summary["allowance"])


def _check_parts(reader: Reader) -> None:
    """The manifest must list every event once, and the folders must hold nothing that a reader would add to them."""
    store = reader.store
    for folder, parts in reader.parts.items():
        ends = np.cumsum([0, *(part["events"] for part in parts)]).tolist()
        whole = ends == [*(part["first_event"] for part in parts), reader.summary["events"]]
        if not whole and (folder == "events" or reader.manifest["motions"]):
            raise DamagedError(f"{store.name}: the manifest's {folder} parts do not add up to the run; one is missing")
        listed = {part["path"] for part in parts}
        for name in store.names(folder):
            if name not in listed and not name.startswith((f"{folder}/.", f"{folder}/_")):
                raise DamagedError(
                    f"{store.name}: {name} is not part of the run, but pandas would read it as one; move it"
                )
