"""A job's ground motions that need no hazardlib: trees, weights by measure and by site, conversions and HDF5 tables."""

import sys

import numpy as np
import pytest
from helpers import SHARED, model_of, needs_shared, tables
from jobs import gsims, rates_of, tree, write_job

import simcat
from simcat.base.measures import Measure
from simcat.motion.correlation import goda_atkinson_2009
from simcat.motion.interface import context_at
from simcat.motion.spatial import covariance

TWO_MEASURES = {"intensity_measure_types_and_levels": '{"PGA": [0.05, 0.2], "SA(1.0)": [0.05, 0.2]}'}
MODELS = ("SadighEtAl1997", "BooreEtAl2014", "ChiouYoungs2014")


@pytest.fixture
def job(tmp_path):
    return lambda *sources, **keys: write_job(tmp_path, *sources, **keys)


def test_each_measure_keeps_its_own_weights(job, tmp_path):
    alone = np.array([rates_of(job(gsim=name, **TWO_MEASURES)) for name in MODELS])
    weights = [{None: 0.5, "SA(1.0)": 0}, {None: 0.3, "SA(1.0)": 0.4, "MMI": 1}, {None: 0.2, "SA(1.0)": 0.6}]
    run = simcat.run(job(motions=[gsims(*MODELS, weights=weights)], **TWO_MEASURES), tmp_path / "out", years=100_000)
    expected = [*np.dot([0.5, 0.3, 0.2], alone[:, :2]), *np.dot([0, 0.4, 0.6], alone[:, 2:])]
    assert run.curves["analytic_rate"].to_numpy() == pytest.approx(expected, rel=1e-4)
    assert run.verdict


def test_each_site_keeps_the_tree_of_its_label(job, tmp_path):
    alone = np.array([rates_of(job(gsim=name)) for name in MODELS])
    trees = {"Default": gsims(*MODELS[:2], weights=[0.3, 0.7]), "Basin": gsims(*MODELS[1:], weights=[0.6, 0.4])}
    text = "".join(f'<logicTree logicTreeID="{name}">{sets}</logicTree>' for name, sets in trees.items())
    files = {"trees.xml": f"<nrml>{text}</nrml>", "sites.csv": "lon,lat,ilabel\n0,0,2\n0,0,0\n"}
    keys = {
        "files": files,
        "sites": None,
        "site_model_file": "sites.csv",
        "gsim": None,
        "gsim_logic_tree_file": "trees.xml",
    }
    run = simcat.run(job(site_labels='{"Basin": 2}', **keys), tmp_path / "out", years=100_000)
    expected = [*np.dot([0, 0.6, 0.4], alone), *np.dot([0.3, 0.7, 0], alone)]
    assert (run.curves["analytic_rate"].to_numpy(), bool(run.verdict)) == (pytest.approx(expected, rel=1e-4), True)
    with pytest.raises(simcat.InputError, match="ilabel = 2, which is the number of no tree"):
        simcat.Scenario(job(site_labels='{"Basin": 1}', **keys))


def test_rotd50_becomes_the_geometric_mean_by_boore_and_kishida(job):
    keys = {"gsim": "BooreEtAl2014", "intensity_measure_types": "PGA, SA(0.58), SA(10)"}
    medians = [
        simcat.shake(job(intensity_measure_types_and_levels=None, horiz_comp_to_geom_mean=flag, **keys)).spectra[
            "median"
        ]
        for flag in ("false", "true")
    ]
    assert (medians[0] / medians[1]).tolist() == pytest.approx([1.009, 1.028, 1.077])


def test_the_correlations_that_a_job_can_name():
    """Goda and Atkinson's values are those of OpenQuake 3.26.2, and Heresi and Miranda's are their formula."""
    assert [goda_atkinson_2009(0.05, 0.2), goda_atkinson_2009(0.3, 2)] == pytest.approx([0.88293, 0.47447], abs=1e-5)
    distance_km = np.abs(np.subtract.outer(*[np.append(0, np.geomspace(0.02, 200, 40))] * 2))
    matrix = covariance("heresi-miranda-2019", [Measure("PGA"), Measure("SA", 3.0)], np.eye(2)).between(distance_km)
    for k, beta_km in enumerate((13.392, 0.14 * 9 - 2.249 * 3 + 17.05)):
        assert matrix[k::2, k::2] == pytest.approx(np.exp(-((distance_km / beta_km) ** 0.55)), abs=0.005)


