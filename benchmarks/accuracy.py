"""How far a program's hazard curves are from a reference: simcat's integral at its tightest, at some of the sites.

A set of curves is a table of lon, lat, measure, the position of the level, and the annual rate.
"""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import simcat

TIGHTEST = 0.0005
_KEYS = ["lon", "lat", "measure", "position"]
_SITE_FILES, _EVERY = ("grid1024.csv", "sites1000.csv"), 41  # so few that no limit on its work stops the integral


def _table(hazard: simcat.Hazard, column: str) -> pd.DataFrame:
    curves = hazard.curves.merge(hazard.sites[["site_id", "lon", "lat"]], on="site_id")
    position = curves.groupby(["site_id", "measure"], observed=True).cumcount()
    table = curves.assign(position=position, rate=curves[column], measure=curves["measure"].astype(str))
    return table[[*_KEYS, "rate"]].round({"lon": 5, "lat": 5})


def our_curves(folder: Path, column: str) -> pd.DataFrame:
    return _table(simcat.open(folder), column)


def reference_curves(scenario: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        folder = Path(shutil.copytree(scenario.parent, Path(scratch) / "job", ignore=shutil.ignore_patterns("ou*")))
        for path in filter(Path.exists, (folder / name for name in _SITE_FILES)):
            headings, *rows = path.read_text().splitlines()
            path.write_text("\n".join([headings, *rows[::_EVERY]]))
        tight = simcat.Scenario(folder / scenario.name).replace({"hazard.tolerance": TIGHTEST})
        return _table(simcat.integrate(tight), "analytic_rate")


def their_curves(folder: Path) -> pd.DataFrame:
    """From OpenQuake's exported probabilities. One that rounds to 1 gives no rate."""
    tables = []
    for path in folder.glob("hazard_curve-mean-*.csv"):
        years = float(path.read_text().split("investigation_time=")[1].split(",")[0])
        rows, measure = pd.read_csv(path, skiprows=1), path.stem.split("-")[2].rsplit("_", 1)[0]
        for position, (_, chance) in enumerate(rows.filter(like="poe-").items()):
            rate = -np.log1p(-chance.where(chance < 0.99999)) / years
            tables.append(rows[["lon", "lat"]].assign(measure=measure, position=position, rate=rate))
    return pd.concat(tables).dropna().round({"lon": 5, "lat": 5})


def errors(curves: pd.DataFrame, reference: pd.DataFrame, *, is_simulated: bool) -> pd.Series:
    """Relative to the reference, for its rates from 1e-5 a year up.

    Simulated rates are noisy, and OpenQuake's lack the small distant events. So they are averaged over the sites, and
    compared only from 1e-3 to 1e-2 a year.
    """
    both = curves.merge(reference, on=_KEYS, suffixes=("", "_wanted"))
    if is_simulated:
        both = both.groupby(["measure", "position"])[["rate", "rate_wanted"]].mean()
    both = both[both["rate_wanted"].between(*((1e-3, 1e-2) if is_simulated else (1e-5, np.inf)))]
    if both.empty:
        raise SystemExit("no rates could be compared")
    return (both["rate"] / both["rate_wanted"] - 1).abs()
