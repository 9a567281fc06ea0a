"""The branch sets of a NRML logic tree, whether of sources or of ground-motion models."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, at
from simcat.openquake.accounting import warn_of_unread
from simcat.openquake.elements import allow_only, allow_only_attributes, child, child_text, number, pass_over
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
}


@dataclass(frozen=True)
class NrmlBranchSet:
    """A <logicTreeBranchSet>, with the id, the text and the weight of each of its branches."""

    where: str
    attributes: dict[str, str]
    branch_ids: list[str]
    texts: list[str]
    weights: list[float]
    arguments: list[dict[str, str]]  # the attributes of each <uncertaintyModel>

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


def read_branch_sets(file: File, root: Element) -> list[NrmlBranchSet]:
    """In the file's order, whether or not they are in branching levels."""
    with at(file.name):
        allow_only(root, {"logicTree"})
        tree = child(root, "logicTree")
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
    warn_of_unread(file, root)
    return branch_sets


def _read_branch_set(element: Element, where: str) -> NrmlBranchSet:
    allow_only(element, {"logicTreeBranch"})
    allow_only_attributes(element, _ATTRIBUTES)
    if element.get("applyToSourceType", "area") not in _TAG_OF_SOURCE_TYPE:
        raise InputError(f"applyToSourceType should be one of {', '.join(_TAG_OF_SOURCE_TYPE)}")
    branch_ids = [branch.get("branchID", f"b{position}") for position, branch in enumerate(element, 1)]
    if len(set(branch_ids)) < len(branch_ids):
        raise InputError("a branchID is repeated")
    texts = [child_text(branch, "uncertaintyModel") for branch in element]
    weights = [number(branch, "uncertaintyWeight") for branch in element]
    pass_over(element, *_ATTRIBUTES)
    models = [child(branch, "uncertaintyModel") for branch in element]
    if element.get("uncertaintyType") == "gmpeModel":  # whose reader answers for them
        for model in models:
            pass_over(model, *model.attrib)
    return NrmlBranchSet(
        where, dict(element.attrib), branch_ids, texts, weights, [dict(each.attrib) for each in models]
    )
