"""Monte Carlo earthquake catalogues, ground motions and seismic hazard, checked against the integral.

The names in ``__all__`` and the module ``simcat.plots`` are the public surface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simcat.base.errors import DamagedError, InputError, SimcatWarning

__version__ = "0.1.0"

if TYPE_CHECKING:
    from simcat.api.event_set import EventSet, open
    from simcat.api.hazard import Hazard
    from simcat.api.scenario import Scenario
    from simcat.fitting.fit import fit
    from simcat.fitting.read import read_catalogue
    from simcat.motion.model import GroundMotionModel, Prediction
    from simcat.pipeline.run import integrate, run
    from simcat.studies.earthquake import shake

# Imported on first use, so that `simcat --help` does not wait for NumPy.
_HOMES = {
    "EventSet": "api.event_set",
    "GroundMotionModel": "motion.model",
    "Hazard": "api.hazard",
    "Prediction": "motion.model",
    "Scenario": "api.scenario",
    "fit": "fitting.fit",
    "integrate": "pipeline.run",
    "open": "api.event_set",
    "read_catalogue": "fitting.read",
    "run": "pipeline.run",
    "shake": "studies.earthquake",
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
