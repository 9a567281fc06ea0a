"""A NRML source model, or a logic tree of them, as sources and branch sets of the scenario's own tree."""

from simcat.base.errors import InputError, Problems, at, warn
from simcat.model.entry import SourceEntry
from simcat.model.tree import Choices, LogicTree
from simcat.model.variants import Branching
from simcat.openquake.branch_rules import RULES, Branch
from simcat.openquake.branch_sets import NrmlBranchSet, read_branch_sets
from simcat.openquake.entries import RuledSource, source_entries
from simcat.openquake.source_model import NrmlSource, read_source_model
from simcat.reading.documents import parse_xml
from simcat.reading.files import File, Files
from simcat.reading.raw import RawTable


def read_nrml_sources(
    file: File, shared: RawTable, given: Choices, tree: LogicTree, files: Files, bin_width: float | None
) -> list[SourceEntry]:
    """The sources of a source model, or of every model in a source-model logic tree."""
    root = parse_xml(file)
    if root.tag != "nrml":
        raise InputError(f"{file.name}: the root element is <{root.tag}>; a source file in XML must be <nrml>")
    if root.find("logicTree") is None:
        return source_entries(
            [RuledSource(source, []) for source in read_source_model(file, root, bin_width)], shared, given
        )

    branch_sets = read_branch_sets(file, root)
    models, *rule_sets = branch_sets
    if models.uncertainty_type != "sourceModel":
        raise InputError(
            f"{models.where}: uncertaintyType = {models.uncertainty_type!r}; the first set must be sourceModel"
        )
    numbers = [_add_to_tree(models, tree)]
    for rule_set in rule_sets:
        _require_known_rule(rule_set)
        numbers.append(_add_to_tree(rule_set, tree))
    rules = [(branch_sets[k], _rule_node(branch_sets, numbers, k)) for k in range(1, len(branch_sets))]

    problems, entries = Problems(), []
    every_source: list[NrmlSource] = []
    for branch, names in enumerate(models.texts):
        with problems.gather():
            model_files = [files.read(name, beside=file) for name in names.split()]
            sources = [source for each in model_files for source in read_source_model(each, parse_xml(each), bin_width)]
            every_source += sources
            ruled = [
                RuledSource(source, [node for rule_set, node in rules if rule_set.applies_to(source)])
                for source in sources
            ]
            entries += source_entries(ruled, shared, {**given, numbers[0]: float(branch)})
    problems.raise_if_any()
    _require_their_sources(rule_sets, every_source)
    _warn_of_sets_after_a_partial_one(branch_sets)
    return entries


def _require_known_rule(branch_set: NrmlBranchSet) -> None:
    if branch_set.uncertainty_type not in RULES:
        named = branch_set.attributes.get("applyToSources", "all")
        raise InputError(
            f"{branch_set.where}: uncertaintyType = {branch_set.uncertainty_type!r} (sources: {named}) "
            f"is not supported; simcat reads {', '.join(RULES)}"
        )


def _add_to_tree(branch_set: NrmlBranchSet, tree: LogicTree) -> int:
    name = f"sources.{branch_set.attributes.get('branchSetID', branch_set.uncertainty_type)}"
    texts_differ = len(set(branch_set.texts)) == len(branch_set.texts)
    with at(branch_set.where):
        return tree.add_discrete(name, branch_set.weights, branch_set.texts if texts_differ else branch_set.branch_ids)


def _rule_node(branch_sets: list[NrmlBranchSet], numbers: list[int], position: int) -> Branching:
    """One set's branches as a node, nested under the earlier branches that it applies to."""
    own = branch_sets[position]
    node = Branching(numbers[position], tuple(Branch.read(own.uncertainty_type, text, own.where) for text in own.texts))
    while wanted := branch_sets[position].parent_branch_ids:
        parents = [earlier for earlier in range(position) if wanted <= set(branch_sets[earlier].branch_ids)]
        if not parents:
            raise InputError(f"{branch_sets[position].where}: applyToBranches must name branches of one earlier set")
        position = parents[-1]
        options = [node if branch in wanted else None for branch in branch_sets[position].branch_ids]
        node = Branching(numbers[position], tuple(options))
    return node


def _warn_of_sets_after_a_partial_one(branch_sets: list[NrmlBranchSet]) -> None:
    for before, partial, after in zip(branch_sets, branch_sets[1:], branch_sets[2:], strict=False):
        is_partial = partial.parent_branch_ids and partial.parent_branch_ids != set(before.branch_ids)
        if is_partial and not after.parent_branch_ids:
            warn(
                f"{after.where} applies to every path, as it is written; OpenQuake 3.26 leaves it out "
                "on the paths that skip the set before it, so its results will differ"
            )


def _require_their_sources(rule_sets: list[NrmlBranchSet], sources: list[NrmlSource]) -> None:
    problems = Problems()
    for rule_set in rule_sets:
        unknown = set(rule_set.source_ids or ()) - {source.id for source in sources}
        if unknown or not any(map(rule_set.applies_to, sources)):
            problems.add(f"{rule_set.where}: applies to {', '.join(sorted(unknown)) or 'sources'} that no model holds")
    problems.raise_if_any()
