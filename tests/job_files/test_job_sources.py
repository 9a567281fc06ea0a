"""The kinds of source and of branch set in a job's source model, each against the same thing written out."""

import json

import numpy as np
import pytest
from helpers import KM, heard, model_of
from jobs import (
    SIZE,
    branch_set,
    characteristic,
    edges,
    fault,
    kite,
    model,
    plane,
    point,
    rates_of,
    sadigh_ln_pga,
    single,
    trace,
    write_job,
)
from scipy.stats import norm

import simcat

AREA_KM2 = 0.6 / KM * 12
TWO_SLOPES = '<alternativeCharacteristicMFD minMag="5" maxMag="7" bGR="1" bAC="0.3" deltaMagAC="0.75" {}/>'


@pytest.fixture
def job(tmp_path):
    return lambda *sources, **keys: write_job(tmp_path, *sources, **keys)


def law_of(path):
    return model_of(path).sources[0].variants.items[0].law


def gutenberg_richter(a=4.0, b=1.0, mmax=7.0):
    return f'<truncGutenbergRichterMFD aValue="{a}" bValue="{b}" minMag="5" maxMag="{mmax}"/>'


@pytest.mark.parametrize(
    "surface",
    [
        trace(),
        edges(),
        plane(),
        kite(),
        plane(north=0.1) + plane(south=0.1),
        kite(lats=(-0.3, 0)) + kite(lats=(0, 0.3)),
    ],
)
def test_a_characteristic_fault_breaks_whole_on_any_surface(job, surface):
    z = (np.log([0.01, 0.1, 0.3]) - sadigh_ln_pga(6, 0.1 / KM)) / (1.39 - 0.14 * 6)
    assert rates_of(job(characteristic(surface, single(6)))) == pytest.approx(0.01 * norm.sf(z), rel=2e-3)


@pytest.mark.parametrize("source", [fault(edges(), "complexFaultSource"), fault(kite(), "kiteFaultSource")])
def test_ruptures_float_on_a_flat_curved_fault_as_on_a_simple_one(job, source):
    assert rates_of(job(source)) == pytest.approx(rates_of(job(fault())), rel=5e-3)


_RATES = '<incrementalMFD minMag="6" binWidth="0.5"><occurRates>0.02 0.01</occurRates></incrementalMFD>'
_ZONE = "<areaGeometry><Polygon><exterior><posList>0 0 {0} 0 {0} {0}</posList></exterior></Polygon>"
_ZONE += "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></areaGeometry>"


def zone(size):
    about_a_point = point()
    return (
        f'<areaSource id="z">{_ZONE.format(size)}{about_a_point[about_a_point.index("<magScale") : -14]}</areaSource>'
    )


# The moment of a Gutenberg-Richter law up to M 7 with b = 1 is 2 x 10^(a + 9.1 + 3.5).
_A_OF_SLIP = np.log10(30e9 * AREA_KM2 * 1e6 * 2e-3 / 2) - 12.6


@pytest.mark.parametrize(
    ("kind", "text", "before", "after"),
    [
        ("abMaxMagAbsolute", "3 0.9 6.5", fault(), fault(mfd=gutenberg_richter(3, 0.9, 6.5))),
        ("incrementalMFDAbsolute", _RATES, point(), point(mfd=_RATES)),
        (
            "truncatedGRFromSlipAbsolute",
            '<faultActivityData slipRate="2" rigidity="30"/>',
            fault(),
            fault(mfd=gutenberg_richter(_A_OF_SLIP)),
        ),
        ("recomputeMmax", "1", fault(), fault(mfd=gutenberg_richter(mmax=3.98 + 1.02 * np.log10(AREA_KM2) + 0.23))),
        ("simpleFaultDipAbsolute", "50", fault(), fault(trace(dip=50))),
        ("simpleFaultDipRelative", "-30", fault(), fault(trace(dip=60))),
        ("setLowerSeismDepthAbsolute", "20", fault(), fault(trace(bottom=20))),
        ("setLowerSeismDepthRelative", "-10", point(scaling="WC1994"), point(scaling="WC1994", bottom=10)),
        ("setAspectRatioRelative", "3", fault(), fault(more=SIZE.replace(">2<", ">5<"))),
        ("setMSRAbsolute", "PeerMSR", point(), point(scaling="PeerMSR")),
        ("simpleFaultGeometryAbsolute", trace(east=0.2), fault(), fault(trace(east=0.2))),
        (
            "complexFaultGeometryAbsolute",
            edges(0.2),
            fault(edges(), "complexFaultSource"),
            fault(edges(0.2), "complexFaultSource"),
        ),
        (
            "characteristicFaultGeometryAbsolute",
            f"<surface>{plane(0.2)}</surface>",
            characteristic(trace()),
            characteristic(plane(0.2)),
        ),
        ("areaSourceGeometryAbsolute", _ZONE.format(0.3), zone(1), zone(0.3)),
    ],
    ids=lambda value: value if value.isalpha() else "",
)
def test_a_branch_gives_the_source_that_it_describes(job, kind, text, before, after):
    unchanged, expected = rates_of(job(before)), rates_of(job(after))
    assert rates_of(job(before, rules=[branch_set(kind, text)])) == pytest.approx(expected, rel=1e-4)
    assert unchanged != pytest.approx(expected, rel=1e-3)


