"""The built-in ground-motion models by name. A new model gets a line here."""

from collections.abc import Callable
from functools import cache

from simcat.base.errors import InputError, brief, suggest
from simcat.motion.interface import GroundMotionModel
from simcat.motion.models import ab95, as97, ask14, bjf97, bssa14, cb14, cy14, frankel96, sadigh97, stochastic, toro97

MODELS: dict[str, Callable[[], GroundMotionModel]] = {
    model.name: model
    for model in (
        ab95.Quadratic,
        ab95.Appendix,
        ab95.GscFit,
        stochastic.Ab95Stochastic,
        toro97.Toro97,
        toro97.Toro2002,
        frankel96.Frankel96,
        sadigh97.Sadigh97,
        sadigh97.Sadigh97ByVs30,
        as97.As97,
        bjf97.Bjf97,
        ask14.Ask14,
        bssa14.Bssa14,
        bssa14.Bssa14NoBasin,
        cb14.Cb14,
        cy14.Cy14,
    )
}


@cache
def built_in(name: str) -> GroundMotionModel:
    """The one instance of a built-in model."""
    if name not in MODELS:
        raise InputError(f"unknown model {brief(name)}; {suggest(name, MODELS)}")
    return MODELS[name]()
