"""The branch sets of a NRML logic tree, whether of sources or of ground-motion models."""

from contextlib import suppress
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, at
from simcat.base.measures import Measure
from simcat.openquake.elements import allow_only, allow_only_attributes, child, numbers, pass_over, text_of
from simcat.openquake.source_model import NrmlSource
from simcat.reading.files import File

_ATTRIBUTES = (
    "branchSetID",
    "uncertaintyType",
    "applyToSources",
    "applyToTectonicRegionType",
    "applyToSourceType",
    "applyToBranches",
)
_TAG_OF_SOURCE_TYPE = {
    "area": "areaSource",
    "point": "pointSource",
    "simpleFault": "simpleFaultSource",
    "multiPoint": "multiPointSource",
    "complexFault": "complexFaultSource",
    "characteristicFault": "characteristicFaultSource",
}


@dataclass(frozen=True)
class NrmlBranchSet:
    """A <logicTreeBranchSet>, with the id, the model and the weight of each of its branches."""

    where: str
    attributes: dict[str, str]
    branch_ids: list[str]
    models: list[Element]  # each <uncertaintyModel>, which the reader of its type accounts for
    weights: list[float]
    weights_by_measure: list[dict[Measure, float]]  # where a branch has others

    @property
    def texts(self) -> list[str]:
        return [text_of(model) for model in self.models]

    @property
    def uncertainty_type(self) -> str:
        return self.attributes.get("uncertaintyType", "")

    @property
    def region(self) -> str | None:
        """The one tectonic region that the set applies to, if it says."""
        return self.attributes.get("applyToTectonicRegionType")

    @property
    def source_ids(self) -> list[str] | None:
        """The sources that the set applies to, if it says."""
        named = self.attributes.get("applyToSources")
        return None if named is None else named.split()

    @property
    def parent_branch_ids(self) -> set[str]:
        """The earlier branches under which the set applies; empty if it always does."""
        return set(self.attributes.get("applyToBranches", "").split())

    def applies_to(self, source: NrmlSource) -> bool:
        if self.source_ids is not None and source.id not in self.source_ids:
            return False
        if self.region is not None and source.values.get("region") != self.region:
            return False
        source_type = self.attributes.get("applyToSourceType")
        return source_type is None or _TAG_OF_SOURCE_TYPE[source_type] == source.tag


def read_branch_sets(file: File, root: Element, tree_id: str | None = None) -> list[NrmlBranchSet]:
    """In the file's order, whether or not they are in branching levels. A file of several trees needs a ``tree_id``."""
    with at(file.name):
        allow_only(root, {"logicTree"})
        trees = [child(root, "logicTree")] if tree_id is None else [t for t in root if t.get("logicTreeID") == tree_id]
        if len(trees) != 1:
            raise InputError(
                f"there should be one <logicTree> with logicTreeID={tree_id!r}, and there are {len(trees)}"
            )
        (tree,) = trees
        allow_only(tree, {"logicTreeBranchingLevel", "logicTreeBranchSet"})
        for level in tree.findall("logicTreeBranchingLevel"):
            allow_only(level, {"logicTreeBranchSet"})
    branch_sets = []
    for position, element in enumerate(tree.iter("logicTreeBranchSet"), 1):
        where = f"{file.name}, branch set {element.get('branchSetID', position)}"
        with at(where):
            branch_sets.append(_read_branch_set(element, where))
    if not branch_sets:
        raise InputError(f"{file.name}: the logic tree holds no branch sets")
    return branch_sets


def _read_branch_set(element: Element, where: str) -> NrmlBranchSet:
    allow_only(element, {"logicTreeBranch"})
    allow_only_attributes(element, _ATTRIBUTES)
    if element.get("applyToSourceType", "area") not in _TAG_OF_SOURCE_TYPE:
        raise InputError(f"applyToSourceType should be one of {', '.join(_TAG_OF_SOURCE_TYPE)}")
    branch_ids = [branch.get("branchID", f"b{position}") for position, branch in enumerate(element, 1)]
    if len(set(branch_ids)) < len(branch_ids):
        raise InputError("a branchID is repeated")
    pass_over(element, *_ATTRIBUTES)
    models = [child(branch, "uncertaintyModel") for branch in element]
    weights = [_weights(branch) for branch in element]
    return NrmlBranchSet(
        where, dict(element.attrib), branch_ids, models, [usual for usual, _ in weights], [own for _, own in weights]
    )


def _weights(branch: Element) -> tuple[float, dict[Measure, float]]:
    """The branch's weight, and those that it has for single measures."""
    usual, by_measure = [], {}
    for element in branch.findall("uncertaintyWeight"):
        weight, *others = numbers(text_of(element), "uncertaintyWeight")
        if others:
            raise InputError(f"uncertaintyWeight = {text_of(element)!r}: should be one number")
        if (name := element.get("imt")) is None:
            usual.append(weight)
        else:
            with suppress(InputError):  # a measure that simcat lacks is in no scenario
                by_measure[Measure.parse(name)] = weight
    if len(usual) != 1:
        raise InputError(f"<{branch.tag}> needs one <uncertaintyWeight> without an imt, and has {len(usual)}")
    return usual[0], by_measure
