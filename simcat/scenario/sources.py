"""The [[sources]] tables: found through branches and files, then built variant by variant."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, brief
from simcat.model.entry import Entry, positions
from simcat.reading.files import Files
from simcat.reading.table import place_problem
from simcat.reading.text import sniff
from simcat.scenario import schema
from simcat.scenario.branches import Branching, Choices, Continuous, Tree, Variants, expand
from simcat.sources.fault import Fault
from simcat.sources.recurrence_keys import read_law, read_sharma, with_bounds
from simcat.sources.source import UNKNOWN_RAKE, Discrete, Geometry, Placement, Points, Source
from simcat.sources.zone import Circle, Polygon

_SHAPES = ("point", "circle", "polygon", "fault")


@dataclass(frozen=True, eq=False)
class SourceModel:
    """A named source in all its variants."""

    name: str
    where: str
    region: str | None
    variants: Variants[Source]


def find_sources(raw: Any, tree: Tree, files: Files, problems: Problems) -> list[Entry]:
    """The entries that can be read; what is wrong with the others goes to ``problems``."""
    items = [raw] if isinstance(raw, dict) else raw
    if not isinstance(items, list) or not items:
        problems.add("sources: give at least one [[sources]] table")
        return []
    entries: list[Entry] = []
    for k, item in enumerate(items):
        name = item.get("name") if isinstance(item, dict) else None
        where = f"sources.{name}" if isinstance(name, str | int) and name != "" else f"sources[{k}]"
        with problems.gather():
            for values, given in _alternatives(tree.plant(with_bounds(item), where), {}, where):
                with problems.gather():
                    entries += _read(values, given, where, f"source-{len(entries)}", tree, files)
    earlier: dict[str, list[Entry]] = {}
    for entry in entries:
        for other in earlier.setdefault(entry.name, []):
            if all(other.given.get(number, state) == state for number, state in entry.given.items()):
                problems.add(f"{entry.where}: the name {entry.name!r} is repeated; give each source its own")
        earlier[entry.name].append(entry)
    return entries


def _alternatives(node: Any, given: Choices, where: str) -> Iterator[tuple[dict[str, Any], Choices]]:
    """Branches over whole sources, lists of them or files, as sources that exist under conditions."""
    if isinstance(node, Branching):
        for k, option in enumerate(node.options):
            if given.get(node.set, k) == k:
                yield from _alternatives(option, {**given, node.set: float(k)}, where)
    elif isinstance(node, list):
        for item in node:
            yield from _alternatives(item, given, where)
    elif not isinstance(node, dict):
        raise InputError(f"{where} = {brief(node)}: should be a table")
    elif key := next((key for key in ("file", "region", "name") if isinstance(node.get(key), Branching)), None):
        options = tuple({**node, key: option} for option in node[key].options)
        yield from _alternatives(Branching(node[key].set, options), given, where)
    else:
        yield node, given


def _read(values: dict[str, Any], given: Choices, where: str, default: str, tree: Tree, files: Files) -> list[Entry]:
    for key in values.keys() & {"geometry", "grid"}:
        raise InputError(f"{where}.{key}: unknown key; use one of {', '.join(_SHAPES)} or file")
    rest = {key: value for key, value in values.items() if key not in ("name", "file", "encoding")}
    head = schema.parse(schema.Source, {key: values[key] for key in ("file", "encoding") if key in values}, where)
    name = schema.parse_value(schema.Name, values["name"], f"{where}.name") if "name" in values else None
    if head.file is None:
        return [Entry(name or default, where, rest, given)]
    from simcat.openquake.source_tree import read_nrml
    from simcat.scenario.zones import read_grid, read_zones

    for key in rest.keys() & set(_SHAPES):
        raise InputError(f"{where}: give a file or a {key}, not both")
    with at(f"{where}.file"):
        file = files.read(head.file, encoding=head.encoding)
    kind = sniff(file)
    if kind == "xml":
        return read_nrml(file, rest, given, tree, files)
    return read_zones(file, rest, given, tree) if kind == "json" else [read_grid(file, name, rest, given)]


def build_source(entry: Entry, tree: Tree, drawn: Array) -> SourceModel:
    where = entry.where
    geometries: dict[str, Geometry] = {}  # one object for each distinct shape, shared by the variants

    def build(node: list[Any]) -> Source:
        values, changes = node
        geometry, grid = values.pop("geometry", None), values.pop("grid", None)
        problems, placement = Problems(), None
        with problems.gather():
            spec = schema.parse(schema.Source, values, where)
            if geometry is None:
                kind = schema.exactly_one(spec, _SHAPES, where)
                key = repr((kind, values[kind]))
                if key not in geometries:
                    with at(f"{where}.{kind}"):
                        geometries[key] = _geometry(spec)
                geometry = geometries[key]
            placement = _placement(spec, geometry, where)
        with problems.gather():
            if grid is not None:
                law = grid.law(values.get("recurrence", {}), f"{where}.recurrence")
            elif "recurrence" not in values:
                raise InputError(
                    f'{where}.recurrence is missing; try {{model = "gutenberg-richter", a, b, mmin, mmax}}'
                )
            else:
                law = read_law(
                    values["recurrence"], geometry, placement.scale if placement else "Mw", f"{where}.recurrence"
                )
        problems.stop()
        assert placement is not None
        for change in filter(None, changes):
            with at(where):
                law = change.apply(law)
        return Source(placement, law, read_sharma(values.get("recurrence"), geometry, f"{where}.recurrence"))

    region = entry.values.get("region")
    if isinstance(region, Branching | Continuous):
        raise InputError(f"{where}.region cannot have branches here; branch the region's model instead")
    variants = expand(tree, [entry.values, entry.changes], entry.given, drawn, build, where)
    return SourceModel(entry.name, where, None if region is None else str(region).strip(), variants)


def _geometry(spec: schema.Source) -> Geometry:
    if spec.fault is not None:
        values = dict(spec.fault)
        with at("trace"):
            trace = positions(values.pop("trace"), 2)
        return Fault(trace, outcrop=values.pop("trace_at") == "surface", **values)
    place = spec.circle or spec.point
    if place is None:
        rings = spec.polygon
        has_holes = isinstance(rings, list) and rings and isinstance(rings[0], list) and rings[0]
        return Polygon([[positions(r, 3) for r in (rings if has_holes and isinstance(rings[0][0], list) else [rings])]])
    if problem := place_problem(place.lon, place.lat):
        raise InputError(problem)
    if isinstance(place, schema.Circle):
        return Circle(place.lon, place.lat, place.radius_km)
    return Points(np.array([place.lon]), np.array([place.lat]))


def _placement(spec: schema.Source, geometry: Geometry, where: str) -> Placement:
    if isinstance(geometry, Fault):
        if spec.depth_km is not None or spec.rake is not None:
            raise InputError(f"{where}: a fault takes top_km, bottom_km and rake in its own table, and no depth_km")
        return Placement(geometry, Discrete((0.0,)), Discrete((geometry.rake,)), spec.magnitude_scale)
    own_depths = isinstance(geometry, Points) and geometry.depth_km is not None
    if spec.depth_km is None and not own_depths:
        raise InputError(f"{where}.depth_km is missing; give the focal depth, such as depth_km = 10")
    depth = Discrete((0.0,)) if own_depths else _aleatory(spec.depth_km, schema.Depth, f"{where}.depth_km")
    rake = UNKNOWN_RAKE if spec.rake is None else _aleatory(spec.rake, schema.Rake, f"{where}.rake")
    return Placement(geometry, depth, rake, spec.magnitude_scale)


def _aleatory(raw: Any, kind: Any, where: str) -> Discrete:
    if not isinstance(raw, dict):
        return Discrete((schema.parse_value(kind, raw, where),))
    spec = schema.parse(schema.Aleatory, raw, where)
    with at(where):
        weights = schema.checked_weights(spec.weights, len(spec.values), "values")
    totals: dict[float, float] = {}
    for k, (item, weight) in enumerate(zip(spec.values, weights.tolist(), strict=True)):
        value = schema.parse_value(kind, item, f"{where}.values[{k}]")
        totals[value] = totals.get(value, 0.0) + weight
    return Discrete(tuple(totals), tuple(totals.values()))
