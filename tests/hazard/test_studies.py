import itertools

import numpy as np
import pytest
from helpers import FAULT, GR, KM, LINE, ROOT, ZONE, ab95_ln_pga, branches, point, tables, weighted
from scipy.stats import norm

import simcat


def bundled(name):
    return next((ROOT / "scenarios").glob(f"*-{name}.toml"))


def test_rathjes_example_both_ways(tmp_path):
    result = simcat.run(bundled("rathje"), tmp_path).disaggregate(level=0.2, magnitude_step=1)
    shares = result.by("magnitude")
    assert shares["analytic_rate"].sum() == pytest.approx(0.025625, rel=1e-5)
    assert (100 * shares["analytic_share"]).round().tolist() == [13, 22, 37, 28]
    assert (100 * shares["share"]).tolist() == pytest.approx([13, 22, 37, 28], abs=0.9)
    assert result.summary["mode_magnitude"].tolist() == ["6 to 7"] * 2
    listed = result.events_in(magnitude=6.2, distance_km=10)
    assert len(listed) == shares["events"][2]
    assert (listed["magnitude"] == 6).all()
    assert (listed["PGA"] > 0.2).all()


def test_the_mean_epsilon_is_the_inverse_mills_ratio():
    result = simcat.integrate(tables(sources=[point()])).disaggregate(level=0.5)
    z = (np.log(0.5) - ab95_ln_pga(6, 20)) / 0.62
    assert result.summary.iloc[0, :4].tolist() == pytest.approx([norm.sf(z), 6, 20, norm.pdf(z) / norm.sf(z)])


@pytest.mark.parametrize(
    "changes",
    [
        {"ground_motion": {"bound": "weighted"}},
        {"ground_motion": {"model": branches("bssa14", "sadigh97"), "truncation": 2}},
        {"ground_motion": {"truncation": 2.5}, "sites": [{"lon": 0, "lat": 0, "soil": "s"}]},
        {"simulation": weighted(100_000)},
    ],
)
def test_disaggregation_sums_to_the_curve_and_the_events_agree_with_the_integral(run, changes):
    sources = [
        {**ZONE, "magnitude_scale": "mN"},
        {"name": "fault", "fault": FAULT, "recurrence": {**GR, "rate": branches(0.02, 0.04)}},
    ]
    soils = {"s": {"method": "bazzurro-cornell", "terms": {"PGA": LINE, "SA(1)": LINE}}}
    result = run(**{"sources": sources, "soils": soils, "simulation": {"years": 300_000}, **changes})
    found, row = result.disaggregate(level=0.3), result.curves.iloc[3]
    assert found.bins["analytic_rate"].sum() == pytest.approx(row["analytic_rate"], rel=0.002)
    assert found.bins["rate"].sum() == pytest.approx(row["rate"])
    assert found.bins["events"].sum() == row["exceedances"]
    for axis in ("magnitude", "distance", "epsilon", "source"):
        np.testing.assert_allclose(found.by(axis)["share"], found.by(axis)["analytic_share"], atol=0.025)
    means = found.summary.iloc[:, 1:4].to_numpy(float)
    assert (np.abs(means[0] - means[1]) < [0.03, 0.8, 0.04]).all()


def test_variance_shares_and_fractiles_of_a_tree_in_closed_form():
    rates, depths, sigmas = {1: 0.3, 3: 0.7}, {15: 0.5, 30: 0.2, 60: 0.3}, {0.4: 0.6, 0.7: 0.4}
    rate, depth, sigma = (branches(*values, weights=list(values.values())) for values in (rates, depths, sigmas))
    hazard = {"measures": ["PGA"], "levels": [0.3], "fractiles": [0.1, 0.5, 0.9]}
    result = simcat.integrate(
        tables(sources=[point(rate=rate, depth_km=depth, name="p")], ground_motion={"sigma": sigma}, hazard=hazard)
    )
    paths = list(itertools.product(rates, depths, sigmas))
    value = np.array([r * norm.sf(np.log(0.3), ab95_ln_pga(6, d), s) for r, d, s in paths]).reshape(2, 3, 2)
    weight = np.array([rates[r] * depths[d] * sigmas[s] for r, d, s in paths]).reshape(2, 3, 2)
    mean = (weight * value).sum()
    found = result.sensitivity(level=0.3)
    for axes, name in (
        ((1, 2), "sources.p.recurrence.rates[0]"),
        ((0, 2), "sources.p.depth_km"),
        ((0, 1), "ground_motion.sigma"),
    ):
        held = (weight * value).sum(axes) / weight.sum(axes)
        share = weight.sum(axes) @ (held - mean) ** 2 / (weight * (value - mean) ** 2).sum()
        assert found.sets.set_index("set")["variance_share"][name] == pytest.approx(share)
        assert found.branches.query("set == @name")["rate"].tolist() == pytest.approx(held)
    order = np.argsort(value, axis=None)
    expected = value.ravel()[order][np.searchsorted(weight.ravel()[order].cumsum(), [0.1, 0.5, 0.9])]
    assert result.fractiles["rate"].tolist() == pytest.approx(expected)


