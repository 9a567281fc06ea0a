"""NRML sources as the entries of a scenario."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.errors import Problems, warn
from simcat.model.entry import SourceEntry, merged
from simcat.model.tree import Choices
from simcat.model.variants import Node
from simcat.openquake.bins import JobsMagnitudes
from simcat.openquake.mfds import Mfd
from simcat.openquake.options import NrmlKeys
from simcat.openquake.shape_rules import ShapeBranch, along_great_circles
from simcat.openquake.source_model import NrmlSource
from simcat.reading.raw import RawTable, keyword
from simcat.sources.geometry import Geometry
from simcat.sources.keys import points_geometry
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.recurrence_keys import parse_recurrence

MERGE_ABOVE = 200  # point sources in one model


class RuledSource(NamedTuple):
    """A source with the branch sets that change it."""

    source: NrmlSource
    rules: list[Node]


def source_entries(
    sources: list[RuledSource], shared: RawTable, given: Choices, options: NrmlKeys
) -> list[SourceEntry]:
    """An entry for each source of one model, with the keys that the scenario gives for the whole file.

    In a large model, point sources that differ only in position and rate are merged into one gridded source.
    """
    merging = sum(source.tag == "pointSource" for source, _ in sources) > MERGE_ABOVE
    problems, entries = Problems(), []
    alike: dict[Hashable, list[RuledSource]] = {}
    ids_seen = set()
    for position, (source, rules) in enumerate(sources):
        if source.id in ids_seen:
            problems.add(f"{source.where}: the id {source.id!r} is repeated")
        ids_seen.add(source.id)
        likeness: Hashable = position
        if merging and source.tag == "pointSource":
            likeness = repr(source.values), *map(id, rules)
        alike.setdefault(likeness, []).append(RuledSource(source, rules))
    for group in alike.values():
        with problems.gather():
            entries.append(_entry(group, shared, given, options))
    problems.raise_if_any()
    if merging:
        warn("like NRML point sources are pooled, and their events carry the id of the first as their source")
    return entries


def _entry(group: list[RuledSource], shared: RawTable, given: Choices, options: NrmlKeys) -> SourceEntry:
    first, rules = group[0]
    values, geometry = dict(first.values), None
    if first.points:
        geometry, values["recurrence"] = _gridded([source for source, _ in group])
    if keyword(shared.get("rupture")) == "point":  # the user's choice, in place of the file's rectangles
        values, shared = _as_points(values), {key: value for key, value in shared.items() if key != "rupture"}
    if options.as_openquake and "polygon" in values:  # after any branch that gives it another polygon
        rules = [*rules, ShapeBranch(along_great_circles, "its polygon")]
    least_magnitude = options.least_magnitude(values.get("region"))
    if options.bin_magnitudes or least_magnitude is not None:
        rules = [*rules, JobsMagnitudes(options, least_magnitude)]
    name = first.id if len(group) == 1 else f"{first.id} and {len(group) - 1} more"
    limits_epicentres = options.as_openquake and "fault" not in values
    values = merged(values, shared, first.where)
    return SourceEntry(name, first.where, values, given, geometry, rules=rules, limits_epicentres=limits_epicentres)


def _as_points(values: RawTable) -> RawTable:
    if not isinstance(values.get("rupture"), dict):
        return values
    planes = values["rupture"]["nodal_planes"]
    rake = {"values": [plane["rake"] for plane in planes], "weights": [plane["weight"] for plane in planes]}
    return {**values, "rake": rake, "rupture": "point"}


def _gridded(sources: list[NrmlSource]) -> tuple[Geometry, RecurrenceLaw]:
    """The points of some sources as one, with neighbours side by side, which importance sampling relies on."""
    points = [point for source in sources for point in source.points]
    places = [f"{source.where}: MFD" for source in sources for _ in source.points]
    lon, lat = np.array([point.lon for point in points]), np.array([point.lat for point in points])
    order = sphere.z_order(lon, lat)
    geometry = points_geometry(lon[order], lat[order])
    laws = [_law(points[k].recurrence, geometry, places[k]) for k in order]
    return geometry, RecurrenceLaw.join(laws, range(len(laws)))


def _law(mfd: Mfd, geometry: Geometry, where: str) -> RecurrenceLaw:
    return mfd if isinstance(mfd, RecurrenceLaw) else parse_recurrence(mfd, where).build(geometry, "Mw", where)
