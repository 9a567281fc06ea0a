"""The [[sources]] tables: found through branches and files, then built variant by variant."""

from collections.abc import Iterable, Iterator

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, brief
from simcat.model.entry import BranchRule, SourceEntry
from simcat.model.hazard_model import Source
from simcat.model.tree import Choices, LogicTree, compatible
from simcat.model.variants import Branching, Continuous, Node, Part, expand
from simcat.openquake.options import NrmlKeys
from simcat.reading import keys
from simcat.reading.file_keys import FileKeys
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable
from simcat.reading.text import sniff
from simcat.scenario.branches import branching_on, find_branches
from simcat.scenario.source_features import FeatureReader
from simcat.scenario.source_grid import read_source_grid
from simcat.sources.geometry import Geometry
from simcat.sources.keys import BUILDERS, RuptureKeys, build_geometry, build_rupture_model
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.recurrence_keys import parse_recurrence, with_sharma_bounds
from simcat.sources.sharma import SharmaLaw
from simcat.sources.source import RuptureModel, SourceVariant


class SourceFileKeys(FileKeys, NrmlKeys):
    """The keys of a [[sources]] table that say how to read its file."""


class SourceKeys(RuptureKeys, SourceFileKeys):
    """One [[sources]] table. With a file, its other keys serve every source in the file."""

    name: Raw = None
    recurrence: Raw = None
    region: keys.Name | None = None


_FILE_KEYS = tuple(SourceFileKeys.model_fields)


def find_sources(raw: Raw, tree: LogicTree, files: Files, problems: Problems) -> list[SourceEntry]:
    """The entries that can be read; what is wrong with the others goes to ``problems``."""
    tables = [raw] if isinstance(raw, dict) else raw
    if not isinstance(tables, list) or not tables:
        problems.add("sources: give at least one [[sources]] table")
        return []
    entries: list[SourceEntry] = []
    for k, table in enumerate(tables):
        name = table.get("name") if isinstance(table, dict) else None
        where = f"sources.{name}" if isinstance(name, str | int) and name != "" else f"sources[{k}]"
        with problems.gather():
            node = find_branches(with_sharma_bounds(table), tree, where)
            for values, given in _alternatives(node, {}, where):
                with problems.gather():
                    entries += _read_entries(values, given, where, f"source-{len(entries)}", tree, files)
    _note_repeated_names(entries, problems)
    return entries


def _note_repeated_names(entries: list[SourceEntry], problems: Problems) -> None:
    """Two sources may share a name only if no realization has both."""
    earlier: dict[str, list[SourceEntry]] = {}
    for entry in entries:
        namesakes = earlier.setdefault(entry.name, [])
        if any(compatible(other.given, entry.given) for other in namesakes):
            problems.add(f"{entry.where}: the name {entry.name!r} is repeated; give each source its own")
        namesakes.append(entry)


def _alternatives(node: Node, given: Choices, where: str) -> Iterator[tuple[dict[str, Node], Choices]]:
    """Branches over whole sources, lists of them or files, as sources that exist under some choices."""
    if isinstance(node, Branching):
        for branch, option in enumerate(node.options):
            choice = {node.branch_set: float(branch)}
            if compatible(given, choice):
                yield from _alternatives(option, given | choice, where)
    elif isinstance(node, list):
        for item in node:
            yield from _alternatives(item, given, where)
    elif not isinstance(node, dict):
        raise InputError(f"{where} = {brief(node)}: should be a table")
    elif branched := [key for key in ("file", "region", "name") if isinstance(node.get(key), Branching)]:
        yield from _alternatives(branching_on(node, branched[0]), given, where)
    else:
        yield node, given