def test_the_tornado_and_fractile_spectra_of_atkinsons_relations_are_her_offsets():
    result = simcat.integrate(bundled("atkinson-relations"))
    found = result.sensitivity(measure="SA(1.0)").branches
    assert found["weight"].tolist() == pytest.approx([0.14, 0.44, 0.42])
    assert np.log10(found["motion"] / found["motion"][1]).tolist() == pytest.approx([-0.18, 0, 0.54], abs=1e-3)
    spectra = result.fractile_spectra().query("measure == 'SA(0.2)'")["motion"].to_numpy()
    assert np.log10(spectra / spectra[1]) == pytest.approx([-0.32, 0, 0.25], abs=1e-3)


def test_the_quadratic_is_conservative_where_the_motions_are_small():
    result = simcat.integrate(bundled("quadratic-table"))
    ratios = [np.divide(*result.sensitivity(return_period=period).branches["motion"]) for period in (100, 2500)]
    assert 1.2 < ratios[0] < 1.6
    assert ratios[1] == pytest.approx(1, abs=0.1)  # the paper: within 5 to 10 % above 0.25 g


def test_the_design_basis_of_each_bound_is_that_of_its_own_scenario():
    scenario = simcat.Scenario(bundled("sharma-bounds"))
    design = simcat.integrate(scenario).design_basis()
    row = design.table.set_index("return_period").loc[1e5]
    assert row["probability_in_lifetime"] == pytest.approx(0.001, rel=1e-3)
    for name, potential in (("lower", 8.3), ("average", 9), ("upper", 9.7)):
        raw = scenario.to_dict()
        raw["sources"][0]["recurrence"] = {"model": "sharma", "mmin": 4.5, "mmax": 7.25, "potential": potential}
        assert row[name] == pytest.approx(simcat.integrate(raw).spectra["analytic_motion"].iloc[-1], rel=1e-3)
    assert row["one_unit_more"] == pytest.approx(row["upper"] / row["average"] - 1)
    assert not design.levelled_off


def test_a_truncated_curve_levels_off_under_the_largest_motion():
    design = simcat.integrate(tables(ground_motion={"truncation": 2})).design_basis(return_periods=[1e3, 1e8])
    assert design.levelled_off
    assert 0.85 < design.table["mean"][1] / np.exp(ab95_ln_pga(7, 10) + 2 * 0.62) < 1


def test_convergence_is_known_before_the_run_and_seen_after(run):
    before = simcat.integrate(tables(sources=[point()])).convergence(return_period=1000, precision=0.02)
    z = norm.isf(0.001)
    assert before.years_for_rate == pytest.approx(2.5e6, rel=0.002)
    assert before.years_for_motion == pytest.approx(2.5e6 / (norm.pdf(z) / 0.001 / 0.62) ** 2, rel=0.01)
    table = run(simulation={"years": 300_000}).convergence(return_period=100).table.dropna()
    assert table["years"].tolist() == [1e2, 1e3, 1e4, 1e5, 3e5][-len(table) :]
    assert (table["actual_error"].abs() < 4 * table["rate_error"]).all()


def test_shake_gives_the_median_one_sigma_and_the_conditional_mean():
    scenario = tables(ground_motion={"correlation": 0.6})
    spectra = simcat.shake(scenario, magnitude=7, distance_km=30, condition="SA(1)", epsilon=2).spectra
    median = ab95_ln_pga(7, np.hypot(30, 10))
    expected = [np.exp(median), np.exp(median + 0.62), np.exp(median + 0.6 * 2 * 0.62), 0.62 * 0.8]
    assert spectra.loc[
        0, ["median", "plus_one_sigma", "conditional_mean", "conditional_sigma"]
    ].tolist() == pytest.approx(expected, rel=1e-4)
    assert simcat.shake(scenario, magnitude=7, distance_km=30, condition="SA(1)", level=0.4).spectra[
        "conditional_mean"
    ][1] == pytest.approx(0.4)


