"""What a study is about: one site, one measure and one level."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.curves.return_periods import motion_at
from simcat.integral.integral import Integral
from simcat.model.hazard_model import HazardModel, find_measure
from simcat.model.sites import find_site
from simcat.reading import keys
from simcat.reading.levels import levels_from_g


def wide_levels(measure: Measure) -> Array:
    """Wider and closer than a scenario's, so that a study reaches any return period."""
    return levels_from_g(measure, np.geomspace(1e-5, 100, 113))


def mean_curve(model: HazardModel, site: int, k: int, levels: Array) -> Array:
    """The rates of measure ``k`` at one site, over the whole tree."""
    return np.asarray(_curves(model, site, k, levels, model.tree.mean_query())[0])


def curves_under(model: HazardModel, site: int, k: int, levels: Array, queries: Array) -> Array:
    """The same under each of some queries of the tree: [query, level]. They are refined until the mean is accurate."""
    return _curves(model, site, k, levels, np.vstack([model.tree.mean_query(), queries]))[1:]


def _curves(model: HazardModel, site: int, k: int, levels: Array, queries: Array) -> Array:
    levels_of_one = [levels if other == k else np.zeros(0) for other in range(len(model.measures))]
    return Integral(model, levels_of_one, queries).refined(np.array([site])).rates[:, 0]


@dataclass(frozen=True)
class Target:
    """The exceedance of a level by the measure at position ``k``, at a site."""

    model: HazardModel
    site: int
    k: int
    level: float
    rate: float  # a year, over the whole tree

    @classmethod
    def find(
        cls, model: HazardModel, site: int | str, measure: str | None, level: float | None, return_period: float | None
    ) -> "Target":
        """At a level, or at a return period, which by default is the scenario's longest."""
        site_id, k = find_site(model.sites.names, site), find_measure(model.measures, measure)
        what = f"{model.measures[k].name} at {model.sites.names[site_id]}"
        if level is not None and return_period is not None:
            raise InputError("give a level or a return period, not both")
        if level is None:
            if return_period is None:
                return_period = max(model.return_periods, default=475.0)
            period = keys.parse_number(keys.Positive, return_period, "return period")
            levels = wide_levels(model.measures[k])
            curve = mean_curve(model, site_id, k, levels)
            level = float(motion_at(levels, curve, period))
            if np.isnan(level):
                span = f"{1 / curve[0]:,.3g} to {1 / curve[curve > 0][-1]:,.3g} years" if curve[0] else "none"
                raise InputError(f"no {what} has a return period of {period:,.10g} years; the curve covers {span}")
        level = keys.parse_number(keys.Level, level, "level")
        rate = float(mean_curve(model, site_id, k, np.array([level]))[0])
        if rate < 1e-30:
            raise InputError(f"{what} never exceeds {level:g} {model.measures[k].unit}; choose a lower level")
        return cls(model, site_id, k, level, rate)

    @property
    def measure(self) -> Measure:
        return self.model.measures[self.k]

    def __str__(self) -> str:
        years = float(f"{1 / self.rate:.3g}") if self.rate > 0.01 else round(float(f"{1 / self.rate:.4g}"))
        return (
            f"{self.measure.name} > {self.level:.4g} {self.measure.unit} at {self.model.sites.names[self.site]} "
            f"(once in {years:,.10g} years)"
        )
