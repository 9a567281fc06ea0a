"""Every key of a job.ini is honoured, is known to change nothing, or is refused by name."""

import numpy as np
import pandas as pd
import pytest
from helpers import KM, assert_same_rows, heard, model_of
from hypothesis import given
from hypothesis import strategies as st
from jobs import branch_set, fault, gsims, point, rates_of, sadigh_ln_pga, single, write_job
from scipy.stats import norm, truncnorm

import simcat
from simcat.scenario.toml_text import as_toml

LEVELS = np.array([0.01, 0.1, 0.3])
SITE_MODEL = "lon,lat,vs30,z1pt0,z2pt5,vs30measured\n0.2,0,300,400,-999,1\n0,0,900,20,0.5,0\n"


@pytest.fixture
def job(tmp_path):
    return lambda *sources, **keys: write_job(tmp_path, *sources, **keys)


def problems_of(path):
    with pytest.raises(simcat.InputError) as caught:
        simcat.Scenario(path)
    return caught.value.problems


def closed_form(magnitudes, rates, distance_km, scatter=norm):
    z = (np.log(LEVELS)[:, None] - sadigh_ln_pga(magnitudes, distance_km)) / (1.39 - 0.14 * magnitudes)
    return scatter.sf(z) @ rates


@pytest.mark.parametrize(
    ("keys", "edges"),
    [
        ({"width_of_mfd_bin": 0.5}, [5, 5.5, 6, 6.5]),
        ({"width_of_mfd_bin": 0.2}, np.arange(25, 34) / 5),  # 6.5 is half a bin from two edges, and goes up
        ({"width_of_mfd_bin": 0.5, "minimum_magnitude": 5.75}, [5.5, 6, 6.5]),
        ({"width_of_mfd_bin": 0.5, "minimum_magnitude": '{"crust": 6, "default": 4}'}, [6, 6.5]),
        ({"width_of_mfd_bin": 0.5, "maximum_distance": "[(5, 0), (6, 20), (7, 20)]"}, [5.5, 6, 6.5]),
    ],
)
def test_magnitudes_stand_at_the_centres_of_their_bins(job, keys, edges):
    edges, mfd = np.array(edges), '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="6.5"/>'
    expected = closed_form((edges[1:] + edges[:-1]) / 2, -np.diff(10 ** (4.0 - edges)), np.hypot(10, 8))
    assert rates_of(job(point(mfd=mfd), **keys)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "distance_km", "scatter"),
    [
        ({"truncation_level": 2}, np.hypot(10, 8), truncnorm(-2, 2)),
        ({"truncation_level": 99}, np.hypot(10, 8), norm),
        ({"truncation_level": 0}, np.hypot(10, 8), norm(0, 1e-9)),
        ({"minimum_distance": 20}, 20, norm),
        ({"maximum_distance": 13}, np.hypot(10, 8), norm),
        ({"maximum_distance": 12}, 1e9, norm),  # the epicentre is nearer than that, and the rupture is not
        ({"maximum_distance": '{"crust": 12, "default": 300}'}, 1e9, norm),
        ({"maximum_distance": '{"slab": 12, "shield": 13}'}, np.hypot(10, 8), norm),
    ],
)
def test_one_earthquake_gives_its_closed_form(job, keys, distance_km, scatter):
    expected = closed_form(np.array([6.0]), np.array([0.01]), distance_km, scatter)
    assert rates_of(job(point(mfd=single(6)), **keys)) == pytest.approx(expected, rel=1e-4, abs=1e-20)


def test_the_simulator_keeps_each_regions_limit_at_each_magnitude(job, tmp_path):
    sources = point("a", 60, scaling="WC1994"), point("b", 60, region="slab")
    limits = '{"crust": [(5, 20), (7, 100)], "slab": 80}'
    run = simcat.run(job(*sources, maximum_distance=limits, sites="0 0, 0 -0.25"), tmp_path / "out", years=20_000)
    shaken = run.read_motions().merge(run.read_events())
    least = shaken.groupby(["source", "site_id"], observed=True)["magnitude"].min().round(2).to_dict()
    assert least == {("a", 0): 5.95, ("a", 1): 6.45, ("b", 0): 5.05}
    assert run.verdict


def test_a_long_rupture_from_a_far_epicentre_is_ignored_as_in_openquake(job, tmp_path):
    sources = [point(name, km, single(7.8, 1), scaling="WC1994") for name, km in (("near", 70), ("far", 80))]
    path = job(*sources, maximum_distance=50)
    assert any("long ruptures of near, far" in said for said in heard(simcat.Scenario, path))
    run = simcat.run(path, tmp_path / "out", years=500)
    assert set(run.read_motions().merge(run.read_events())["source"]) == {"near"}
    assert (bool(run.verdict), run.curves["analytic_rate"][0]) == (True, pytest.approx(1, rel=1e-3))
    assert rates_of(simcat.Scenario(path).replace({"sources.0.as_openquake": False}))[0] == pytest.approx(2, rel=1e-3)


