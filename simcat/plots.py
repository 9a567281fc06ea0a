"""The report's figures. Each function draws on the Matplotlib axis ``ax``, or on a new one, and returns it."""

from importlib.util import find_spec

from simcat.base.errors import InputError

if find_spec("matplotlib") is None:
    raise InputError("plots need Matplotlib: install simcat with its report extra, as in pip install '.[report]'")

from simcat.figures.curves import fractiles, hazard_curve, ratio, spectrum
from simcat.figures.maps import hazard_map
from simcat.figures.samples import epsilons, recurrence
from simcat.figures.studies import convergence, disaggregation, fit, tornado

__all__ = [
    "convergence",
    "disaggregation",
    "epsilons",
    "fit",
    "fractiles",
    "hazard_curve",
    "hazard_map",
    "ratio",
    "recurrence",
    "spectrum",
    "tornado",
]
