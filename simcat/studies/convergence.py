"""How the error of a simulated rate falls with the years, and how many a given precision needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcat.base.arrays import Array
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import InputError
from simcat.eventset.stored_events import StoredEvents
from simcat.studies.target import Target, mean_curve


@dataclass(frozen=True)
class Convergence(Displayed):
    """How long a simulation must be. Errors are relative standard errors; a 95 % interval is 1.96 of them either side.

    Attributes:
        title: The measure, level and site, in words.
        precision: The error that was asked for.
        years_for_rate: The years that give the rate of exceedance that precisely.
        years_for_motion: The years that give the motion at its return period that precisely.
        table: The expected ``rate_error`` and ``motion_error`` against ``years``. With stored motions it also has the
            ``rate`` seen by then, a year, and its ``actual_error``.
    """

    title: str
    precision: float
    years_for_rate: int
    years_for_motion: int
    table: pd.DataFrame

    def _blocks(self) -> Iterator[Block]:
        errors = [name for name in self.table.columns if name.endswith("error")]
        in_per_cent = self.table.assign(**{name: (100 * self.table[name]).round(2) for name in errors})
        shown = in_per_cent.rename(columns={name: f"{name} %" for name in errors})
        needs = (
            f"A standard error of {100 * self.precision:g} % needs {self.years_for_rate:,} simulated years "
            f"for the rate, and {self.years_for_motion:,} for the motion."
        )
        yield from (self.title, needs, Table.of(shown))


def convergence(target: Target, events: StoredEvents | None, precision: float) -> Convergence:
    """A Poisson count of n has an error of n^-1/2. That of the motion is less by the slope of the hazard curve."""
    if not 1e-6 <= precision < 1:
        raise InputError(f"precision = {precision}: give a fraction, such as 0.01 for 1 %")
    below, above = mean_curve(target.model, target.site, target.k, target.level * np.exp([-0.01, 0.01]))
    slope = max(float(np.log(below / max(above, 1e-300))) / 0.02, 1e-3)
    years_needed = 1 / (target.rate * precision**2)
    years_simulated = events.years if events and events.years else 0

    first_power = max(math.ceil(-math.log10(target.rate)), 0)
    last_power = max(math.ceil(math.log10(max(years_needed, years_simulated))), 0)
    years: Array = 10.0 ** np.arange(first_power, last_power + 1)
    if years_simulated:
        years = np.unique(np.append(years, years_simulated))
    rate_error = (years * target.rate) ** -0.5
    table = {"years": years, "rate_error": rate_error, "motion_error": rate_error / slope}
    if events and years_simulated and events.has_motions and target.level >= events.min_motion(target.measure.name):
        table["rate"] = np.where(years <= years_simulated, _exceedances_by(years, target, events) / years, np.nan)
        table["actual_error"] = table["rate"] / target.rate - 1
    return Convergence(
        title=f"Convergence of {target}",
        precision=precision,
        years_for_rate=_to_three_digits(years_needed),
        years_for_motion=_to_three_digits(years_needed / slope**2),
        table=pd.DataFrame(table),
    )


def _exceedances_by(years: Array, target: Target, events: StoredEvents) -> Array:
    """How many stored motions exceed the level before each of some years."""
    measure, seen = target.measure.name, np.zeros(len(years))
    for part in events.part_numbers:
        rows = events.motions(part, [measure], of_event=["year"], sites=[target.site])
        seen += np.searchsorted(rows["year"][rows[measure] > np.float64(target.level)], years)
    return seen


def _to_three_digits(years: float) -> int:
    return math.ceil(float(f"{years:.3g}"))