def test_sources_that_are_left_out_need_not_be_supported(job):
    sources = point("a"), point("b"), '<multiFaultSource id="c" tectonicRegion="slab"/>'
    assert model_of(job(*sources, discard_trts="slab, shield")).source_names == ["a", "b"]
    assert model_of(job(*sources, source_id="b")).source_names == ["b"]
    assert "only_sources names d" in problems_of(job(*sources, source_id="b d"))[0]


def test_what_a_job_asks_for(job):
    levels = '{"PGA": logscale(0.01, 1, 3),\n  "SA(0.20)": [0.5]}'
    keys = {"poes": "0.1 0.02", "investigation_time": 50, "quantile_hazard_curves": "0.15, 0.85", "random_seed": 7}
    built = model_of(job(intensity_measure_types_and_levels=levels, minimum_intensity='{"PGA": 0.05}', **keys))
    assert [each.tolist() for each in built.levels] == [[0.01, 0.1, 1], [0.5]]
    assert built.return_periods == pytest.approx((474.56, 2474.92), abs=0.01)
    assert (built.fractiles, built.simulation.seed, built.simulation.min_motion) == ((0.15, 0.85), 7, [0.05, 0])


@pytest.mark.parametrize(("samples", "years"), [(0, 7 * 50 * (1 + 3) * 2), (5, 7 * 50 * 5)])
def test_the_years_of_an_event_based_job(job, samples, years):
    rules = [
        branch_set("bGRRelative", 0, 0.1, name="b"),
        branch_set("maxMagGRRelative", 0, 0.1, 0.2, applyToBranches="b1"),
    ]
    motions = [gsims("SadighEtAl1997", "BooreEtAl2014"), gsims("NotUsed", "NorThis", region="slab")]
    keys = {"ses_per_logic_tree_path": 7, "investigation_time": 50, "number_of_logic_tree_samples": samples}
    path = job(rules=rules, motions=motions, calculation_mode="event_based", **keys)
    assert model_of(path).simulation.years == model_of(path).realizations.years.sum() == years


@pytest.mark.parametrize(
    ("keys", "lon", "vs30", "z1p0_km"),
    [
        ({"sites": "0.3 0, 0.01 0", "reference_depth_to_1pt0km_per_sec": 50}, [0.3, 0.01], [800, 800], [0.05, 0.05]),
        ({"sites": None, "site_model_file": "ground.csv"}, [0.2, 0], [300, 900], [0.4, 0.02]),
        ({"sites": "0.01 0, 0.3 0", "site_model_file": "ground.csv"}, [0.01, 0.3], [900, 300], [0.02, 0.4]),
        ({"sites": None, "site_model_file": "ground.xml"}, [0.1], [450], [0.3]),
        ({"sites": None, "sites_csv": "bare.csv", "site_model_file": "ground.csv"}, [0.3, 0], [300, 900], [0.4, 0.02]),
        ({"sites": None, "sites_csv": "ground.csv"}, [0.2, 0], [800, 800], [0.4, 0.02]),  # as in OpenQuake
        (
            {"sites": "0.01 0", "site_model_file": "ground.csv", "override_vs30": "250 500"},
            [0.01] * 2,
            [250, 500],
            [0.02] * 2,
        ),
        ({"sites": None, "site_model_file": "ground.csv", "tile_spec": "[2, 2]"}, [0], [900], [0.02]),
        ({"sites": None, "exposure_file": "assets.xml", "site_model_file": "ground.xml"}, [0.1], [450], [0.3]),
    ],
)
def test_sites_keep_their_order_and_get_their_ground(job, keys, lon, vs30, z1p0_km):
    site = '<site lon="0.1" lat="0" vs30="450" vs30Type="measured" z1pt0="300" z2pt5="2"/>'
    files = {
        "ground.csv": SITE_MODEL,
        "bare.csv": "0.3,0\n0,0\n",
        "ground.xml": f"<nrml><siteModel>{site}</siteModel></nrml>",
    }
    sites = model_of(job(files=files, gsim="ChiouYoungs2014", **keys)).sites
    assert (sites.lon.tolist(), sites.vs30.tolist(), sites.conditions["z1p0_km"].tolist()) == (lon, vs30, z1p0_km)