def _read_entries(
    values: dict[str, Node], given: Choices, where: str, default_name: str, tree: LogicTree, files: Files
) -> list[SourceEntry]:
    """The one source of a table, or all those of the file that it names."""
    for key in ("geometry", "grid"):
        if key in values:
            raise InputError(f"{where}.{key}: unknown key; use one of {', '.join(BUILDERS)} or file")
    named = keys.parse(SourceFileKeys, {key: values[key] for key in _FILE_KEYS if key in values}, where)
    name = keys.parse_value(keys.Name, values["name"], f"{where}.name") if "name" in values else None
    rest = {key: value for key, value in values.items() if key not in ("name", *_FILE_KEYS)}
    if not named.has_file:
        named.warn_of_keys_without_file(where)
        _refuse_unsuited(named, NrmlKeys.model_fields.keys() - {"mfd_bin_width"}, "a source without a NRML file", where)
        return [SourceEntry(name or default_name, where, rest, given)]

    file = named.read(files, where)
    kind = sniff(file)
    for key in BUILDERS:
        if key in rest and (key, kind) != ("fault", "json"):  # whose lines may lack some of a fault's keys
            raise InputError(f"{where}: give a file or a {key}, not both")
    _refuse_unsuited(named, ["columns"] if kind == "xml" else NrmlKeys.model_fields, "this kind of file", where)
    if kind == "xml":
        from simcat.openquake.source_tree import read_nrml_sources

        return read_nrml_sources(file, rest, given, tree, files, named)
    if kind == "json":
        return FeatureReader(file, named.columns, rest, given).entries(tree)
    return [read_source_grid(file, named.columns, name, rest, given)]


def _refuse_unsuited(named: SourceFileKeys, unsuited: Iterable[str], kind: str, where: str) -> None:
    if given := sorted(named.model_fields_set.intersection(unsuited)):
        raise InputError(*(f"{where}.{key} does not apply to {kind}" for key in given))


def region_of(entry: SourceEntry) -> str | None:
    """A source's tectonic region."""
    region = entry.values.get("region")
    return None if region is None else str(region).strip()


def build_source(entry: SourceEntry, tree: LogicTree, drawn: Array) -> Source:
    """A source in every variant that the tree holds or a realization (a row of ``drawn``) has."""
    region = entry.values.get("region")
    if isinstance(region, Branching | Continuous):
        raise InputError(f"{entry.where}.region cannot have branches here; branch the region's model instead")
    builder = _VariantBuilder(entry)
    node = {"values": entry.values, "rules": entry.rules}
    variants = expand(tree, Part(node, entry.given, lambda settled: builder.build(**settled), entry.where), drawn)
    return Source(entry.name, entry.where, region_of(entry), variants, entry.limits_epicentres)


class _VariantBuilder:
    """Builds the variants of one source. Those with the same shape share one geometry, and so their distances."""

    def __init__(self, entry: SourceEntry) -> None:
        self._entry = entry
        self._geometries: dict[str, Geometry] = {}
        self._rupture_models: dict[str, RuptureModel] = {}

    def build(self, values: RawTable, rules: list[BranchRule | None]) -> SourceVariant:
        where, problems = self._entry.where, Problems()
        geometry, scale = self._entry.geometry, "Mw"
        with problems.gather():
            table = keys.parse(SourceKeys, values, where)
            geometry = geometry or build_geometry(table, self._geometries, where)
            rupture_model = build_rupture_model(table, geometry, self._rupture_models, where)
            scale = rupture_model.scale
        with problems.gather():
            if geometry is None:  # it has had its own error, but the law's keys can still be checked
                parse_recurrence(self._recurrence(values), f"{where}.recurrence")
            else:
                law, sharma = self._law(values, geometry, scale)
        problems.raise_if_any()
        for rule in filter(None, rules):
            with at(where):
                changed = rule.changed_keys(values)
            if changed is not values:
                values, rupture_model = changed, self._rupture_model(changed)
            with at(where):
                law = rule.apply(law, values, rupture_model.geometry)
        return SourceVariant(rupture_model, law, sharma)

    def _rupture_model(self, values: RawTable) -> RuptureModel:
        where = self._entry.where
        table = keys.parse(SourceKeys, values, where)
        geometry = self._entry.geometry or build_geometry(table, self._geometries, where)
        return build_rupture_model(table, geometry, self._rupture_models, where)

    def _recurrence(self, values: RawTable) -> Raw:
        if "recurrence" not in values:
            example = '{model = "gutenberg-richter", a, b, mmin, mmax}'
            raise InputError(f"{self._entry.where}.recurrence is missing; try {example}")
        return values["recurrence"]

    def _law(self, values: RawTable, geometry: Geometry, scale: str) -> tuple[RecurrenceLaw, SharmaLaw | None]:
        where = f"{self._entry.where}.recurrence"
        if self._entry.partial_law is not None:
            return self._entry.partial_law.completed(values.get("recurrence", {}), where), None
        recurrence = self._recurrence(values)
        if isinstance(recurrence, RecurrenceLaw):
            return recurrence, None
        table = parse_recurrence(recurrence, where)
        return table.build(geometry, scale, where), table.sharma_law(geometry, where)
