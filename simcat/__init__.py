"""Monte Carlo earthquake catalogues, ground motions and seismic hazard, checked against the integral.

The names in ``__all__`` and the module ``simcat.plots`` are the public surface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simcat.errors import DamagedError, InputError, SimcatWarning

__version__ = "0.1.0"

if TYPE_CHECKING:
    from simcat.catalogue.fit import fit
    from simcat.catalogue.read import read_catalogue
    from simcat.eventset.eventset import EventSet, open
    from simcat.motion.model import GroundMotionModel, Prediction
    from simcat.results import Hazard
    from simcat.scenario.scenario import Scenario
    from simcat.shaking import shake
    from simcat.verbs import integrate, run

# Imported on first use, so that `simcat --help` does not wait for NumPy.
_HOMES = {
    "EventSet": "eventset.eventset",
    "GroundMotionModel": "motion.model",
    "Hazard": "results",
    "Prediction": "motion.model",
    "Scenario": "scenario.scenario",
    "fit": "catalogue.fit",
    "integrate": "verbs",
    "open": "eventset.eventset",
    "read_catalogue": "catalogue.read",
    "run": "verbs",
    "shake": "shaking",
}

__all__ = [
    "DamagedError",
    "EventSet",
    "GroundMotionModel",
    "Hazard",
    "InputError",
    "Prediction",
    "Scenario",
    "SimcatWarning",
    "fit",
    "integrate",
    "open",
    "read_catalogue",
    "run",
    "shake",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("simcat.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'simcat' has no attribute {name!r}")
    return getattr(import_module(f"simcat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
