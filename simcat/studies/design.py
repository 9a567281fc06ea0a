"""Sharma's design-basis table: the motion against return period, for three levels of earthquake potential."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simcat.base import printing
from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.curves.counts import motion_at
from simcat.integral.analytic import whole_tree
from simcat.scenario import schema
from simcat.scenario.build import Model
from simcat.scenario.sites import find_site
from simcat.scenario.sources import SourceModel
from simcat.sources.recurrence import INTENSITY_UNIT, Law
from simcat.sources.source import Source
from simcat.studies.target import site_curves, wide_levels

RETURN_PERIODS = (100.0, 475.0, 1000.0, 2475.0, 1e4, 1e5, 1e6, 1e7)
LEVELLED_OFF = 0.05  # the growth in motion over a tenfold return period
Choose = Callable[[float, float, float], float]  # a potential, from a source's lowest, mean and highest


@dataclass(frozen=True)
class DesignBasis:
    """``table`` has the mean motion and, for sources with Sharma's law, the motion under each potential.

    ``one_unit_less`` and ``one_unit_more`` are the relative changes for one unit of intensity about the average;
    ``growth`` is the rise of the mean motion from this return period to ten times it.
    """

    title: str
    table: pd.DataFrame
    levelled_off: bool

    def __str__(self) -> str:
        return f"{printing.safe(self.title)}\n\n{printing.frame(self.shown())}\n\n{self.conclusion()}"

    def shown(self) -> pd.DataFrame:
        """With the ratios in per cent."""
        ratios = [
            name
            for name in ("probability_in_lifetime", "one_unit_less", "one_unit_more", "growth")
            if name in self.table
        ]
        percents = {name: self.table[name].map(lambda x: float(f"{100 * x:.3g}")) for name in ratios}
        return self.table.assign(**percents).rename(columns={name: f"{name} %" for name in ratios})

    def conclusion(self) -> str:
        last = self.table.iloc[-1]
        start = f"The curve has {'' if self.levelled_off else 'not '}levelled off at {last['return_period']:,.0f} years"
        return start + (
            "." if np.isnan(last["growth"]) else f": ten times longer adds {last['growth']:.0%} to the motion."
        )


def _with_potential(model: Model, choose: Choose) -> Model:
    def moved(source: SourceModel) -> SourceModel:
        variants = source.variants
        weights = [float(model.tree.weight(choices, whole_tree(model))[0]) for choices in variants.choices]
        known = [
            (item.sharma.potential, w) for item, w in zip(variants.items, weights, strict=True) if item.sharma and w
        ]
        if not known:
            return source
        potentials, shares = np.array(known).T
        mean = float(np.average(potentials, weights=shares))
        # A single or a continuous potential has no three bounds; one unit either side stands for them.
        bounded = 1 < len(set(potentials)) < 9
        ends = (potentials.min(), potentials.max()) if bounded else (mean - INTENSITY_UNIT, mean + INTENSITY_UNIT)
        potential = choose(ends[0], mean, ends[1])

        def law(item: Source) -> Law:
            if item.sharma is None:
                return item.law
            return (
                item.sharma.law(potential) if item.sharma.mmax or potential > item.sharma.mmin else item.law.scaled(0)
            )

        return replace(source, variants=replace(variants, items=[replace(i, law=law(i)) for i in variants.items]))

    return replace(model, sources=[moved(source) for source in model.sources])


def design_basis(
    model: Model, site: int | str, measure: str | None, return_periods: Sequence[float] | None, lifetime: float
) -> DesignBasis:
    number, k = find_site(model.sites.names, site), model.find_measure(measure)
    lifetime = schema.parse_value(schema.Positive, lifetime, "lifetime")
    periods = np.unique(
        [schema.parse_value(schema.Positive, p, "return period") for p in return_periods or RETURN_PERIODS]
    )
    levels = wide_levels(model.measures[k])

    def motions(variant: Model, at: Array = periods) -> Array:
        curve = site_curves(variant, number, k, levels)[0]
        found = np.array([motion_at(levels, curve, period) for period in at])
        if curve[0] and not curve[-1] and np.isnan(found[1 / at < curve[0]]).any():  # look closer where it ends
            end = int(np.argmin(curve > 0))
            close = np.geomspace(levels[end - 1], levels[min(end + 1, len(levels) - 1)], 150)
            tail = site_curves(variant, number, k, close)[0]
            ending = np.isnan(found) & (1 / at < tail[0])
            found[ending] = [close[tail >= 1 / period][-1] for period in at[ending]]
        return found

    mean, later = motions(model, np.append(periods, 10 * periods)).reshape(2, -1)
    table = {"return_period": periods, "probability_in_lifetime": -np.expm1(-lifetime / periods), "mean": mean}  # eq. 2
    if any(item.sharma for source in model.sources for item in source.variants.items):
        choices: dict[str, Choose] = {
            "lower": lambda low, mean, high: low,
            "average": lambda low, mean, high: mean,
            "upper": lambda low, mean, high: high,
            "one_unit_less": lambda low, mean, high: mean - INTENSITY_UNIT,
            "one_unit_more": lambda low, mean, high: mean + INTENSITY_UNIT,
        }
        table |= {name: motions(_with_potential(model, choose)) for name, choose in choices.items()}
        table |= {name: table[name] / table["average"] - 1 for name in ("one_unit_less", "one_unit_more")}
    table["growth"] = later / mean - 1
    if np.isnan(mean).any():
        warn(
            f"no motion has a return period of {periods[np.isnan(mean)][0]:,.10g} years; it is beyond the hazard curve"
        )
    what = model.measures[k]
    title = (
        f"Design basis: {what.name} ({what.unit}) at {model.sites.names[number]}, for a lifetime of {lifetime:g} years"
    )
    return DesignBasis(title, pd.DataFrame(table), bool(table["growth"][-1] < LEVELLED_OFF))
