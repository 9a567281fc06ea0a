"""One invented catalogue in the layouts of many agencies, and the signs that a fit should not be trusted."""

import gzip

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import heard

import simcat

_rng = np.random.default_rng(1)
EVENTS = pd.DataFrame(
    {
        "time": pd.Timestamp("2016") + pd.to_timedelta(np.sort(_rng.integers(0, 2e8, 120)), "s"),
        "lon": _rng.uniform(0, 40, 120).round(2),
        "lat": _rng.uniform(0, 40, 120).round(2),
        "mw": (2.95 + _rng.exponential(1 / np.log(10), 120)).round(1),
    }
)
PARTS = {name: getattr(EVENTS["time"].dt, name) for name in ("year", "month", "day", "hour", "minute", "second")}
SPLIT = EVENTS.drop(columns="time").assign(**PARTS)
SHORT = {"month": "Mo", "day": "Da", "hour": "Ho", "minute": "Mi", "second": "Se"}


def isc():
    head = "<pre>\nDATA_TYPE EVENT_CATALOGUE\n  EVENTID,TYPE,AUTHOR ,DATE ,TIME ,LAT ,LON ,DEPTH,AUTHOR ,TYPE  ,MAG\n"
    rows = [
        f"{k},ke,AAA,{e.time:%Y-%m-%d,%H:%M:%S},{e.lat},{e.lon},10,AAA,MW,{e.mw}" + ",BBB,ML,9.0" * (k % 3)
        for k, e in enumerate(EVENTS.itertuples())
    ]
    return head + "\n".join(rows) + "\n\nSTOP\n\nAgencies, and, their, codes\n"


def ndk():
    lines = []
    for e in EVENTS.itertuples():
        exponent, mantissa = divmod(1.5 * e.mw + 16.1, 1)
        lines += [f"PDE  {e.time:%Y/%m/%d %H:%M:%S}.0   0.00    0.00  10.0 0.0 0.0 HERE", "C2016A   B:  4    4  40"]
        lines += [f"CENTROID:      0.0 0.9{e.lat:7.2f} 0.06{e.lon:8.2f} 0.09  14.8 12.5 FREE", f"{exponent:.0f}  0.8"]
        lines.append(f"V10   1.500 56  12  -0.500 23 140  -1.000 24 241 {10**mantissa:7.3f}   9 29  142 133 72   66")
    return "\n".join(lines)


LAYOUTS = {
    "short headings": (SPLIT.rename(columns=SHORT).to_csv(index=False, sep="\t"), None),
    "seconds not carried": (SPLIT.eval("second = second + 60 * (minute > 0)\nminute = minute - (minute > 0)"), None),
    "type is the scale": (EVENTS.rename(columns={"mw": "magnitude"}).assign(Type="Mw"), None),
    "exponents": (
        SPLIT.astype(float).to_csv(index=False, header=False, sep=" ", float_format="%.7e"),
        {name: k for k, name in enumerate(["lon", "lat", "magnitude", *PARTS], 1)},
    ),
    "isc": (isc(), None),
    "ndk": (ndk(), None),
}


def saved(folder, content):
    path = folder / "catalogue"
    path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
    return path


def assert_is_the_catalogue(source, columns=None):
    assert not heard(simcat.read_catalogue, source, columns=columns)
    read, plain = simcat.read_catalogue(source, columns=columns), simcat.read_catalogue(EVENTS)
    np.testing.assert_allclose(read["year"], plain["year"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(read[["lon", "lat", "magnitude"]], EVENTS[["lon", "lat", "mw"]], atol=2e-4)
    assert not read["left_out"].any()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_events(tmp_path, layout):
    content, columns = LAYOUTS[layout]
    assert_is_the_catalogue(saved(tmp_path, content), columns)


def test_a_workbook_an_archive_and_a_geodataframe(tmp_path):
    EVENTS.to_excel(tmp_path / "events.xlsx", index=False)
    (tmp_path / "events.gz").write_bytes(gzip.compress(EVENTS.to_csv(index=False).encode()))
    points = geopandas.GeoDataFrame(
        EVENTS[["time", "mw"]], geometry=shapely.points(EVENTS["lon"].to_numpy(), EVENTS["lat"].to_numpy()), crs=4326
    )
    points.to_file(tmp_path / "events.gpkg")
    for source in (tmp_path / "events.xlsx", tmp_path / "events.gz", tmp_path / "events.gpkg", points.to_crs(3857)):
        assert_is_the_catalogue(source)


def test_a_bulletin_that_is_not_read_is_named(tmp_path):
    with pytest.raises(simcat.InputError, match="this is an ISF"):
        simcat.read_catalogue(saved(tmp_path, "DATA_TYPE BULLETIN IMS1.0:short\nEvent 1 Greece\n"))


def test_rows_that_are_not_earthquakes():
    is_blast = EVENTS.index % 10 == 0
    flagged = EVENTS.assign(**{"Ev. type": np.where(is_blast, "x", "")})
    assert simcat.fit(flagged, completeness={2016: 3}).left_out == {"x": 12}
    assert simcat.fit(flagged, completeness={2016: 3}, columns={"event_type": "none"}).events == 120
    (warning,) = heard(simcat.read_catalogue, EVENTS.assign(place=np.where(is_blast, "quarry blast", "")))
    assert "12 rows from here on may not be earthquakes" in warning
    (warning,) = heard(simcat.read_catalogue, EVENTS.assign(Art=np.where(is_blast, "S", "B"), event_id=1))
    assert "columns not used: Art;" in warning
    assert "only the year was read, not day" in heard(simcat.read_catalogue, SPLIT[["mw", "year", "day"]])[0]


@pytest.mark.parametrize("placeholder", [0.0, -1.0, 9.9, np.nan])
def test_a_placeholder_is_no_magnitude(placeholder):
    holed = EVENTS.assign(xM=EVENTS["mw"], mw=EVENTS["mw"].where(EVENTS.index % 3 == 0, placeholder))
    (warning,) = heard(simcat.read_catalogue, holed)
    assert "80 of 120 rows have no mw" in warning
    assert "--columns magnitude=xM" in warning
    assert simcat.fit(holed, completeness={2016: 3}).left_out == {"no magnitude": 80}


def test_very_small_events_keep_their_zeros():
    assert not simcat.read_catalogue(EVENTS.assign(mw=(EVENTS["mw"] - 3).round(1)))["left_out"].any()


def long_catalogue(seed, listed=lambda magnitude: magnitude.round(1)):
    rng = np.random.default_rng(seed)
    magnitude = listed(2.95 + rng.exponential(1 / np.log(10), 3000))
    return pd.DataFrame({"decimal_year": rng.uniform(1970, 2020, 3000), "magnitude": magnitude})


def test_a_law_that_does_not_fit_its_counts_is_warned_of():
    (warning,) = heard(simcat.fit, long_catalogue(1), completeness={1970: 2.8})
    assert "M 2.75 to 2.85 has 0 events" in warning
    assert "try a higher --completeness" in warning
    from_intensities = long_catalogue(1, lambda magnitude: ((magnitude * 3).round() / 3).round(1))
    assert "coarse steps" in heard(simcat.fit, from_intensities, completeness={1970: 3.3})[0]


@pytest.mark.parametrize("method", ["weichert", "gumbel"])
def test_a_law_that_fits_is_not(method):
    said = [heard(simcat.fit, long_catalogue(seed), method=method, completeness={1970: 3}) for seed in range(25)]
    assert not any(said)
