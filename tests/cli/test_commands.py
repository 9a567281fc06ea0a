import io
import re
import subprocess
import sys

import pandas as pd
import pytest
from helpers import FAULT, GR, ZONE, branches

import simcat
from simcat.cli import cli as group
from simcat.cli.running import bundled


@pytest.mark.parametrize("name", bundled())
def test_each_bundled_scenario_is_copied_and_passes_its_check(cli, name):
    assert name in cli("init")[1]
    assert cli("init", name)[0] == 0
    assert cli("init", name)[0] == 2
    status, out, _ = cli("run", f"{name}.toml", "-o", "out")
    assert (status, "Check passed" in out, out.splitlines()[-1]) == (0, True, "For a report: simcat report out")


def test_validate_gives_the_rates_and_a_size_near_the_real_one(cli, write, tmp_path):
    scenario = write(sites=[{"lon": 0, "lat": 0}] * 10, simulation={"years": 100_000, "max_distance_km": 50})
    status, out, _ = cli("validate", scenario)
    assert status == 0
    assert "0.09091" in out  # M 6 or more
    assert "about 100,000 events" in out
    cli("run", scenario, "-o", "out")
    written = sum(path.stat().st_size for path in (tmp_path / "out").rglob("*.parquet")) / 1e6
    assert float(out.split(" MB")[0].split()[-1]) == pytest.approx(written, rel=0.15)


def test_validate_counts_the_time_of_the_integral(cli, write):
    def estimate(sites):
        grid = {"grid": {"bounds": [-1, -1, 1, 1], "spacing_km": 222 / sites**0.5}}
        faults = [{"fault": FAULT, "recurrence": GR}] * 20
        motion = {"model": "ask14", "bound": None}
        out = cli("validate", write(sites=[grid], sources=faults, ground_motion=motion, simulation={"years": 1}))[1]
        return re.findall(r"roughly [\d.]+ (\w+)", out)

    assert estimate(4) == ["s", "s"]
    assert "s" not in estimate(200_000)


def test_the_integral_shows_its_progress(cli, write, monkeypatch):
    monkeypatch.setattr("simcat.base.progress_bar._IN_A_LOG_S", 0)
    assert "integrating" in cli("integrate", write(), "-o", "out")[2]


def test_every_command_on_a_run_and_on_an_integral(cli, write):
    scenario = write(sources=[{**ZONE, "depth_km": branches(5, 15)}], hazard={"return_periods": [50]})
    assert (
        cli("run", scenario, "-o", "run", "--years", "1e4", "--seed", 2**63 + 1)[0]
        == cli("integrate", scenario, "-o", "integral")[0]
        == 0
    )
    assert list(pd.read_parquet("integral/spectra.parquet")) == [
        "site_id",
        "measure",
        "return_period",
        "analytic_motion",
    ]
    for target in ("run", "integral", scenario):
        for command, said in (
            ("disaggregate", "mode"),
            ("sensitivity", "Fractile"),
            ("design", "levelled"),
            ("convergence", "needs"),
        ):
            status, out, _ = cli(command, target, "--site", "here", "--measure", "sa(1)")
            assert (status, said in out) == (0, True)
    curves = pd.read_csv(io.StringIO(cli("curves", "run", "--levels", 0.03, 0.1)[1]))
    assert curves["exceedances"][:2].tolist() == simcat.open("run").curves["exceedances"][1:3].tolist()
    listed = pd.read_csv(io.StringIO(cli("disaggregate", "run", "--level", 0.1, "--events", "all")[1]))
    assert len(listed) == curves["exceedances"][1]
    assert "plus one sigma" in cli("shake", scenario)[1]
    assert cli("export", "integral", "--to", "geojson", "-o", "map")[1].strip().endswith("hazard.geojson")


@pytest.mark.parametrize(
    "arguments",
    [
        "run missing.toml -o x",
        "run scenario.toml",
        "run scenario.toml -o x --jobs 0",
        "run scenario.toml -o x --years 0",
        "run scenario.toml -o x --years nan",
        "run scenario.toml -o x --seed -1",
        "run scenario.toml -o scenario.toml",
        "run scenario.toml -o nosuch://x",
        "run . -o x",
        "check nowhere",
        "check scenario.toml",
        "init nothing",
        "curves out --levels 0",
        "curves out --levels x",
        "disaggregate out --level 0.1 --return-period 10",
        "disaggregate out --return-period 0.01",
        "disaggregate out --level nan",
        "disaggregate out --site 5",
        "disaggregate out --magnitude-step 0",
        "sensitivity out",
        "design out --lifetime -1",
        "convergence out --precision 2",
        "shake scenario.toml --lon 1",
        "shake scenario.toml --magnitude 40",
        "shake scenario.toml --condition PGV --epsilon 1",
        "export out --to csv -o x --bins 1,2",
        "export out --to csep -o x --catalogue-years 7",
        "export out --to oasis -o scenario.toml",
        "fit",
        "fit scenario.toml",
        "fit --max-observed 7 --completeness 1990",
    ],
)
def test_bad_input_is_status_2_with_a_message(cli, write, arguments):
    cli("run", write(simulation={"years": 100}), "-o", "out")
    status, out, errors = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert "rror: " in errors


def test_a_users_control_characters_do_not_reach_the_terminal(cli, write):
    scenario = write(
        title="\x1b[2Jt", sites=[{"name": "\x1b[31ma\nb", "lon": 0, "lat": 0}], hazard={"return_periods": [1e12]}
    )
    _, out, errors = cli("run", scenario, "-o", "out")
    assert "\x1b" not in out + errors
    assert r"\x1b[31ma\nb" in out


def test_every_command_has_help(cli):
    for name in group.commands:
        status, out, _ = cli(name, "--help")
        assert (status, f"Usage: simcat {name}" in out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [(["--help"], ["numpy"]), (["run", "scenario.toml", "-o", "out"], ["pandas", "scipy.stats", "matplotlib"])],
)
def test_slow_imports_stay_off_the_fast_paths(write, tmp_path, arguments, heavy):
    write()
    script = "import sys; from simcat.cli import invoke; "
    script += f"sys.exit(invoke({arguments}) or any(m in sys.modules for m in {heavy}))"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode == 0
