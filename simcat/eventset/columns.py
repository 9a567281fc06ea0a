"""The columns of a run's files, as docs/format.md describes them. A new stored column is added here, with its unit."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from simcat.base.arrays import Array, slices
from simcat.eventset import names, parquet
from simcat.eventset.parquet import Columns
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store
from simcat.model.hazard_model import HazardModel
from simcat.motion.bounds import BOUNDS
from simcat.simulate.catalogues import Block
from simcat.simulate.events import Events, EventSampler
from simcat.simulate.motions import Motions, Quantity

# The parts of a finite rupture's Extent and of its TopEdges, in their order.
EXTENT_COLUMNS = ("rupture_start_km", "rupture_length_km", "rupture_down_dip_km", "rupture_width_km")
_TOP_EDGE_COLUMNS = ("rupture_lon1", "rupture_lat1", "rupture_lon2", "rupture_lat2", "rupture_top_km", "strike", "dip")
_WHOLE_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*)?([eE][-+][0-9]{1,2})?")
_PREFIXES = {"surface": "", "rock": "rock_", "epsilon": "epsilon_"}
_UNITS = {
    **dict.fromkeys(("lon", "lat", "rake", *_TOP_EDGE_COLUMNS), "degree"),
    **dict.fromkeys(("depth_km", "rupture_top_km", *EXTENT_COLUMNS, "z1p0_km", "z2p5_km"), "km"),
    **dict.fromkeys(("year", "years", "time", "return_period"), "year"),
    **dict.fromkeys(("rate", "rate_low", "rate_high", "expected_rate", "analytic_rate", "analytic_error"), "1/year"),
    **dict.fromkeys(("level", "motion", "motion_low", "motion_high", "analytic_motion"), "g; cm/s for PGV"),
    "vs30": "m/s",
}


def write_events(
    store: Store, part: int, first_event: int, block: Block, sampler: EventSampler, between_event: Array | None
) -> FileRecord:
    """One part of events/. ``between_event`` are their epsilons as [measure, event], if those are kept."""
    model, events = sampler.model, block.events
    columns: Columns = {
        "event_id": np.arange(first_event, first_event + len(events)),
        "realization": events.realization.astype(np.int32),
    }
    when = {"year": block.year, "time": block.time, "rate": block.rate}
    columns |= {name: values for name, values in when.items() if values is not None}
    columns["source"] = parquet.coded(_source_codes(events, sampler), model.source_names)
    columns["magnitude"] = events.magnitude
    columns["lon"] = events.ruptures.lon
    columns["lat"] = events.ruptures.lat
    columns["depth_km"] = events.ruptures.depth_km
    if sampler.has_rakes:
        columns["rake"] = parquet.numbers(events.rake, nullable=True)
    for name, values in _rupture_columns(events, sampler).items():
        columns[name] = parquet.numbers(values, nullable=True)
    units = {**_UNITS, "magnitude": " or ".join(model.magnitude_scales)}
    if between_event is not None:
        for measure, epsilons in zip(model.measures, between_event, strict=True):
            heading = f"between_event_epsilon_{measure.name}"
            columns[heading], units[heading] = epsilons, "standard deviation"
    return parquet.write(store, names.part_name(names.EVENTS, part), [columns], units)


def _source_codes(events: Events, sampler: EventSampler) -> Array:
    """Each event's position among the sources' names."""
    code_of = {name: code for code, name in enumerate(sampler.model.source_names)}
    code_of_source = np.array([code_of[source.name] for source in sampler.model.sources], np.int32)
    return code_of_source[sampler.source_of_variant].take(events.variant)


def _rupture_columns(events: Events, sampler: EventSampler) -> dict[str, Array]:
    """NaN for the events that are points, and no columns if all the sources' are."""
    if events.ruptures.extent is None:
        return {}
    top_edges = np.full((len(_TOP_EDGE_COLUMNS), len(events)), np.nan, np.float32)
    for geometry, rows, ruptures in sampler.finite_ruptures(events):
        for column, values in zip(top_edges, geometry.top_edges(ruptures), strict=True):
            column[rows] = values
    return dict(zip(EXTENT_COLUMNS + _TOP_EDGE_COLUMNS, [*events.ruptures.extent, *top_edges], strict=True))


