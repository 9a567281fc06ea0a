"""A NRML logic tree of ground-motion models."""

from simcat.base.errors import InputError
from simcat.openquake.branch_sets import read_branch_sets
from simcat.reading.documents import parse_xml
from simcat.reading.files import File
from simcat.reading.raw import RawTable

# OpenQuake's names for the models that are built in.
_MODELS = {
    "AbrahamsonEtAl2014": "ask14",
    "BooreEtAl2014": "bssa14-no-basin",
    "CampbellBozorgnia2014": "cb14",
    "ChiouYoungs2014": "cy14",
    "SadighEtAl1997": "sadigh97-vs30",
}


def read_motion_tree(file: File) -> dict[str, RawTable]:
    """The tree as the `regions` of a [ground_motion] table."""
    regions = {}
    for branch_set in read_branch_sets(file, parse_xml(file)):
        region = branch_set.region
        if branch_set.uncertainty_type != "gmpeModel" or not region or region in regions:
            raise InputError(f"{branch_set.where}: expected one gmpeModel set for each applyToTectonicRegionType")
        names = [text.strip("[] \n") for text in branch_set.texts]
        if unknown := [name for name in names if name not in _MODELS]:
            raise InputError(
                f"{branch_set.where}: the model {unknown[0]!r} is not supported; simcat reads {', '.join(_MODELS)}. "
                "Name a model or a table under [ground_motion.regions] instead"
            )
        for name, arguments in zip(names, branch_set.arguments, strict=True):
            if arguments and not file.keeps_first_editions_mistake("ignored the models' arguments"):
                given = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
                raise InputError(
                    f"{branch_set.where}: {name} has {given}, which simcat's {_MODELS[name]} does not take"
                )
        regions[region] = {
            "model": {"branches": [_built_in(name, file) for name in names], "weights": branch_set.weights}
        }
    return regions


def _built_in(name: str, file: File) -> str:
    if name == "SadighEtAl1997" and file.keeps_first_editions_mistake("took Sadigh's form for rock at every Vs30"):
        return "sadigh97"
    return "bssa14" if name == "BooreEtAl2014" and file.edition == 1 else _MODELS[name]
