"""The columns of a run's files: format version 1, as docs/format.md describes it."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simcat.base.arrays import Array, slices
from simcat.eventset import parquet
from simcat.eventset.store import Store
from simcat.motion.ab95 import BOUNDS
from simcat.scenario.build import Model
from simcat.simulate.events import Events, Forms
from simcat.simulate.motions import EPSILON_PREFIX, ROCK_PREFIX

Record = dict[str, Any]
RUPTURE = ("rupture_start_km", "rupture_length_km", "rupture_down_dip_km", "rupture_width_km")
_OUTLINE = ("rupture_lon1", "rupture_lat1", "rupture_lon2", "rupture_lat2", "rupture_top_km", "strike", "dip")
_UNITS = {
    **dict.fromkeys(("lon", "lat", "rake", *_OUTLINE), "degree"),
    **dict.fromkeys(("depth_km", "rupture_top_km", *RUPTURE), "km"),
    **dict.fromkeys(("year", "years", "time", "return_period"), "year"),
    **dict.fromkeys(("rate", "rate_low", "rate_high", "expected_rate", "analytic_rate", "analytic_error"), "1/year"),
    **dict.fromkeys(("level", "motion", "motion_low", "motion_high", "analytic_motion"), "g; cm/s for PGV"),
    "vs30": "m/s",
}


def part_name(folder: str, part: int) -> str:
    return f"{folder}/part-{part:07d}.parquet"


def write_events(store: Store, part: int, forms: Forms, ids: Array, events: Events, own: dict[str, Array]) -> Record:
    model = forms.model
    numbers = {name: k for k, name in enumerate(model.source_names)}
    codes = np.array([numbers[source.name] for source in model.sources], np.int32)[forms.source]
    columns: dict[str, Any] = {"event_id": ids, "realization": events.realization.astype(np.int32), **own}
    columns["source"] = parquet.coded(codes.take(events.form), model.source_names)
    columns |= {"magnitude": events.magnitude, "lon": events.lon, "lat": events.lat, "depth_km": events.depth_km}
    optional = {"rake": events.rake} if forms.has_rakes else {}
    if events.ruptures is not None:
        outline = np.full((len(_OUTLINE), len(events)), np.nan, np.float32)
        for fault, rows, ruptures in forms.on_faults(events):
            first = fault.point(ruptures.start_km, ruptures.down_km)
            second = fault.point(ruptures.start_km + ruptures.length_km, ruptures.down_km)
            outline[:, rows] = np.broadcast_arrays(*first[:2], *second, fault.strike, fault.dip)
        optional |= dict(zip(RUPTURE + _OUTLINE, np.vstack([*events.ruptures.sizes, outline]), strict=True))
    columns |= {name: parquet.numbers(values, nullable=True) for name, values in optional.items()}
    scales = " or ".join(dict.fromkeys(item.placement.scale for item in forms.items))
    return parquet.write(store, part_name("events", part), [columns], {**_UNITS, "magnitude": scales})


def write_motions(
    store: Store, part: int, model: Model, names: Sequence[str], batches: Iterable[list[Array]]
) -> Record:
    units = {prefix + measure.name: measure.unit for measure in model.measures for prefix in ("", ROCK_PREFIX)}
    units |= {EPSILON_PREFIX + measure.name: "standard deviation" for measure in model.measures}
    empty: list[Array] = [np.zeros(0, np.int64), np.zeros(0, np.int32), *np.zeros((len(names), 0), np.float32)]
    columns = (
        dict(zip(("event_id", "site_id", *names), batch, strict=True)) for batch in itertools.chain([empty], batches)
    )
    return parquet.write(store, part_name("motions", part), columns, units)


def write_sites(store: Store, model: Model) -> Record:
    sites = model.sites
    columns = {"site_id": np.arange(len(sites), dtype=np.int32), "name": parquet.texts(sites.names)}
    columns |= {"lon": sites.lon, "lat": sites.lat}
    soil = np.empty(len(sites), np.int32)
    for number, members in enumerate(sites.classes.values()):
        soil[members] = number
    columns |= {"soil": parquet.coded(soil, list(sites.classes)), "vs30": parquet.numbers(sites.vs30, nullable=True)}
    return parquet.write(store, "sites.parquet", [columns], _UNITS)


def write_realizations(store: Store, model: Model) -> Record:
    drawn = model.realizations
    columns: dict[str, Any] = {"realization": np.arange(len(drawn), dtype=np.int32)}
    if model.weighted:
        columns["weight"] = drawn.shares
    else:
        columns["years"] = drawn.years
    for branch_set, states in zip(model.tree.sets, drawn.states.T, strict=True):
        distinct, which = np.unique(states, return_inverse=True)
        shown = branch_set.shown(distinct)
        columns[branch_set.name] = (
            parquet.coded(which, shown) if isinstance(shown[0], str) else np.array(shown, float)[which]
        )
    if (bounds := model.weighted_bounds) is not None:
        for k, measure in enumerate(model.measures):
            names = np.array([BOUNDS.index(option.names[k]) for option in bounds.options])
            columns[f"ground_motion.bound.{measure.name}"] = parquet.coded(
                names[drawn.states[:, bounds.set].astype(int)], BOUNDS
            )
    return parquet.write(store, "realizations.parquet", [columns], _UNITS)


def long_form(
    model: Model, keys: dict[str, Array], values: Callable[[slice], dict[str, Array]]
) -> Iterator[dict[str, Any]]:
    """Batches with a row for each site and each element of ``keys``, whose "measure" is a position.

    ``values`` gives the other columns for some sites, as [site, element]; NaN is stored as missing.
    """
    width, names = len(keys["measure"]), [measure.name for measure in model.measures]
    for rows in slices(len(model.sites), 2**18 // max(width, 1)):
        columns: dict[str, Any] = {"site_id": np.arange(rows.start, rows.stop, dtype=np.int32).repeat(width)}
        columns |= {name: np.tile(key, rows.stop - rows.start) for name, key in keys.items()}
        columns["measure"] = parquet.coded(columns["measure"], names)
        for name, array in values(rows).items():
            columns[name] = parquet.numbers(
                array.ravel(), nullable=array.dtype.kind == "f" and bool(np.isnan(array).any())
            )
        yield columns


def write_table(store: Store, name: str, batches: Iterable[dict[str, Any]]) -> Record:
    return parquet.write(store, f"{name}.parquet", batches, _UNITS)
