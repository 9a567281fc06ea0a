import numpy as np
import pytest
from helpers import GR, ZONE, analytic, branches, model_of, point, refusal, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simcat


def drawn(**changes):
    return model_of(simcat.Scenario(tables(**changes))).realizations.states


def test_three_sets_of_three_reach_all_27_paths_equally(run):
    law = {**GR, "b": branches(0.9, 1.0, 1.1), "mmax": branches(6.5, 7.0, 7.5)}
    source = {**ZONE, "depth_km": branches(5, 10, 20), "recurrence": law}
    table = run(sources=[source], simulation={"years": 2700, "realizations": 2700}).realizations
    counts = table.groupby(list(table.columns[2:])).size()
    assert len(counts) == 27
    assert counts.between(99, 101).all()


def test_a_large_tree_is_a_latin_hypercube_with_independent_sets():
    states = drawn(sources=[point(name=str(k), rate=branches(1, 2, weights=[0.3, 0.7])) for k in range(12)])
    assert (states.sum(axis=0) == 700).all()
    assert np.abs(np.corrcoef(states.T) - np.eye(12)).max() < 0.12


def test_epsilon_has_mean_zero_within_every_branch_at_every_site(run):
    sites = [{"lon": 0.1, "lat": 0}, {"lon": -0.1, "lat": 0}]
    options = {"years": 40_000, "realizations": 40_000, "keep_epsilons": True}
    result = run(
        sites=sites, sources=[point()], ground_motion={"model": branches("ab95", "toro97")}, simulation=options
    )
    table = result.read_motions().merge(result.read_events()).merge(result.realizations)
    means = table.groupby(["ground_motion.model", "site_id"])["epsilon_PGA"].mean()
    assert len(means) == 4
    assert means.abs().max() < 4 / np.sqrt(20_000)


def test_too_few_realizations_for_the_tree_are_warned_of(run):
    with pytest.warns(simcat.SimcatWarning, match="give rates up to 50% from those of the whole tree"):
        run(sources=[point(rate=branches(1, 3))], simulation={"realizations": 1})


def test_weights():
    def depth(weights):
        return {"sources": [{**ZONE, "depth_km": branches(*range(1, len(weights) + 1), weights=weights)}]}

    assert np.bincount(drawn(**depth([0.36, 0.64, 0]))[:, 0].astype(int), minlength=3).tolist() == [360, 640, 0]
    assert len(np.unique(drawn(**depth([0.1] * 10)))) == 10
    assert "sources.zone.depth_km: weights = [0.33, 0.33, 0.33] sum to 0.99" in refusal(**depth([0.33] * 3))
    assert "each must be from 0 to 1" in refusal(**depth([1.5, -0.5]))


def test_nested_linked_and_whole_table_branches_average_as_written():
    def one(magnitude, sigma):
        return analytic(sources=[point(magnitude)], ground_motion={"sigma": sigma})

    nested = point(branches(5, branches(6, 7, weights=[0.25, 0.75]), weights=[0.6, 0.4]))
    np.testing.assert_allclose(
        analytic(sources=[nested], ground_motion={"sigma": 0.5}),
        0.6 * one(5, 0.5) + 0.1 * one(6, 0.5) + 0.3 * one(7, 0.5),
    )
    linked = analytic(sources=[point(branches(5, 7, link="x"))], ground_motion={"sigma": branches(0.4, 0.8, link="x")})
    np.testing.assert_allclose(linked, (one(5, 0.4) + one(7, 0.8)) / 2)
    whole = analytic(
        sources=branches([point(5, name="a"), point(6, name="b")], [point(7, name="a")]), ground_motion={"sigma": 0.5}
    )
    np.testing.assert_allclose(whole, (one(5, 0.5) + one(6, 0.5) + one(7, 0.5)) / 2)
    assert "must have the same weights" in refusal(
        sources=[point(branches(5, 7, link="x"), branches(1, 2, 3, link="x"))]
    )


def test_aleatory_values_vary_by_event_and_epistemic_ones_by_realization(run):
    sources = [
        {**ZONE, "depth_km": {"values": [5, 15], "weights": [0.2, 0.8]}},
        {**ZONE, "name": "b", "depth_km": branches(5, 15)},
    ]
    events = run(sources=sources, simulation={"realizations": 10}).read_events()
    assert events.groupby(["source", "realization"])["depth_km"].nunique().groupby("source").mean().to_dict() == {
        "b": 1,
        "zone": 2,
    }
    assert (events.query("source == 'zone'")["depth_km"] == 5).mean() == pytest.approx(0.2, abs=0.01)


def test_three_hundred_sets_cost_their_sum(run):
    sources = [point(name=f"s{k}", rate=branches(0.001, 0.003, 0.008)) for k in range(300)]
    result = run(sources=sources)
    np.testing.assert_allclose(result.curves["analytic_rate"], analytic(sources=[point(rate=1.2)]))
    assert result.verdict


def test_continuous_values(run):
    rate = {"distribution": "lognormal", "median": 1, "sigma": 0.5}
    result = run(sources=[point(rate=rate)], hazard={"fractiles": [0.1587, 0.5]})
    unit = analytic(sources=[point()])
    np.testing.assert_allclose(result.curves["analytic_rate"], unit * np.exp(0.125), rtol=3e-4)
    np.testing.assert_allclose(result.fractiles["rate"], np.outer(unit, np.exp([-0.5, 0])).ravel(), rtol=0.004)
    assert result.verdict
    law = {
        **GR,
        "b": {"distribution": "normal", "mean": 1, "sigma": 0.1},
        "mmax": {"distribution": "uniform", "min": 6.5, "max": 7.5},
    }
    result = run(sources=[{**ZONE, "recurrence": law}], simulation={"realizations": 300, "years": 90_000})
    assert stats.kstest(result.realizations["sources.zone.recurrence.b"], stats.norm(1, 0.1).cdf).statistic < 0.004
    common = result.curves.query("analytic_rate > 0.01")  # 300 realizations are a poor sample of the far tail
    np.testing.assert_allclose(common["expected_rate"], common["analytic_rate"], rtol=0.01)
    assert result.verdict


@given(st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any), st.integers(6, 5000), st.integers(0, 2**40))
def test_branches_get_years_in_proportion_to_their_weights(parts, years, seed):
    weights = (np.array(parts) / sum(parts)).tolist()
    source = {**ZONE, "depth_km": branches(*range(len(parts)), weights=weights)}
    realizations = model_of(
        simcat.Scenario(tables(sources=[source], simulation={"years": years, "seed": seed}))
    ).realizations
    found = np.bincount(realizations.states[:, 0].astype(int), realizations.years, len(parts))
    assert found.sum() == years
    assert np.abs(found - np.array(weights) * years).max() <= 2 * realizations.years.max()
    assert not found[np.array(parts) == 0].any()
