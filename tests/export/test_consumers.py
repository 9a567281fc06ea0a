"""Exports loaded in the real Oasis LMF, OpenQuake and pyCSEP. Opt in with: python -m pytest -m consumers -n 0 -s"""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ZONE, tables, weighted
from portfolios import VULNERABILITY, nrml_exposure, nrml_vulnerability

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


def oasis_mean_loss(peers, script, folder):
    environment = {**os.environ, "PATH": f"{peers.consumers()}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=folder, env=environment, check=True)
    return pd.read_csv(folder / "output/aal.csv")["MeanLoss"][0]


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
    found = oasis_mean_loss(peers, script, tmp_path)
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


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Twelve sites, of which the last six share a place but not their ground."""
    sites = [{"name": str(k + 1), "lon": 120 + 0.03 * min(k, 6), "lat": 0, "vs30": 250 + 40 * k} for k in range(12)]
    scenario = tables(
        simulation={"years": YEARS},
        sites=sites,
        sources=[{**ZONE, "circle": {"lon": 120, "lat": 0, "radius_km": 100}}],
        ground_motion={"spatial_correlation": "loth-baker-2013"},
    )
    return simcat.run(scenario, tmp_path_factory.mktemp("town") / "set")


def openquakes_event_losses(peers, folder):
    """By simcat's event ids."""
    command = peers.openquake("run", "job.ini", "-e", "csv", "-p", f"export_dir={folder}")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    found = pd.read_csv(next(folder.glob("risk_by_event*.csv")), comment="#")
    return found.merge(pd.read_csv(folder / "event_ids.csv"), on="event_id").set_index("simcat_event_id")["loss"]


def assert_same_event_losses(theirs, ours):
    theirs, ours = theirs.align(ours.event_losses.set_index("event_id")["loss"], fill_value=0)
    print(f"\nOpenQuake: {len(ours):,} event losses, which differ by at most {(theirs - ours).abs().max():.2g}")
    print(f"of {ours.max():.6g}; in all {theirs.sum():.7g} against {ours.sum():.7g}")
    assert len(ours) > 500
    np.testing.assert_allclose(theirs, ours, rtol=2e-5, atol=1e-6 * ours.max())


def test_openquake_gives_the_same_event_losses_from_its_own_files(peers, town, tmp_path):
    town.export("openquake", tmp_path)
    assets = {
        "id": ["a", "b", "c", "d"],
        "lon": [120, 120, 120.031, 120.12],
        "lat": [0, 0, 0.002, 0],
        "taxonomy": ["brick", "frame", "brick", "frame"],
        "number": [3, 1, 10, 2],
        "area": [100, 900, 80, 1500],
        "structural": [7, 12, 6, 15],
    }
    pd.DataFrame(assets).to_csv(tmp_path / "assets.csv", index=False)
    (tmp_path / "exposure.xml").write_text(nrml_exposure("assets.csv", cost="per_area", area="per_asset"))
    (tmp_path / "vulnerability.xml").write_text(nrml_vulnerability(VULNERABILITY))
    ours = town.losses(tmp_path / "exposure.xml", tmp_path / "vulnerability.xml")
    assert_same_event_losses(openquakes_event_losses(peers, tmp_path), ours)


def test_openquake_keeps_apart_the_assets_of_sites_that_coincide(peers, town, tmp_path):
    exposure = pd.DataFrame({"site": town.sites["name"], "value": np.arange(1.0, 13), "class": ["brick", "frame"] * 6})
    town.export("openquake", tmp_path, exposure=exposure, vulnerability=VULNERABILITY)
    assert_same_event_losses(openquakes_event_losses(peers, tmp_path), town.losses(exposure, VULNERABILITY))


def test_oasis_gives_the_same_mean_loss_from_an_oed_file(peers, town, tmp_path):
    locations = {
        "PortNumber": "P",
        "AccNumber": ["B", "A", "A"] * 4,
        "LocNumber": town.sites["name"],
        "CountryCode": "ID",
        "LocPerilsCovered": "QEQ",
        "LocCurrency": "USD",
        "ConstructionCode": [5100, 5150] * 6,
        "BuildingTIV": np.geomspace(1e5, 1e7, 12).round(),
    }
    pd.DataFrame(locations).to_csv(tmp_path / "location.csv", index=False)
    vulnerability = VULNERABILITY.replace({"brick": "5100", "frame": "5150"})
    town.export("oasis", tmp_path, exposure=tmp_path / "location.csv", vulnerability=vulnerability)
    script = """
        oasislmf model generate-oasis-files -x location.csv -z keys/keys.csv -o unnumbered --intermediary-csv
        oasislmf model generate-oasis-files -x keys/location.csv -z keys/keys.csv -o made --intermediary-csv \\
            --check-oed false
        cmp unnumbered/coverages.bin made/coverages.bin
        cp made/items.* made/coverages.* made/correlations.* made/gul_summary_map.* input/
        python -c "import pandas as pd; items = pd.read_csv('input/gul_summary_map.csv')[['item_id']]
items.assign(summary_id=1, summaryset_id=1).to_csv('input/gulsummaryxref.csv', index=False)"
        mkdir -p work/s1 output
        evepy 1 1 | gulmc -S 1 -a 0 -o gul.bin
        summarypy -t gul -i gul.bin -1 work/s1/P1.bin
        aalpy -K s1 -a output/aal.csv
    """
    found, ours = oasis_mean_loss(peers, script, tmp_path), town.losses(tmp_path / "location.csv", vulnerability)
    print(f"\nOasis LMF: average annual loss {found:.1f}; simcat losses {ours.average_annual_loss:.1f}")
    assert found == pytest.approx(ours.average_annual_loss, rel=0.005)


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
