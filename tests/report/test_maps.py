"""The maps show the real Earth, a true scale, and every name."""

import itertools

import numpy as np
import pytest
from helpers import ZONE, heard, tables
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text

import simcat
from simcat.figures import geography


def map_of(places, radius_km=150):
    sites = [{"name": name, "lon": lon, "lat": lat} for name, (lon, lat) in places.items()]
    zone = ZONE | {"circle": {"lon": sites[0]["lon"], "lat": sites[0]["lat"], "radius_km": radius_km}}
    hazard = {"measures": ["PGA"], "return_periods": [100]}
    ax = Figure((5.2, 5), layout="constrained").subplots()
    canvas = FigureCanvasAgg(ax.figure)
    simcat.plots.hazard_map(simcat.integrate(tables(sites=sites, sources=[zone], hazard=hazard)), ax=ax)
    canvas.draw()
    return ax


def is_water(ax, lon, lat):
    x, y = ax.transData.transform((lon, lat)).astype(int)
    red, _, blue, _ = np.asarray(ax.figure.canvas.buffer_rgba())[-y, x]
    return blue > red


@pytest.mark.parametrize(
    ("site", "land", "water"),
    [
        ((-87.6, 41.9), (-88.4, 41.7), (-87.1, 42.4)),  # Chicago, and Lake Michigan
        ((179.9, -16.9), (179.3, -16.6), (180.6, -16.2)),  # Vanua Levu, and the sea beyond 180 degrees
    ],
)
def test_land_and_water_are_where_they_are(site, land, water):
    ax = map_of({"here": site})
    assert (is_water(ax, *land), is_water(ax, *water)) == (False, True)


def test_the_scale_bar_is_as_long_as_it_says():
    ax = map_of({"here": (10, 60)})
    bar = next(line for line in ax.lines if line.get_gid() == "scale bar")
    degrees = np.ptp(bar.get_xdata()) * np.ptp(ax.get_xlim())
    said = next(text.get_text() for text in ax.texts if text.get_text().endswith(" km"))
    assert degrees * 111.195 / 2 == pytest.approx(float(said.split()[0]), rel=0.01)  # at 60 degrees, half as long


def test_thirty_crowded_sites_are_all_named_and_no_name_covers_another():
    rng = np.random.default_rng(3)
    places = {f"pier {k}": (20 + rng.normal(0, 0.05), 45 + rng.normal(0, 0.05)) for k in range(30)}
    ax = map_of(places)
    names = [text for text in ax.texts if isinstance(text, Annotation)]
    assert [name.get_text() for name in names] == list(places)
    boxes = [Text.get_window_extent(name) for name in names]  # without their lines
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_without_the_coasts_package_a_map_is_drawn_and_says_so(monkeypatch):
    monkeypatch.setattr(geography, "find_spec", lambda name: None)
    assert any("no coasts or borders" in message for message in heard(map_of, {"here": (0, 0)}))
