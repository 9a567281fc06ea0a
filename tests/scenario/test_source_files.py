import numpy as np
import pandas as pd
import pytest
from helpers import DATA, GR, ZONE, analytic, box, branches, geojson, model_of, point, refusal, tables

import simcat

MODEL = (DATA / "nrml" / "model.xml").read_text()
NEAR = [{"lon": 10.2, "lat": 45.2}]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "simpleFaultSource",
            "multiFaultSource",
            "multiFaultSource characteristic): <multiFaultSource> is not supported",
        ),
        ("<rake>90</rake>", "<rake>90</rake><splayList/>", "simpleFaultSource bent: <splayList> is not supported"),
        (
            "arbitraryMFD",
            "unheardOfMFD",
            "pointSource spot: <unheardOfMFD> is not supported",
        ),
        (
            "WC1994",
            "Leonard2041",
            "simpleFaultSource characteristic): <magScaleRel> Leonard2041 is not supported",
        ),
        (
            "<sourceGroup ",
            '<sourceGroup src_interdep="mutex" ',
            "zone, spot, cells): <sourceGroup src_interdep='mutex'> is not supported",
        ),
        ("0.03 0.01", "0.03 -0.01", "areaSource zone.recurrence.rates[1] = -0.01"),
        ('id="spot"', 'id="zone"', "the id 'zone' is repeated"),
        ("<nrml ", '<!DOCTYPE nrml [<!ENTITY e "x">]><nrml ', "XML entities are not expanded"),
    ],
)
def test_what_nrml_cannot_give_is_refused_by_element_and_source(tmp_path, old, new, said):
    (tmp_path / "model.xml").write_text(MODEL.replace(old, new))
    assert said in refusal(tmp_path, sources=[{"file": "model.xml"}], sites=NEAR)


def test_differences_from_openquake_are_said_once(tmp_path):
    (tmp_path / "model.xml").write_text(MODEL.replace("PointMSR", "WC1994"))
    with pytest.warns(simcat.SimcatWarning) as heard:
        simcat.Scenario(tables(sources=[{"file": "model.xml"}], sites=NEAR), base=tmp_path)
    for words in ("edges straight", "float continuously"):
        assert sum(words in str(warning.message) for warning in heard) == 1


def test_a_branch_set_under_another_and_one_for_no_source(tmp_path):
    (tmp_path / "model.xml").write_text(MODEL)
    text = (DATA / "nrml" / "sources.xml").read_text()
    (tmp_path / "tree.xml").write_text(
        text.replace('uncertaintyType="maxMagGRRelative"', 'uncertaintyType="maxMagGRAbsolute" applyToBranches="b11"')
        .replace(">0.0<", ">6.0<")
        .replace(">0.2<", ">7.5<")
    )
    source = model_of(simcat.Scenario(tables(sources=[{"file": "tree.xml"}], sites=NEAR), base=tmp_path)).sources[0]
    assert [item.law.high[0] for item in source.variants.items] == [6.8, 6.8, 6.0, 6.0, 7.5, 7.5]
    (tmp_path / "tree.xml").write_text(text.replace('"bent"', '"bnet"'))
    assert "applies to bnet that no model holds" in refusal(tmp_path, sources=[{"file": "tree.xml"}], sites=NEAR)
    (tmp_path / "tree.xml").write_text(text.replace('"bent"', '"zone"'))
    assert "applies to a truncGutenbergRichterMFD only" in refusal(tmp_path, sources=[{"file": "tree.xml"}], sites=NEAR)


def test_hundreds_of_nrml_points_are_pooled_with_the_same_hazard(tmp_path):
    start, stop = MODEL.index("<pointSource"), MODEL.index("<multiPointSource")
    copies = "".join(MODEL[start:stop].replace("spot", f"p{k}") for k in range(250))
    (tmp_path / "model.xml").write_text(f'<nrml xmlns:gml="g"><sourceModel>{copies}</sourceModel></nrml>')
    law = {"model": "discrete", "magnitudes": [5.6, 6.3], "rates": [1, 0.25]}
    one = {"point": {"lon": 10.4, "lat": 44.9}, "depth_km": 8, "recurrence": law}
    np.testing.assert_allclose(
        analytic(tmp_path, sources=[{"file": "model.xml"}], sites=NEAR), analytic(sources=[one], sites=NEAR), rtol=1e-3
    )


