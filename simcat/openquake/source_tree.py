"""NRML logic trees, as branch sets of the scenario's own tree."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base.errors import InputError, Problems, at, warn
from simcat.model.entry import Entry, merged
from simcat.openquake.source_model import NrmlSource, child, number, numbers, only, read_model
from simcat.reading.files import File, Files
from simcat.reading.text import parse_xml
from simcat.scenario.branches import Branching, Choices, Tree
from simcat.scenario.zones import z_order
from simcat.sources.recurrence import Law
from simcat.sources.recurrence_keys import Change, read_law
from simcat.sources.source import Points

POOL_ABOVE = 200  # point sources in one model
_CHANGES = {"abGRAbsolute": 2, "bGRAbsolute": 1, "bGRRelative": 1}
_CHANGES |= {"maxMagGRAbsolute": 1, "maxMagGRRelative": 1, "maxMagGRRelativeNoMoBalance": 1}
_KINDS = {"area": "areaSource", "point": "pointSource", "simpleFault": "simpleFaultSource"}
_KINDS["multiPoint"] = "multiPointSource"
_ATTRIBUTES = {"branchSetID", "uncertaintyType", "applyToSources", "applyToTectonicRegionType"}
_ATTRIBUTES |= {"applyToSourceType", "applyToBranches"}
_MODELS = {"BooreEtAl2014": "bssa14", "SadighEtAl1997": "sadigh97"}


@dataclass(frozen=True)
class _Set:
    element: Element
    where: str
    kind: str
    ids: list[str]
    texts: list[str]
    weights: list[float]

    def selects(self, source: NrmlSource) -> bool:
        get = self.element.get
        return (
            (get("applyToSources") is None or source.id in get("applyToSources", "").split())
            and get("applyToTectonicRegionType", source.values.get("region")) == source.values.get("region")
            and _KINDS.get(get("applyToSourceType", ""), source.kind) == source.kind
        )


def _branch_sets(file: File, root: Element) -> list[_Set]:
    with at(file.name):
        only(root, {"logicTree"})
        tree = child(root, "logicTree")
        only(tree, {"logicTreeBranchingLevel", "logicTreeBranchSet"})
        for level in tree.findall("logicTreeBranchingLevel"):
            only(level, {"logicTreeBranchSet"})
    sets = []
    for k, element in enumerate(tree.iter("logicTreeBranchSet"), 1):
        where = f"{file.name}, branch set {element.get('branchSetID', k)}"
        with at(where):
            only(element, {"logicTreeBranch"})
            if extra := set(element.attrib) - _ATTRIBUTES:
                raise InputError(f"the attribute {min(extra)} is not supported")
            if element.get("applyToSourceType", "area") not in _KINDS:
                raise InputError(f"applyToSourceType should be one of {', '.join(_KINDS)}")
            ids = [branch.get("branchID", f"b{n}") for n, branch in enumerate(element, 1)]
            if len(set(ids)) < len(ids):
                raise InputError("a branchID is repeated")
            texts = [(child(branch, "uncertaintyModel").text or "").strip() for branch in element]
            weights = [number(branch, "uncertaintyWeight") for branch in element]
        sets.append(_Set(element, where, element.get("uncertaintyType", ""), ids, texts, weights))
    if not sets:
        raise InputError(f"{file.name}: the logic tree holds no branch sets")
    return sets


def read_nrml(file: File, shared: dict[str, Any], given: Choices, tree: Tree, files: Files) -> list[Entry]:
    """The sources of a source model, or of every model in a source-model logic tree."""
    root = parse_xml(file)
    if root.tag != "nrml":
        raise InputError(f"{file.name}: the root element is <{root.tag}>; a source file in XML must be <nrml>")
    if root.find("logicTree") is None:
        return _entries([(source, []) for source in read_model(file, root)], shared, given)
    first, *rest = sets = _branch_sets(file, root)
    if first.kind != "sourceModel":
        raise InputError(f"{first.where}: uncertaintyType = {first.kind!r}; the first set must be sourceModel")
    planted = []
    for item in sets:
        with at(item.where):
            if item is not first and item.kind not in _CHANGES:
                named = item.element.get("applyToSources", "all")
                raise InputError(
                    f"uncertaintyType = {item.kind!r} (sources: {named}) is not supported; "
                    f"simcat reads {', '.join(_CHANGES)}"
                )
            name = f"sources.{item.element.get('branchSetID', item.kind)}"
            labels = item.texts if len(set(item.texts)) == len(item.texts) else item.ids
            planted.append(tree.add(name, item.weights, labels))
    nodes = [_node(sets, planted, k) for k in range(1, len(sets))]
    problems, entries = Problems(), []
    seen: list[NrmlSource] = []
    for branch, text in enumerate(first.texts):
        with problems.gather():
            models = [files.read(name, beside=file) for name in text.split()]
            sources = [source for model in models for source in read_model(model, parse_xml(model))]
            seen += sources
            changes = [[node for item, node in zip(rest, nodes, strict=True) if item.selects(s)] for s in sources]
            choice = {**given, planted[0]: float(branch)}
            entries += _entries(list(zip(sources, changes, strict=True)), shared, choice)
    problems.stop()
    for item in rest:
        unknown = set(item.element.get("applyToSources", "").split()) - {source.id for source in seen}
        if unknown or not any(map(item.selects, seen)):
            problems.add(f"{item.where}: applies to {', '.join(sorted(unknown)) or 'sources'} that no model holds")
    problems.stop()
    return entries


def _node(sets: list[_Set], planted: list[int], k: int) -> Any:
    """Set ``k`` as a node, nested under the branches that it applies to."""
    item, changes = sets[k], []
    for text in item.texts:
        with at(item.where):
            values = numbers(text, "uncertaintyModel")
            if len(values) != _CHANGES[item.kind] or max(map(abs, values)) > 100:
                raise InputError(
                    f"uncertaintyModel = {text!r}: {item.kind} takes {_CHANGES[item.kind]} small number(s)"
                )
        changes.append(Change(item.kind, tuple(values), item.where))
    node = Branching(planted[k], tuple(changes))
    while wanted := set(sets[k].element.get("applyToBranches", "").split()):
        parents = [j for j in range(k) if wanted <= set(sets[j].ids)]
        if not parents:
            raise InputError(f"{sets[k].where}: applyToBranches must name branches of one earlier set")
        k = parents[-1]
        node = Branching(planted[k], tuple(node if branch in wanted else None for branch in sets[k].ids))
    return node


def _entries(sources: list[tuple[NrmlSource, list[Any]]], shared: dict[str, Any], given: Choices) -> list[Entry]:
    """One entry a source, except that thousands of like point sources become one gridded source."""
    pooling = sum(source.kind == "pointSource" for source, _ in sources) > POOL_ABOVE
    pools: dict[object, list[tuple[NrmlSource, list[Any]]]] = {}
    problems, entries, seen = Problems(), [], set()
    for k, (source, changes) in enumerate(sources):
        if source.id in seen:
            problems.add(f"{source.where}: the id {source.id!r} is repeated")
        seen.add(source.id)
        alike = pooling and source.kind == "pointSource"
        pools.setdefault((repr(source.values), *map(id, changes)) if alike else k, []).append((source, changes))
    for pool in pools.values():
        first, changes = pool[0]
        with problems.gather():
            values = dict(first.values)
            if first.points:
                values["geometry"], values["recurrence"] = _points([source for source, _ in pool])
            name = first.id if len(pool) == 1 else f"{first.id} and {len(pool) - 1} more"
            entries.append(Entry(name, first.where, merged(values, shared, first.where), given, changes))
    problems.stop()
    if pooling:
        warn("like NRML point sources are pooled, and their events carry the id of the first as their source")
    return entries


def _points(sources: list[NrmlSource]) -> tuple[Points, Law]:
    members = [(source, *point) for source in sources for point in source.points]
    lon, lat = (np.array([member[k] for member in members]) for k in (1, 2))
    order = z_order(lon, lat)
    geometry = Points(lon[order], lat[order])
    each = [read_law(members[k][3], geometry, "Mw", f"{members[k][0].where}: MFD") for k in order]
    return geometry, Law.join(each, range(len(each)))


def read_model_tree(file: File) -> dict[str, Any]:
    """A ground-motion logic tree, as the `regions` of a [ground_motion] table."""
    regions = {}
    for item in _branch_sets(file, parse_xml(file)):
        region = item.element.get("applyToTectonicRegionType")
        if item.kind != "gmpeModel" or not region or region in regions:
            raise InputError(f"{item.where}: expected one gmpeModel set for each applyToTectonicRegionType")
        names = [text.strip("[] \n") for text in item.texts]
        if unknown := [name for name in names if name not in _MODELS]:
            raise InputError(
                f"{item.where}: the model {unknown[0]!r} is not supported; simcat reads {', '.join(_MODELS)}. "
                "Name a model or a table under [ground_motion.regions] instead"
            )
        regions[region] = {"model": {"branches": [_MODELS[name] for name in names], "weights": item.weights}}
    return regions
