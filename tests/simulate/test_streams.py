import numpy as np
import pandas as pd
import pytest
from helpers import FAULT, GR, ZONE, assert_same_rows, branches, point, rows, weighted
from hypothesis import given
from hypothesis import strategies as st

from simcat.base.discrete import DiscreteSampler
from simcat.eventset import parquet
from simcat.eventset.store import Store

SOURCES = [
    {**ZONE, "depth_km": branches(5, 10, 20)},
    {"fault": FAULT, "recurrence": {**GR, "rate": branches(0.1, 0.3)}},
]
GRID = [{"grid": {"bounds": [0, 0, 0.3, 0.3], "spacing_km": 4}}]


@pytest.mark.parametrize(
    "changes",
    [
        {"simulation": {"years": 300_000}},
        {"simulation": {"years": 25_000}, "sites": GRID, "ground_motion": {"spatial_correlation": "loth-baker-2013"}},
        {"simulation": weighted(300_000)},
    ],
)
def test_one_seed_gives_the_same_rows_for_any_jobs(run, tmp_path, changes):
    for jobs in (1, 2, 3):
        assert len(run({"jobs": jobs}, sources=SOURCES, **changes).manifest["parts"]) > 4
    assert_same_rows(tmp_path / "run0", tmp_path / "run1")
    assert_same_rows(tmp_path / "run0", tmp_path / "run2")


def test_sites_measures_and_models_leave_the_catalogue_as_it_was(run):
    def events(**changes):
        return run(sources=SOURCES, **changes).read_events()

    first = events(ground_motion={"bound": "weighted"})
    pd.testing.assert_frame_equal(
        first, events(sites=GRID, ground_motion={"bound": "weighted"}, hazard={"measures": ["SA(0.2)", "PGV", "PGA"]})
    )
    pd.testing.assert_frame_equal(
        first,
        events(
            ground_motion={"sigma": branches(*np.linspace(0.5, 0.7, 200).tolist())},
            hazard={"measures": ["PGA"], "levels": [1]},
        ),
    )
    assert not first["magnitude"][:100].equals(events(simulation={"seed": 2})["magnitude"][:100])


def test_ids_run_in_order_of_time_and_realizations_hold_their_years(run, tmp_path):
    result = run(
        sources=SOURCES, sites=[{"lon": 0, "lat": 0}] * 3, simulation={"years": 250_003, "max_distance_km": 80}
    )
    events, motions, _ = rows(tmp_path / "run0")
    ends = result.realizations["years"].cumsum().to_numpy()
    assert (events["event_id"] == np.arange(len(events))).all()
    assert (events["year"] + events["time"].astype(float)).is_monotonic_increasing
    assert (np.searchsorted(ends, events["year"], side="right") == events["realization"]).all()
    assert ends[-1] == 250_003
    assert (np.diff(motions["event_id"] * 3 + motions["site_id"]) > 0).all()
    assert motions.dtypes.tolist() == [np.int64, np.int32, np.float32, np.float32]


def test_years_and_ids_past_two_to_the_32(run, tmp_path):
    result = run(sources=[point(rate=1e-8)], simulation={"years": 10**12})
    years = result.read_events()["year"]
    assert years.is_monotonic_increasing
    assert years.max() > 0.99e12
    assert result.check()
    ids = np.arange(2**32 - 2, 2**32 + 2)
    parquet.write(Store(tmp_path), "ids.parquet", [{"event_id": ids}], {})
    assert pd.read_parquet(tmp_path / "ids.parquet")["event_id"].tolist() == ids.tolist()


@pytest.mark.parametrize("rate", [0, 0.001])
def test_an_empty_catalogue_is_a_valid_set_with_upper_limits(run, tmp_path, rate):
    result = run(sources=[point(rate=rate)], simulation={"years": 100})
    events, motions, curves = rows(tmp_path / "run0")
    assert (len(events), len(motions), result.years) == (0, 0, 100)
    assert "PGA" in motions
    assert (curves["rate"] == 0).all()
    np.testing.assert_allclose(curves["rate_high"], 0.03689, rtol=1e-3)
    assert result.check()
    assert result.annual_maxima().shape == (100, 1)


def test_min_motion_drops_rows_and_leaves_the_curves(run):
    whole, floored = run(), run(simulation={"min_motion": 0.1})
    pd.testing.assert_frame_equal(whole.curves, floored.curves)
    kept = whole.read_motions().query("PGA >= 0.1 or `SA(1.0)` >= 0.1").reset_index(drop=True)
    pd.testing.assert_frame_equal(floored.read_motions(), kept)
    again = floored.curves_at([0.03, 0.1, 0.3])
    assert again["below_min_motion"][:3].tolist() == again["rate"][:3].isna().tolist() == [True, False, False]
    assert again["exceedances"][1:3].tolist() == whole.curves["exceedances"][2:4].tolist()
    assert floored.check()


def test_without_motions_the_curves_are_the_same(run, tmp_path):
    pd.testing.assert_frame_equal(run().curves, run({"motions": False}).curves)
    assert not (tmp_path / "run1" / "motions").exists()


@given(
    st.lists(
        st.lists(st.sampled_from([0, 1e-9, 0.3, 1, 50]), min_size=1, max_size=9).filter(any), min_size=1, max_size=5
    )
)
def test_the_picker_is_the_inverse_distribution(table):
    picker = DiscreteSampler(np.concatenate(table).astype(float), np.array([len(row) for row in table]))
    uniform, start = np.random.default_rng(1).random(500), 0
    for number, row in enumerate(table):
        expected = start + np.searchsorted(np.cumsum(row) / sum(row), uniform, side="right")
        assert (picker.pick(uniform, np.full(500, number)) == expected).all()
        start += len(row)
