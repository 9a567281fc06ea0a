"""Sharma's design-basis table: the motion against return period, for three levels of earthquake potential."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcat.base.arrays import Array
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import warn
from simcat.model.hazard_model import HazardModel, Source, find_measure
from simcat.model.sites import find_site
from simcat.model.tree import LogicTree
from simcat.reading import keys
from simcat.reading.return_periods import read_return_period
from simcat.sources.sharma import INTENSITY_UNIT
from simcat.sources.source import SourceVariant
from simcat.studies.target import mean_curve, model_for_site, motions_on, wide_levels

RETURN_PERIODS = (100.0, 475.0, 1000.0, 2475.0, 1e4, 1e5, 1e6, 1e7)
LEVELLED_OFF = 0.05  # the growth in motion over a tenfold return period
_RATIOS = ("probability_in_lifetime", "one_unit_less", "one_unit_more", "growth")


class _Potentials(NamedTuple):
    """The largest earthquakes that the logic tree holds possible in one source."""

    lowest: float
    mean: float
    highest: float


# The potential that every source with Sharma's law is given, for each column of the table.
_POTENTIAL_FOR: dict[str, Callable[[_Potentials], float]] = {
    "lower": lambda potentials: potentials.lowest,
    "average": lambda potentials: potentials.mean,
    "upper": lambda potentials: potentials.highest,
    "one_unit_less": lambda potentials: potentials.mean - INTENSITY_UNIT,
    "one_unit_more": lambda potentials: potentials.mean + INTENSITY_UNIT,
}


@dataclass(frozen=True)
class DesignBasis(Displayed):
    """The design motion at one site against return period.

    Attributes:
        title: The measure with its unit, the site and the lifetime, in words.
        table: For each ``return_period`` in years: its ``probability_in_lifetime``, the ``mean`` motion (g; cm/s for
            PGV), and its relative ``growth`` from this return period to ten times it. Where sources have Sharma's law,
            also the motion under the ``lower``, ``average`` and ``upper`` potential, and its relative change with the
            average potential one unit of intensity less or more (``one_unit_less``, ``one_unit_more``).
        levelled_off: Whether the growth at the longest return period is under 5 %.
    """

    title: str
    table: pd.DataFrame
    levelled_off: bool

    def _blocks(self) -> Iterator[Block]:
        yield from (self.title, Table.of(self.shown()), explanation(self), self.conclusion())

    def shown(self) -> pd.DataFrame:
        """The table as it is printed, with its ratios in per cent."""
        ratios = [name for name in _RATIOS if name in self.table]
        in_per_cent = {name: self.table[name].map(lambda ratio: float(f"{100 * ratio:.3g}")) for name in ratios}
        return self.table.assign(**in_per_cent).rename(columns={name: f"{name} %" for name in ratios})

    def conclusion(self) -> str:
        """A sentence on whether the curve has levelled off."""
        last = self.table.iloc[-1]
        verb = "has levelled off" if self.levelled_off else "has not levelled off"
        opening = f"The curve {verb} at {last['return_period']:,.0f} years"
        if np.isnan(last["growth"]):
            return f"{opening}."
        return f"{opening}: ten times longer adds {100 * last['growth']:.0f} % to the motion."


def explanation(result: DesignBasis) -> list[str]:
    """What the columns of the printed table mean."""
    lines = ["Growth is how much the mean motion rises if the return period is ten times longer."]
    if "lower" in result.table:
        lines += [
            "The lower, average and upper columns vary the largest possible earthquake, which is Sharma's potential.",
            "The one-unit columns give the change when it moves by one intensity unit (0.7 in magnitude).",
        ]
    return lines


def design_basis(
    model: HazardModel,
    site: int | str,
    measure: str | None,
    return_periods: Sequence[float | str] | None,
    lifetime: float,
) -> DesignBasis:
    """The table for one site and measure, for a structure that lasts ``lifetime`` years."""
    site_id, k = find_site(model.sites.names, site), find_measure(model.measures, measure)
    lifetime = keys.parse_number(keys.Positive, lifetime, "lifetime")
    periods = np.unique([read_return_period(period) for period in return_periods or RETURN_PERIODS])
    model = model_for_site(model, site_id, k)
    mean, at_ten_times = _motions(model, site_id, k, np.append(periods, 10 * periods)).reshape(2, -1)
    table = {
        "return_period": periods,
        "probability_in_lifetime": -np.expm1(-lifetime / periods),  # equation 2
        "mean": mean,
    }
    if any(variant.sharma for variant in model.source_variants):
        for column, choose in _POTENTIAL_FOR.items():
            sources = [_with_potential(source, model.tree, choose) for source in model.sources]
            table[column] = _motions(replace(model, sources=sources), site_id, k, periods)
        for column in ("one_unit_less", "one_unit_more"):
            table[column] = table[column] / table["average"] - 1
    table["growth"] = at_ten_times / mean - 1
    if np.isnan(mean).any():
        first_missing = periods[np.isnan(mean)][0]
        warn(f"no motion has a return period of {first_missing:,.10g} years; it is beyond the hazard curve")
    what = f"{model.measures[k].name} ({model.measures[k].unit}) at {model.sites.names[site_id]}"
    title = f"Design basis: {what}, for a lifetime of {lifetime:g} years"
    return DesignBasis(title, pd.DataFrame(table), levelled_off=bool(table["growth"][-1] < LEVELLED_OFF))


def _motions(model: HazardModel, site: int, k: int, periods: Array) -> Array:
    curve = mean_curve(model, site, k, wide_levels(model.measures[k]))
    return motions_on(model, site, k, curve, periods.tolist())


def _with_potential(source: Source, tree: LogicTree, choose: Callable[[_Potentials], float]) -> Source:
    """The source with one potential in all those of its variants that have Sharma's law."""
    variants = source.variants
    weighted = zip(variants.items, variants.prior_weights(tree), strict=True)
    known = [(variant.sharma.potential, weight) for variant, weight in weighted if variant.sharma and weight]
    if not known:
        return source
    potentials, weights = np.array(known).T
    mean = float(np.average(potentials, weights=weights))
    if 1 < len(set(potentials)) < 9:
        potential = choose(_Potentials(potentials.min(), mean, potentials.max()))
    else:  # a single or a continuous potential has no three bounds; one unit either side stands for them
        potential = choose(_Potentials(mean - INTENSITY_UNIT, mean, mean + INTENSITY_UNIT))
    return replace(
        source, variants=replace(variants, items=[_at_potential(each, potential) for each in variants.items])
    )


def _at_potential(variant: SourceVariant, potential: float) -> SourceVariant:
    if variant.sharma is None:
        return variant
    if not variant.sharma.mmax and potential <= variant.sharma.mmin:  # no event is large enough to count
        return replace(variant, law=variant.law.scaled(0))
    return replace(variant, law=variant.sharma.with_potential(potential))
