"""The hazard of rectangles, curved faults and planes: the integral against plain sums, and against the simulation."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, FAULT, GR, KM, LINE, ZONE, analytic, box, branches, doubts, point, refusal, tables, weighted
from scipy.stats import norm

import simcat
from simcat.sources.scaling import SCALINGS

NGA = {"model": branches("ask14", "bssa14", "cb14", "cy14"), "bound": None}
THRUSTS = {"strike": 30, "dip": 40, "bottom_km": 20}
SITES = [
    {"lon": 0.02, "lat": 0.03, "vs30": 300, "z1p0_km": 0.6, "z2p5_km": 3.5},
    {"lon": 0.45, "lat": 0, "vs30": 700},
    {"lon": -0.45, "lat": 0.1, "vs30": 450, "vs30_measured": True},
]
SQUARE = {"name": "zone", "polygon": box(-0.3, -0.3, 0.3, 0.3), "depth_km": 10, "rake": 90, "recurrence": GR}
SLAB = {
    "edges": [
        [[179.6, -0.9, 5], [179.75, 0, 5], [179.6, 0.8, 6]],
        [[-179.9, -0.9, 18], [-179.85, 0.1, 16], [-179.8, 0.8, 20]],
        [[-179.6, -0.9, 40], [-179.3, 0.8, 45]],
    ],
    "rake": 90,
}
PLANES = [
    [[0, -0.2, 1], [0, 0, 1], [0.1, 0, 14], [0.1, -0.2, 14]],
    [[0.02, 0.02, 0], [0.1, 0.25, 0], [0.15, 0.23, 12], [0.07, 0, 12]],
]


class HangingWall(simcat.GroundMotionModel):
    """Simple enough to be summed by hand, and sensitive to the side that a site is on."""

    distance = "rupture"
    extra_inputs = ("rx_km", "rjb_km", "top_km")

    def predict(self, measure, context):
        ln_median = self.ln_median(
            context.magnitude, context.distance_km, context.rjb_km, context.rx_km, context.top_km
        )
        return simcat.Prediction(ln_median, 0.6)

    @staticmethod
    def ln_median(magnitude, rrup_km, rjb_km, rx_km, top_km):
        return 0.7 * magnitude - 3.6 - np.log(rrup_km + 4) + 0.4 * np.tanh(rx_km / 10) - 0.01 * rjb_km + 0.03 * top_km


@pytest.mark.parametrize("limit_km", [None, 25])
def test_a_zone_of_thrusts_against_a_sum_over_a_grid_of_hypocentres(limit_km):
    magnitudes, rates, levels = np.array([5.5, 7.2]), [0.1, 0.003], np.array(tables()["hazard"]["levels"])
    east, north = np.meshgrid(*[(np.arange(400) + 0.5) / 400 * 0.6 - 0.3] * 2)
    sin_dip, cos_dip, expected = np.sin(np.radians(40)), np.cos(np.radians(40)), np.zeros((len(SITES), len(levels)))
    for row, site in zip(expected, SITES, strict=True):
        offset = ((site["lat"] - north) + 1j * (site["lon"] - east)).ravel() / KM * np.exp(-1j * np.radians(30))
        for magnitude, rate in zip(magnitudes, rates, strict=True):
            width = min(np.sqrt(10 ** (magnitude - 4) / 2), 20 / sin_dip)
            top = max(6 - width * sin_dip / 2, 0)
            rx = offset.imag + (6 - top) * cos_dip / sin_dip
            ry0 = np.maximum(np.abs(offset.real) - 10 ** (magnitude - 4) / width / 2, 0)
            down = np.clip(rx * cos_dip - top * sin_dip, 0, width)
            rrup = np.sqrt((rx - down * cos_dip) ** 2 + (top + down * sin_dip) ** 2 + ry0**2)
            rjb = np.hypot(rx - np.clip(rx, 0, width * cos_dip), ry0)
            ln_median = HangingWall.ln_median(magnitude, rrup, rjb, rx, top)[rjb <= (limit_km or np.inf)]
            row += rate * norm.sf(np.log(levels), ln_median[:, None], 0.6).sum(axis=0) / east.size
    law = {"model": "discrete", "magnitudes": magnitudes.tolist(), "rates": rates}
    found = analytic(
        simulation={"max_distance_km": limit_km},
        hazard={"measures": ["PGA"]},
        sites=[{"lon": site["lon"], "lat": site["lat"]} for site in SITES],
        sources=[{**SQUARE, "depth_km": 6, "rupture": {**THRUSTS, "scaling": "peer"}, "recurrence": law}],
        ground_motion={"model": HangingWall()},
    )
    np.testing.assert_allclose(found, expected.ravel(), rtol=0.003, atol=1e-9)


def grid_of_points(folder, count):
    lon, lat = np.meshgrid(*[np.linspace(-0.3, 0.3, count)] * 2)
    pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel(), "rate": (1 + 3 * lon.ravel()) / count**2}).to_csv(
        folder / "grid.csv", index=False
    )
    law = {key: value for key, value in GR.items() if key != "rate"}
    return {"name": "grid", "file": str(folder / "grid.csv"), "depth_km": 9, "rake": -90, "recurrence": law}


NODAL_PLANES = [
    {"strike": 0, "dip": 90, "rake": 0, "weight": 0.4},
    {"strike": 250, "dip": 30, "rake": 90, "weight": 0.6},
]
DEPTHS = {"values": [4, 14], "weights": [0.5, 0.5]}
SOURCES = {
    "zone": {**SQUARE, "rake": None, "depth_km": DEPTHS, "rupture": {"nodal_planes": NODAL_PLANES, "bottom_km": 16}},
    "any strike": {**ZONE, "rupture": {"bottom_km": 20}, "recurrence": {**GR, "mmax": branches(6.6, 7.4)}},
    "point": point(6.8, north_km=12, depth_km=9, rake=90, rupture={"dip": 35}),
    "planes": {"fault": {"planes": PLANES, "rake": 70}, "recurrence": {**GR, "mmin": 6.5}},
    "bent fault": {"fault": FAULT, "recurrence": GR},
}


def assert_agrees(result):
    """The check, and that it had counts enough to show an error of a few per cent."""
    curves = result.curves[result.curves["exceedances"] > 10_000]
    assert result.verdict
    assert len(curves) >= 6
    np.testing.assert_allclose(curves["rate"], curves["analytic_rate"], rtol=0.04)


@pytest.mark.parametrize("kind", [*SOURCES, "few points", "many points"])
@pytest.mark.parametrize("ground_motion", [NGA, {"model": "sadigh97", "bound": None}], ids=["nga", "table"])
def test_the_simulation_agrees_with_the_integral(kind, ground_motion, run, tmp_path):
    source = SOURCES.get(kind) or {**grid_of_points(tmp_path, 3 if kind == "few points" else 18), "rupture": THRUSTS}
    simulation = {"years": 150_000, "max_distance_km": 45}
    assert_agrees(run(simulation=simulation, sites=SITES, sources=[source], ground_motion=ground_motion))


@pytest.mark.parametrize("floats", [True, False])
def test_a_curved_fault_across_180_degrees_has_the_hazard_that_it_has_anywhere(floats, run):
    def changes(east):
        edges = [[[(lon + east + 180) % 360 - 180, lat, depth] for lon, lat, depth in edge] for edge in SLAB["edges"]]
        law = {**GR, "mmin": 6.5, "mmax": 8.2}
        return {
            "sites": [{"lon": (lon + east + 180) % 360 - 180, "lat": 0.2} for lon in (179.4, 180, -179.2)],
            "sources": [{"fault": {**SLAB, "edges": edges, "floats": floats}, "recurrence": law}],
            "ground_motion": {"model": HangingWall()},
        }

    result = run(simulation={"years": 60_000}, **changes(0))
    assert_agrees(result)
    np.testing.assert_allclose(result.curves["analytic_rate"], analytic(**changes(140)), rtol=1e-4)


def test_a_plane_given_by_its_edges_has_the_hazard_of_its_trace():
    trace = {"trace": [[0, -0.3], [0, 0.3]], "dip": 45, "top_km": 2, "bottom_km": 14}
    edges = {"edges": [[[0, 0.3, 2], [0, -0.3, 2]], [[12 * KM, 0.3, 14], [12 * KM, -0.3, 14]]]}
    by_trace, by_edges = (
        analytic(sites=SITES, sources=[{"fault": {**keys, "rake": 90}, "recurrence": GR}], ground_motion=NGA)
        for keys in (trace, edges)
    )
    np.testing.assert_allclose(by_edges, by_trace, rtol=0.003, atol=1e-9)


@pytest.mark.parametrize("source", [{**ZONE, "rupture": "point"}, SOURCES["zone"], SOURCES["bent fault"]])
def test_sites_with_their_own_vs30_get_what_a_table_gives_each_alone(source):
    sites = [{"lon": 0.01 * k, "lat": 0, "vs30": 180 + 25 * k} for k in range(30)]
    changes = {"sources": [source], "ground_motion": {"model": "bssa14", "bound": None, "truncation": 3}}
    together = analytic(sites=sites, **changes).reshape(30, -1)
    np.testing.assert_allclose(together[::14].ravel(), analytic(sites=sites[::14], **changes), rtol=0.003, atol=2e-8)


@pytest.mark.parametrize("predictor", [None, "PGA"])
def test_a_nonlinear_soil_on_finite_ruptures(predictor, run):
    soil = {"method": "bazzurro-cornell", "terms": {"PGA": LINE, "SA(1.0)": LINE}, "predictor": predictor}
    sites = [{"lon": site["lon"], "lat": site["lat"], "soil": "clay"} for site in SITES]
    changes = {"sources": [SOURCES["zone"]], "ground_motion": {"model": "cb14", "bound": None}, "soils": {"clay": soil}}
    assert_agrees(run(simulation={"years": 100_000}, sites=sites, **changes))


def test_the_studies_and_the_exports_know_each_events_rectangle(run, tmp_path):
    changes = {"sites": SITES[:2], "sources": [SOURCES["zone"]], "ground_motion": NGA}
    result = run(simulation={"years": 60_000, "keep_epsilons": True}, **changes)
    events = result.read_events()
    assert events.groupby(["strike", "dip", "rake"]).size().div(len(events)).to_dict() == pytest.approx(
        {(0, 90, 0): 0.4, (250, 30, 90): 0.6}, abs=0.01
    )
    bottom_km = events["rupture_top_km"] + events["rupture_width_km"] * np.sin(np.radians(events["dip"]))
    assert (events["rupture_top_km"].min(), bottom_km.max()) == pytest.approx((0, 16), abs=1e-3)
    assert events["depth_km"].between(events["rupture_top_km"], bottom_km).all()

    parts = result.disaggregate(level=0.3)
    assert parts.bins["analytic_rate"].sum() == pytest.approx(result.curves["analytic_rate"][3], rel=0.005)
    pd.testing.assert_series_equal(*(row.iloc[:4] for _, row in parts.summary.iterrows()), rtol=0.04, check_names=False)
    assert run(simulation=weighted(20_000), **changes).verdict


def test_shake_takes_the_sources_own_plane():
    scenario = simcat.Scenario(
        tables(
            sites=SITES, sources=[{**SQUARE, "rupture": {"strike": 0, "dip": 45, "scaling": "peer"}}], ground_motion=NGA
        )
    )
    spectra = simcat.shake(scenario, magnitude=6 + np.log10(2), lon=0, lat=0, depth_km=10).spectra
    # The rupture is 20 km by 10, so its bottom edge is 5 km down the dip from the hypocentre.
    assert spectra["distance_km"][2] == pytest.approx(np.hypot(0.45 / KM - 5 / 2**0.5, 10 + 5 / 2**0.5), abs=0.02)


@pytest.mark.parametrize("surface", [SLAB, {"planes": PLANES, "rake": 0}])
def test_shake_takes_the_nearest_rupture_of_a_curved_fault_or_all_of_some_planes(surface):
    """The site is above a corner of the top edge."""
    lon, lat, depth_km = surface["edges"][0][1] if "edges" in surface else PLANES[0][0]
    changes = {"sites": [{"lon": lon, "lat": lat}], "sources": [{"fault": surface, "recurrence": GR}]}
    spectra = simcat.shake(simcat.Scenario(tables(**changes))).spectra
    assert spectra["distance_km"][0] == pytest.approx(depth_km, abs=0.05)


def test_nrml_sources_have_their_rectangles_unless_the_scenario_asks_for_points(tmp_path):
    text = (DATA / "nrml" / "model.xml").read_text()
    start, stop = text.index("<pointSource"), text.index("<multiPointSource")
    (tmp_path / "model.xml").write_text(
        '<nrml xmlns:gml="g"><sourceModel>' + text[start:stop].replace("PointMSR", "WC1994") + "</sourceModel></nrml>"
    )
    changes = {"sites": [{"lon": 10.45, "lat": 44.9}], "ground_motion": {"model": "sadigh97", "bound": None}}
    finite, points = (
        analytic(tmp_path, sources=[{"file": "model.xml", "rupture": each}], **changes) for each in (None, "point")
    )
    law = {"model": "discrete", "magnitudes": [5.6, 6.3], "rates": [0.004, 0.001]}
    np.testing.assert_allclose(
        points, analytic(sources=[{"point": {"lon": 10.4, "lat": 44.9}, "depth_km": 8, "recurrence": law}], **changes)
    )
    assert finite[4] > 1.5 * points[4]


def test_large_points_get_a_warning_with_the_likely_size_unless_they_are_meant():
    by_rupture_distance = {"model": "sadigh97", "bound": None}
    assert "zone are points up to M 7.0" in doubts(ground_motion=by_rupture_distance)
    assert "points" not in doubts()
    for change in ({"rupture": "point"}, {"rupture": THRUSTS}, {"recurrence": {**GR, "mmax": 5.8}}):
        assert "points" not in doubts(sources=[ZONE | change], ground_motion=by_rupture_distance)


@pytest.mark.parametrize(
    ("name", "rake", "area_km2"),
    [  # at M 7, from each paper's equation
        ("wells-coppersmith", 90, 10 ** (-3.99 + 0.98 * 7)),
        ("leonard-2014", 0, 10 ** (7 - 3.99)),
        ("strasser-2010-interface", 90, 10 ** (-3.476 + 0.952 * 7)),
        ("allen-hayes-2017-bilinear", 90, 10 ** (-5.62 + 1.22 * 7)),
        ("thingbaijam-2017-normal", -90, 10 ** (-2.551 + 0.808 * 7)),
        ("point", 0, 0),
    ],
)
def test_scaling_relations(name, rake, area_km2):
    assert SCALINGS[name].area_km2(7.0, rake) == pytest.approx(area_km2)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ({**ZONE, "rupture": "finite"}, 'give "point", or a table'),
        ({**ZONE, "rupture": {"bottom_km": 8}}, "bottom_km = 8 is above the focal depth of 10 km"),
        ({**ZONE, "rupture": {"scaling": "leonard"}}, "leonard-2014"),
        ({**ZONE, "rupture": {"nodal_planes": NODAL_PLANES[:1]}}, "nodal_planes"),
        ({**SQUARE, "rupture": {"nodal_planes": NODAL_PLANES}}, "have their own strike, dip and rake"),
        ({"fault": {**SLAB, "edges": SLAB["edges"][::-1]}, "recurrence": GR}, "list them from the top down"),
        (
            {"fault": {**SLAB, "edges": [SLAB["edges"][0], SLAB["edges"][1][::-1]]}, "recurrence": GR},
            "edge 2 runs the other",
        ),
        ({"fault": {**SLAB, "dip": 20}, "recurrence": GR}, "dip cannot go with edges"),
        ({"fault": {"planes": [[PLANES[0][k] for k in (0, 1, 3, 2)]], "rake": 0}, "recurrence": GR}, "round its edge"),
        ({"fault": {"planes": PLANES, "rake": 0, "floats": True}, "recurrence": GR}, "cannot float on planes"),
    ],
)
def test_a_rupture_that_cannot_be_is_refused(source, said):
    assert said in refusal(sources=[source])
