"""Converting between definitions of the horizontal component.

To the geometric mean of the two as recorded, the medians of RotD50 and of the larger component follow Boore and Kishida
(2017), BSSA 107, 495-499, and the others follow Beyer and Bommer (2006), BSSA 96, 1512-1522. Between the geometric mean
and one arbitrary component, either way, there is also Baker and Cornell (2006), BSSA 96, 215-227.
"""

from typing import NamedTuple

import numpy as np

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.branch import DEFAULT_BETWEEN_EVENT_SHARE
from simcat.motion.interface import GroundMotionModel, Prediction
from simcat.motion.published import by_period

GEOMETRIC_MEAN, ROTD50, GMROTI50, RANDOM, LARGER = "geometric mean", "RotD50", "GMRotI50", "random", "larger"
CONVERTIBLE = (ROTD50, GMROTI50, RANDOM, LARGER)


class _Ratio(NamedTuple):
    """Of a component to the geometric mean."""

    median: float
    scatter: float = 0.0  # of the ratio
    of_sigmas: float = 1.0


# Periods in s, and the ratios of the medians there.
_MEDIAN_RATIOS = {
    ROTD50: ((0.09, 0.58, 4.59, 8.93), (1.009, 1.028, 1.042, 1.077)),
    LARGER: ((0.1, 0.53, 4.48, 8.70), (1.117, 1.165, 1.195, 1.266)),
}
_CORRELATED_PERIODS_S = (0.05, 5.0)  # over which Baker and Cornell fitted the correlation of the two components
_PERIODS_OF_SCATTER_S = (0.15, 0.8)
_SCATTERS = {GMROTI50: (0.03, 0.04), RANDOM: (0.07, 0.11)}
_OF_PEAKS = {
    (ROTD50, "PGA"): _Ratio(1.009),
    (ROTD50, "PGV"): _Ratio(1.0),
    (LARGER, "PGA"): _Ratio(1.117),
    (LARGER, "PGV"): _Ratio(1.0),
    (GMROTI50, "PGA"): _Ratio(1.0, 0.02),
    (GMROTI50, "PGV"): _Ratio(1.0, 0.03),
    (RANDOM, "PGA"): _Ratio(1.0, 0.07, 1.03),
}


def definition_of(model: GroundMotionModel) -> str | None:
    """The component that a model was published for, if that is known."""
    if (exact := getattr(model, "horizontal_definition", None)) is not None:
        return str(exact)
    return {"geometric-mean": GEOMETRIC_MEAN, "arbitrary": RANDOM}.get(model.component or "")


def to_geometric_mean(prediction: Prediction, definition: str, measure: Measure) -> Prediction:
    """``definition`` is one of ``CONVERTIBLE``. The between-event part keeps its share of sigma."""
    ratio = _ratio(definition, measure)
    ln_median, sigma, tau = prediction
    new_sigma = np.maximum(sigma * sigma - ratio.scatter**2, 0) ** 0.5 / ratio.of_sigmas
    new_tau = None if tau is None else tau * new_sigma / np.maximum(sigma, 1e-12)
    return Prediction(ln_median - float(np.log(ratio.median)), new_sigma, new_tau)


def to_component(prediction: Prediction, component: str, measure: Measure) -> Prediction:
    """From the geometric mean to an "arbitrary" component, or from that to the "geometric-mean".

    The two have one median. The mean of two components whose correlation is rho has (1 + rho) / 2 of the variance of
    either. The difference arises at the site, so the between-event part stays as it is.
    """
    period_s = float(np.clip(measure.period(pga=0.05), *_CORRELATED_PERIODS_S))
    share_of_variance = (1 + 0.79 - 0.023 * float(np.log(period_s))) / 2
    ln_median, sigma, tau = prediction
    new_sigma = sigma * share_of_variance ** (-0.5 if component == "arbitrary" else 0.5)
    if tau is None:
        return Prediction(ln_median, new_sigma, sigma * DEFAULT_BETWEEN_EVENT_SHARE**0.5)
    return Prediction(ln_median, new_sigma, np.where(tau > new_sigma, new_sigma, tau).astype(np.result_type(ln_median)))


def _ratio(definition: str, measure: Measure) -> _Ratio:
    if measure.kind != "SA":
        if (definition, measure.kind) not in _OF_PEAKS:
            raise InputError(f"no conversion of {measure.name} from the {definition} component is known")
        return _OF_PEAKS[definition, measure.kind]
    if definition in _MEDIAN_RATIOS:
        return _Ratio(by_period(measure.period_s, *_MEDIAN_RATIOS[definition]))
    scatter = by_period(measure.period_s, _PERIODS_OF_SCATTER_S, _SCATTERS[definition])
    return _Ratio(1.0, scatter, 1.05 if definition == RANDOM else 1.0)
