"""What a notebook needs: no folder, the scenario back, tables, and two runs in one plot."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import branches, heard, point, tables
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import simcat
from simcat import plots

SCENARIO = tables(
    sites=[{"name": "<b>$x$", "lon": 0, "lat": 0}],
    sources=[point(name="s", depth_km=branches(10, 20))],
    hazard={"return_periods": [20, 50], "levels": {"min": 0.01, "max": 9, "count": 12}},
)


@pytest.fixture(scope="module")
def result():
    return simcat.run(SCENARIO)


def test_a_run_without_a_folder_writes_nothing_and_is_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("simcat.base.workers.NEW_PROCESSES_FROM_S", 1e-9)
        patch.setattr("simcat.integral.sharing.core_seconds", lambda model, sites: 0)
        patch.setattr("simcat.base.processes.on_new_processes", None)  # whose files would be lost with them
        in_memory = simcat.run(SCENARIO, jobs=2)
    assert list(tmp_path.iterdir()) == []
    stored = simcat.run(SCENARIO, "out")
    assert in_memory.motions.to_table().equals(stored.motions.to_table())
    assert in_memory.events.count_rows() == len(stored.read_events())
    pd.testing.assert_frame_equal(in_memory.curves, stored.curves)
    assert in_memory.check()
    assert in_memory.export("csv", "exported")
    with pytest.raises(simcat.InputError, match="need an output folder"):
        simcat.run(SCENARIO, resume=True)
    with pytest.raises(simcat.InputError, match="give it an output"):
        simcat.run(SCENARIO, years=5 * 10**10)


def test_a_results_scenario_makes_the_same_rows_again_after_its_files_are_gone(tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat\n0,0\n0.1,0\n")
    scenario = simcat.Scenario(tables(sites=[{"file": "sites.csv"}]), base=tmp_path)
    first = simcat.run(scenario, tmp_path / "out", years=500, seed=7)
    (tmp_path / "sites.csv").unlink()
    for made_from in (first.scenario, simcat.open(tmp_path / "out").scenario):
        pd.testing.assert_frame_equal(simcat.run(made_from).read_motions(), first.read_motions())
        assert simcat.integrate(made_from.replace({"hazard.measures": ["PGV"]})).measures == ["PGV"]


def test_results_display_as_tables_in_which_names_stay_text(result):
    studies = [result.disaggregate(), result.sensitivity(), result.design_basis(), result.convergence()]
    for shown in (result, result.scenario, simcat.shake(SCENARIO), *studies):
        page = shown._repr_html_()
        assert "<table>" in page and "&lt;b&gt;$x$" in page and "<b>" not in page
    assert f">{result.spectra['analytic_motion'][0]:.4g}</td>" in result._repr_html_()


@pytest.mark.parametrize("plot", [plots.hazard_curve, plots.fractiles, plots.spectrum, plots.ratio, plots.recurrence])
def test_two_runs_share_a_plot(result, plot):
    weaker = simcat.run(result.scenario.replace({"sources.s.recurrence.magnitudes": [5.0]}))
    alone, ax = plot(result, ax=Figure().subplots()), Figure().subplots()
    plot(result, label="first", ax=ax)
    plot(weaker, label="_second", color="red", ax=ax)
    labels = [text.get_text().strip() for text in ax.get_legend().texts]
    assert len(set(labels)) == len(labels)
    assert {label.partition(":")[0] for label in labels} == {"first", "_second"}
    assert {"#0072b2", "#ff0000"} <= {to_hex(line.get_color()) for line in ax.lines}
    for limits, own in ((ax.get_xlim(), alone.get_xlim()), (ax.get_ylim(), alone.get_ylim())):
        assert limits[0] <= own[0] and own[1] <= limits[1]  # the second has not cut the first off
    ax.figure.savefig(io.BytesIO())


def test_a_colour_or_a_return_period_that_does_not_exist_is_refused(result):
    with pytest.raises(simcat.InputError, match="color = 'rouge'"):
        plots.hazard_curve(result, color="rouge", ax=Figure().subplots())
    with pytest.raises(simcat.InputError, match="the run has 20 years, 50 years"):
        plots.spectrum(result, return_period="2% in 50", ax=Figure().subplots())


@pytest.mark.parametrize(
    ("as_returned", "is_wrong"),
    [(lambda ln: ln, False), (np.exp, True), (lambda ln: ln + np.log(981), True), (lambda ln: 981 * np.exp(ln), True)],
    ids=["ln g", "g", "ln cm/s2", "cm/s2"],
)
def test_motions_that_cannot_be_logarithms_are_warned_of(as_returned, is_wrong):
    class Own(simcat.GroundMotionModel):
        def predict(self, measure, context):
            return simcat.Prediction(as_returned(context.magnitude - 4 - 1.3 * np.log(context.distance_km + 10)), 0.6)

    said = heard(simcat.Scenario, tables(ground_motion={"model": Own()}))
    assert any("natural logarithm of the motion in g" in message for message in said) == is_wrong
