"""From a scenario to its loss tables, for 10,000 correlated locations, with no motions stored.

It runs 20,000 events and then ten times as many, and prints the time and the peak memory of each whole process.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import SIMCAT, once

LOCATIONS, EVENTS = 10_000, 20_000
RATE = 0.2  # events a year
VULNERABILITY = Path(__file__).parent.parent / "scenarios" / "losses-vulnerability.csv"
SCENARIO = f"""
[simulation]
seed = 1

[hazard]
measures = ["PGA", "SA(1.0)"]

[[sites]]
file = "exposure.csv"

[[sources]]
circle = {{ lon = 0, lat = 0, radius_km = 100 }}
depth_km = 10
recurrence = {{ model = "gutenberg-richter", rate = {RATE}, b = 1, mmin = 5, mmax = 7.5 }}

[ground_motion]
model = "ab95"
spatial_correlation = "jayaram-baker-2009"

[losses]
exposure = "exposure.csv"
vulnerability = "{VULNERABILITY.as_posix()}"
by = ["town"]
"""


def exposure() -> pd.DataFrame:
    """Twenty towns in a square of 100 km, with three classes of building."""
    rng = np.random.default_rng(1)
    town = rng.integers(20, size=LOCATIONS)
    lon, lat = rng.uniform(-0.45, 0.45, (2, 20))[:, town] + rng.normal(0, 0.03, (2, LOCATIONS))
    columns = {
        "site": [f"L{number}" for number in range(LOCATIONS)],
        "lon": lon.round(5),
        "lat": lat.round(5),
        "town": town,
        "class": rng.choice(["timber", "masonry", "concrete"], LOCATIONS),
        "value": rng.lognormal(13, 1, LOCATIONS).round(),
    }
    return pd.DataFrame(columns)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        exposure().to_csv(folder / "exposure.csv", index=False)
        (folder / "scenario.toml").write_text(SCENARIO)
        for events in (EVENTS, 10 * EVENTS):
            years = round(events / RATE)
            cost = once([SIMCAT, "run", "scenario.toml", "-o", "out", "--no-motions", "--years", years], folder)
            summary = json.loads((folder / "out/losses/summary.json").read_text())
            ratio = summary["average_annual_loss"] / summary["analytic_average_annual_loss"]
            print(f"{events:,} events: {cost}; the mean loss is {ratio:.3f} of the integral's")


if __name__ == "__main__":
    main()