def test_by_default_shake_takes_the_worst_source_at_its_nearest():
    plane = {**FAULT, "trace": [[30 * KM, -1], [30 * KM, 1]], "dip": 90, "top_km": 0}
    sources = [point(5, north_km=50, name="small"), {"name": "fault", "fault": plane, "recurrence": GR}]
    result = simcat.shake(tables(sources=sources, ground_motion={"model": "sadigh97"}))
    assert result.title == "Mw 7 on the fault fault"
    assert result.spectra["distance_km"][0] == pytest.approx(30, abs=0.02)


def test_shake_writes_correlated_fields_in_the_usual_format(tmp_path):
    scenario = tables(
        sites=[{"lon": 0, "lat": 0}, {"lon": 2 * KM, "lat": 0}],
        ground_motion={"spatial_correlation": "jayaram-baker-2009"},
    )
    result = simcat.shake(scenario, magnitude=6.5, lon=0, lat=0.3, output=tmp_path, fields=20_000)
    stored = simcat.open(tmp_path)
    ln = np.log(stored.annual_maxima("PGA").to_numpy(float))
    assert stored.check()
    assert ln.shape == (20_000, 2)
    assert ln[:, 0].mean() == pytest.approx(np.log(result.spectra["median"][0]), abs=0.015)
    assert np.corrcoef(ln.T)[0, 1] == pytest.approx(0.3 + 0.7 * np.exp(-6 / 8.5), abs=0.015)


def test_each_measure_has_its_own_controlling_earthquake(tmp_path):
    scenario = tables(sources=[point(5.5, depth_km=11, name="near"), point(7.25, depth_km=45, name="far")])
    result = simcat.shake(scenario)
    assert result.spectra["source"].tolist() == ["near", "far"]
    assert result.spectra["median"][0] == pytest.approx(np.exp(ab95_ln_pga(5.5, 11)))
    assert result.spectra["median"][1] == simcat.shake(scenario, source="far").spectra["median"][1]
    assert "For PGA: Mw 5.5" in result.title
    assert set(simcat.shake(scenario, condition="SA(1)", epsilon=1).spectra["source"]) == {"far"}
    with pytest.warns(simcat.SimcatWarning, match="another gives more SA"):
        assert set(simcat.shake(scenario, output=tmp_path, fields=5).spectra["source"]) == {"near"}


def test_shake_takes_only_an_earthquake_that_some_branch_or_cell_has(tmp_path):
    def first_median(source):
        return simcat.shake(simcat.Scenario(tables(sources=[source]), base=tmp_path)).spectra["median"][0]

    near = pytest.approx(np.exp(ab95_ln_pga(5.5, 20)))
    assert first_median(point(branches(5.5, 7, weights=[1, 0]))) == near
    for weights in ([0.9, 0.1], [0.1, 0.9]):
        either = {**point(branches(5.5, 7, weights=weights, link="x"))}
        either["point"] = {"lon": 0, "lat": branches(0, 2, weights=weights, link="x")}
        assert first_median(either) == near
    (tmp_path / "cells.csv").write_text("lon,lat,rate,mmax\n0,0,1,5.5\n0,2,1,7\n0,0.001,0,7\n")
    assert first_median({"file": "cells.csv", "depth_km": 20, "recurrence": {"b": 1, "mmin": 5}}) == near


def test_shake_puts_its_rupture_on_a_bent_fault_where_a_run_does(run):
    bent = {"trace": [[0, 60], [0, 60.4], [0.8, 60.4]], "dip": 30, "rake": 90, "top_km": 0, "bottom_km": 15}
    law = {"model": "discrete", "magnitudes": [6.5], "rates": [1]}
    changes = {"sources": [{"fault": bent, "recurrence": law}], "sites": [{"lon": 0.4, "lat": 60.05}]}
    changes["ground_motion"] = {"model": "sadigh97", "sigma": 0}
    strongest = run(**changes).read_motions()["PGA"].max()
    assert simcat.shake(tables(**changes)).spectra["median"][0] == pytest.approx(strongest, rel=0.004)
