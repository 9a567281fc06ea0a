"""How the error of a simulated rate falls with the years, and how many a given precision needs."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simcat.api.event_set import EventSet
from simcat.base import printing
from simcat.base.errors import InputError
from simcat.studies.target import Target, site_curves

if TYPE_CHECKING:
    from simcat.api.hazard import Hazard


@dataclass(frozen=True)
class Convergence:
    """Errors are relative standard errors; a 95 % interval is 1.96 of them either side.

    ``table`` has the expected errors against years, and for a stored set the rate seen by then and its actual error.
    """

    title: str
    precision: float
    years_for_rate: int
    years_for_motion: int
    table: pd.DataFrame

    def __str__(self) -> str:
        errors = [name for name in self.table.columns if name.endswith("error")]
        shown = self.table.assign(**{name: (100 * self.table[name]).round(2) for name in errors})
        needs = (
            f"A standard error of {self.precision:.2%} needs {self.years_for_rate:,} years for the rate, "
            f"and {self.years_for_motion:,} for the motion."
        )
        return "\n\n".join(
            [printing.safe(self.title), needs, printing.frame(shown.rename(columns={n: f"{n} %" for n in errors}))]
        )


def convergence(target: Target, run: "Hazard", precision: float) -> Convergence:
    if not 1e-6 <= precision < 1:
        raise InputError(f"precision = {precision}: give a fraction, such as 0.01 for 1 %")
    below, above = site_curves(target.model, target.site, target.k, target.level * np.exp([-0.01, 0.01]))[0]
    slope = max(float(np.log(below / max(above, 1e-300))) / 0.02, 1e-3)  # a Poisson count of n has an error of n^-1/2
    needed = 1 / (target.rate * precision**2)
    total = run.years if isinstance(run, EventSet) and run.years else 0
    first, last = math.ceil(-math.log10(target.rate)), math.ceil(math.log10(max(needed, total)))
    years = np.unique(np.append(10.0 ** np.arange(max(first, 0), max(last, 0) + 1), [total] * bool(total)))
    error = (years * target.rate) ** -0.5
    table = {"years": years, "rate_error": error, "motion_error": error / slope}
    name = target.measure.name
    if isinstance(run, EventSet) and total and run.manifest["motions"] and target.level >= run._reader.floor(name):
        seen = np.zeros(len(years))
        for number in range(len(run._reader)):
            rows = run._reader.motions_with_events(number, [name], ["year"], [target.site])
            seen += np.searchsorted(rows["year"][rows[name] > np.float64(target.level)], years)
        table["rate"] = np.where(years <= total, seen / years, np.nan)
        table["actual_error"] = table["rate"] / target.rate - 1
    rounded = (math.ceil(float(f"{value:.3g}")) for value in (needed, needed / slope**2))
    return Convergence(f"Convergence of {target}", precision, next(rounded), next(rounded), pd.DataFrame(table))
