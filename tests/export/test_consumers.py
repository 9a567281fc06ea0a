"""Exports loaded in the real Oasis LMF, OpenQuake and pyCSEP. Opt in with: python -m pytest -m consumers -n 0 -s"""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import tables, weighted

import simcat

pytestmark = pytest.mark.consumers
LEVELS, DAMAGE = [0.05, 0.2, 0.5, 1.0, 20.0], [0.0, 0.05, 0.3, 0.8, 0.8]
VALUES = np.array([1000.0, 2000, 5000])
YEARS = 3000


@pytest.fixture(scope="module")
def peers():
    import peers  # needs Linux

    return peers


@pytest.fixture(scope="module", params=["plain", "resampled"])
def exported(request, tmp_path_factory):
    """A function that exports a run, the events and motions that occur in its years, and their average annual loss."""
    folder, plain = tmp_path_factory.mktemp("run"), request.param == "plain"
    scenario = tables(
        simulation={**({"years": YEARS} if plain else weighted(5000)), "max_distance_km": 80},
        sites=[{"lon": lon, "lat": 0} for lon in (0, 0.05, 0.4)],
        ground_motion={"spatial_correlation": "jayaram-baker-2009"},
    )
    run, options = simcat.run(scenario, folder / "set"), {} if plain else {"resample_years": YEARS}
    events, motions = (pd.read_parquet(folder / "set" / name) for name in ("events", "motions"))
    if not plain:
        run.export("oasis", folder / "drawn", **options)
        events = events.iloc[pd.read_csv(folder / "drawn/input/occurrence.csv")["event_id"] - 1]
        motions = motions.merge(events[["event_id"]])
    loss = (np.interp(motions["PGA"], LEVELS, DAMAGE) * VALUES[motions["site_id"]]).sum() / YEARS
    return lambda to, output: run.export(to, output, **options), events, loss


def test_oasis(peers, exported, tmp_path):
    export, _, loss = exported
    export("oasis", tmp_path)
    bins, ids = pd.read_csv(tmp_path / "static/intensity_bin_dict.csv"), np.arange(1, 4)
    damage = np.interp(bins["interpolation"], LEVELS, DAMAGE)
    steps, step = np.unique(damage, return_inverse=True)
    files = {
        "static/vulnerability": {
            "vulnerability_id": 1,
            "intensity_bin_id": bins["bin_index"],
            "damage_bin_id": step + 1,
            "probability": 1.0,
        },
        "static/damage_bin_dict": {
            "bin_index": np.arange(len(steps)) + 1,
            "bin_from": steps,
            "bin_to": steps,
            "interpolation": steps,
            "damage_type": 0,
        },
        "input/items": {
            "item_id": ids,
            "coverage_id": ids,
            "areaperil_id": pd.read_csv(tmp_path / "keys/areaperil_dict.csv")["areaperil_id"],
            "vulnerability_id": 1,
            "group_id": ids,
        },
        "input/coverages": {"coverage_id": ids, "tiv": VALUES},
        "input/gulsummaryxref": {"item_id": ids, "summary_id": 1, "summaryset_id": 1},
        "input/gul_summary_map": {"loc_id": ids, "item_id": ids, "building_id": 1},
        "input/correlations": {
            "item_id": ids,
            "peril_correlation_group": 0,
            "damage_correlation_value": 0.0,
            "hazard_group_id": ids,
            "hazard_correlation_value": 0.0,
            "source_item_id": 0,
        },
    }
    for name, columns in files.items():
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
    script = f"""
        mkdir -p work/s1 output
        csvtobin occurrence -P {YEARS} -i input/occurrence.csv -o theirs.bin
        cmp theirs.bin input/occurrence.bin
        evepy 1 1 | gulmc -S 1 -a 0 -o gul.bin
        summarypy -t gul -i gul.bin -1 work/s1/P1.bin
        aalpy -K s1 -a output/aal.csv
    """
    environment = {**os.environ, "PATH": f"{peers.consumers()}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=tmp_path, env=environment, check=True)
    found = pd.read_csv(tmp_path / "output/aal.csv")["MeanLoss"][0]
    print(f"\nOasis LMF: average annual loss {found:.3f}; from the Parquet files {loss:.3f}")
    assert found == pytest.approx(loss, rel=0.005)


def test_openquake(peers, exported, tmp_path):
    export, _, loss = exported
    export("openquake", tmp_path)
    assets = pd.read_csv(tmp_path / "sites.csv")[["lon", "lat"]].assign(
        id=["a", "b", "c"], number=1, structural=VALUES, taxonomy="t"
    )
    assets.to_csv(tmp_path / "assets.csv", index=False)
    wrap = '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">{}</nrml>'.format
    exposure = """<exposureModel id="e" category="buildings" taxonomySource="x"><description>d</description>
        <conversions><costTypes><costType name="structural" type="aggregated" unit="USD"/></costTypes></conversions>
        <assets>assets.csv</assets></exposureModel>"""
    vulnerability = f"""<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="structural">
        <description>d</description><vulnerabilityFunction id="t" dist="LN">
        <imls imt="PGA">{" ".join(map(str, LEVELS))}</imls><meanLRs>{" ".join(map(str, DAMAGE))}</meanLRs>
        <covLRs>0 0 0 0 0</covLRs></vulnerabilityFunction></vulnerabilityModel>"""
    (tmp_path / "exposure.xml").write_text(wrap(exposure))
    (tmp_path / "vulnerability.xml").write_text(wrap(vulnerability))
    subprocess.run(
        peers.openquake("run", "job.ini", "-e", "csv", "-p", f"export_dir={tmp_path}"),
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    found = pd.read_csv(next(tmp_path.glob("avg_losses-*.csv")), comment="#")["structural"].sum()
    print(f"\nOpenQuake: average annual loss {found:.3f}; from the Parquet files {loss:.3f}")
    assert found == pytest.approx(loss, rel=1e-4)


def test_pycsep(peers, exported, tmp_path):
    export, events, _ = exported
    export("csep", tmp_path / "forecast.csv")
    script = "import csep; print([c.get_magnitudes().tolist() for c in csep.load_catalog_forecast('forecast.csv')])"
    printed = subprocess.run(
        [peers.consumers() / "python", "-c", script], cwd=tmp_path, check=True, capture_output=True, text=True
    )
    catalogues = json.loads(printed.stdout.splitlines()[-1])
    print(f"\npyCSEP: {len(catalogues)} catalogues with {sum(map(len, catalogues))} events; the set has {len(events)}")
    assert len(catalogues) == YEARS
    np.testing.assert_allclose(np.sort(np.concatenate(catalogues)), np.sort(events["magnitude"]), rtol=1e-6)
