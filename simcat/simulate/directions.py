"""The directions among an event's independent normals along which its motions grow fastest."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, distinct_rows
from simcat.base.cache import Cache
from simcat.base.streams import Purpose, stream
from simcat.model.hazard_model import HazardModel
from simcat.motion.branch import DEFAULT_BETWEEN_EVENT_SHARE, EpsilonCorrelation, MotionBranch
from simcat.motion.correlation import lower_factor
from simcat.motion.interface import context_at
from simcat.motion.soil import Soil
from simcat.simulate.epsilons import EpsilonSampler, Normals


class Directions(NamedTuple):
    """Unit vectors: one for each measure, and where the sites are few, for each of those."""

    between_event: Array  # [direction, normal]
    within_event: Array | None  # the next part of each vector; None where only the between-event epsilons are shifted
    soil: Array | None = None  # [direction]: the last part, on the soil's own normal for that measure and site


class Response(NamedTuple):
    """How much ln of a strong surface motion gains from each of its epsilons."""

    rock: float
    predictor: int
    by_predictor: float
    soil: float


def strong_response(branch: MotionBranch, soil: Soil, k: int) -> Response:
    """On a nonlinear soil, that of the last segment on which the motion still has scatter."""
    if amplification := soil.event_amplification(k):
        context, predictor = context_at(branch.model, np.array([6.0]), np.array([30.0])), amplification.predictor
        own_sigma, predictor_sigma = (float(np.mean(branch.lognormal(j, context).sigma)) for j in (k, predictor))
        for slope, soil_sigma in zip(amplification.slope[::-1], amplification.sigma[::-1], strict=True):
            if predictor != k:
                response = Response(own_sigma, predictor, slope * predictor_sigma, soil_sigma)
            else:
                response = Response((1 + slope) * own_sigma, k, 0.0, soil_sigma)
            if np.hypot(response.rock, response.soil) > 1e-3:
                return response
    return Response(1.0, k, 0.0, 0.0)


class DirectionFinder:
    """Gives the directions for each correlation and each *ground*: a choice of one variant for every soil."""

    def __init__(self, model: HazardModel, sampler: EpsilonSampler, *, few_sites: bool) -> None:
        self._model, self._sampler, self._few_sites = model, sampler, few_sites
        soils = [soil for variants in model.soils.values() for soil in variants.items]
        self.shifts_soils = few_sites and any(soil.event_amplification(0) for soil in soils)
        variants = [each.of_realization for each in model.soils.values()] if self.shifts_soils else []
        table = np.array(variants).reshape(len(variants), len(model.realizations)).T
        self._realization_of_ground, self.ground_of_realization = distinct_rows(table)
        self._cache = Cache()

    def directions(self, correlation: EpsilonCorrelation, ground: int) -> Directions:
        return self._cache.get((correlation, ground), lambda: self._find(correlation, ground))

    def _find(self, correlation: EpsilonCorrelation, ground: int) -> Directions:
        stored, drawn = len(self._model.measures), len(correlation.between_event)
        if not self._few_sites:
            return Directions(lower_factor(correlation.between_event)[:stored].astype(np.float32), None)
        on_rock = self._cache.get(correlation, lambda: self._on_rock(correlation))
        if not self.shifts_soils:
            vectors = on_rock[:stored].reshape(-1, on_rock.shape[2])
            return Directions(vectors[:, :drawn], vectors[:, drawn:])
        vectors = self._at_the_surface(on_rock, correlation, self._realization_of_ground[ground])
        return Directions(vectors[:, :drawn], vectors[:, drawn:-1], vectors[:, -1])

    def _on_rock(self, correlation: EpsilonCorrelation) -> Array:
        """[measure, site, normal]. Each normal goes alone through the sampler, to see what it adds to each epsilon."""
        drawn, sites = len(correlation.between_event), len(self._model.sites)
        rows, _, columns = self._sampler.normals(correlation, 1, sites, stream(0, Purpose.TILT)).within_event.shape
        each_alone = np.eye(drawn + rows * columns, dtype=np.float32)
        within_normals = np.ascontiguousarray(each_alone[drawn:].reshape(rows, columns, -1).transpose(0, 2, 1))
        between, within = self._sampler.correlate(correlation, Normals(each_alone[:drawn], within_normals))
        share = DEFAULT_BETWEEN_EVENT_SHARE
        total = share**0.5 * between[:, :, None] + (1 - share) ** 0.5 * within  # [measure, normal, site]
        return _unit_vectors(np.ascontiguousarray(total.transpose(0, 2, 1)))

    def _at_the_surface(self, on_rock: Array, correlation: EpsilonCorrelation, realization: int) -> Array:
        """[direction, normal], with the soil's own normal last."""
        model, vectors = self._model, []
        branch = next(branch for branch in model.motion_branches if branch.correlation is correlation)
        for k, site in np.ndindex(len(model.measures), len(model.sites)):
            soils = model.soils[model.sites.soil_of(site)]
            response = strong_response(branch, soils.items[soils.of_realization[realization]], k)
            of_rock = response.rock * on_rock[k, site] + response.by_predictor * on_rock[response.predictor, site]
            vectors.append(np.append(of_rock, response.soil))
        return _unit_vectors(np.array(vectors, np.float32))


def _unit_vectors(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    # Perfectly correlated measures can cancel on a soil. Any unit vector keeps the rates right.
    first_axis = np.eye(1, vectors.shape[-1], dtype=vectors.dtype)[0]
    return np.asarray(np.where(lengths > 1e-6, vectors / np.maximum(lengths, 1e-6), first_axis))
