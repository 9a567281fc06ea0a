"""What a study is about: one site, one measure and one level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.base.probabilities import in_both_ways
from simcat.integral.continuous import with_enough_nodes
from simcat.integral.design_motions import design_motions
from simcat.integral.integral import Integral
from simcat.model.hazard_model import HazardModel, find_measure
from simcat.model.sites import find_site
from simcat.reading import keys
from simcat.reading.levels import levels_from_g
from simcat.reading.return_periods import read_return_period


def wide_levels(measure: Measure) -> Array:
    """Wider and closer than a scenario's, so that a study reaches any return period."""
    return levels_from_g(measure, np.geomspace(1e-5, 100, 113))


def model_for_site(model: HazardModel, site: int, k: int) -> HazardModel:
    """The model with enough nodes in its continuous sets for measure ``k`` at one site."""
    levels = of_one_measure(model, k, wide_levels(model.measures[k])[::2])
    return with_enough_nodes(model, levels, np.array([site])).model


def mean_curve(model: HazardModel, site: int, k: int, levels: Array) -> Array:
    """The rates of measure ``k`` at one site, over the whole tree."""
    return np.asarray(_curves(model, site, k, levels, model.tree.mean_query())[0])


def motions_on(model: HazardModel, site: int, k: int, wide_curve: Array, periods: Sequence[float]) -> Array:
    """The motions at some return periods, given the mean curve at the wide levels."""
    levels = of_one_measure(model, k, wide_levels(model.measures[k]))
    return np.asarray(design_motions(model, levels, wide_curve[None], np.array([site]), periods).motion[0, k])


def curves_under(model: HazardModel, site: int, k: int, levels: Array, queries: Array) -> Array:
    """The rates under each of some queries of the tree: [query, level]. They are refined until the mean is accurate."""
    return _curves(model, site, k, levels, np.vstack([model.tree.mean_query(), queries]))[1:]


def _curves(model: HazardModel, site: int, k: int, levels: Array, queries: Array) -> Array:
    return Integral(model, of_one_measure(model, k, levels), queries).refined(np.array([site])).rates[:, 0]


def of_one_measure(model: HazardModel, k: int, levels: Array) -> list[Array]:
    """The levels of every measure, of which only the one at position ``k`` has any."""
    return [levels if other == k else np.zeros(0) for other in range(len(model.measures))]


@dataclass(frozen=True)
class Target:
    """The exceedance of a level by the measure at position ``k``, at a site."""

    model: HazardModel
    site: int
    k: int
    level: float
    rate: float  # a year, over the whole tree
    return_period: float  # as it was asked for; or for a level, that of its rate

    @classmethod
    def find(
        cls,
        model: HazardModel,
        site: int | str,
        measure: str | None,
        level: float | None,
        return_period: float | str | None,
    ) -> "Target":
        """At a level, or at a return period, which by default is the scenario's longest."""
        site_id, k = find_site(model.sites.names, site), find_measure(model.measures, measure)
        what = f"{model.measures[k].name} at {model.sites.names[site_id]}"
        if level is not None and return_period is not None:
            raise InputError("give a level or a return period, not both")
        model = model_for_site(model, site_id, k)
        period = None
        if level is None:
            if return_period is None:
                return_period = max(model.return_periods, default=475.0)
            period = read_return_period(return_period)
            curve = mean_curve(model, site_id, k, wide_levels(model.measures[k]))
            level = float(motions_on(model, site_id, k, curve, [period])[0])
            if np.isnan(level):
                span = f"{1 / curve[0]:,.3g} to {1 / curve[curve > 0][-1]:,.3g} years" if curve[0] else "none"
                raise InputError(f"no {what} has a return period of {period:,.10g} years; the curve covers {span}")
        level = keys.parse_number(keys.Level, level, "level")
        rate = float(mean_curve(model, site_id, k, np.array([level]))[0])
        if rate < 1e-30:
            raise InputError(f"{what} never exceeds {level:g} {model.measures[k].unit}; choose a lower level")
        return cls(model, site_id, k, level, rate, period or float(f"{1 / rate:.4g}"))

    @classmethod
    def at_design_motion(cls, model: HazardModel, site: int, measure: str, motion: float, period: float) -> "Target":
        """At a run's own motion for a return period, so that a study quotes the same figure as the run."""
        return replace(cls.find(model, site, measure, motion, None), return_period=period)

    @property
    def measure(self) -> Measure:
        return self.model.measures[self.k]

    def in_words(self) -> str:
        """Without the site."""
        return f"{self.measure.name} above {self.level:.4g} {self.measure.unit}, at {in_both_ways(self.return_period)}"

    def __str__(self) -> str:
        exceeding = f"{self.measure.name} > {self.level:.4g} {self.measure.unit}"
        return f"{exceeding} at {self.model.sites.names[self.site]}: {in_both_ways(self.return_period)}"
