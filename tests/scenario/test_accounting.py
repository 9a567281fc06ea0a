"""Whatever a scenario or its files give is used, refused or named."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    DATA,
    FAULT,
    GR,
    KM,
    LINE,
    ROOT,
    ZONE,
    ab95_ln_pga,
    analytic,
    box,
    branches,
    doubts,
    geojson,
    heard,
    model_of,
    point,
    refusal,
    tables,
)
from scipy.stats import norm

import simcat

MODEL = (DATA / "nrml" / "model.xml").read_text()
NEAR = [{"lon": 10.2, "lat": 45.2}]
NORTHWARD = [[0, -0.3], [0, 0.3]]
THRUST = {"dip": 30, "rake": 90, "top_km": 0, "bottom_km": 15}
LAW = {"rate": 1, "b": 1, "mmin": 5, "mmax": 7}
WEST = {"sites": [{"lon": -0.15, "lat": 0}], "ground_motion": {"model": "sadigh97"}}


def nrml_fault(folder, mfd):
    geometry = "<LineString><posList>0.1 -0.3 0.1 0.3</posList></LineString><dip>90</dip>"
    geometry += "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth>"
    (folder / "model.xml").write_text(
        f'<nrml><sourceModel><simpleFaultSource id="f"><simpleFaultGeometry>{geometry}</simpleFaultGeometry>'
        f"<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><rake>0</rake><{mfd}/>"
        "</simpleFaultSource></sourceModel></nrml>"
    )
    return model_of(simcat.Scenario(tables(sources=[{"file": "model.xml"}]), base=folder))


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.toml")), ids=lambda path: path.stem)
def test_a_bundled_scenario_raises_no_doubt(cli, path):
    status, _, warnings = cli("validate", path)
    others = [line for line in warnings.splitlines() if "component mismatch" not in line]  # which one sets out to show
    assert (status, others) == (0, [])


def test_a_clean_run_prints_no_warning(cli, write):
    assert cli("run", write(hazard={"return_periods": [20]}), "-o", "out")[::2] == (0, "")


@pytest.mark.parametrize(
    ("mfd", "rate"),
    [
        ('YoungsCoppersmithMFD minMag="6.5" bValue="1" characteristicMag="7" totalMomentRate="1e17"', 0.00250276),
        ('YoungsCoppersmithMFD minMag="5" bValue="0.8" characteristicMag="7.5" totalMomentRate="1e17"', 0.00483247),
        ('YoungsCoppersmithMFD minMag="5" bValue="1.3" characteristicMag="6.5" totalMomentRate="1e17"', 0.0308812),
        ('truncGutenbergRichterMFD aValue="5" bValue="1" minMag="6" maxMag="7" slipRate="2" rigidity="30"', 0.00542977),
    ],
)
def test_rates_from_a_moment_or_a_slip_rate_are_openquakes(tmp_path, mfd, rate):
    """The values are those of OpenQuake 3.26.2."""
    assert nrml_fault(tmp_path, mfd).total_rate == pytest.approx(rate, rel=5e-4)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("<arbitraryMFD>", '<arbitraryMFD scale="2">', "scale of <arbitraryMFD>"),
        ("<dip>", '<dip unit="rad">', "unit of <dip>"),
        ("<hypoDepthDist>", "<hypoDepthDist>12", "the text of <hypoDepthDist>"),
        ("<sourceModel ", '<sourceModel scaling_rate="0.5" ', "scaling_rate of <sourceModel>"),
    ],
)
def test_any_part_of_nrml_that_is_not_read_is_named(tmp_path, old, new, said):
    for text, is_said in ((MODEL, False), (MODEL.replace(old, new), True)):
        (tmp_path / "model.xml").write_text(text)
        warned = doubts(tmp_path, sources=[{"file": "model.xml"}], sites=NEAR)
        assert ("not used" in warned, said in warned) == (is_said, is_said)


def test_a_built_in_model_never_stands_for_one_with_arguments(tmp_path, monkeypatch):
    monkeypatch.setattr("simcat.motion.hazardlib.loading.is_installed", lambda: False)
    text = (DATA / "nrml" / "motions.xml").read_text()
    (tmp_path / "motions.xml").write_text(text.replace("<uncertaintyModel>", '<uncertaintyModel sigma_mu_epsilon="1">'))
    assert "hazardlib: BooreEtAl2014, SadighEtAl1997" in refusal(tmp_path, ground_motion={"file": "motions.xml"})


def test_the_weights_of_independent_sources_mean_nothing(tmp_path):
    rates = []
    for text in (MODEL, MODEL.replace("<sourceGroup ", '<sourceGroup src_interdep="indep" srcs_weights="1 1" ')):
        (tmp_path / "model.xml").write_text(text)
        rates.append(model_of(simcat.Scenario(tables(sources=[{"file": "model.xml"}]), base=tmp_path)).total_rate)
    assert rates[0] == rates[1]


def test_a_multi_mfd_without_a_bin_width_takes_the_scenarios(tmp_path):
    (tmp_path / "model.xml").write_text(
        '<nrml><sourceModel><multiPointSource id="m"><multiPointGeometry><posList>0 0</posList></multiPointGeometry>'
        '<magScaleRel>PointMSR</magScaleRel><multiMFD kind="incrementalMFD"><min_mag>5.1</min_mag>'
        "<occurRates>0.2 0.1</occurRates><lengths>2</lengths></multiMFD>"
        '<nodalPlaneDist><nodalPlane probability="1" rake="0"/></nodalPlaneDist>'
        '<hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist></multiPointSource></sourceModel></nrml>'
    )
    assert "width_of_mfd_bin" in refusal(tmp_path, sources=[{"file": "model.xml"}])
    scenario = simcat.Scenario(tables(sources=[{"file": "model.xml", "mfd_bin_width": 0.2}]), base=tmp_path)
    assert model_of(scenario).magnitude_span == (5.1, 5.3)


def test_a_set_after_a_partial_one_is_warned_of(tmp_path):
    def branch_set(kind, texts, more=""):
        items = "".join(
            f'<logicTreeBranch branchID="{kind}{k}"><uncertaintyModel>{text}</uncertaintyModel>'
            "<uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>"
            for k, text in enumerate(texts)
        )
        return f'<logicTreeBranchSet uncertaintyType="{kind}" {more}>{items}</logicTreeBranchSet>'

    nrml_fault(tmp_path, 'truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"')
    sets = branch_set("sourceModel", ["model.xml"] * 2)
    sets += branch_set("bGRRelative", [0, 0.1], 'applyToBranches="sourceModel0"')
    (tmp_path / "tree.xml").write_text(f"<nrml><logicTree>{sets}{branch_set('bGRAbsolute', [1, 2])}</logicTree></nrml>")
    assert "OpenQuake 3.26 leaves it out" in doubts(tmp_path, sources=[{"file": "tree.xml"}])


@pytest.mark.parametrize(("direction", "dips_west"), [("W", 1), ("south-west", 1), (265, 1), ("ENE", 0), (None, 0)])
def test_a_fault_dips_where_its_database_says(tmp_path, direction, dips_west):
    source = geojson(tmp_path / "f.json", ("LineString", NORTHWARD, {**THRUST, **LAW, "dip_dir": direction}))
    trace = NORTHWARD[::-1] if dips_west else NORTHWARD
    expected = analytic(sources=[{"fault": {**THRUST, "trace": trace}, "recurrence": GR}], **WEST)
    np.testing.assert_allclose(analytic(tmp_path, sources=[source], **WEST), expected)


@pytest.mark.parametrize(("direction", "said"), [("N", "lies along the trace"), ("left", "give a compass point")])
def test_a_dip_direction_that_chooses_no_side_is_refused(tmp_path, direction, said):
    source = geojson(tmp_path / "f.json", ("LineString", NORTHWARD, {**THRUST, **LAW, "DipDir": direction}))
    assert said in refusal(tmp_path, sources=[source])


@pytest.mark.parametrize(
    "shared", [{"fault": {"top_km": 0, "bottom_km": 15}}, {"top_km": 0, "bottom_km": branches(15, 15)}]
)
def test_a_fault_database_in_parts_is_completed_from_the_scenario(tmp_path, shared):
    parts = [[[0, 0], [0, 0.3]], [[0, -0.3], [0, 0]]]
    source = geojson(tmp_path / "f.json", ("MultiLineString", parts, {"AvgDip": 30, "rake": 90, **LAW}))
    expected = analytic(sources=[{"fault": {**THRUST, "trace": NORTHWARD}, "recurrence": GR}], **WEST)
    found = analytic(tmp_path, sources=[{**source, **shared, "columns": {"dip": "AvgDip"}}], **WEST)
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    geojson(tmp_path / "f.json", ("MultiLineString", [NORTHWARD, [[1, 0], [1, 1]]], {**THRUST, **LAW}))
    assert "do not run end to end" in refusal(tmp_path, sources=[source])


def test_an_edge_that_could_go_either_way_round_is_warned_of(tmp_path):
    def said_of(corners, lon):
        source = geojson(tmp_path / "z.json", ("Polygon", [corners], {**LAW, "depth": 10}))
        return doubts(tmp_path, sources=[source], sites=[{"lon": lon, "lat": 82}])

    assert "from longitude -100 to 100 is taken the shorter way" in said_of(box(-100, 80, 100, 85), 0)
    assert not said_of(box(100, 80, 260, 85), 180)
    wide = {"polygon": box(-100, 80, 100, 85), "depth_km": 10, "recurrence": GR}
    assert "the shorter way" in doubts(sources=[wide])
    assert not doubts(sources=[{**wide, "polygon": box(178, -1, -178, 1)}], sites=[{"lon": 180, "lat": 0}])


def test_the_unit_of_a_tables_sigma(tmp_path):
    grid = pd.MultiIndex.from_product([[5, 6, 7], [10, 20, 50]], names=["magnitude", "distance_km"]).to_frame()
    grid.assign(PGA=ab95_ln_pga(*grid.to_numpy().T) / np.log(10), sigma=0.3).to_csv(tmp_path / "t.csv", index=False)
    changes = {"sources": [point()], "hazard": {"measures": ["PGA"], "levels": [0.5]}}
    model = {"table": "t.csv", "logarithm": "log10"}
    assert "give sigma_logarithm" in doubts(tmp_path, ground_motion={"model": model}, **changes)
    for unit, sigma in ((None, 0.3), ("ln", 0.3), ("log10", 0.3 * np.log(10))):
        rates = analytic(tmp_path, ground_motion={"model": {**model, "sigma_logarithm": unit}}, **changes)
        assert rates == pytest.approx(norm.sf(np.log(0.5), ab95_ln_pga(6, 20), sigma))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"ground_motion": {"model": None}}, "ground_motion.model is not given, so it is ab95"),
        (
            {"sites": [{"lon": 0, "lat": 0, "soil": "rock", "vs30": 760}]},
            "vs30 of 1 site on the soil 'rock' is not used",
        ),
        (
            {
                "sites": [{"lon": 0, "lat": 0, "soil": "s"}],
                "soils": {"s": {"method": "bazzurro-cornell", "vs30": 1500, "terms": {"PGA": LINE, "SA(1)": LINE}}},
            },
            "soils.s.vs30 is not used",
        ),
        (
            {"sites": [{"lon": 0, "lat": 0, "soil": "s"}], "soils": {"s": {"method": "deep-soil", "predictor": "PGA"}}},
            "does not use predictor",
        ),
        ({"sources": [{"fault": FAULT, "recurrence": {**GR, "rigidity_gpa": 33}}]}, "rigidity_gpa is not used"),
        ({"sites": [{"lon": 0, "lat": 0, "encoding": "utf-8"}]}, "encoding is not used"),
        (
            {"sites": [{"lon": 0, "lat": 0}, {"name": "lost", "lon": 122, "lat": 38}]},
            "within 1,000 km of 1 of the 2 sites (lost)",
        ),
        (
            {"sites": [{"lon": 0, "lat": 0}, {"lon": 3, "lat": 0}], "simulation": {"max_distance_km": 200}},
            "within 200 km of 1 of the 2 sites (site-1)",
        ),
        ({"hazard": {"return_periods": [0.02, 0.1]}}, 'no motion returns every 0.02, 0.1 years.*"2% in 50"'),
        ({"hazard": {"return_periods": [475, 2, 475]}}, "475 is repeated"),
    ],
)
def test_what_is_given_and_not_used_or_not_given_and_guessed_is_one_warning(changes, said):
    (warning,) = doubts(**changes).splitlines()
    assert all(part in warning for part in said.split(".*"))


def test_a_site_that_only_the_integral_finds_unreached_is_named():
    strip = {"polygon": box(-2, 0, 2, 0.1), "depth_km": 10, "recurrence": GR}
    sites = [{"lon": 0, "lat": 0}, {"name": "aside", "lon": 0, "lat": 1}]
    scenario = tables(sources=[strip], sites=sites, simulation={"max_distance_km": 50}, hazard={"return_periods": [20]})
    assert heard(simcat.integrate, scenario) == ["no source reaches 1 site (aside); check max_distance_km"]


def test_close_sites_stored_without_correlation_are_warned_of(cli, write):
    town = {"sites": [{"lon": 0.4 * KM * k, "lat": 0} for k in range(30)], "simulation": {"years": 100}}
    for command in (["validate"], ["run", "-o", "a"]):
        assert "not spatially correlated" in cli(*command, write(**town))[2]
    assert not cli("run", write(**town), "-o", "b", "--no-motions")[2]
    assert not cli("validate", write(**town, ground_motion={"spatial_correlation": "none"}))[2]


def test_a_probability_in_so_many_years(cli, write):
    scenario = write(hazard={"return_periods": ["2% in 50", "10 % in 50 years", 100]})
    assert model_of(scenario).return_periods == pytest.approx((100, 474.56, 2474.92), abs=0.01)
    periods = "39 % in 50 years (100 years); 10 % in 50 years (475 years); 2 % in 50 years (2,475 years)"
    assert f"Return periods: {periods}." in cli("validate", scenario)[1]
    assert 'as "2% in 50"' in refusal(hazard={"return_periods": ["200% in 50"]})


def test_one_value_is_changed_and_the_rest_kept(cli, write):
    scenario = simcat.Scenario(tables(ground_motion={"model": "sadigh97"}))
    changed = scenario.replace({"ground_motion.truncation": 3, "sources.zone.recurrence.b": 0.9, "sites[0].name": None})
    assert changed.to_dict() == tables(
        ground_motion={"model": "sadigh97", "truncation": 3},
        sources=[{**ZONE, "recurrence": {**GR, "b": 0.9}}],
        sites=[{"lon": 0, "lat": 0}],
    )
    assert "truncation" not in scenario.to_dict()["ground_motion"]
    changes = ["--set", "ground_motion.model=toro97", "--set", 'hazard.measures=["SA(0.2)"]']
    said = cli("validate", write(), *changes)[1]
    assert "SA(0.2).\n" in said and "Ground-motion models: toro97." in said
    for wrong, said in (("sources.zoen.depth_km=3", "did you mean 'zone'"), ("title", "KEY=VALUE"), ("x=1", "unknown")):
        status, _, errors = cli("validate", write(), "--set", wrong)
        assert (status, said in errors) == (2, True)


def test_forty_nested_sets_are_taken_and_an_endless_key_is_refused(cli, tmp_path):
    depth_km = 10
    for _ in range(40):
        depth_km = branches(depth_km, 10)
    np.testing.assert_allclose(analytic(sources=[{**ZONE, "depth_km": depth_km}]), analytic())
    assert "more than 40 branch sets" in refusal(sources=[{**ZONE, "depth_km": branches(depth_km, 10)}])
    for text in ("a" + ".a" * 30_000 + " = 1", "[" + '"a" . ' * 30_000 + "a]", "x = {" + "a." * 30_000 + "a = 1}"):
        (tmp_path / "deep.toml").write_text(text)
        assert "nested too deeply" in cli("validate", "deep.toml")[2]
