"""A NRML source model, or a logic tree of them, as sources and branch sets of the scenario's own tree."""

from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, Problems, at
from simcat.base.printing import some_of
from simcat.model.entry import BranchRule, SourceEntry
from simcat.model.tree import Choices, LogicTree
from simcat.model.variants import Branching
from simcat.openquake.accounting import warn_of_unread
from simcat.openquake.branch_sets import NrmlBranchSet, read_branch_sets
from simcat.openquake.elements import text_of
from simcat.openquake.entries import RuledSource, source_entries
from simcat.openquake.law_rules import LAW_RULES, LawBranch
from simcat.openquake.options import NrmlKeys
from simcat.openquake.shape_rules import SHAPE_RULES, ShapeBranch
from simcat.openquake.source_model import NrmlSource, read_source_model
from simcat.openquake.tree_paths import ways_to_each
from simcat.reading.documents import parse_xml
from simcat.reading.files import File, Files
from simcat.reading.raw import RawTable

_CHANGES_NOTHING = "dummy"


def read_nrml_sources(
    file: File, shared: RawTable, given: Choices, tree: LogicTree, files: Files, options: NrmlKeys
) -> list[SourceEntry]:
    """The sources of a source model, or of every model in a source-model logic tree."""
    root = parse_xml(file)
    if root.tag != "nrml":
        raise InputError(f"{file.name}: the root element is <{root.tag}>; a source file in XML must be <nrml>")
    if root.find("logicTree") is not None:
        return _TreeReader(file, root, tree, files, options).entries(shared, given)
    sources = read_source_model(file, root, options)
    _require_some(file, sources, options)
    return source_entries([RuledSource(source, []) for source in sources], shared, given, options)


def _require_some(file: File, sources: list[NrmlSource], options: NrmlKeys) -> None:
    if missing := sorted(set(options.only_sources or ()) - {source.id for source in sources}):
        raise InputError(f"{file.name}: only_sources names {some_of(missing)}, which no source model here holds")
    if not sources:
        in_others = " outside the regions that are left out" if options.without_regions else ""
        raise InputError(f"{file.name}: the source model holds no sources{in_others}")


class _TreeReader:
    """A set is known by its position in the file, and by its number in the scenario's tree."""

    def __init__(self, file: File, root: Element, tree: LogicTree, files: Files, options: NrmlKeys) -> None:
        self._file, self._root, self._files, self._options = file, root, files, options
        self._sets = read_branch_sets(file, root)
        first = self._sets[0]
        if first.uncertainty_type != "sourceModel":
            kind = first.uncertainty_type
            raise InputError(f"{first.where}: uncertaintyType = {kind!r}; the first set must be sourceModel")
        self._numbers = [_add_to_tree(branch_set, tree) for branch_set in self._sets]
        self._ways = ways_to_each(self._sets, as_openquake=options.as_openquake)
        self._sources_in: dict[str, list[NrmlSource]] = {}

    def entries(self, shared: RawTable, given: Choices) -> list[SourceEntry]:
        problems, rules, of_files = Problems(), [], [0]
        for position, branch_set in list(enumerate(self._sets))[1:]:
            if branch_set.uncertainty_type == "extendModel":
                of_files.append(position)
                continue
            with problems.gather():
                rules += [(branch_set, node) for node in self._rule_nodes(position)]
        entries = []
        for position in of_files:
            for branch, names in enumerate(self._sets[position].texts):
                with problems.gather():
                    ruled = [
                        RuledSource(source, [node for rule_set, node in rules if rule_set.applies_to(source)])
                        for source in self._sources_of(names.split())
                    ]
                    for way in self._ways[position]:
                        before = {self._numbers[earlier]: chosen for earlier, chosen in way.items()}
                        choices = {**given, **before, self._numbers[position]: float(branch)}
                        entries += source_entries(ruled, shared, choices, self._options)
        problems.raise_if_any()
        every_source = [source for sources in self._sources_in.values() for source in sources]
        _require_some(self._file, every_source, self._options)
        if not self._options.leaves_sources_out:
            _require_their_sources([rule_set for rule_set, _ in rules], every_source)
        warn_of_unread(self._file, self._root)
        return entries

    def _sources_of(self, names: list[str]) -> list[NrmlSource]:
        problems = Problems()
        for name in (each for each in names if each not in self._sources_in):
            with problems.gather():
                file = self._files.read(name, beside=self._file)
                self._sources_in[name] = read_source_model(file, parse_xml(file), self._options)
        problems.raise_if_any()
        return [source for name in names for source in self._sources_in[name]]

    def _rule_nodes(self, position: int) -> list[Branching]:
        """One set's branches as a node, nested under the earlier branches of each way to it."""
        own, nodes = self._sets[position], []
        branches = Branching(self._numbers[position], tuple(_rule(own, model) for model in own.models))
        for way in self._ways[position]:
            node = branches
            for earlier, chosen in sorted(way.items(), reverse=True):
                options = [node if branch == chosen else None for branch in range(len(self._sets[earlier].models))]
                node = Branching(self._numbers[earlier], tuple(options))
            nodes.append(node)
        return nodes


def _rule(branch_set: NrmlBranchSet, model: Element) -> BranchRule | None:
    kind, where = branch_set.uncertainty_type, branch_set.where
    if kind not in (*LAW_RULES, *SHAPE_RULES, _CHANGES_NOTHING):
        named = branch_set.attributes.get("applyToSources", "all")
        raise InputError(
            f"{where} (of the sources {named}): uncertaintyType = {kind!r} is not supported; "
            "docs/openquake.md lists those that are"
        )
    with at(f"{where} ({kind})"):
        if kind in LAW_RULES:
            return LawBranch(LAW_RULES[kind](model), f"{where} ({kind})")
        if kind in SHAPE_RULES:
            return ShapeBranch(SHAPE_RULES[kind](model), f"{where} ({kind})")
    text_of(model)
    return None


def _add_to_tree(branch_set: NrmlBranchSet, tree: LogicTree) -> int:
    name = f"sources.{branch_set.attributes.get('branchSetID', branch_set.uncertainty_type)}"
    texts_differ = len(set(branch_set.texts)) == len(branch_set.texts) and all(branch_set.texts)
    with at(branch_set.where):
        if any(branch_set.weights_by_measure):
            raise InputError("a weight by measure is not supported in a tree of sources")
        return tree.add_discrete(name, branch_set.weights, branch_set.texts if texts_differ else branch_set.branch_ids)


def _require_their_sources(rule_sets: list[NrmlBranchSet], sources: list[NrmlSource]) -> None:
    problems = Problems()
    for rule_set in rule_sets:
        unknown = set(rule_set.source_ids or ()) - {source.id for source in sources}
        if unknown or not any(map(rule_set.applies_to, sources)):
            problems.add(f"{rule_set.where}: applies to {', '.join(sorted(unknown)) or 'sources'} that no model holds")
    problems.raise_if_any()
