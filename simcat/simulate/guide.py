"""How much each possible earthquake matters, for importance sampling. A poor guide costs precision, never bias."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from simcat.base import sphere
from simcat.base.arrays import Array, groups, slices
from simcat.base.cache import Cache
from simcat.simulate.events import Events, Forms
from simcat.sources.source import SCALES, moment_magnitude

FEW_SITES = 4  # up to here each site's own epsilon is tilted; beyond, only the between-event one
SHIFTS = np.array([0.7, 1.4, 2.1, 2.8, 3.5, 4.3])
_GUIDE_SITES, _GUIDE_SETTINGS = 128, 9
_MAGNITUDES = np.arange(2.0, 10.01, 0.1)
_NEAR_KM, _STEP = 3.0, 0.1
_DISTANCES = _NEAR_KM * np.expm1(_STEP * np.arange(90))


class Guide:
    """The integral's rates turn the chance of exceeding each level into that event's share of the level's hazard."""

    def __init__(self, forms: Forms, rates: Array) -> None:
        self._forms, model = forms, forms.model
        self.few = len(model.sites) <= FEW_SITES
        self._sites, self._gap_km = _spread(model.sites.xyz)
        self._xyz = model.sites.xyz[:, self._sites].astype(np.float32)
        self.directions = len(model.measures) * (len(self._sites) if self.few else 1)
        self._values = []  # for each measure, what a unit chance of exceeding is worth: [site, level]
        rarest = min(1e-7 if self.few else 1e-5, 0.5 / max(model.return_periods, default=1.0))
        for rate in np.split(rates[self._sites], np.cumsum([len(levels) for levels in model.levels])[:-1], axis=1):
            ln_rate = np.log(np.maximum(rate, 1e-30))
            # Levels share the effort by the span of rates that each stands for, so that adding levels changes nothing.
            span = np.clip(-np.gradient(ln_rate, axis=1), 0.05, 2.5) if rate.shape[1] > 1 else 1.0
            floor = np.minimum(rarest, 1e-2 * rate.max(axis=1, keepdims=True))
            worth = span * np.minimum(1, rate / np.maximum(floor, 1e-30)) * np.where(rate > 0.03, 0.3, 1)
            for period in model.return_periods[-1:] * (not self.few):  # a map is read at its return period
                worth *= 1 + 20 * np.exp(-np.square(ln_rate + np.log(period)))
            # With the epsilons tilted the best density is the disaggregation. Without, it goes as the square root of
            # the chance of exceeding, and this power of the rate gives rare and common levels like precision.
            self._values.append(worth * np.exp(-ln_rate * (1 if self.few else 1.25)) * (rate > 1e-14))
        self._stride = -(-len(model.settings) // (_GUIDE_SETTINGS * len(model.motions)))
        self._tables = Cache()

    def _probabilities(self, kind: int, soil: str) -> list[Array]:
        """For each measure, [magnitude and distance, level] at a typical site of a soil, as if it were lognormal."""

        def make() -> list[Array]:
            model, scale = self._forms.model, SCALES[kind % len(SCALES)]
            setting, soils = model.settings[kind // len(SCALES)], model.soils[soil].items
            scene = setting.scene(moment_magnitude(_MAGNITUDES, scale)[:, None], _DISTANCES[None, :], np.nan, scale)
            vs30, tables = np.median(model.sites.vs30[model.sites.classes[soil]]), []
            for k, levels in enumerate(model.levels):
                with np.errstate(all="ignore"):  # the grid runs beyond the sources, where a user's model may not
                    mu, sigma = soils[len(soils) // 2].surface(setting, k, scene, vs30)
                z = (np.asarray(mu)[..., None] - np.log(levels)) / np.maximum(sigma, 0.15)[..., None]
                z = np.nan_to_num(np.broadcast_to(z, (len(_MAGNITUDES), len(_DISTANCES), len(levels))), nan=-10)
                reach = np.inf if setting.truncation is None else setting.truncation.high + 0.7
                tables.append((ndtr(z) * (z > -reach)).reshape(-1, len(levels)))
            return tables

        return self._tables.get((kind, soil), make)

    def _scores(self, kind: int) -> Array:
        def make() -> Array:
            table = np.empty((len(self._sites), len(_MAGNITUDES) * len(_DISTANCES)), np.float32)
            soils = [self._forms.model.sites.soil_of(site) for site in self._sites]
            for soil in set(soils):
                rows = np.flatnonzero([name == soil for name in soils])
                pairs = zip(self._values, self._probabilities(kind, soil), strict=True)
                table[rows] = sum(values[rows] @ probability.T for values, probability in pairs)
            return table

        return self._tables.get(kind, make)

    def _blended(self, kind: int) -> Array:
        """With a share of the other branches' scores: a box may hold a severe branch that its probes did not draw."""
        alike = range(kind % len(SCALES), len(self._forms.model.settings) * len(SCALES), self._stride * len(SCALES))
        return self._tables.get(
            ("blended", kind), lambda: self._scores(kind) + 0.4 * sum(map(self._scores, alike)) / len(alike)
        )

    def _nodes(self, events: Events) -> Iterator[tuple[int, Array, Array, Array]]:
        """For each kind of setting: its events, their node at each guide site, and whether that site is in range."""
        forms, model = self._forms, self._forms.model
        kinds = forms.settings(events) // self._stride * self._stride * len(SCALES) + forms.scale[events.form]
        for kind, index in groups(kinds):
            rows = np.arange(len(events))[index]
            for part in slices(len(rows), 2**17 // len(self._sites)):
                some = events[rows[part]]
                across = forms.distances(some, self._xyz, "joyner-boore")
                distance = forms.distances(some, self._xyz, model.settings[kind // len(SCALES)].model.distance, across)
                # A guide site stands for its neighbours too.
                distance = np.maximum(distance - self._gap_km / 2, np.minimum(distance, some.depth_km[:, None]))
                column = np.minimum(np.log1p(distance / _NEAR_KM) / _STEP + 0.5, len(_DISTANCES) - 1).astype(np.intp)
                row = np.clip(np.round((some.magnitude - _MAGNITUDES[0]) / 0.1), 0, len(_MAGNITUDES) - 1).astype(
                    np.intp
                )
                yield (
                    kind,
                    rows[part],
                    row[:, None] * len(_DISTANCES) + column,
                    across <= model.cutoff_km + self._gap_km,
                )

    def score(self, events: Events) -> Array:
        """In proportion to how often each event should be drawn, relative to how often it happens."""
        result = np.empty(len(events))
        for kind, rows, nodes, near in self._nodes(events):
            table = self._blended(kind)
            result[rows] = (table.take(nodes + np.arange(len(table)) * table.shape[1]) * near).sum(axis=1)
        return result if self.few else np.sqrt(result)

    def shifts(self, events: Events) -> Array:
        """How much each event's hazard wants each shift of each epsilon: [event, direction, no shift and SHIFTS]."""
        model, width = self._forms.model, len(SHIFTS) + 1
        result = np.zeros((len(events), self.directions, width))
        for kind, rows, nodes, _ in self._nodes(events):
            nearest = nodes.argmin(axis=1)
            for site, index in [(s, slice(None)) for s in range(len(self._sites))] if self.few else groups(nearest):
                for k, table in enumerate(self._probabilities(kind, model.sites.soil_of(self._sites[site]))):
                    chance = table[nodes[index, site]]
                    z = -ndtri(np.clip(chance, 1e-30, 1 - 1e-9))
                    # The mean of the epsilons that exceed; of which the between-event part is wanted in part.
                    mean = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(-z) * (1 if self.few else 0.4)
                    slot = np.searchsorted((SHIFTS + np.append(0, SHIFTS[:-1])) / 2, mean)
                    slot += np.arange(len(slot))[:, None] * width
                    sums = np.bincount(slot.ravel(), (chance * self._values[k][site]).ravel(), len(slot) * width)
                    result[rows[index], k * len(self._sites) + site if self.few else k] = sums.reshape(-1, width)
        return result


def _spread(xyz: Array) -> tuple[Array, float]:
    """Sites that cover the rest, by taking the farthest each time, and the largest gap that is left."""
    if xyz.shape[1] <= _GUIDE_SITES:
        return np.arange(xyz.shape[1]), 0.0
    chosen, gap = [0], sphere.arc_km(xyz, xyz[:, :1])
    while len(chosen) < _GUIDE_SITES:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, sphere.arc_km(xyz, xyz[:, chosen[-1], None]))
    return np.array(chosen), float(gap.max())