def write_table(path):
    """Medians that double with each unit of magnitude, and fall from 1 to a quarter between 10 and 110 km."""
    h5py = pytest.importorskip("h5py")
    pga = np.array([1, 0.25, 0.25])[:, None, None] * np.array([0.1, 0.4])
    with h5py.File(path, "w") as file:
        file["Mw"] = [5.0, 7.0]
        file["Distances"] = np.array([10.0, 110, 110])[:, None, None] * np.ones(2)
        file["Distances"].attrs["metric"] = "rhypo"
        for group, values in (("IMLs", pga), ("Total", np.full_like(pga, 0.6))):
            file[f"{group}/PGA"], file[f"{group}/T"] = values, np.float32([0.1, 10])
            file[f"{group}/SA"] = values * (np.array([[1], [0.01]]) if group == "IMLs" else np.ones((2, 1)))
    return h5py


def test_a_table_in_hdf5_is_interpolated_as_openquake_does(job, tmp_path):
    (tmp_path / "tables").mkdir()
    write_table(tmp_path / "tables" / "a.hdf5")
    sets = gsims("GMPETable").replace("<uncertaintyModel>", '<uncertaintyModel gmpe_table="a.hdf5">')
    path = job(files={"tables/tree.xml": tree(sets)}, gsim=None, gsim_logic_tree_file="tables/tree.xml", **TWO_MEASURES)
    gmm = model_of(path).motion_branches[0].model
    context = context_at(gmm, np.array([6, 6, 8, 6]), np.array([60.0, 2, 10, 120]))
    for measure, factor in ((Measure("PGA"), 1), (Measure("SA", 1.0), 0.1), (Measure("SA", 0.1), 1)):
        ln_median, sigma, _ = gmm.predict(measure, context)
        assert np.exp(ln_median) == pytest.approx(factor * np.array([0.2 * 0.625, 0.2, 0.4, 0]), rel=1e-5, abs=1e-15)
        assert (gmm.distance, sigma) == ("hypocentral", pytest.approx(0.6))
    assert simcat.run(path, tmp_path / "out", years=20_000).verdict
    assert simcat.open(tmp_path / "out").check()


@pytest.mark.parametrize("fault", ["link", "storage", "cut", "shape"])
def test_a_table_must_be_whole_and_hold_its_own_values(tmp_path, fault):
    h5py, path = write_table(tmp_path / "a.hdf5"), tmp_path / "a.hdf5"
    write_table(tmp_path / "other.hdf5")
    with h5py.File(path, "r+") as file:
        del file["Mw"]
        if fault == "link":
            file["Mw"] = h5py.ExternalLink(str(tmp_path / "other.hdf5"), "Mw")
        elif fault == "storage":
            file.create_dataset("Mw", data=[5.0, 7.0], external=[(str(tmp_path / "raw"), 0, 16)])
        else:
            file["Mw"] = [5.0, 6.0, 7.0]
    if fault == "cut":
        path.write_bytes(path.read_bytes()[:2000])
    said = {"cut": "damaged", "shape": "should have the shape"}.get(fault, "must hold its own values")
    with pytest.raises(simcat.InputError, match=said):
        simcat.Scenario(tables(ground_motion={"model": {"table": "a.hdf5"}}), base=tmp_path)


def test_a_table_in_hdf5_says_which_extra_it_needs(tmp_path, monkeypatch):
    write_table(tmp_path / "a.hdf5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(simcat.InputError, match="hdf5 extra"):
        simcat.Scenario(tables(ground_motion={"model": {"table": "a.hdf5"}}), base=tmp_path)


@needs_shared
def test_western_canada_gives_openquakes_motions(tmp_path):
    from national import deviations

    pytest.importorskip("h5py")
    run = simcat.run(SHARED / "national/canada2015-west/job.ini", tmp_path, years=20_000)
    assert run.verdict
    assert np.abs(deviations(run, SHARED / "national/canada2015-west/expected.csv")).max() < 0.04
