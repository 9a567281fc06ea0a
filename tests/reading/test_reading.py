import json

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, LINE, ROOT, model_of, refusal, tables, toml
from hypothesis import given
from hypothesis import strategies as st

import simcat

CLEAN = "name,lon,lat,vs30\nQuébec,-0.25,0.5,1760.5\nLévis,0.125,0.75,400\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("é", "e\u0301").encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": SEMICOLONS.encode(),
    "thousands points": SEMICOLONS.replace("1760", "1.760").encode(),
    "sep line": f"sep=;\n{SEMICOLONS};;;\n".encode(),
    "headings": CLEAN.replace("name,lon,lat,vs30", " Name ,LONGITUDE (deg), Lat ,Vs30 [m/s]").encode(),
    "title rows": f"Sites, by lon and lat\n\n{CLEAN}".replace("\nL", "\n  \nL").encode(),
    "minus sign": CLEAN.replace("-", "\u2212").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "parquet": pd.DataFrame(
        {"name": ["Québec", "Lévis"], "lon": [-0.25, 0.125], "lat": [0.5, 0.75], "vs30": [1760.5, 400]}
    ).to_parquet(),
    "geojson": json.dumps(
        {
            "features": [
                {"geometry": {"type": "Point", "coordinates": place}, "properties": {"name": name, "VS30": speed}}
                for name, place, speed in (("Québec", [-0.25, 0.5], 1760.5), ("Lévis", [0.125, 0.75], "400"))
            ]
        }
    ).encode("utf-16"),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, variant):
    (tmp_path / "sites").write_bytes(SAME[variant])
    sites = model_of(simcat.Scenario(tables(sites=[{"file": "sites"}]), base=tmp_path)).sites
    assert sites.names == ["Québec", "Lévis"]
    assert np.array([sites.lon, sites.lat, sites.vs30]).tolist() == [[-0.25, 0.125], [0.5, 0.75], [1760.5, 400]]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (CLEAN.replace("Lévis", "Москва").replace("é", "e").encode("cp1251"), "line 3: the text is not UTF-8"),
        (SEMICOLONS.replace("1760,5", "1.760").encode(), "line 2: column 'vs30': '1.760' is ambiguous"),
        (CLEAN.replace("0.75", "0,75").encode(), "line 3: 5 values under 4 headings"),
        (CLEAN.replace("0.75", "NaN").encode(), "line 3: column 'lat': 'NaN' is not a finite number"),
        (CLEAN.replace("0.75", "5040000").encode(), "line 3: lon = 0.125, lat = 5040000 look projected"),
        (CLEAN.replace("Lévis", "Québec").encode(), "line 3: the name 'Québec' is repeated"),
        (CLEAN.replace("Québec", '"Québec').encode(), "line 2: a quotation mark is never closed"),
        (CLEAN.replace("vs30", "vs30 (ft/s)").encode(), "must be converted"),
        ((CLEAN + "Total,-0.125,1.25,2160.5\n").encode(), "line 4: this looks like a row of totals"),
        (CLEAN.replace("\nQ", "\n-,deg,deg,m/s\nQ").encode(), "line 2: this looks like a row of units"),
        (b"PK\x03\x04", "an Excel workbook"),
        (b"", "the file is empty"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(tmp_path, data, said):
    (tmp_path / "sites").write_bytes(data)
    assert said in refusal(tmp_path, sites=[{"file": "sites"}])


def test_a_stated_code_page(tmp_path):
    (tmp_path / "sites").write_bytes("name,lon,lat\nМосква,0,0".encode("cp1251"))
    assert model_of(
        simcat.Scenario(tables(sites=[{"file": "sites", "encoding": "cp1251"}]), base=tmp_path)
    ).sites.names == ["Москва"]


def test_a_scenario_from_notepad_with_loose_spelling(tmp_path):
    text = toml(tables(hazard={"measures": ["pga", "Sa(1)"]}, ground_motion={"model": "AB95", "bound": "Best"}))
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").replace(" = ", "\u00a0= ").encode("utf-16"))
    pd.testing.assert_frame_equal(simcat.integrate(tmp_path / "s.toml").curves, simcat.integrate(tables()).curves)


ZONE_JSON = {
    "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1]]]},
    "properties": {"a": 3, "b": 1, "mmin": 5, "mmax": 7, "depth": 5},
}
PGA = {"measures": ["PGA"]}
MODEL = {"ground_motion": {"model": {"table": "file"}}, "hazard": PGA}
NRML = {"sources": [{"file": "file"}], "sites": [{"lon": 10, "lat": 45}]}
SOIL = {
    "sites": [{"lon": 0, "lat": 0, "soil": "s"}],
    "soils": {"s": {"method": "bazzurro-cornell", "terms": {"PGA": "file", "SA(1)": LINE}}},
}
QUAKEML = (
    "<quakeml><eventParameters><event><origin><time><value>2000-01-02T03:04:05Z</value></time><depth><value>900</value>"
    "</depth></origin><magnitude><mag><value>5</value></mag></magnitude></event></eventParameters></quakeml>"
)
READERS = {
    "sites": (CLEAN.encode(), {"sites": [{"file": "file"}]}),
    "sites as parquet": (SAME["parquet"], {"sites": [{"file": "file"}]}),
    "cells": (b"lon,lat,a,b,mmin,mmax,depth\n0,0,3,1,5,7,9\n0,1,2,1,5,6,9\n", {"sources": [{"file": "file"}]}),
    "zones": (json.dumps({"features": [ZONE_JSON]}).encode(), {"sources": [{"file": "file"}]}),
    "source model": ((DATA / "nrml/model.xml").read_bytes(), NRML),
    "logic tree": ((DATA / "nrml/sources.xml").read_bytes(), NRML),
    "model tree": ((DATA / "nrml/motions.xml").read_bytes(), {"ground_motion": {"file": "file"}}),
    "medians": (b"magnitude,distance,PGA,sigma\n5,1,0.2,0.5\n5,9,0.1,0.5\n7,1,0.4,0.5\n7,9,0.3,0.5\n", MODEL),
    "gsc": (b"title\n2 2 1\n0.02\n0.5\n5 1 2.1\n5 9 1.9\n7 1 2.6\n7 9 2.3\n", MODEL),
    "areas": (b"magnitude,level,area\n5,0.1,90\n5,0.2,10\n7,0.1,900\n7,0.2,50\n", MODEL),
    "samples": (b"rock,af\n0.1,2\n0.2,1.5\n0.3,1.4\n0.4,1\n", SOIL),
    "scenario": ((ROOT / "scenarios/01-first.toml").read_bytes(), simcat.Scenario),
    "comcat": (
        b"time,latitude,longitude,mag,type\n2000-01-02T03:04:05.6Z,1,2,5.1,earthquake\n13/02/1999,1,2,5,blast\n",
        simcat.read_catalogue,
    ),
    "hmtk": (b"year,month,day,hour,minute,second,lon,lat,magnitude\n1568,0,0,0,0,nan,1,2,5.1\n", simcat.read_catalogue),
    "usgs": (b"title\n4.85 -72.500 41.500 0 1568 1 1 0 0 0. 0.5 1.9 J94\n", simcat.read_catalogue),
    "quakeml": (QUAKEML.encode(), simcat.read_catalogue),
}
PIECES = [
    b"",
    b"0",
    b"-",
    b"9" * 30,
    b"1e999",
    b"1e-320",
    b"nan",
    b",",
    b";",
    b"\n",
    b'"',
    b"\xff",
    b"\0",
    b"[",
    b"]",
    b"{",
    b"<",
    b" ",
    b".",
    b"null",
]


@pytest.mark.parametrize("kind", READERS)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(PIECES) | st.binary(max_size=3)), max_size=3
    )
)
def test_a_damaged_file_never_gives_a_traceback(kind, edits, tmp_path):
    data, use = READERS[kind]
    for position, length, piece in edits:
        start = int(position * len(data))
        data = data[:start] + piece + data[start + length :]
    (tmp_path / "file").write_bytes(data)
    (tmp_path / "model.xml").write_bytes(READERS["source model"][0])
    try:
        assert (use(tmp_path / "file") if callable(use) else simcat.Scenario(tables(**use), base=tmp_path)) is not None
    except simcat.InputError as error:
        assert edits, error
