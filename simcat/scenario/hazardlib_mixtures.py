"""Models of hazardlib that are mixtures of lognormals. Each becomes a branch set, which has the same mean hazard."""

from dataclasses import replace

from simcat.base.errors import InputError, brief, warn
from simcat.motion.hazardlib.loading import loaded
from simcat.motion.hazardlib.model import AVERAGE_OF_PROBABILITIES
from simcat.openquake.model_names import HazardlibCall
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.raw import RawTable
from simcat.scenario.hazardlib_keys import name_of, recipe_of

_SIGMA_MIXTURE = "mixture_model"


class MixtureKeys(keys.Keys):
    """The argument mixture_model: factors on sigma."""

    factors: list[keys.Positive]
    weights: list[keys.Number]


def as_branches(call: HazardlibCall, files: Files) -> RawTable | None:
    """None if the model is one lognormal."""
    if call.sigma_factor is not None:  # it is a part already
        return None
    gsim = loaded(recipe_of(call, files)).gsim
    if hasattr(gsim, "weights_signs"):  # the U.S. national model's added uncertainty of the median
        weights, signs = zip(*gsim.weights_signs, strict=True)
        parts = [replace(call, arguments={**call.arguments, "sgn": int(sign)}, sigma_factor=1.0) for sign in signs]
    elif hasattr(gsim, _SIGMA_MIXTURE):
        mixture = keys.parse(MixtureKeys, gsim.mixture_model, _SIGMA_MIXTURE)
        if max(mixture.factors, default=9) > 3:
            raise InputError(f"{_SIGMA_MIXTURE}: factors = {brief(mixture.factors)}; give some, each at most 3")
        others = {key: value for key, value in call.arguments.items() if key != _SIGMA_MIXTURE}
        parts, weights = (
            [replace(call, arguments=others, sigma_factor=f) for f in mixture.factors],
            tuple(mixture.weights),
        )
    elif type(gsim).__name__ == AVERAGE_OF_PROBABILITIES:
        given = [(name, dict(own)) for branch in call.arguments.values() for name, own in branch.items()]
        weights = tuple(own.pop("weight") for _, own in given)
        parts = [HazardlibCall(name, own, call.beside) for name, own in given]
    else:
        return None
    warn(f"{call.name} is a mixture, whose parts become branches here; the mean is the same, and the fractiles wider")
    return {"branches": parts, "weights": list(weights), "labels": [name_of(part) for part in parts]}