def test_the_sites_of_an_exposure_are_its_distinct_places(job):
    fields = '<exposureFields><field oq="lon" input="X"/><field oq="lat" input="Y"/></exposureFields>'
    files = {
        "assets.xml": f"<nrml><exposureModel>{fields}<assets>assets.csv</assets></exposureModel></nrml>",
        "assets.csv": "id,X,Y\na,0.1,0\nb,0.1,0\nc,0.3,0.1\nd,2,2\n",
    }
    path = job(files=files, sites=None, exposure_file="assets.xml", region="-1 -1, 1 -1, 1 1, -1 1")
    assert model_of(path).sites.lon.tolist() == [0.1, 0.3]


def test_a_region_gets_openquakes_grid(job):
    """The points are those of OpenQuake 3.26.2."""
    sites = model_of(job(sites=None, region="-1 -1.5, -1 0.7, 1 0.7, 1 -1.5", region_grid_spacing=300)).sites
    expected = [[-1.00325, 0.70283], [-1.00181, -1.99514], [1.69492, 0.70283], [1.6978, -1.99514]]
    assert np.column_stack([sites.lon, sites.lat]) == pytest.approx(np.array(expected), abs=1e-3)


def test_a_grid_may_cross_180_degrees(job):
    sites = model_of(job(sites=None, region="179.5 0, -179.5 0, -179.5 1, 179.5 1", region_grid_spacing=25)).sites
    assert np.abs(sites.lon).min() > 179.5 - 25 * KM
    assert len(sites) == pytest.approx((1 / KM / 25 + 2) ** 2, rel=0.2)


def test_one_refusal_names_every_unsupported_feature_with_a_count(job, cli):
    sources = [f'<nonParametricSeismicSource id="n{k}"/>' for k in range(400)]
    sources += ['<multiFaultSource id="m"/>', f'<sourceGroup src_interdep="mutex">{point()}</sourceGroup>']
    keys = {"intensity_measure_types_and_levels": '{"MMI": [5], "PGA": [0.1]}', "station_data_file": "a.csv"}
    path = job(*sources, rules=[branch_set("newRule", 1)], truncation_levle=3, **keys)
    status, _, errors = cli("run", path, "-o", "out")
    named = [
        "400 times",
        "<multiFault",
        "src_interdep='mutex'",
        "MMI",
        "station_data_file",
        "newRule",
        "truncation_levle",
    ]
    assert (status, [name for name in named if name not in errors], len(errors.splitlines())) == (2, [], len(named))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"calculation_mode": "event_based_risk"}, "calculation_mode = event_based_risk is not supported"),
        ({"calculation_mode": None}, "calculation_mode is missing"),
        ({"intensity_measure_types_and_levels": "{'PGA': __import__('os').getpid()}"}, "only numbers, texts, lists"),
        ({"intensity_measure_types_and_levels": "{'PGA': logscale(0, 1, 5)}"}, "logscale takes a level above 0"),
        ({"intensity_measure_types_and_levels": "{'PGA': [1], 'PGA': [2]}"}, "a key is repeated"),
        ({"maximum_distance": "[(7, 100), (5, 50)]"}, "with the magnitudes rising"),
        ({"maximum_distance": "far"}, "maximum_distance = 'far'"),
        ({"poes": "10"}, "between 0 and 1"),
        ({"sites": "0 0 -1.5"}, "1.5 km above or below the surface is not supported"),
        ({"sites": "0,5 1,5"}, "as lon lat, lon lat"),
        ({"sites": None}, "a job without sites is not supported"),
        ({"width_of_mfd_bin": None}, "width_of_mfd_bin"),
        ({"truncation_level": "-1"}, "of 0 or more"),
        ({"shift_hypo": "perhaps"}, "true or false"),
        ({"ground_motion_correlation_model": "XY2020"}, "XY2020 is not supported"),
        ({"gsim": None}, "give exactly one of gsim_logic_tree_file and gsim"),
        ({"source_model_file": "absent.xml"}, "absent.xml: cannot read"),
    ],
)
def test_a_wrong_value_is_refused_with_its_key(job, cli, keys, said):
    status, _, errors = cli("validate", job(**keys))
    assert (status, said in errors, "job.ini" in errors) == (2, True, True), errors


def test_a_key_in_two_sections_must_agree(job):
    path = job(truncation_level=3)
    path.write_text(path.read_text() + "\n[more]\ntruncation_level = 2\n")
    assert "truncation_level is given twice" in problems_of(path)[0]


def test_approximations_get_one_note(job):
    said = heard(simcat.Scenario, job(rupture_mesh_spacing=5, pointsource_distance=50, export_dir="/nowhere", poes=""))
    assert said == [
        "not used, since simcat does not make these approximations: rupture_mesh_spacing, pointsource_distance"
    ]


