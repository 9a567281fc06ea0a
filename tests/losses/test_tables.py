"""The tables of losses against a recount in pandas, and the run's own against those of its stored motions."""

import json
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, GR, ZONE, branches, heard, weighted
from hypothesis import given
from hypothesis import strategies as st
from portfolios import EXPOSURE, VULNERABILITY, recounted, town
from scipy.stats import binom

import simcat
from simcat.eventset import names
from simcat.losses import ranking, reduction, spool, years
from simcat.pipeline import checkpoint, parts

YEARS = 4000
RATE = "sources.zone.recurrence.rate"
TWO_RATES = [{**ZONE, "recurrence": {**GR, "rate": branches(0.5, 2.0, weights=[0.75, 0.25])}}]
LOSSES = {"exposure": EXPOSURE, "vulnerability": VULNERABILITY, "by": ["district", "site"]}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """So that years, events and sites run on from one piece into the next."""
    monkeypatch.setattr(parts, "_PART_PAIRS", 2000)
    monkeypatch.setattr("simcat.simulate.epsilons._VALUES_AT_ONCE", 1400)
    monkeypatch.setattr(reduction, "_MOST_PAIRS", 300)
    monkeypatch.setattr(spool, "_BATCH_ROWS", 1111)
    monkeypatch.setattr(spool, "_MOST_BYTES_IN_MEMORY", 10_000)
    monkeypatch.setattr(years, "_ROWS_AT_ONCE", 15_000)


def simulate(folder, simulation=None, losses=None, **options):
    scenario = town(simulation=simulation or {"years": YEARS, "realizations": 400}, sources=TWO_RATES, losses=losses)
    return simcat.run(scenario, folder, **options)


def annual_losses(rows):
    by_event = rows.groupby(["year", "realization", "event_id"])["loss"].sum()
    return by_event.groupby(["year", "realization"]).agg(loss="sum", largest_loss="max").reset_index()


def assert_curves(found, rows, year_count):
    annual = annual_losses(rows)
    for kind, column in (("aggregate", "loss"), ("occurrence", "largest_loss")):
        own = found[found["kind"] == kind]
        worst_first = np.concatenate([[np.nan], np.sort(annual[column])[::-1], np.zeros(year_count + 1)])
        chance = 1 / own["return_period"].to_numpy()
        ranks = {
            "loss": np.ceil(year_count / own["return_period"]),
            "loss_low": binom.ppf(0.975, year_count, chance) + 1,
            "loss_high": binom.ppf(0.025, year_count, chance),
        }
        assert len(own) > 10
        for name, rank in ranks.items():
            np.testing.assert_allclose(own[name], worst_first[rank.astype(int)], rtol=1e-12)


def assert_events_and_years(events, annual, rows):
    by_event = rows.groupby("event_id", as_index=False)["loss"].sum()
    pd.testing.assert_frame_equal(events.reset_index(drop=True), by_event, rtol=1e-12)
    pd.testing.assert_frame_equal(annual.reset_index(drop=True), annual_losses(rows), rtol=1e-12)


def test_every_table_equals_a_recount(tmp_path):
    run = simulate(tmp_path / "set")
    losses, rows = run.losses(**LOSSES), recounted(run)
    assert_events_and_years(losses.event_losses, losses.year_losses, rows)
    assert_curves(losses.exceedance, rows, YEARS)
    assert losses.average_annual_loss == pytest.approx(rows["loss"].sum() / YEARS, rel=1e-12)
    assert losses.summary["low"] < losses.average_annual_loss < losses.summary["high"]
    assert losses.passed

    at_sites = losses.site_losses.set_index("site")
    assert at_sites["value"].to_dict() == {"mill": 2000, "007": 4500, "1": 700}
    assert at_sites["average_annual_loss"].to_dict() == pytest.approx(dict(rows.groupby("site")["loss"].sum() / YEARS))
    assert len(losses.group_losses) == 5
    for column, group, value, mean, *_ in losses.group_losses.itertuples(index=False):
        own = rows[rows[column] == group]
        events, annual, curves = (
            table[(table["column"] == column) & (table["group"] == group)].drop(columns=["column", "group"])
            for table in (losses.group_event_losses, losses.group_year_losses, losses.group_exceedance)
        )
        assert_events_and_years(events, annual, own)
        assert_curves(curves, own, YEARS)
        assert (value, mean) == pytest.approx(
            (EXPOSURE["value"][EXPOSURE[column] == group].sum(), own["loss"].sum() / YEARS)
        )

    rows = rows.merge(run.realizations)
    by_branch = losses.branch_losses.set_index("branch")
    assert by_branch["years"].to_dict() == {"0.5": 3000, "2": 1000}
    for branch, year_count in by_branch["years"].items():
        own = rows[rows[RATE] == float(branch)]
        assert_curves(losses.branch_exceedance.query("branch == @branch"), own, year_count)
        assert by_branch["average_annual_loss"][branch] == pytest.approx(own["loss"].sum() / year_count)


