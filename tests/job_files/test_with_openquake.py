"""Against the real OpenQuake, in an environment that has both: python -m pytest -m openquake -n 0 -s"""

import importlib.util
import warnings

import numpy as np
import openquake_jobs
import pytest
from helpers import FAULT, GR, SHARED, ZONE, analytic, assert_same_rows, needs_shared, tables
from national import deviations

import simcat

pytestmark = pytest.mark.openquake
JOBS = openquake_jobs.shipped_jobs() if importlib.util.find_spec("openquake") else {}


def test_most_shipped_jobs_are_accepted_and_the_rest_are_refused():
    accepted = 0
    for path in JOBS.values():
        try:
            with warnings.catch_warnings(action="ignore"):
                simcat.Scenario(path)
        except simcat.InputError:
            continue
        accepted += 1
    assert (len(JOBS), accepted >= 150) == (209, True), accepted


@pytest.mark.parametrize("case", JOBS)
def test_a_shipped_job_agrees_with_its_mean_curves(case):
    outcome = openquake_jobs.outcome_of(case, JOBS[case])
    print(f"\n{case}: {outcome}")
    assert outcome.verdict != openquake_jobs.DIFFERS


@needs_shared
def test_india_gives_openquakes_motions(tmp_path):
    run = simcat.run(SHARED / "national/india2012/job.ini", tmp_path)
    found = deviations(run, SHARED / "national/india2012/expected.csv")
    print(f"\n{found.min():+.1%} to {found.max():+.1%}")
    assert (bool(run.verdict), np.abs(found).max() < 0.04) == (True, True)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("cy14", "ChiouYoungs2014"), ("cb14", "CampbellBozorgnia2014"), ("ask14", "AbrahamsonEtAl2014")],
)
def test_a_model_is_the_same_through_the_bridge_as_built_in(ours, theirs):
    sites = [{"lon": 0.2, "lat": 0, "vs30": 300, "z1p0_km": 0.5, "z2p5_km": 4}, {"lon": 0, "lat": 0, "vs30": 600}]
    given = {"sources": [{"fault": FAULT, "recurrence": GR}], "sites": sites}
    built_in, bridged = (analytic(ground_motion={"model": each}, **given) for each in (ours, {"openquake": theirs}))
    assert bridged == pytest.approx(built_in, rel=5e-3)


def test_threads_processes_and_a_cluster_give_the_same_rows(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    motion = {"model": {"openquake": "AbrahamsonGulerce2020SInter", "region": "CAS"}}
    scenario = tables(simulation={"years": 300_000}, sources=[{**ZONE, "rupture": "point"}], ground_motion=motion)
    assert simcat.run(scenario, tmp_path / "threads", jobs=2).verdict
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        simcat.run(scenario, tmp_path / "cluster", scheduler=cluster.scheduler_address)
    monkeypatch.setattr("simcat.base.workers.NEW_PROCESSES_FROM_S", 0)
    simcat.run(scenario, tmp_path / "processes", jobs=2)
    assert_same_rows(tmp_path / "threads", tmp_path / "processes")
    assert_same_rows(tmp_path / "threads", tmp_path / "cluster")