def test_extended_models_add_their_sources_under_their_branches(job):
    files = {
        f"{name}.xml": model(point(name, mfd=single(6, rate))) for name, rate in (("b", 10), ("c", 100), ("d", 1000))
    }
    rules = [
        branch_set("extendModel", "b.xml", "b.xml c.xml", "", name="first", weights=[0.5, 0.3, 0.2]),
        branch_set("extendModel", "d.xml", "", name="second", applyToBranches="first0 first2"),
    ]
    built = model_of(job(point("a", mfd=single(6, 1)), rules=rules, files=files))
    assert built.total_rate == pytest.approx(1 + 0.8 * 10 + 0.3 * 100 + 0.7 * 0.5 * 1000)


def test_a_set_after_a_partial_one_is_skipped_as_in_openquake(job):
    rules = [
        branch_set("dummy", "a", "b", name="first"),
        branch_set("dummy", "c", name="second", applyToBranches="first0"),
        branch_set("abGRAbsolute", "5 1", name="third"),
    ]
    path, rate = job(rules=rules), 0.1 - 0.001
    assert any("is left out on the paths that skip" in said for said in heard(simcat.Scenario, path))
    assert model_of(path).total_rate == pytest.approx(5.5 * rate)
    assert model_of(simcat.Scenario(path).replace({"sources.0.as_openquake": False})).total_rate == pytest.approx(
        10 * rate
    )


@pytest.mark.parametrize(
    ("mfd", "rates"),
    [
        (
            '<taperedGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7" cornerMag="6.5"/>',
            [0.068813, 0.0222714, 0.00720859, 0.00115973],
        ),
        (
            '<YoungsCoppersmithMFD minMag="5" bValue="1" characteristicMag="6.75" characteristicRate="0.01" '
            'binWidth="0.5"/>',
            [0.0187813, 0.00593917, 0.00187813, 0.01],
        ),
        (TWO_SLOPES.format('gamma="0.8" totalRate="0.1"'), [0.0652107, 0.0206214, 0.00809412, 0.00607374]),
        (
            TWO_SLOPES.format('refMagGR="5.5" rateRefGR="0.02" refMagAC="6.5" rateRefAC="0.003"'),
            [0.0525992, 0.0166333, 0.00530299, 0.003],
        ),
    ],
)
def test_other_laws_have_openquakes_bins(job, mfd, rates):
    """The rates are those of OpenQuake 3.26.2."""
    law = law_of(job(point(mfd=mfd), width_of_mfd_bin=0.5))
    assert np.bincount(np.round((law.low - 5.25) * 2).astype(int), law.rate) == pytest.approx(rates, rel=1e-4)


def test_a_zones_edges_are_great_circles(job):
    """The area of a spherical triangle with a right angle."""
    triangle = zone(1).replace("0 0 1 0 1 1", "0 0 20 0 0 60")
    area_km2 = model_of(job(triangle)).sources[0].variants.items[0].geometry.area.area_km2
    excess = 2 * np.arctan(np.tan(np.radians(10)) * np.tan(np.radians(30)))
    assert area_km2 == pytest.approx(excess * 6371**2, rel=1e-4)


def events_of(path, folder):
    run = simcat.run(path, folder / "out", years=400, overwrite=True)
    assert run.verdict
    return run.read_events()