def test_a_job_for_events_alone_needs_no_site_and_no_measure(job, tmp_path):
    keys = {"sites": None, "intensity_measure_types_and_levels": None, "ground_motion_fields": "false"}
    run = simcat.run(job(calculation_mode="event_based", ses_per_logic_tree_path=2000, **keys), tmp_path / "out")
    assert (run.years, bool(run.verdict), run.sites["lat"][0]) == (2000, True, pytest.approx(10 * KM, abs=1e-3))


def test_a_converted_job_gives_the_same_rows_from_another_folder(job, cli, tmp_path):
    keys = {"files": {"ground.csv": SITE_MODEL}, "site_model_file": "ground.csv", "description": 'a "b" \\ é'}
    path = job(fault(), motions=[gsims("SadighEtAl1997", "BooreEtAl2014")], ses_per_logic_tree_path=3000, **keys)
    (tmp_path / "elsewhere").mkdir()
    assert cli("convert", path, "-o", "elsewhere/scenario.toml")[0] == 0
    assert cli("convert", path, "-o", "elsewhere/scenario.toml")[0] == 2
    assert cli("convert", path, "-o", "model.xml", "--overwrite")[0] == 2
    assert (cli("run", path, "-o", "first")[0], cli("run", "elsewhere/scenario.toml", "-o", "second")[0]) == (0, 0)
    assert_same_rows(tmp_path / "first", tmp_path / "second")
    assert {"job.ini", "model.xml", "motions.xml", "ground.csv"} == set(simcat.open("first").manifest["inputs"])
    for name in ("job.ini", "model.xml", "motions.xml", "ground.csv"):
        (tmp_path / name).unlink()
    assert cli("check", "first")[0] == cli("disaggregate", "first", "--level", 0.1)[0] == 0


_TEXT = st.text(st.characters(exclude_categories=["Cs"]))
_VALUES = st.recursive(
    st.booleans() | st.integers(-(2**60), 2**60) | st.floats(allow_nan=False) | _TEXT,
    lambda inner: st.lists(inner, max_size=30) | st.dictionaries(_TEXT, inner, max_size=4),
    max_leaves=40,
)


@given(st.dictionaries(_TEXT, _VALUES, max_size=3))
def test_any_tables_come_back_from_their_toml(tables):
    import tomllib

    assert tomllib.loads(as_toml(tables)) == tables


def test_curves_and_maps_in_openquakes_layout(job, cli, tmp_path):
    keys = {"sites": "0 0, 0 5", "poes": "0.1 0.02", "investigation_time": 50, "quantiles": 0.5}
    levels = '{"PGA": logscale(0.001, 3, 30), "SA(1.0)": logscale(0.001, 3, 30)}'
    hazard = simcat.integrate(job(intensity_measure_types_and_levels=levels, **keys), tmp_path / "run")
    assert cli("export", "run", "--to", "openquake-curves", "-o", "csv")[0] == 0
    comment = pd.read_csv("csv/hazard_curve-mean-SA(1.0).csv", nrows=0).columns
    assert (comment[0], len(comment)) == ("#", 33)
    assert comment[-1].endswith("kind='mean', investigation_time=50.0, imt='SA(1.0)'")
    curves, rates = pd.read_csv("csv/hazard_curve-mean-PGA.csv", skiprows=1), hazard.curves["analytic_rate"][:30]
    assert list(curves)[:4] == ["lon", "lat", "depth", "poe-0.0010000"]
    assert curves.iloc[0, 3:].to_numpy() == pytest.approx(-np.expm1(-50 * rates), rel=1e-6)
    assert curves.equals(pd.read_csv("csv/quantile_curve-0.5-PGA.csv", skiprows=1))
    maps, spectra = (pd.read_csv(f"csv/hazard_{name}-mean.csv", skiprows=1) for name in ("map", "uhs"))
    assert list(maps) == ["lon", "lat", "PGA-0.1", "PGA-0.02", "SA(1.0)-0.1", "SA(1.0)-0.02"]
    assert maps.iloc[0, 2:].to_numpy() == pytest.approx(hazard.spectra["analytic_motion"][:4], rel=1e-6)
    assert not maps.iloc[1, 2:].any()
    assert spectra["0.020000~PGA"].equals(maps["PGA-0.02"])
    hazard.export("openquake-curves", tmp_path / "annual", investigation_time=1)
    assert pd.read_csv("annual/hazard_curve-mean-PGA.csv", skiprows=1).iloc[0, 3] == pytest.approx(
        -np.expm1(-rates[0]), rel=1e-6
    )
