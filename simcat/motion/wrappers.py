"""Ground-motion models that are made of others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simcat.base.arrays import Array
from simcat.base.measures import Measure
from simcat.motion.branch import DEFAULT_BETWEEN_EVENT_SHARE
from simcat.motion.components import to_component, to_geometric_mean
from simcat.motion.interface import GroundMotionModel, Prediction, rupture_inputs
from simcat.ruptures.context import DISTANCES, SITE_ID, Context


class Wrapper(GroundMotionModel):
    """It reads all that its parts read, and holds where they all do."""

    def __init__(self, parts: Sequence[GroundMotionModel]) -> None:
        self.parts = tuple(dict.fromkeys(parts))
        first = self.parts[0]
        self.name = " or ".join(dict.fromkeys(part.name for part in self.parts))
        self.distance = first.distance
        # Any part that has a reference rock of its own may be unable to stand on the usual one.
        self.reference_vs30 = max(
            self.parts, key=lambda part: part.reference_vs30 != self.reference_vs30
        ).reference_vs30
        self.citation, self.component, self.has_bounds = first.citation, first.component, first.has_bounds
        inputs = [name for part in self.parts for name in (*part.extra_inputs, *sorted(rupture_inputs(part)))]
        self.extra_inputs = tuple(name for name in dict.fromkeys(inputs) if name != DISTANCES[self.distance])
        self.uses_rake = any(part.uses_rake for part in self.parts)
        self.uses_vs30 = any(part.uses_vs30 for part in self.parts)
        self.magnitude_range = _overlap([part.magnitude_range for part in self.parts])
        self.distance_range_km = _overlap([part.distance_range_km for part in self.parts])
        self.magnitude_kinks = tuple(kink for part in self.parts for kink in part.magnitude_kinks)
        self.distance_kinks_km = tuple(kink for part in self.parts for kink in part.distance_kinks_km)

    def predict_by(self, part: GroundMotionModel, measure: Measure, context: Context) -> Prediction:
        """A part's prediction, from a context that was made for the whole."""

        def own_context() -> Context:
            extras = {**context.extras, DISTANCES[self.distance]: context.distance_km}
            return replace(context, distance_km=np.asarray(extras[DISTANCES[part.distance]]), extras=extras)

        return Prediction(*part.predict(measure, context.once((self, part), own_context)))


def _overlap(ranges: list[tuple[float, float]]) -> tuple[float, float]:
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def plain_models(model: GroundMotionModel) -> Iterator[GroundMotionModel]:
    """A model itself, or those that it is made of."""
    if isinstance(model, Wrapper):
        for part in model.parts:
            yield from plain_models(part)
    else:
        yield model


class ModelByMeasure(Wrapper):
    """One branch of a set whose weights differ from measure to measure."""

    def __init__(self, models: Mapping[Measure, GroundMotionModel]) -> None:
        super().__init__(list(models.values()))
        self._models = dict(models)

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        return self.predict_by(self._models[measure], measure, context)


class ModelBySite(Wrapper):
    """One branch, where sites of different labels have logic trees of their own."""

    def __init__(self, models: Mapping[int, GroundMotionModel], label_of_site: Array) -> None:
        super().__init__(list(models.values()))
        self.extra_inputs = tuple(dict.fromkeys([*self.extra_inputs, SITE_ID]))
        part_of_label = {label: self.parts.index(model) for label, model in models.items()}
        self._part_of_site = np.array([part_of_label[label] for label in label_of_site.tolist()])

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        part = self._part_of_site[np.asarray(context.extras[SITE_ID]).astype(int)]
        wanted = np.unique(part).tolist()
        predictions = [self.predict_by(self.parts[k], measure, context) for k in wanted]
        taus = [each.sigma * DEFAULT_BETWEEN_EVENT_SHARE**0.5 if each.tau is None else each.tau for each in predictions]
        columns = [each.ln_median for each in predictions], [each.sigma for each in predictions], taus
        return Prediction(*(np.select([part == k for k in wanted], column) for column in columns))


class NoNearerThan(Wrapper):
    """A model that takes every site to be at least some way off. Rx and Ry0 say which side it is on, and stay."""

    def __init__(self, model: GroundMotionModel, least_km: float) -> None:
        super().__init__([model])
        self._least_km = least_km
        self.distance_kinks_km += (least_km,)

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        def farther() -> Context:
            distances = context.extras.keys() & DISTANCES.values()
            extras = {
                **context.extras,
                **{name: np.maximum(context.extras[name], self._least_km) for name in distances},
            }
            return replace(context, distance_km=np.maximum(context.distance_km, self._least_km), extras=extras)

        return self.predict_by(self.parts[0], measure, context.once(self, farther))


class AsGeometricMean(Wrapper):
    """A model of another horizontal component, converted."""

    def __init__(self, model: GroundMotionModel, definition: str) -> None:
        super().__init__([model])
        self._definition, self.component = definition, "geometric-mean"

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        return to_geometric_mean(self.predict_by(self.parts[0], measure, context), self._definition, measure)


class AsComponent(Wrapper):
    """A model of the geometric mean as one of an "arbitrary" component, or the reverse."""

    def __init__(self, model: GroundMotionModel, component: str) -> None:
        super().__init__([model])
        self._wanted = self.component = component
        self.citation = f"{model.citation}; its component by Baker and Cornell (2006), BSSA 96, 215-227".lstrip("; ")

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        return to_component(self.predict_by(self.parts[0], measure, context), self._wanted, measure)