def test_a_weighted_set_gives_the_mean_and_the_occurrence_curve_exactly(tmp_path):
    run = simulate(tmp_path / "set", weighted(3000, realizations=40))
    losses, rows = run.losses(**LOSSES, resample_years=40_000), recounted(run)
    by_event = rows.groupby("event_id", as_index=False).agg(loss=("loss", "sum"), rate=("rate", "first"))
    pd.testing.assert_frame_equal(losses.event_losses, by_event, rtol=1e-12)
    assert losses.average_annual_loss == pytest.approx(by_event["loss"] @ by_event["rate"], rel=1e-12)
    assert (losses.summary["years"], losses.summary["resampled_years"], losses.passed) == (None, 40_000, True)
    assert "resampled into 40,000 years" in str(losses)

    worst_first = by_event.sort_values("loss", ascending=False)
    chance = np.append(-np.expm1(-worst_first["rate"].cumsum()), 1)
    occurrence, aggregate = (losses.exceedance.query("kind == @kind") for kind in ("occurrence", "aggregate"))
    expected = np.append(worst_first["loss"], 0)[np.searchsorted(chance, 1 / occurrence["return_period"])]
    np.testing.assert_allclose(occurrence["loss"], expected, rtol=1e-12)
    assert (aggregate["loss"].to_numpy() >= occurrence["loss"]).all()

    annual = losses.year_losses
    assert annual["year"].is_monotonic_increasing and annual["year"].is_unique
    assert (annual["realization"] == annual["year"] // 1000).all()
    assert annual["loss"].sum() / 40_000 == pytest.approx(losses.average_annual_loss, rel=0.05)
    of_districts = losses.group_year_losses.query("column == 'district'").groupby("year")["loss"].sum()
    np.testing.assert_allclose(of_districts, annual["loss"], rtol=1e-12)
    drawn = annual.merge(run.realizations).groupby(RATE)["loss"].sum() / [30_000, 10_000]
    np.testing.assert_allclose(drawn, losses.branch_losses["average_annual_loss"], rtol=0.1)


def assert_same_files(first, second):
    tables = sorted(path.name for path in first.iterdir())
    assert tables == sorted(names.LOSS_FILES) == sorted(path.name for path in second.iterdir())
    for name in tables:
        if name.endswith(".parquet"):
            pd.testing.assert_frame_equal(
                pd.read_parquet(first / name), pd.read_parquet(second / name), check_exact=True
            )
    one, other = (json.loads((folder / "summary.json").read_text()) for folder in (first, second))
    assert {key for key in one if one[key] != other[key]} <= {names.LOSS_MARK, "warnings"}


@pytest.mark.parametrize("simulation", [{"years": YEARS, "min_motion": 0.01}, weighted(2000, realizations=8)])
def test_a_run_without_motions_gives_the_tables_of_one_with_them(tmp_path, simulation):
    losses = {**LOSSES, "resample_years": 5000 if "events" in simulation else None}
    simulate(tmp_path / "stored", simulation).losses(**losses, output=tmp_path / "after", jobs=1)
    run = simulate(tmp_path / "bare", simulation, losses, motions=False)
    assert_same_files(tmp_path / "bare/losses", tmp_path / "after")
    assert run.verdict.mean_loss and "average annual loss" in str(run)
    assert not (tmp_path / "bare/motions").exists()

    stored = simcat.open(tmp_path / "bare")
    assert stored.verdict == run.verdict and stored.check().mean_loss.loss == pytest.approx(run.verdict.mean_loss.loss)
    stored.losses(output=tmp_path / "copy")
    assert_same_files(tmp_path / "copy", tmp_path / "after")
    with pytest.raises(simcat.InputError, match="holds no motions.*are in .*bare/losses"):
        stored.losses(by="class")


def test_an_interrupted_run_resumes_its_losses(tmp_path, monkeypatch):
    simulate(tmp_path / "whole", losses=LOSSES, motions=False)
    add, made = checkpoint.Progress.add, []

    def add_and_stop(progress, number, part):
        add(progress, number, part)
        progress._save()
        if number == 3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoint.Progress, "add", add_and_stop)
        simulate(tmp_path / "broken", losses=LOSSES, motions=False, jobs=1)
    (tmp_path / "broken" / names.loss_part_name(1)).write_bytes(b"spoilt")
    monkeypatch.setattr(checkpoint.Progress, "add", lambda *given: made.append(given[1]) or add(*given))
    simulate(tmp_path / "broken", losses=LOSSES, motions=False, resume=True)
    assert made[:2] == [1, 4]
    assert_same_files(tmp_path / "broken/losses", tmp_path / "whole/losses")


