"""Files of sites as people have them, and the ids and other columns that they bring."""

import bz2
import gzip
import lzma
import sqlite3
import sys
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import DATA, GR, ZONE, analytic, box, doubts, model_of, refusal, tables

import simcat

TOWNS = pd.DataFrame({"name": ["Lévis", "b"], "lon": [0.1, 0.25], "lat": [0.2, -0.3], "vs30": [400, 760]})
TEXT = TOWNS.to_csv(index=False).encode()
POINTS = geopandas.GeoDataFrame(
    TOWNS[["name", "vs30"]], geometry=shapely.points(TOWNS["lon"].to_numpy(), TOWNS["lat"].to_numpy()), crs=4326
)


def sites_of(folder, sites):
    found = model_of(simcat.Scenario(tables(sites=sites), base=folder)).sites
    return pd.DataFrame({"name": found.names, "lon": found.lon, "lat": found.lat, "vs30": found.vs30})


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def workbook(path):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"About": ["the portfolio"]}).to_excel(writer, sheet_name="Notes")
        TOWNS.to_excel(writer, sheet_name="Sites", index=False, startrow=2)


def zipped_shapefile(path):
    POINTS.to_file(path.with_suffix(".shp"))
    zipped(path, {f"gis/{each.name}": each.read_bytes() for each in path.parent.glob("sites.*")})


