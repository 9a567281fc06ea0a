"""Monte Carlo earthquake catalogues, ground motions and seismic hazard, checked against the integral.

The names in ``__all__`` and the module ``simcat.plots`` are the public surface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from simcat.base.errors import DamagedError, InputError, SimcatWarning
from simcat.base.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from simcat.api.catalogues import fit, read_catalogue
    from simcat.api.convolving import convolve
    from simcat.api.event_set import EventSet, open
    from simcat.api.hazard import Hazard
    from simcat.api.running import integrate, run
    from simcat.api.scenario import Scenario
    from simcat.api.shaking import shake
    from simcat.motion.interface import GroundMotionModel, Prediction

# Imported on first use, so that `simcat --help` does not wait for NumPy.
_MODULE_OF = {
    "EventSet": "api.event_set",
    "GroundMotionModel": "motion.interface",
    "Hazard": "api.hazard",
    "Prediction": "motion.interface",
    "Scenario": "api.scenario",
    "convolve": "api.convolving",
    "fit": "api.catalogues",
    "integrate": "api.running",
    "open": "api.event_set",
    "read_catalogue": "api.catalogues",
    "run": "api.running",
    "shake": "api.shaking",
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
    "convolve",
    "fit",
    "integrate",
    "open",
    "read_catalogue",
    "run",
    "shake",
]


def __getattr__(name: str) -> object:
    if name == "plots":
        return import_module("simcat.plots")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'simcat' has no attribute {name!r}")
    return getattr(import_module(f"simcat.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
