"""A NRML logic tree of ground-motion models."""

from collections.abc import Collection, Sequence

from simcat.base.arrays import drawn_together
from simcat.base.errors import InputError, Problems, at
from simcat.base.measures import Measure
from simcat.openquake.accounting import warn_of_unread
from simcat.openquake.branch_sets import NrmlBranchSet, read_branch_sets
from simcat.openquake.elements import pass_over, text_of
from simcat.openquake.model_names import BUILT_IN, ByMeasure, HazardlibCall, own_model, read_call, table_file
from simcat.reading import keys
from simcat.reading.documents import parse_xml
from simcat.reading.files import File, Files
from simcat.reading.raw import Raw, RawTable

EVERY_REGION = "*"
TREE_OF_UNLABELLED_SITES = "Default"


def sets_by_region(file: File, tree_id: str | None = None) -> dict[str, NrmlBranchSet]:
    """The one branch set of each tectonic region."""
    root = parse_xml(file)
    found: dict[str, NrmlBranchSet] = {}
    for branch_set in read_branch_sets(file, root, tree_id):
        region = branch_set.region
        if branch_set.uncertainty_type != "gmpeModel" or not region or region in found:
            raise InputError(f"{branch_set.where}: expected one gmpeModel set for each applyToTectonicRegionType")
        found[region] = branch_set
        for model in branch_set.models:
            pass_over(model, "uncertaintyModel", *model.attrib)
    root[:] = [tree for tree in root if tree_id in (None, tree.get("logicTreeID"))]
    warn_of_unread(file, root)
    return found


def read_motion_tree(
    file: File, files: Files, measures: Sequence[Measure], regions: Collection[str | None], tree_id: str | None = None
) -> dict[str | None, RawTable]:
    """A [ground_motion] table for each of the sources' regions, and under None any that serves the rest.

    If the sources' regions are not known, or one of them is not in the tree, every set is read.
    """
    sets, problems = sets_by_region(file, tree_id), Problems()
    if regions and file.edition >= 3 and set(regions) <= sets.keys():  # a stored run has draws for each set it read
        sets = {region: each for region, each in sets.items() if region in regions}
    tables: dict[str | None, RawTable] = {}
    for region, branch_set in sets.items():
        with problems.gather(f"{branch_set.where}: "):
            calls = [read_call(text_of(model), model.attrib, file) for model in branch_set.models]
            models = [_model(call, file, files) for call in calls]
            tables[None if region == EVERY_REGION else region] = {"model": _branches(branch_set, models, measures)}
    problems.raise_if_any()
    return tables


def _model(call: HazardlibCall, file: File, files: Files) -> Raw:
    if file.edition == 1 and call.name in BUILT_IN:
        return _as_the_first_release_took_it(call, file)
    if (name := table_file(call)) is not None:
        return {"table": files.full_name(name, beside=file)}
    return own_model(call) or call


def _as_the_first_release_took_it(call: HazardlibCall, file: File) -> str:
    if call.arguments:
        file.keeps_first_editions_mistake("ignored the models' arguments")
    if call.name == "SadighEtAl1997" and file.keeps_first_editions_mistake("took Sadigh's form for rock at every Vs30"):
        return "sadigh97"
    return "bssa14" if call.name == "BooreEtAl2014" else BUILT_IN[call.name]


def _branches(branch_set: NrmlBranchSet, models: list[Raw], measures: Sequence[Measure]) -> RawTable:
    """Weights may differ by measure, yet one event carries every measure."""
    if not any(branch_set.weights_by_measure):
        return {"branches": models, "weights": branch_set.weights}
    weights = []
    for measure in measures:
        with at(measure.name):
            weights.append(keys.checked_weights(_weights_of(branch_set, measure), len(models), "branches"))
    together, joint_weights = drawn_together(weights)
    branches = []
    for chosen in together:
        of_measure = dict(zip(measures, chosen, strict=True))
        label = ", ".join(f"{measure.name} {branch_set.branch_ids[k]}" for measure, k in of_measure.items())
        by_measure = ByMeasure({measure: models[k] for measure, k in of_measure.items()}, label)
        branches.append(by_measure if len(set(chosen)) > 1 else models[chosen[0]])
    return {"branches": branches, "weights": joint_weights}


def _weights_of(branch_set: NrmlBranchSet, measure: Measure) -> list[float]:
    pairs = zip(branch_set.weights_by_measure, branch_set.weights, strict=True)
    return [own.get(measure, usual) for own, usual in pairs]