WRITERS = {
    "sites.csv.gz": lambda path: path.write_bytes(gzip.compress(TEXT)),
    "sites.bz2": lambda path: path.write_bytes(bz2.compress(TEXT)),
    "sites.xz": lambda path: path.write_bytes(lzma.compress(TEXT)),
    "one.zip": lambda path: zipped(path, {"a/sites.csv": TEXT, "__MACOSX/a/._sites.csv": b"\0"}),
    "two.zip#b.csv": lambda path: zipped(path, {"a.csv": b"other", "b.csv": TEXT}),
    "sites.xlsx": lambda path: TOWNS.to_excel(path, index=False),
    "book.xlsx#Sites": workbook,
    "sites.shp": lambda path: POINTS.to_crs(32631).to_file(path),
    "sites.zip": zipped_shapefile,
    "sites.gpkg": lambda path: POINTS.to_crs(3857).to_file(path),
    "sites.parquet": POINTS.to_parquet,
    "sites.json": lambda path: TOWNS.to_json(path, orient="records"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_kind_of_file_gives_the_same_sites(tmp_path, name):
    WRITERS[name](tmp_path / name.partition("#")[0])
    pd.testing.assert_frame_equal(sites_of(tmp_path, [{"file": name}]), TOWNS, check_dtype=False)


def test_a_run_keeps_all_of_a_shapefile(tmp_path, run):
    POINTS.to_file(tmp_path / "sites.shp")
    run(sites=[{"file": "sites.shp"}], simulation={"years": 100})
    for path in tmp_path.glob("sites.*"):
        path.unlink()
    assert simcat.open(tmp_path / "run0").check()


def test_a_logic_tree_in_a_zip_archive_finds_its_models_there(tmp_path):
    zipped(tmp_path / "model.zip", {f"v2/{path.name}": path.read_bytes() for path in (DATA / "nrml").iterdir()})
    inside = simcat.Scenario(tables(sources=[{"file": "model.zip#v2/sources.xml"}]), base=tmp_path)
    outside = simcat.Scenario(tables(sources=[{"file": "sources.xml"}]), base=DATA / "nrml")
    assert model_of(inside).total_rate == model_of(outside).total_rate


def database(path):
    with sqlite3.connect(path) as connection:
        connection.execute("CREATE TABLE sites (lon, lat)")
    connection.close()


@pytest.mark.parametrize(
    ("write", "said"),
    [
        (workbook, "2 sheets (Notes, Sites); add the one to read to its name, as #Notes"),
        (lambda path: path.write_bytes(gzip.compress(TEXT)[:-12]), "damaged or cut short"),
        (lambda path: path.write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(99)), "an HDF5 or NetCDF file"),
        (lambda path: path.write_bytes(b"%PDF-1.7 lon,lat"), "a PDF document"),
        (lambda path: path.write_bytes(np.random.default_rng(1).bytes(999)), "a binary file"),
        (lambda path: path.write_text("<kml><Placemark/></kml>"), "XML with the root <kml>"),
        (lambda path: path.write_bytes(b"\0\0\x27\x0a" + bytes(96)), "needs its .shx and .dbf file"),
        (database, "an SQLite database"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, write, said):
    write(tmp_path / "sites.xlsx")
    assert said in refusal(tmp_path, sites=[{"file": "sites.xlsx"}])


def test_without_the_extra_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    TOWNS.to_excel(tmp_path / "sites.xlsx")
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert 'pip install ".[files]"' in refusal(tmp_path, sites=[{"file": "sites.xlsx"}])


@pytest.mark.parametrize(
    "sites",
    [POINTS, POINTS.to_crs(3857), [{"file": POINTS}], TOWNS.assign(value=1), TOWNS.set_index("name").assign(x=1)],
)
def test_data_frames_and_geodataframes(sites):
    pd.testing.assert_frame_equal(sites_of(".", sites), TOWNS, check_dtype=False)


def test_shapely_shapes_and_a_geodataframe_of_zones():
    plain = {"polygon": box(-1, -1, 1, 1), "depth_km": 10, "recurrence": GR}
    halves = shapely.MultiPolygon([shapely.box(-1, -1, -1e-9, 1), shapely.box(0, -1, 1, 1)])
    frame = geopandas.GeoDataFrame([{**GR, "depth": 10}], geometry=[shapely.box(-1, -1, 1, 1)], crs=4326)
    for sources in ([{**plain, "polygon": shapely.box(-1, -1, 1, 1)}], [{**plain, "polygon": halves}], frame):
        found = analytic(sources=sources, sites=[shapely.Point(0, 0)])
        np.testing.assert_allclose(found, analytic(sources=[plain]), rtol=1e-3)
    scenario = simcat.Scenario(tables(sources=frame, sites=POINTS))
    assert repr(simcat.Scenario(scenario.to_dict())) == repr(scenario)


def test_openquakes_site_files(tmp_path):
    (tmp_path / "sites.csv").write_text("0.05,0.1\n0.15,0.2\n")
    assert sites_of(tmp_path, [{"file": "sites.csv"}])[["lon", "lat"]].to_numpy().tolist() == [[0.05, 0.1], [0.15, 0.2]]
    assert "read as longitude, then latitude" in doubts(tmp_path, sites=[{"file": "sites.csv"}])
    assert sites_of(tmp_path, [{"file": "sites.csv", "columns": {"lon": 2, "lat": 1}}])["lon"].tolist() == [0.1, 0.2]
    (tmp_path / "sites.xml").write_text('<nrml><siteModel><site lon="0.05" lat="0.1" vs30="410"/></siteModel></nrml>')
    assert sites_of(tmp_path, [{"file": "sites.xml"}]).iloc[0].tolist() == ["site-0", 0.05, 0.1, 410]


def test_the_users_ids_and_other_columns_are_kept_and_the_join_is_right(tmp_path, run):
    (tmp_path / "sites.csv").write_text("site_id,lon,lat,tiv,postcode\n2,0,0,1e+08,02139\n1,0.5,0,2.5,10001\n")
    result = run(sites=[{"file": "sites.csv"}, {"lon": 0, "lat": 0.3}])
    assert any("which has yours as user_site_id" in said for said in result.warnings)
    own = result.sites.drop(columns=["lon", "lat", "soil", "vs30"]).head(2)
    assert own.to_numpy().tolist() == [[0, "2", 2, 1e8, "02139"], [1, "1", 1, 2.5, "10001"]]
    theirs = pd.read_csv(tmp_path / "sites.csv").rename(columns={"site_id": "user_site_id"})
    joined = result.read_motions().merge(result.sites[["site_id", "user_site_id"]]).merge(theirs)
    assert joined.groupby("site_id")["lon"].first().tolist() == [0, 0.5]
    (tmp_path / "sites.csv").write_text("site_id,lon,lat\n0,0,0\n1,0.5,0\n")
    assert not doubts(tmp_path, sites=[{"file": "sites.csv"}])


def test_oed_locations_are_unique_within_their_account(tmp_path):
    (tmp_path / "oed.csv").write_text("PortNumber,AccNumber,LocNumber,Latitude,Longitude\n1,A,1,0,0\n1,B,1,0,0.1\n")
    assert sites_of(tmp_path, [{"file": "oed.csv"}])["name"].tolist() == ["1/A/1", "1/B/1"]
    assert sites_of(tmp_path, [{"file": "oed.csv", "columns": {"name": "AccNumber"}}])["name"].tolist() == ["A", "B"]
    by_portfolio = [{"file": "oed.csv", "columns": {"name": "PortNumber"}}]
    assert "the names are the column PortNumber" in refusal(tmp_path, sites=by_portfolio)
    assert "no column headed name" in refusal(tmp_path, sites=[{"file": "oed.csv", "columns": {"name": "Ref"}}])


@pytest.mark.parametrize(
    ("row", "said"), [("{k},,", "is empty"), ("{k},0,95", "swapped"), ("{k},0,0,0", "4 values"), ("a,0,0", "repeated")]
)
def test_all_the_bad_rows_are_counted_and_the_first_few_shown(tmp_path, row, said):
    (tmp_path / "sites.csv").write_text("name,lon,lat\na,0,0\n" + "\n".join(row.format(k=k) for k in range(30)))
    message = refusal(tmp_path, sites=[{"file": "sites.csv"}], sources=[ZONE])
    assert all(part in message for part in (said, "line 3", "line 7", "and 25 more"))
    assert "line 8" not in message


def test_rows_without_coordinates_are_left_out_on_request(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lon,lat\na,0,0\nb,,\nc,0.1,0\n")
    assert "add skip_unlocated = true" in refusal(tmp_path, sites=[{"file": "sites.csv"}])
    sites = [{"file": "sites.csv", "skip_unlocated": True}]
    assert sites_of(tmp_path, sites)["name"].tolist() == ["a", "c"]
    assert "1 row without coordinates left out" in doubts(tmp_path, sites=sites)
