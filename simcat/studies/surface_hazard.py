"""Hazard at the surface of a soil from that on rock: the first procedure of Bazzurro and Cornell (2004).

The rate of exceeding z at the surface is the sum, over the rock motions x, of the rate at which x occurs times the
chance that the soil amplifies it by more than z / x.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from simcat.base import printing
from simcat.base.arrays import Array
from simcat.base.curve_reading import motion_at
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import InputError, warn
from simcat.base.special import ndtr
from simcat.motion.amplification import Amplification
from simcat.studies.rock_curves import RockCurve

_LN_CELL = 0.004  # of the rock motions that are summed over
_LN_BELOW, _LN_ABOVE = 10.0, 6.0  # how far a rock curve is continued beyond its ends
_LEVELS_A_DECADE, _READING_LEVELS_A_DECADE = 10, 40
MOST_FROM_BEYOND = 0.05  # of a rate; with more, it rests on the continuation
_SHOWN_ROWS = 40


@dataclass(frozen=True)
class SurfaceHazard(Displayed):
    """Hazard curves at the surface of a soil. Motions are in the unit of the rock curves, and rates are a year.

    Attributes:
        curves: For each ``site``, ``measure`` and ``level``: the ``rate`` of exceeding it at the surface, and the
            ``share_from_beyond``, which is the part of it that comes from rock motions beyond the given curve's ends.
        spectra: For each ``site``, ``measure`` and ``return_period``: the ``rock_motion``, the surface's ``motion``,
            and its ``share_from_beyond``. A motion is NaN where the rock curve does not span the return period.
    """

    curves: pd.DataFrame
    spectra: pd.DataFrame

    def _blocks(self) -> Iterator[Block]:
        shown = self.spectra.head(_SHOWN_ROWS).rename(columns={"motion": "surface_motion"})
        shown = shown.drop(columns=[name for name in ("site", "measure") if not self.spectra[name].any()])
        shown["share_from_beyond"] = shown["share_from_beyond"].round(3)
        yield "The motions on rock and at the surface, in the unit of the rock curve:"
        yield Table.of(shown)
        if len(shown) < len(self.spectra):
            yield f"These are the first {len(shown)} of {len(self.spectra):,} rows; --csv gives every curve."


class _RockMotions(NamedTuple):
    """A rock curve as the annual rate of each of many narrow cells of motion."""

    ln_motion: Array
    rate: Array
    is_beyond: Array  # the curve's ends


def surface_hazard(
    curves: Sequence[RockCurve], amplifications: Sequence[Amplification], levels: Array | None, periods: Sequence[float]
) -> SurfaceHazard:
    """Each curve has its own amplification. Without ``levels``, they go as far as a curve serves."""
    of_curves, of_spectra = [], []
    for curve, amplification in zip(curves, amplifications, strict=True):
        if amplification.slope[0] <= -1:
            raise InputError(
                f"slope = {amplification.slope[0]:g}: at -1 or less the weakest rock motions would shake the surface "
                "hardest, and the rate has no limit; give a first segment with a greater slope"
            )
        rock, names = _rock_motions(curve), {"site": curve.site, "measure": curve.measure.name if curve.measure else ""}
        close_levels = _spanning_levels(curve, amplification)
        rates, shares = _surface_rates(rock, amplification, close_levels)
        of_spectra.append(pd.DataFrame(names | _at_return_periods(curve, close_levels, rates, shares, periods)))
        if levels is None:
            is_shown = shares <= MOST_FROM_BEYOND
            is_shown &= np.arange(len(shares)) % (_READING_LEVELS_A_DECADE // _LEVELS_A_DECADE) == 0
            own_levels, rates, shares = close_levels[is_shown], rates[is_shown], shares[is_shown]
        else:
            own_levels, (rates, shares) = levels, _surface_rates(rock, amplification, levels)
        of_curves.append(pd.DataFrame(names | {"level": own_levels, "rate": rates, "share_from_beyond": shares}))
    result = SurfaceHazard(pd.concat(of_curves, ignore_index=True), pd.concat(of_spectra, ignore_index=True))
    _warn_of_ends(result)
    return result


def _rock_motions(curve: RockCurve) -> _RockMotions:
    """In the logarithms the curve is a monotone cubic, and beyond either end a straight line."""
    ln_levels, ln_rates = np.log(curve.levels), np.log(curve.rates)
    ln_top = min(ln_levels[-1] + _LN_ABOVE, np.log(curve.never_exceeded))
    edges = ln_levels[0] + _LN_CELL * np.arange(-round(_LN_BELOW / _LN_CELL), (ln_top - ln_levels[0]) / _LN_CELL)
    slopes = np.diff(ln_rates) / np.diff(ln_levels)
    ln_rate = PchipInterpolator(ln_levels, ln_rates)(np.clip(edges, ln_levels[0], ln_levels[-1]))
    ln_rate += slopes[0] * np.minimum(edges - ln_levels[0], 0) + slopes[-1] * np.maximum(edges - ln_levels[-1], 0)
    middles = edges + _LN_CELL / 2
    rate = -np.diff(np.exp(np.minimum(ln_rate, 300)), append=0)  # the last cell has all that is left
    return _RockMotions(middles, np.maximum(rate, 0), (middles < ln_levels[0]) | (middles > ln_levels[-1]))


def _spanning_levels(curve: RockCurve, amplification: Amplification) -> Array:
    """Close ones, from the least of the rock's levels as the soil amplifies them to well beyond the largest."""
    ln_rock = np.log(curve.levels)
    decades = (ln_rock + amplification.at(ln_rock).ln_factor) / np.log(10)
    first, last = int(np.floor(decades.min())), int(np.ceil(decades.max() + 2 * max(amplification.sigma)))
    return np.asarray(10 ** np.linspace(first, last + 1, (last + 1 - first) * _READING_LEVELS_A_DECADE + 1))