def test_a_hole_and_a_multi_polygon_add_up_to_the_whole(tmp_path, run):
    shell, hole = box(-0.5, -0.5, 0.5, 0.5), box(-0.1, -0.1, 0.1, 0.1)
    halves = [[box(-0.1, -0.1, 0, 0.1)], [box(0, -0.1, 0.1, 0.1)]]
    source = geojson(
        tmp_path / "zones.geojson",
        ("Polygon", [shell, hole], {"Name": "ring", "rate": 0.96, "B_value": 1, "Mmin": "5", "mmax": 7}),
        ("MultiPolygon", halves, {"recurrence": {**GR, "rate": branches(0.02, 0.06)}}),
    )
    result = run(sources=[{**source, "depth_km": 10}], simulation={"years": 100_000})
    whole = analytic(sources=[{"polygon": shell, "depth_km": 10, "recurrence": GR}])
    np.testing.assert_allclose(result.curves["analytic_rate"], whole, rtol=1e-3)
    assert result.verdict
    assert result.read_events().query("source == 'ring'")[["lon", "lat"]].abs().max(axis=1).min() > 0.0999


def test_a_table_of_points_is_the_sum_of_its_rows(tmp_path, run):
    rng = np.random.default_rng(1)
    cells = pd.DataFrame(
        rng.uniform([-1, -1, 2, 0.8, 6, 3], [1, 1, 3.5, 1.2, 7.2, 20], (60, 6)),
        columns=["lon", "lat", "a", "b", "mmax", "depth"],
    )
    cells.to_csv(tmp_path / "cells.csv", index=False)
    result = run(
        sources=[{"file": "cells.csv", "recurrence": {"mmin": branches(4.5, 5)}}],
        simulation={"years": 100_000, "max_distance_km": 120},
    )
    each = [
        {
            "point": {"lon": c.lon, "lat": c.lat},
            "depth_km": c.depth,
            "recurrence": {**GR, "rate": None, "a": c.a, "b": c.b, "mmax": c.mmax, "mmin": branches(4.5, 5, link="m")},
        }
        for c in cells.itertuples()
    ]
    curves, apart = result.curves, simcat.integrate(tables(sources=each, simulation={"max_distance_km": 120})).curves
    # Rates under 1e-8 a year are not refined, so they are held to their stated error.
    allowed = np.where(apart["analytic_rate"] > 1e-8, 1e-3 * apart["analytic_rate"], apart["analytic_error"])
    assert (abs(curves["analytic_rate"] - apart["analytic_rate"]) <= allowed).all()
    assert result.verdict
    assert result.disaggregate(level=0.1).bins["analytic_rate"].sum() == pytest.approx(
        result.curves["analytic_rate"][2], rel=1e-3
    )


def test_a_hundred_thousand_cells_approach_the_zone_that_they_fill(tmp_path, run):
    lon, lat = (x.ravel() for x in np.meshgrid(*[np.linspace(-1, 1, 633)[1::2]] * 2))
    pd.DataFrame({"lon": lon, "lat": lat, "rate": 1 / len(lon)}).to_parquet(tmp_path / "cells.parquet")
    result = run(sources=[{"file": "cells.parquet", "depth_km": 10, "recurrence": {**GR, "rate": None}}])
    zone = {"polygon": box(-1, -1, 1, 1), "depth_km": 10, "recurrence": GR}
    np.testing.assert_allclose(result.curves["analytic_rate"], analytic(sources=[zone]), rtol=2e-3)
    assert result.verdict


def test_a_bad_cell_is_named_by_its_line(tmp_path):
    (tmp_path / "cells.csv").write_text("lon,lat,rate,b,mmin,mmax\n0,0,1,1,5,7\n\n0,1,-1,1,5,7\n")
    assert "cells.csv, line 4: rate = -1" in refusal(
        tmp_path, sources=[{"file": "cells.csv", "depth_km": 5}, ZONE, point()]
    )
