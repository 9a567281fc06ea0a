"""A user's program, written against the first release (commit 594e241), on which it passes. It must never be edited.

It uses every table of a scenario and most of their keys. Its numbers are those that the release gave.
"""

import dataclasses
import math
from pathlib import Path

import numpy as np

import simcat
from simcat import plots


class Attenuation(simcat.GroundMotionModel):
    name = "mine"
    distance = "rupture"
    uses_rake = uses_vs30 = True
    magnitude_range = (4.0, 8.0)

    def predict(self, measure, scene):
        if measure.kind == "PGV":
            raise simcat.InputError(f"mine has no {measure.name}")
        spreading = scene.once("spreading", lambda: 1.3 * np.log(scene.distance_km + 10))
        ln_median = -3.5 + scene.magnitude - spreading - measure.period_s - 0.5 * np.log(scene.vs30 / 760)
        return simcat.Prediction(ln_median + np.where(scene.rake > 45, 0.2, 0), sigma=0.6, tau=0.3)


class Farther(Attenuation):
    """Wraps another model, and returns a plain pair."""

    name = "farther"

    def predict(self, measure, scene):
        moved = dataclasses.replace(scene, distance_km=scene.distance_km + 5)
        return super().predict(measure, moved).ln_median, 0.5


def branches(*options):
    return {"branches": list(options), "weights": [1 / len(options)] * len(options)}


def close(value, expected):
    assert math.isclose(value, expected, rel_tol=0.01), (value, expected)


Path("sites.csv").write_text("name,lon,lat,vs30\nfarm,0.3,0.1,450\n")
models = [Attenuation(), Farther()]
line = {"intercept": -0.1, "slope": -0.2, "sigma": 0.25}
scenario = simcat.Scenario(
    title="A program of the first release",
    simulation={
        "years": 20_000,
        "seed": 3,
        "realizations": 40,
        "max_distance_km": 300,
        "keep_epsilons": True,
        "keep_rock": True,
    },
    hazard={
        "measures": ["PGA", "SA(1.0)"],
        "levels": {"min": 0.005, "max": 5, "count": 25},
        "return_periods": [475],
        "fractiles": [0.1, 0.9],
    },
    sites=[{"name": "town", "lon": 0, "lat": 0, "soil": "clay"}, {"file": "sites.csv"}],
    soils={"clay": {"method": "bazzurro-cornell", "predictor": "pga", "terms": {"PGA": line, "SA(1.0)": line}}},
    sources=[
        {
            "name": "zone",
            "circle": {"lon": 0, "lat": 0, "radius_km": 150},
            "depth_km": {"values": [5, 15], "weights": [0.4, 0.6]},
            "recurrence": {"model": "sharma", "mmin": 4.5, "potential": 7.5},
            "region": "stable",
        },
        {
            "name": "block",
            "polygon": [[0.2, 0.2], [0.8, 0.2], [0.8, 0.7]],
            "depth_km": 8,
            "magnitude_scale": "mN",
            "recurrence": {"model": "gutenberg-richter", "rate": 0.05, "b": branches(0.9, 1.1), "mmin": 5, "mmax": 7},
            "region": "stable",
        },
        {
            "name": "thrust",
            "fault": {"trace": [[-0.2, -0.2], [-0.15, 0.2]], "dip": 40, "rake": 90, "top_km": 1, "bottom_km": 14},
            "recurrence": {"model": "characteristic", "slip_rate_mm_yr": 2, "b": 1, "mmin": 5, "mchar": 6.8},
        },
        {
            "name": "spot",
            "point": {"lon": 0.1, "lat": -0.3},
            "depth_km": 12,
            "rake": 0,
            "recurrence": {"model": "discrete", "magnitudes": [5.5, 6], "rates": [0.01, 0.002]},
        },
    ],
    ground_motion={
        "model": branches(*models),
        "correlation": "baker-cornell-2006",
        "spatial_correlation": "jayaram-baker-2009",
        "regions": {"stable": {"model": "ab95", "bound": "best", "between_event_share": 0.2}},
    },
)

