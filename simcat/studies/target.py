"""What a study is about: one site, one measure and one level."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.curves.counts import motion_at
from simcat.integral.analytic import refined, whole_tree
from simcat.integral.integral import Integral
from simcat.scenario import schema
from simcat.scenario.build import Model
from simcat.scenario.sites import find_site


def wide_levels(measure: Measure) -> Array:
    """Wider and closer than a scenario's, so that a study reaches any return period."""
    return np.geomspace(1e-5, 100, 113) * (100 if measure.kind == "PGV" else 1)


def site_curves(model: Model, site: int, k: int, levels: Array, queries: Array | None = None) -> Array:
    """[query, level] for one measure at one site; by default, the mean over the tree."""
    only = [levels if j == k else levels[:0] for j in range(len(model.measures))]
    integral = Integral(model, only, whole_tree(model) if queries is None else queries)
    return refined(integral, np.array([site]))[0][:, 0]


@dataclass(frozen=True)
class Target:
    model: Model
    site: int
    k: int
    level: float
    rate: float  # of exceeding the level, over the whole tree

    @classmethod
    def find(
        cls, model: Model, site: int | str, measure: str | None, level: float | None, return_period: float | None
    ) -> "Target":
        number, k = find_site(model.sites.names, site), model.find_measure(measure)
        what = f"{model.measures[k].name} at {model.sites.names[number]}"
        if level is not None and return_period is not None:
            raise InputError("give a level or a return period, not both")
        if level is None:
            period = max(model.return_periods, default=475.0) if return_period is None else return_period
            period, levels = (
                schema.parse_value(schema.Positive, period, "return period"),
                wide_levels(model.measures[k]),
            )
            curve = site_curves(model, number, k, levels)[0]
            level = float(motion_at(levels, curve, period))
            if np.isnan(level):
                span = f"{1 / curve[0]:,.3g} to {1 / curve[curve > 0][-1]:,.3g} years" if curve[0] else "none"
                raise InputError(f"no {what} has a return period of {period:,.10g} years; the curve covers {span}")
        level = schema.parse_value(schema.Level, level, "level")
        rate = float(site_curves(model, number, k, np.array([level]))[0, 0])
        if rate < 1e-30:
            raise InputError(f"{what} never exceeds {level:g} {model.measures[k].unit}; choose a lower level")
        return cls(model, number, k, level, rate)

    @property
    def measure(self) -> Measure:
        return self.model.measures[self.k]

    def __str__(self) -> str:
        years = float(f"{1 / self.rate:.3g}") if self.rate > 0.01 else round(float(f"{1 / self.rate:.4g}"))
        return (
            f"{self.measure.name} > {self.level:.4g} {self.measure.unit} at {self.model.sites.names[self.site]} "
            f"(once in {years:,.10g} years)"
        )
