"""The interface that every ground-motion model meets."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.ruptures.context import (
    AZIMUTH,
    DEPTH,
    DIP,
    DISTANCES,
    HYPOCENTRE_LAT,
    HYPOCENTRE_LON,
    RUPTURE_INPUTS,
    RX,
    RY0,
    TOP,
    WIDTH,
    Context,
    InputOf,
    SiteValues,
    site_input_on_rock,
    usual_dip,
)

HARD_ROCK_VS30 = 2800.0


class Prediction(NamedTuple):
    """What a ground-motion model gives for one measure. Each part is a number, or an array like the model's inputs.

    Attributes:
        ln_median: The natural logarithm of the median motion, in g or for PGV in cm/s.
        sigma: The total standard deviation of ln motion.
        tau: The between-event part of sigma, where the model has one.
    """

    ln_median: Values
    sigma: Values
    tau: Values | None = None


class GroundMotionModel(ABC):
    """A ground-motion model. Subclass this, set the attributes that differ, and write ``predict``.

    Attributes:
        name: What messages and reports call the model.
        citation: The reference that a report lists for it.
        distance: What ``distance_km`` is to be: "hypocentral", "rupture", "joyner-boore" or "epicentral".
        extra_inputs: What else it reads. Of the rupture: "rhypo_km", "repi_km", "rrup_km", "rjb_km", "rx_km",
            "ry0_km", "azimuth", "top_km", "dip", "width_km" and "depth_km". Of the site: "vs30_measured", "z1p0_km",
            "z2p5_km" and "backarc".
        uses_rake: Whether it reads ``rake``.
        uses_vs30: Whether it reads ``vs30``, and so has a site term of its own.
        reference_vs30: The ground that it predicts for where a site gives none, in m/s.
        component: "geometric-mean" or "arbitrary", if it is known.
        magnitude_range: The moment magnitudes that it holds for. A run reports the hazard from outside them.
        distance_range_km: The same for its distance.
        has_bounds: Whether Atkinson's lower and upper relations apply to it.
        magnitude_kinks: Magnitudes at which the median or sigma bends or jumps. They speed up the integral.
        distance_kinks_km: The same for its distance.
    """

    name: str = "custom"
    citation: str = ""
    distance: str = "hypocentral"
    extra_inputs: tuple[str, ...] = ()
    uses_rake: bool = False
    uses_vs30: bool = False
    reference_vs30: float = 760.0
    component: str | None = None
    magnitude_range: tuple[float, float] = (0.0, 12.0)
    distance_range_km: tuple[float, float] = (0.0, 20_100.0)
    has_bounds: bool = False
    magnitude_kinks: tuple[float, ...] = ()
    distance_kinks_km: tuple[float, ...] = ()

    @abstractmethod
    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        """The distribution of one measure for a batch of ruptures and sites. Several threads may call this at once.

        Args:
            measure: Has ``kind`` ("PGA", "PGV" or "SA"), ``period_s`` and ``name``.
            context: Has arrays that broadcast together: ``magnitude`` (moment), ``distance_km``, and whichever of
                ``rake`` (degrees), ``vs30`` (m/s) and the extra inputs the model declares.

        Returns:
            The ln median and the standard deviations.

        Raises:
            InputError: If the model lacks the measure.
        """

    def vs30_kinks(self, measure: Measure) -> tuple[float, ...]:
        """The values of Vs30, in m/s, at which the site term of ``measure`` bends. Nothing in simcat reads them."""
        return ()


def rupture_inputs(model: GroundMotionModel) -> set[str]:
    """All that a model needs a source to work out."""
    return {DISTANCES[model.distance], *(name for name in model.extra_inputs if name in RUPTURE_INPUTS)}


def context_for(
    model: GroundMotionModel, input_of: InputOf, magnitude: Array, rake: Values, scale: str, sites: SiteValues
) -> Context:
    """Some ruptures seen from some sites on a model's reference rock, with only the inputs that it declares."""
    extras: dict[str, Values] = {
        name: input_of(name) if name in RUPTURE_INPUTS else site_input_on_rock(name, sites)
        for name in model.extra_inputs
    }
    if DIP in extras and np.isnan(extras[DIP]).any():
        extras[DIP] = np.where(np.isnan(extras[DIP]), usual_dip(rake), extras[DIP])
    return Context(
        magnitude=magnitude,
        distance_km=input_of(DISTANCES[model.distance]),
        rake=rake,
        vs30=np.float32(model.reference_vs30),  # type: ignore[arg-type]  # so that float32 motions stay float32
        scale=scale,
        extras=extras,
        sites=sites,
    )


def context_at(
    model: GroundMotionModel,
    magnitude: Array,
    distance_km: Array,
    rake: Values = np.nan,
    scale: str = "Mw",
    sites: SiteValues | None = None,
) -> Context:
    """For where there is no rupture, only a magnitude and a distance, which stands for every kind of distance.

    The rest is that of an ordinary crustal earthquake, seen from its footwall.
    """
    usual = {RX: -np.maximum(distance_km, 1e-3), RY0: 0.0, AZIMUTH: 270.0}
    usual |= {TOP: 2.0, DIP: np.nan, WIDTH: 10.0, DEPTH: 8.0, HYPOCENTRE_LON: 0.0, HYPOCENTRE_LAT: 0.0}

    def input_of(name: str) -> Array:
        return np.asarray(usual.get(name, distance_km), np.result_type(distance_km, np.float32))

    return context_for(model, input_of, magnitude, rake, scale, sites or {})


def outside_range(model: GroundMotionModel, context: Context) -> Array:
    """Which ruptures and sites are beyond the magnitudes and distances that a model holds for."""
    smallest, largest = model.magnitude_range
    nearest_km, farthest_km = model.distance_range_km
    by_magnitude = (context.magnitude < smallest - 1e-6) | (context.magnitude > largest + 1e-6)
    by_distance = (context.distance_km < nearest_km - 1e-6) | (context.distance_km > farthest_km)
    return np.asarray(by_magnitude | by_distance)


def range_text(model: GroundMotionModel, joiner: str) -> str:
    """The magnitudes and the distances that a model holds for, in words."""
    magnitudes = "M {:g} to {:g}".format(*model.magnitude_range)
    distances = "{:g} to {:g} km".format(*model.distance_range_km)
    return magnitudes + joiner + distances