def test_losses_are_the_runs_only_if_its_scenario_has_them(tmp_path):
    folder, short = tmp_path / "set", {"years": 200}
    run = simulate(folder, short, LOSSES)
    with pytest.raises(simcat.InputError, match="never replaced"):
        run.losses(by="class", output=folder / "losses", overwrite=True)
    assert run.losses(by="class").group_losses["group"].tolist() == ["brick", "frame"]
    assert run.check()
    (folder / "losses/year_losses.parquet").write_bytes((folder / "losses/year_losses.parquet").read_bytes()[::-1])
    for action in (run.check, run.losses):
        with pytest.raises(simcat.DamagedError, match="losses/year_losses.parquet is altered"):
            action()

    run = simulate(folder, short, overwrite=True)
    assert not (folder / "losses").exists() and "losses" not in run.manifest
    run.losses(**LOSSES, output=folder / "losses")
    with pytest.raises(simcat.InputError, match="exists; choose another place"):
        run.losses(EXPOSURE, VULNERABILITY, folder / "losses")
    run.losses(EXPOSURE, VULNERABILITY, folder / "losses", overwrite=True)
    assert not list(folder.glob("losses/group*"))
    simulate(folder, short, overwrite=True)
    assert (folder / "losses/summary.json").exists()
    with pytest.raises(simcat.InputError, match="is not an earlier run's"):
        simulate(folder, short, LOSSES, overwrite=True)


def test_no_loss_at_all_and_too_few_years(tmp_path):
    run = simulate(tmp_path / "set", {"years": 3})
    sturdy = VULNERABILITY.assign(level=VULNERABILITY["level"] + 8)
    said = heard(run.losses, EXPOSURE, sturdy, tmp_path / "out", return_periods=[2, "10% in 50"], by="site")
    assert said[0] == "3 years cannot give the loss at 474.6 years, which is left empty"
    assert len(pd.read_parquet(tmp_path / "out/event_losses.parquet")) == 0
    np.testing.assert_array_equal(pd.read_parquet(tmp_path / "out/exceedance.parquet")["loss"], [0, np.nan] * 2)
    never = run.losses(EXPOSURE, VULNERABILITY.assign(ratio=0.0))
    assert (never.average_annual_loss, never.summary["high"], never.passed) == (0, 0, True)


def test_the_fields_of_one_earthquake_are_not_called_years(tmp_path):
    fields = simcat.shake(town(losses=LOSSES), magnitude=6.5, output=tmp_path / "set", fields=400).fields
    assert "one field of the same earthquake" in heard(fields.losses, EXPOSURE, VULNERABILITY)[0]
    losses = fields.losses(EXPOSURE, VULNERABILITY)
    assert "The earthquake's mean loss" in str(losses) and losses.passed
    assert losses.average_annual_loss == pytest.approx(recounted(fields)["loss"].sum() / 400)


@pytest.mark.parametrize("name", ["plain", "weighted"])
def test_a_set_of_the_first_release_gives_losses(name):
    run = simcat.open(DATA / "format-1" / name)
    exposure, curve = EXPOSURE[:1].assign(site=run.sites["name"][0]), VULNERABILITY[:4].assign(measure=run.measures[0])
    losses = run.losses(exposure, curve)
    assert losses.passed
    assert losses.event_losses["loss"].sum() == pytest.approx(recounted(run, exposure, curve)["loss"].sum())


@given(
    rows=st.lists(st.tuples(st.integers(0, 2), st.sampled_from([1e-9, 0.5, 0.5000001, 3, 1e9]), st.integers(1, 4))),
    greatest=st.sampled_from([1e-12, 1.0, 1e12]),
)
def test_the_loss_at_any_rank_is_that_of_a_sorted_table(rows, greatest):
    table = np.array(rows, [("series", int), ("loss", float), ("weight", float)])
    ranks = np.tile([0.5, 1, 2, 3.5, 7, 20, np.nan], (3, 1))
    with ExitStack() as scratch:
        spooled = spool.Spool(table.dtype, scratch)
        spooled.append(table)

        def samples():
            return (ranking.Sample(each["series"], each["loss"], each["weight"]) for each in spooled)

        found = ranking.losses_at(samples, np.full(3, greatest), ranks)
    for series in range(3):
        own = table[table["series"] == series]
        listed = [*np.sort(own["loss"].repeat(own["weight"].astype(int)))[::-1], *[0] * 20]
        np.testing.assert_array_equal(found[series], [*(listed[int(np.ceil(k)) - 1] for k in ranks[0, :-1]), np.nan])
