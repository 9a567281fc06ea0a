"""Ground motions for some events at all the sites."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from simcat.base.arrays import Array, groups
from simcat.base.cache import Cache
from simcat.base.streams import normals
from simcat.motion.branch import Moments, Residuals, Setting
from simcat.motion.correlation import factor
from simcat.motion.field import Field
from simcat.motion.model import Scene
from simcat.motion.soil import ROCK, Soil
from simcat.simulate.events import Events, Forms
from simcat.sources.source import SCALES, moment_magnitude

Index = Array | slice
# Given the correlation in force, the events that it applies to and their independent normals, moves those normals.
Tilt = Callable[[Residuals, Index, Array, Array], None]
ROCK_PREFIX, EPSILON_PREFIX = "rock_", "epsilon_"


@dataclass(frozen=True)
class Shaking:
    values: Array  # [column, event, site]
    sites: Array  # the ids along the last axis
    near: Array | None  # [event, site]: within the distance limit; None where all are


class MotionSampler:
    def __init__(self, forms: Forms) -> None:
        self._forms, model = forms, forms.model
        self.model = model
        names, options = [measure.name for measure in model.measures], model.simulation
        self.columns = names + [ROCK_PREFIX + name for name in names if options.keep_rock]
        self.columns += [EPSILON_PREFIX + name for name in names if options.keep_epsilons]
        self.residuals = list(dict.fromkeys(setting.residuals for setting in model.settings))
        self._residuals_of = np.array([self.residuals.index(setting.residuals) for setting in model.settings])
        self._factors = {residuals: factor(residuals.between).astype(np.float32) for residuals in self.residuals}
        self.spatial = any(residuals.spatial for residuals in self.residuals)
        self._xyz, self._vs30 = model.sites.xyz.astype(np.float32), model.sites.vs30.astype(np.float32)
        self._soils = list(model.soils.values())
        self._soil_of = np.empty(len(model.sites), np.intp)
        for number, name in enumerate(model.soils):
            self._soil_of[model.sites.classes[name]] = number
        self._fields = Cache()

    def field(self, residuals: Residuals) -> Field | None:
        covariance, sites = residuals.spatial, self.model.sites
        return (
            None if covariance is None else self._fields.get(residuals, lambda: Field(covariance, sites.lon, sites.lat))
        )

    def draw(self, residuals: Residuals, events: int, sites: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Independent normals: [measure, event], and [measure, event, site] or a field's [value, event, 1]."""
        field, measures = self.field(residuals), len(residuals.between)
        shape = (measures, events, sites) if field is None else (field.size, events, 1)
        return normals(rng, measures, events), normals(rng, *shape)

    def correlate(self, residuals: Residuals, between: Array, within: Array) -> tuple[Array, Array]:
        """Independent normals, as ``draw`` makes them, to epsilons: [measure, event] and [measure, event, site]."""
        lower, field = self._factors[residuals], self.field(residuals)
        if field is not None:
            return lower @ between, field.correlate(within[:, :, 0])
        mixed = lower @ within.reshape(len(lower), -1) if len(lower) > 1 else within
        return lower @ between, mixed.reshape(len(lower), between.shape[1], -1)

    def sample(
        self, events: Events, rng: np.random.Generator, soil_rng: np.random.Generator, tilt: Tilt | None
    ) -> Shaking:
        model, forms = self.model, self._forms
        sites, xyz, near = np.arange(len(model.sites)), self._xyz, None
        across = forms.distances(events, xyz, "joyner-boore")
        if model.cutoff_km < across.max():
            near = across <= model.cutoff_km
            if not self.spatial and tilt is None and not (reached := near.any(axis=0)).all():
                sites, xyz, across, near = sites[reached], xyz[:, reached], across[:, reached], near[:, reached]
        values = np.empty((len(self.columns), len(events), len(sites)), np.float32)
        if not len(sites):
            return Shaking(values, sites, near)
        setting_of = forms.settings(events)
        between, within = self._epsilons(self._residuals_of.take(setting_of), len(sites), rng, tilt)
        distances = cache(lambda kind: forms.distances(events, xyz, kind, across))
        kinds = setting_of * len(SCALES) + forms.scale.take(events.form)
        for soil_number, columns in groups(self._soil_of[sites]):
            soils = self._soils[soil_number]
            count = len(soils.items)
            for key, rows in groups(
                kinds * count + soils.of_realization.take(events.realization) if count > 1 else kinds
            ):
                setting, scale = model.settings[key // count // len(SCALES)], SCALES[key // count % len(SCALES)]
                magnitude = moment_magnitude(events.magnitude[rows], scale).astype(np.float32)
                distance = _part(distances(setting.model.distance), rows, columns)
                scene = setting.scene(magnitude[:, None], distance, events.rake[rows, None], scale)
                draws = _Draws(
                    setting, scene, _part(between[..., None], rows, slice(None)), _part(within, rows, columns)
                )
                found = self._surface(draws, soils.items[key % count], self._vs30[sites[columns]], soil_rng)
                where = (
                    (rows, columns) if isinstance(rows, slice) or isinstance(columns, slice) else np.ix_(rows, columns)
                )
                for target, source in zip(values, found, strict=True):
                    target[where] = source
        motions = values[: len(model.measures) * (1 + model.simulation.keep_rock)]
        np.exp(motions, out=motions)
        return Shaking(values, sites, near)

    def _epsilons(self, which: Array, sites: int, rng: np.random.Generator, tilt: Tilt | None) -> tuple[Array, Array]:
        measures = len(self.residuals[0].between)
        between, within = (
            np.empty((measures, len(which)), np.float32),
            np.empty((measures, len(which), sites), np.float32),
        )
        for number, rows in groups(which):
            residuals = self.residuals[number]
            shared, own = self.draw(residuals, len(which[rows]), sites, rng)
            if tilt is not None:
                tilt(residuals, rows, shared, own)
            if isinstance(rows, slice):
                return self.correlate(residuals, shared, own)
            between[:, rows], within[:, rows] = self.correlate(residuals, shared, own)
        return between, within

    def _surface(self, draws: "_Draws", soil: Soil, vs30: Array, rng: np.random.Generator) -> list[Array]:
        """The ln motions and then the optional columns, in the order of ``columns``."""
        options, outputs = self.model.simulation, range(len(self.model.measures))
        rock = cache(lambda k: draws.ln_motion(k, ROCK.moments(draws.setting, k, draws.scene, vs30)))
        found, epsilons = [], []
        for k in outputs:
            lines = soil.amplifier(k)
            moments = soil.moments(draws.setting, k, draws.scene, vs30)
            ln_motion = draws.ln_motion(k, moments)
            if lines is not None:
                ln_factor, _, sigma = lines.at(ln_motion if lines.predictor == k else rock(lines.predictor))
                ln_motion = ln_motion + ln_factor + sigma * normals(rng, *ln_motion.shape)  # Stewart's equation 5
            found.append(ln_motion)
            if options.keep_epsilons:
                epsilons.append(draws.epsilon(k, moments))
        return found + [rock(k) for k in outputs if options.keep_rock] + epsilons


@dataclass(frozen=True)
class _Draws:
    """Some events at some sites, with their correlated standard normals."""

    setting: Setting
    scene: Scene
    between: Array
    within: Array

    def epsilon(self, k: int, moments: Moments) -> Array:
        total = (moments.tau * self.between[k] + moments.phi * self.within[k]) / np.maximum(moments.sigma, 1e-30)
        cut = self.setting.truncation
        return np.asarray(total if cut is None else cut.of_normal(total), np.float32)

    def ln_motion(self, k: int, moments: Moments) -> Array:
        if self.setting.truncation is not None:
            return np.asarray(moments.mu + moments.sigma * self.epsilon(k, moments))
        result: Array = moments.phi * self.within[k]
        result += moments.tau * self.between[k]
        result += moments.mu
        return result


def _part(array: Array, rows: Index, columns: Index) -> Array:
    """Some events and sites of an array whose last two axes they are."""
    array = array if isinstance(rows, slice) else array.take(rows, axis=-2)
    return array if isinstance(columns, slice) else array.take(columns, axis=-1)