def test_a_hypocentre_may_move_to_the_centre_or_stay_at_a_share_of_the_width(job, tmp_path):
    mfd, width_km = single(6, 1), np.sqrt(10 ** (-3.42 + 0.9 * 6) / 2)
    moved = events_of(job(point(mfd=mfd, scaling="WC1994", dip=30, depth='depth="1"'), shift_hypo="true"), tmp_path)
    assert moved["depth_km"].to_numpy() == pytest.approx(width_km / 4, rel=1e-4)
    assert moved["lon"].to_numpy() / KM == pytest.approx((width_km / 4 - 1) * 3**0.5, rel=1e-3)
    held = events_of(job(point(mfd=mfd, scaling="WC1994", depth='depth="8" fixedDipFrac="0.75"')), tmp_path)
    assert held["rupture_top_km"].to_numpy() == pytest.approx(8 - 0.75 * width_km, rel=1e-4)


def test_the_aspect_ratio_may_follow_the_magnitude(job, tmp_path):
    points = '<mag_point mag="5" aratio="1"/><mag_point mag="7" aratio="5"/>'
    size = "<magScaleRel>WC1994</magScaleRel><aspectRatioFunction><type>linear_piecewise</type>"
    size += f"<mag_points>{points}</mag_points></aspectRatioFunction>"
    events = events_of(job(fault(mfd=single(5.5, 1), more=size)), tmp_path)
    assert (events["rupture_length_km"] / events["rupture_width_km"]).to_numpy() == pytest.approx(2, rel=1e-4)


def test_listed_hypocentres_are_drawn_and_integrated(job, tmp_path):
    places = '<hypo alongStrike="0" downDip="1" weight="0.25"/><hypo alongStrike="0.5" downDip="0.5" weight="0.75"/>'
    source = fault(mfd=single(7.5, 5), more=f"{SIZE}<hypoList>{places}</hypoList>")
    scenario = simcat.Scenario(job(source, reference_vs30_value=None)).replace({"ground_motion.model": "ab95"})
    events = events_of(scenario, tmp_path)
    shares = events.groupby([events["lat"].round(2).abs(), events["depth_km"].round(2)]).size() / len(events)
    assert shares.to_numpy() == pytest.approx([0.75, 0.25], abs=0.03)
    assert shares.index.get_level_values(1).tolist() == [6, 12]


RUPTURE = "<nrml><{0}><magnitude>6</magnitude><rake>0</rake><hypocenter lon='0.1' lat='0.2' depth='9'/>{1}</{0}></nrml>"
MESH = json.dumps([[[[0.1] * 4], [[-0.3, 0.3, -0.3, 0.3]], [[0, 0, 12, 12]]]])
SCENARIO = {"calculation_mode": "scenario", "source_model_file": None, "number_of_ground_motion_fields": 30}


@pytest.mark.parametrize(
    "text",
    [
        RUPTURE.format("simpleFaultRupture", trace()),
        RUPTURE.format("complexFaultRupture", edges()),
        RUPTURE.format("singlePlaneRupture", plane()),
        RUPTURE.format("multiPlanesRupture", plane(north=0.1) + plane(south=0.1)),
        f'#,"trts"\nseed,mag,rake,lon,lat,dep,multiplicity,trt,kind,mesh\n0,6,0,0.1,0.2,9,1,crust,PlanarSurface,"{MESH}"\n',
    ],
    ids=["simple", "complex", "plane", "planes", "csv"],
)
def test_a_scenario_jobs_rupture_goes_to_shake(job, tmp_path, text):
    path = job(files={"rupture": text}, rupture_model_file="rupture", sites="0 0, 3 0", **SCENARIO)
    result = simcat.shake(path, output=tmp_path / "fields")
    assert np.log(result.spectra["median"][0]) == pytest.approx(sadigh_ln_pga(6, 0.1 / KM), abs=1e-3)
    assert result.fields.read_events()[["lat", "depth_km"]].to_numpy() == pytest.approx(np.tile([0.2, 9], (30, 1)))
    assert set(result.fields.read_motions()["site_id"]) == {0}  # the other is beyond maximum_distance


def test_a_described_rupture_has_wells_and_coppersmiths_sides(job, tmp_path):
    path = job(rupture_dict="{'lon': 0, 'lat': 0.1, 'dep': 9, 'mag': 6.5, 'rake': 90, 'dip': 45}", **SCENARIO)
    event = simcat.shake(path, output=tmp_path / "fields").fields.read_events().iloc[0]
    sides = 10 ** (-2.42 + 0.58 * 6.5), 10 ** (-1.61 + 0.41 * 6.5)
    assert (event["rupture_length_km"], event["rupture_width_km"]) == pytest.approx(sides, rel=1e-4)
    for verb in (simcat.run, simcat.integrate):
        with pytest.raises(simcat.InputError, match="use `simcat shake`"):
            verb(path, tmp_path / "hazard")
