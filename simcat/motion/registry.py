"""The built-in ground-motion models by name."""

from collections.abc import Callable
from functools import cache

from simcat.base.errors import InputError, brief, suggest
from simcat.motion.ab95 import Appendix, GscFit, Quadratic
from simcat.motion.bssa14 import Bssa14
from simcat.motion.frankel96 import Frankel96
from simcat.motion.model import GroundMotionModel
from simcat.motion.sadigh97 import Sadigh97
from simcat.motion.toro97 import Toro97, Toro2002

MODELS: dict[str, Callable[[], GroundMotionModel]] = {
    model.name: model for model in (Quadratic, Appendix, GscFit, Toro97, Toro2002, Frankel96, Sadigh97, Bssa14)
}


@cache
def built_in(name: str) -> GroundMotionModel:
    if name not in MODELS:
        raise InputError(f"unknown model {brief(name)}; {suggest(name, MODELS)}")
    return MODELS[name]()
