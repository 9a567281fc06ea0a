"""Whole scenarios against values from other programs and agencies. docs/verification.md has the deviations."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, SHARED, needs_shared
from scipy.interpolate import PchipInterpolator

import simcat

TOLERANCES = {"cases/sharma-ab95": 0.005, "cases/charlevoix": 0.005, "cases/stewart-soil": 0.005, "bench/region": 0.01}
TOLERANCES |= {f"cases/peer-{case}": 0.06 for case in "1245"} | {"cases/peer-8a": 0.02, "cases/peer-8b": 0.02}
TOLERANCES |= {"cases/peer-10": 0.01, "cases/thrust-zone": 0.02}
TOLERANCES |= {f"cases/peer-set2-{case}": 0.02 for case in ("2a", "2b", "2d", "5a")}


def beside(expected, found, key):
    found = found.assign(**{key: found[key].map(lambda value: float(f"{value:.6g}"))})
    both = expected.astype({key: float}).merge(found, on=["site_id", "measure", key], suffixes=("_published", ""))
    assert len(both) == len(expected)
    return both


@needs_shared
@pytest.mark.parametrize("case", TOLERANCES)
def test_case_by_integral_and_by_simulation(case, tmp_path):
    run = simcat.run(SHARED / f"{case}.toml", tmp_path, motions=False)
    both = beside(pd.read_csv(SHARED / f"{case}.expected.csv"), run.curves, "level")
    published = both["analytic_rate_published"]
    tolerance = np.where((case == "cases/peer-10") & (both["site_id"] > 1), 0.04, TOLERANCES[case])
    tolerance = np.where(("set2" in case) & (both["site_id"] == 5), 0.05, tolerance)
    deviation = (both["analytic_rate"] / published - 1).abs()
    if case == "cases/thrust-zone":  # whose reference is good down to this rate
        deviation = deviation.where(published > 1e-5, 0)
    print(
        f"\n{case}: at most {deviation.max():.2%}; by site {deviation.groupby(both['site_id']).max().round(4).tolist()}"
    )
    assert run.verdict
    assert (deviation <= tolerance).all()
    counts = published * run.years
    assert ((both["exceedances"] - counts).abs() <= (tolerance + 0.006) * counts + 4.5 * np.sqrt(counts) + 2).all()


@needs_shared
def test_forty_faults_and_two_zones_under_the_nga_west2_models(tmp_path):
    expected = pd.read_csv(SHARED / "bench/basin/fine.expected.csv")
    scenario = simcat.Scenario(
        simulation={"years": 200_000, "seed": 1, "max_distance_km": 200},
        hazard={
            "measures": ["PGA", "SA(0.2)", "SA(1.0)"],
            "levels": {"min": 0.05, "max": 4, "count": 14},
            "tolerance": 0.005,
        },
        sites=[{"file": "sites8.csv"}],
        sources=[{"file": "sources.xml"}],
        ground_motion={"file": "models.xml", "truncation": 3},
        base=SHARED / "bench/basin",
    )
    run = simcat.run(scenario, tmp_path, motions=False)
    deviations = []
    for row in run.spectra.itertuples():
        curve = expected.query("site_id == @row.site_id and measure == @row.measure and analytic_rate > 0")
        motion = np.exp(
            PchipInterpolator(-np.log(curve["analytic_rate"]), np.log(curve["level"]))(np.log(row.return_period))
        )
        deviations.append(row.analytic_motion / motion - 1)
        assert abs(row.motion - motion) < 0.03 * motion + (row.motion_high - row.motion_low)
    print(f"\nbasin: from {min(deviations):.2%} to {max(deviations):.2%}")
    assert run.verdict
    assert np.abs(deviations).max() < 0.03


@needs_shared
def test_the_canadian_national_model(tmp_path):
    run = simcat.run(SHARED / "cases/gsc2015.toml", tmp_path)
    both = beside(pd.read_csv(SHARED / "cases/gsc2015.expected.csv"), run.spectra, "return_period")
    deviation = both["analytic_motion"] / both["analytic_motion_published"] - 1
    print(f"\ngsc2015: from {deviation.min():.2%} to {deviation.max():.2%}")
    assert run.verdict
    assert deviation.abs().max() < 0.04


def test_every_kind_of_nrml_source_and_branch_against_openquake(tmp_path):
    scenario = simcat.Scenario(
        simulation={"years": 1_000_000, "seed": 1},
        hazard={"measures": ["PGA", "SA(1.0)"], "levels": [0.05, 0.2, 0.6]},
        sites=[{"lon": 9.75, "lat": 45.0}, {"lon": 10.2, "lat": 45.2}, {"lon": 10.5, "lat": 44.9}],
        sources=[{"file": "sources.xml"}],
        ground_motion={"file": "motions.xml"},
        base=DATA / "nrml",
    )
    run = simcat.run(scenario, tmp_path)
    both = beside(pd.read_csv(DATA / "nrml" / "expected.csv", comment="#"), run.curves, "level")
    deviation = both["analytic_rate"] / both["analytic_rate_published"] - 1
    print(f"\nnrml: from {deviation.min():.2%} to {deviation.max():.2%}")
    assert deviation.abs().max() < 0.03
    assert run.verdict
    assert simcat.open(tmp_path).check()