def _surface_rates(rock: _RockMotions, amplification: Amplification, levels: Array) -> tuple[Array, Array]:
    """The rate of exceeding each level, and the share of it that comes from beyond the rock curve's ends."""
    ln_factor, slope, sigma = amplification.at(rock.ln_motion)
    # A cell's own width is a little scatter, which keeps the sum smooth for a soil that has none.
    scatter = np.maximum(np.hypot(sigma, (1 + slope) * _LN_CELL / 2), 1e-12)
    chance = ndtr((rock.ln_motion + ln_factor - np.log(levels)[:, None]) / scatter)  # [level, cell]
    rates = chance @ rock.rate
    return rates, chance @ (rock.rate * rock.is_beyond) / np.maximum(rates, 1e-300)


def _at_return_periods(
    curve: RockCurve, levels: Array, rates: Array, shares: Array, periods: Sequence[float]
) -> dict[str, Array]:
    on_rock = np.array([motion_at(curve.levels, curve.rates, period) for period in periods])
    motion = np.array([motion_at(levels, rates, period) for period in periods])
    motion[np.isnan(on_rock)] = np.nan
    return {
        "return_period": np.array(periods),
        "rock_motion": on_rock,
        "motion": motion,
        "share_from_beyond": np.interp(np.log(motion), np.log(levels), shares),
    }


def _warn_of_ends(result: SurfaceHazard) -> None:
    if missing := int(result.spectra["motion"].isna().sum()):
        warn(f"{printing.counted(missing, 'motion')} left empty, at return periods that the rock curve does not span")
    shares = np.concatenate([table["share_from_beyond"].fillna(0) for table in (result.curves, result.spectra)])
    if shares.max(initial=0) > MOST_FROM_BEYOND:
        warn(
            f"up to {shares.max():.0%} of a rate comes from rock motions beyond the ends of the rock curve, which is "
            "continued there as a power law and so is probably too high; see share_from_beyond, or give a wider curve"
        )
