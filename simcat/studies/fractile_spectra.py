"""The motions at return periods on the fractile curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simcat.curves.return_periods import motion_at
from simcat.eventset.stored_run import StoredRun


def fractile_spectra(run: StoredRun, return_periods: Sequence[float] | None, sites: list[int] | None) -> pd.DataFrame:
    """By default at the run's own return periods, and at every site."""
    curves = run.frame("fractiles")
    if sites is not None:
        curves = curves[curves["site_id"].isin(sites)]
    frames = []
    for (measure, fractile), rows in curves.groupby(["measure", "fractile"], sort=False):
        levels = np.unique(rows["level"])
        rates = rows["rate"].to_numpy().reshape(-1, len(levels))  # [site, level]
        for period in return_periods or run.frame("spectra")["return_period"].unique().tolist():
            keys = {"site_id": rows["site_id"].unique(), "measure": measure, "return_period": float(period)}
            frames.append(pd.DataFrame({**keys, "fractile": fractile, "motion": motion_at(levels, rates, period)}))
    if not frames:
        return pd.DataFrame(columns=["site_id", "measure", "return_period", "fractile", "motion"])
    return pd.concat(frames).sort_values("site_id", kind="stable", ignore_index=True)