def write_motions(store: Store, part: int, quantities: Sequence[Quantity], batches: Iterable[Motions]) -> FileRecord:
    """One part of motions/, from batches that give their events by id."""
    headings = [_PREFIXES[quantity.kind] + quantity.measure.name for quantity in quantities]
    units = {
        heading: "standard deviation" if quantity.kind == "epsilon" else quantity.measure.unit
        for heading, quantity in zip(headings, quantities, strict=True)
    }

    def columns_of(motions: Motions) -> Columns:
        return {"event_id": motions.event, "site_id": motions.site, **dict(zip(headings, motions.values, strict=True))}

    # A part with no motions must still have the columns.
    empty = Motions(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros((len(headings), 0), np.float32))
    name = names.part_name(names.MOTIONS, part)
    return parquet.write(store, name, map(columns_of, itertools.chain([empty], batches)), units)


def write_sites(store: Store, model: HazardModel) -> FileRecord:
    sites = model.sites
    soil = np.empty(len(sites), np.int32)
    for code, members in enumerate(sites.by_soil.values()):
        soil[members] = code
    columns = {
        "site_id": np.arange(len(sites), dtype=np.int32),
        "name": parquet.texts(sites.names),
        "lon": sites.lon,
        "lat": sites.lat,
        "soil": parquet.coded(soil, list(sites.by_soil)),
        "vs30": parquet.numbers(sites.vs30, nullable=True),
    }
    for name, values in sites.conditions.items():
        columns[name] = parquet.flags(values) if values.dtype == bool else parquet.numbers(values, nullable=True)
    users = {heading: _as_written(cells) for heading, cells in sites.users_columns.items()}
    return parquet.write(
        store, names.table_name("sites"), [columns | users], {name: _UNITS[name] for name in columns if name in _UNITS}
    )


def _as_written(cells: list[str]) -> pa.Array:
    """A user's own column: as numbers if that loses nothing, as it would for the postcode 02139."""
    given = [cell for cell in cells if cell]
    if given and len(given) == len(cells) and all(map(_WHOLE_NUMBER.fullmatch, given)):
        return parquet.numbers(np.array(list(map(int, cells)), np.int64))
    if given and all(map(_NUMBER.fullmatch, given)):
        return parquet.numbers(np.array([float(cell or "nan") for cell in cells]), nullable=True)
    return parquet.texts(cells)


def write_realizations(store: Store, model: HazardModel) -> FileRecord:
    realizations = model.realizations
    columns: Columns = {"realization": np.arange(len(realizations), dtype=np.int32)}
    if model.simulation.weighted:
        columns["weight"] = realizations.shares
    else:
        columns["years"] = realizations.years
    for branch_set, states in zip(model.tree.branch_sets, realizations.states.T, strict=True):
        distinct, which = np.unique(states, return_inverse=True)
        labels = branch_set.labels_of(distinct)
        if isinstance(labels[0], str):
            columns[branch_set.name] = parquet.coded(which, list(map(str, labels)))
        else:
            columns[branch_set.name] = np.array(labels, float)[which]
    if (bounds := model.weighted_bounds) is not None:
        branch = realizations.states[:, bounds.branch_set].astype(int)
        for k, measure in enumerate(model.measures):
            code_of_branch = np.array([BOUNDS.index(each.names[k]) for each in bounds.branches])
            columns[f"ground_motion.bound.{measure.name}"] = parquet.coded(code_of_branch[branch], BOUNDS)
    return write_table(store, "realizations", [columns])


def rows_by_site(
    model: HazardModel, keys: dict[str, Array], values_at: Callable[[slice], dict[str, Array]]
) -> Iterator[Columns]:
    """Batches of a table with a row for each site and each element of ``keys``, whose "measure" is a position.

    ``values_at`` gives the other columns for some sites, as [site, element]. NaN is stored as missing.
    """
    rows_of_a_site = len(keys["measure"])
    for sites in slices(len(model.sites), 2**18 // max(rows_of_a_site, 1)):
        site_ids = np.arange(sites.start, sites.stop, dtype=np.int32)
        columns: Columns = {"site_id": site_ids.repeat(rows_of_a_site)}
        columns |= {name: np.tile(key, len(site_ids)) for name, key in keys.items()}
        columns["measure"] = parquet.coded(columns["measure"], [measure.name for measure in model.measures])
        for name, values in values_at(sites).items():
            has_gaps = values.dtype.kind == "f" and bool(np.isnan(values).any())
            columns[name] = parquet.numbers(values.ravel(), nullable=has_gaps)
        yield columns


def level_keys(levels: Sequence[Array]) -> dict[str, Array]:
    """The keys of a site's rows in a table of curves: each level, and the position of its measure."""
    measure = np.repeat(np.arange(len(levels)), [len(values) for values in levels])
    return {"measure": measure, "level": np.concatenate(levels)}


def write_table(store: Store, table: str, batches: Iterable[Columns]) -> FileRecord:
    """One of the tables at the top of the folder."""
    return parquet.write(store, names.table_name(table), batches, _UNITS)