hazard = simcat.integrate(scenario.to_dict(), "integral", jobs=1, overwrite=True)
for found, expected in zip(hazard.spectra["analytic_motion"], [0.432, 0.154, 0.4751, 0.1063], strict=True):
    close(found, expected)

run = simcat.run(scenario, "run", years=40_000, seed=4, jobs=2, motions=True, resume=False, overwrite=False)
assert run.verdict and run.verdict.passed and run.verdict.tests == 100 and run.years == 40_000
assert run.measures == ["PGA", "SA(1.0)"] and run.sites["name"].tolist() == ["town", "farm"]
assert run.manifest["complete"] and run.manifest["summary"]["events"] == run.events.count_rows()
assert {"rock_PGA", "epsilon_SA(1.0)"} <= set(run.motions.schema.names)
assert {"exceedances", "rate", "rate_low", "rate_high", "expected_rate", "analytic_error"} <= set(run.curves)
assert len(run.realizations) == 40 and len(run.fractiles) == 200 and len(run.fractile_spectra([100], sites=0)) == 4

run = simcat.open("run", models=models)
assert isinstance(run, simcat.EventSet) and isinstance(run, simcat.Hazard) and run.check(jobs=1)
events = run.read_events(years=range(1000), realizations=[0])
assert events["year"].max() < 1000 and {"magnitude", "rupture_length_km", "rake", "source"} <= set(events)
assert set(run.read_motions(events=events["event_id"], sites="farm")["site_id"]) == {1}
assert run.annual_maxima("PGA", sites=["town"]).shape == (40_000, 1)
assert run.joint_exceedance(0.1, "PGA").loc[1, "exceedances"] >= run.curves_at([0.1])["exceedances"][0]

parts = run.disaggregate("town", "PGA", return_period=475, magnitude_step=1, distance_edges_km=[20, 50])
close(parts.summary.loc["integral", "mean_magnitude"], 6.598)
assert len(parts.by("source")) == 4 and len(parts.events_in(source="thrust")) > 0
sensitivity = run.sensitivity("farm", level=0.2)
assert set(sensitivity.sets["set"]) == {"ground_motion.model", "sources.block.recurrence.b"}
close(run.design_basis(return_periods=[10_000], lifetime=50).table["upper"][0], 1.347)
convergence = run.convergence(precision=0.1)
close(convergence.years_for_rate, 47_500)

shaken = simcat.shake(scenario, source="thrust", magnitude=6.5, condition="PGA", epsilon=1, output="fields", fields=50)
close(shaken.spectra["conditional_mean"][1], 0.178)
assert shaken.fields.years == 50

catalogue = run.read_events().query("source == 'block'")[["year", "time", "lon", "lat", "magnitude"]]
law = simcat.fit(catalogue, completeness={0: 5.0}, end_year=39_999, mmax=7)
assert abs(law.b - 1) < 4 * law.b_sigma and law.events == len(simcat.read_catalogue(catalogue))

for draw in (plots.hazard_curve, plots.ratio, plots.fractiles, plots.spectrum, plots.epsilons):
    ax = draw(run, "farm")
    assert ax.has_data()
    ax.clear()
assert plots.hazard_map(run, "PGA", 475, close=True, ax=ax) is plots.recurrence(run, ax=ax) is ax
ax.clear()
assert plots.disaggregation(parts, "magnitude", ax=ax) is ax
ax.clear()
assert plots.tornado(sensitivity, ax=ax) is ax
assert plots.convergence(convergence).has_data() and plots.fit(law).has_data()
assert [path.name for path in run.export("geojson", "map.geojson")] == ["map.geojson"]

try:
    simcat.Scenario(scenario.to_dict(), hazard={"measures": ["PGV"]})
except simcat.InputError as error:
    assert any("mine has no PGV" in problem for problem in error.problems)
else:
    raise AssertionError("a measure that the model lacks was accepted")
