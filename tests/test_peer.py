"""The verification cases of Hale, Abrahamson and Bozorgnia (2018), PEER report 2018/03, by integral and simulation."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA

import simcat

PUBLISHED = pd.read_csv(DATA / "peer.csv", comment="#", index_col=["case", "site"])
LEVELS = [float(heading) for heading in PUBLISHED.columns]


def sites(places, **ground):
    return [{"lon": lon, "lat": lat, **ground} for lon, lat in places]


def fault(trace, recurrence, dip=90, rake=0, top_km=0):
    plane = {"trace": trace, "dip": dip, "rake": rake, "top_km": top_km, "bottom_km": 12}
    return {"fault": {**plane, "scaling": "peer", "aspect_ratio": 2}, "recurrence": recurrence}


def one_size(magnitude, rate):
    return {"model": "discrete", "magnitudes": [magnitude], "rates": [rate]}


def exponential(mmax, rate):
    return {"model": "gutenberg-richter", "b": 0.9, "mmin": 5, "mmax": mmax, "rate": rate}


TRACE_1, TRACE_2 = [[-122, 38.2248], [-122, 38]], [[-65, 0.38221], [-65, -0.38221]]
BY_THE_FAULT = sites(
    [
        (-122, 38.113),
        (-122.114, 38.113),
        (-122.57, 38.111),
        (-122, 38),
        (-122, 37.91),
        (-122, 38.225),
        (-121.886, 38.113),
    ]
)
BY_THE_ZONE = sites([(-122, 38), (-122, 37.55), (-122, 37.099), (-122, 36.874)])
OF_SET_2 = sites(
    [(-64.91005, 0), (-65.04497, 0), (-65.08995, 0), (-65.1349, 0), (-65.22483, 0), (-65.009, -0.42718)],
    vs30=760,
    vs30_measured=True,
    z1p0_km=0.048,
    z2p5_km=0.607,
)
FLOATING = fault(TRACE_1, one_size(6, 0.016042517))
LONG_FAULT = fault(TRACE_2, exponential(7, 0.0714076952))
THRUST = fault(TRACE_2, one_size(7, 0.0022360312), dip=45, rake=90, top_km=1)
ZONE = {
    "circle": {"lon": -122, "lat": 38, "radius_km": 100},
    "depth_km": 5,
    "rupture": "point",
    "recurrence": exponential(6.5, 0.0395),
}
SADIGH, SADIGH_MEDIAN = {"model": "sadigh97"}, {"model": "sadigh97", "sigma": 0}
OFF_THE_END = [0.02] * 5 + [0.05]  # where the reference's own steps along the fault show

# Each case's sites, source and ground motion, and the relative tolerance at each site.
CASES = {
    "1-1": (BY_THE_FAULT, fault(TRACE_1, one_size(6.5, 0.0028528077)), SADIGH_MEDIAN, 0.06),
    "1-2": (BY_THE_FAULT, FLOATING, SADIGH_MEDIAN, 0.06),
    "1-4": (BY_THE_FAULT, fault(TRACE_1, one_size(6, 0.016980611), dip=60, rake=90, top_km=1), SADIGH_MEDIAN, 0.06),
    "1-5": (BY_THE_FAULT, fault(TRACE_1, exponential(6.5, 0.0406805)), SADIGH_MEDIAN, 0.06),
    "1-8a": (BY_THE_FAULT, FLOATING, SADIGH, 0.02),
    "1-8b": (BY_THE_FAULT, FLOATING, {**SADIGH, "truncation": 2, "truncate": "upper"}, 0.02),
    "1-10": (BY_THE_ZONE, ZONE, SADIGH, [0.01, 0.01, 0.04, 0.04]),
    "2-2a": (OF_SET_2, LONG_FAULT, {"model": "ask14"}, OFF_THE_END),
    "2-2b": (OF_SET_2, LONG_FAULT, {"model": "bssa14"}, OFF_THE_END),
    "2-2d": (OF_SET_2, LONG_FAULT, {"model": "cy14"}, OFF_THE_END),
    "2-3b": (OF_SET_2, THRUST, {"model": "bssa14", "sigma": 0}, 0.015),
    "2-3c": (OF_SET_2, THRUST, {"model": "cb14", "sigma": 0}, 0.015),
    "2-5a": (
        OF_SET_2[3:4],
        fault([[-65, 0.1124], [-65, -0.1124]], one_size(6, 0.016042517)),
        {"model": "cy14", "sigma": 0.65},
        0.02,
    ),
}
BY_THE_WHOLE_RATE = ("2-3b", "2-3c")  # whose curves fall too steeply for a relative tolerance


@pytest.mark.parametrize("case", CASES)
def test_case(case, tmp_path):
    own_sites, source, ground_motion, tolerance = CASES[case]
    scenario = simcat.Scenario(
        simulation={"years": 10_000_000, "seed": 1},
        hazard={"measures": ["PGA"], "levels": LEVELS, "return_periods": []},
        sites=own_sites,
        sources=[source],
        ground_motion=ground_motion,
    )
    run = simcat.run(scenario, tmp_path, motions=False)
    published = PUBLISHED.loc[case].to_numpy()
    analytic, counts = (
        run.curves[name].to_numpy().reshape(published.shape) for name in ("analytic_rate", "exceedances")
    )
    scale = np.nanmax(published) if case in BY_THE_WHOLE_RATE else published
    allowed, is_given = np.reshape(tolerance, (-1, 1)) * scale, ~np.isnan(published)
    assert run.verdict
    assert is_given.any(axis=1).all()
    assert (np.abs(analytic - published) <= allowed)[is_given].all()
    expected = published * run.years
    assert (np.abs(counts - expected) <= allowed * run.years + 4.5 * np.sqrt(expected) + 2)[is_given].all()
