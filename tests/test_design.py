"""What docs/design.md says can be added in one room, can."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import FAULT, GR, KM, ROOT, ZONE, analytic, point, refusal, tables
from scipy.stats import norm

import simcat
from simcat.base import sphere
from simcat.sources import keys
from simcat.sources.geometry import Geometry, Outline
from simcat.sources.kinds.surface import Surface
from simcat.sources.quadrature import WeightedRuptures
from simcat.sources.ruptures import Ruptures, point_input


class Meridian(Geometry):
    """Epicentres along 50 km of a meridian: a kind of source that simcat does not have."""

    label = "line"

    def __init__(self, table):
        self.lon, self.lat = table.lon, table.lat
        self.cap = sphere.Cap(sphere.vectors(self.lon, self.lat), 50)

    def draw(self, draws):
        return Ruptures(np.full(len(draws.u), self.lon), self.lat + 50 * KM * draws.u, draws.depth_km)

    def weighted_ruptures(self, quadrature):
        count = int(100 * quadrature.resolution)
        places = sphere.vectors(np.full(count, self.lon), self.lat + 50 * KM * (np.arange(count) + 0.5) / count)
        across = sphere.arcs_between_km(sphere.vectors(quadrature.lon, quadrature.lat), places)
        for depth, share in quadrature.depth_km.weighted_values:
            weight = np.where(across <= quadrature.limit.largest_km, share / count, 0)
            yield WeightedRuptures(weight, lambda name, depth=depth: point_input(name, across, depth))

    def outline(self):
        return Outline(fault_edges=[np.array([[self.lon, self.lat], [self.lon, self.lat + 50 * KM]])])

    def nearest_rupture(self, moment_magnitude, lon, lat):
        return {"point": {"lon": self.lon, "lat": float(np.clip(lat, self.lat, self.lat + 50 * KM))}}


def test_a_new_kind_of_source_needs_nothing_outside_its_room(run, monkeypatch):
    row_of_points = analytic(sources=[point(rate=0.01, north_km=(k + 0.5) / 2) for k in range(100)])
    monkeypatch.setitem(keys.BUILDERS, "point", Meridian)
    result = run(sources=[point()])
    assert result.verdict
    np.testing.assert_allclose(result.curves["analytic_rate"], row_of_points, rtol=1e-3)
    assert result.read_events()["lat"].max() == pytest.approx(50 * KM, rel=1e-3)
    assert result.disaggregate(level=0.1).by("distance")["distance_low"].tolist() == [20, 30, 50]
    assert ">line<" in Path(result.report()).read_text(encoding="utf-8")
    assert run(sources=[point()], simulation={"years": None, "sampling": "importance", "events": 20_000}).verdict


class TwoDistances(simcat.GroundMotionModel):
    distance = "rupture"
    extra_inputs = ("rjb_km",)

    def predict(self, measure, context):
        ln_median = context.magnitude - 4 - np.log(context.distance_km) - 0.03 * context.rjb_km
        return simcat.Prediction(ln_median, 0.5)


def test_a_model_gets_the_inputs_that_it_declares(run):
    changes = {"ground_motion": {"model": TwoDistances()}, "hazard": {"measures": ["PGA"]}}
    levels = np.array(tables()["hazard"]["levels"])
    closed_form = norm.sf(np.log(levels), 6 - 4 - np.log(50) - 0.03 * 40, 0.5)
    np.testing.assert_allclose(analytic(sources=[point(north_km=40, depth_km=30)], **changes), closed_form, rtol=1e-6)

    result = run(sources=[ZONE, {"name": "fault", "fault": FAULT, "recurrence": GR}], **changes)
    assert result.verdict
    assert result.curves["exceedances"].min() > 100
    parts = result.disaggregate(level=0.1)
    assert parts.bins["analytic_rate"].sum() == pytest.approx(result.curves["analytic_rate"][2], rel=0.005)
    pd.testing.assert_series_equal(
        *(parts.summary.loc[row].iloc[:4] for row in parts.summary.index), rtol=0.03, check_names=False
    )


def test_an_input_that_is_not_declared_is_neither_computed_nor_readable(monkeypatch):
    asked, seen_from = set(), Surface.seen_from

    def watched(*arguments):
        input_of = seen_from(*arguments)
        return lambda name: asked.add(name) or input_of(name)

    monkeypatch.setattr(Surface, "seen_from", watched)
    analytic(sources=[{"fault": FAULT, "recurrence": GR}], ground_motion={"model": "sadigh97"})
    assert asked == {"rrup_km"}
    for declared, said in (((), "reads rjb_km, which it does not declare"), (("rx",), "extra_inputs = ('rx',)")):
        model = type("Forgetful", (TwoDistances,), {"extra_inputs": declared})()
        assert said in refusal(ground_motion={"model": model})


def test_the_page_names_every_room_and_only_files_that_exist():
    named = set(re.findall(r"`([a-z_]+/[a-z_/]*(?:\.py)?)`", (ROOT / "docs/design.md").read_text(encoding="utf-8")))
    assert {f"{path.parent.name}/" for path in ROOT.glob("simcat/*/__init__.py")} <= named
    assert [name for name in named if not (ROOT / "simcat" / name).exists()] == ["simcat/"]
