"""simcat, OpenQuake and the floor on the four jobs, side by side. Usage: python against_openquake.py [JOB ...]"""

import csv
import math
import shutil
import sys
import tempfile
from pathlib import Path

from measure import SHARED, SIMCAT, floor, medians, once
from peers import openquake

# The simcat command, the floor's work, the goal, and the range of rates over which the curves must agree how closely.
# OpenQuake's simulations drop small distant events, so only their rarer rates can be compared; those are noisy.
JOBS = {
    "site": (["run", "site.toml"], (1_835_000, 1, 6), 150, (1e-3, 1e-2), 0.1),
    "region": (["run", "region.toml"], (18_400, 1024, 3), 15, (1e-3, 1e-2), 0.15),
    "field": (["run", "field.toml"], (18_400, 1024, 3), 80, (1e-3, 1e-2), 0.15),
    "integral": (["integrate", "region.toml"], None, 200, (1e-5, 1), 0.01),
}


def deviation(folder: Path, rates: tuple[float, float], column: str) -> float:
    """The largest relative difference between the two programs' rates, each averaged over the sites."""
    import pandas as pd

    curves, worst = pd.read_parquet(folder / "ours" / "curves.parquet"), 0.0
    for measure, ours in curves.groupby("measure"):
        (path,) = (folder / "theirs").glob(f"hazard_curve-mean-{measure}_*.csv")
        comment, headings, *rows = csv.reader(path.read_text().splitlines())
        years = float(comment[-1].split("investigation_time=")[1].split(",")[0])
        columns = [k for k, heading in enumerate(headings) if heading.startswith("poe-")]
        for k, rate in zip(columns, ours.groupby("level")[column].mean(), strict=True):
            chances = [float(row[k]) for row in rows]
            if rates[0] <= rate <= rates[1] and max(chances) < 0.99999:
                theirs = sum(-math.log1p(-chance) for chance in chances) / len(rows) / years
                worst = max(worst, abs(theirs / rate - 1))
    if not worst:
        raise SystemExit("no rates could be compared")
    return worst


def main() -> int:
    agreed = True
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(SHARED / "bench", Path(scratch) / "jobs", copy_function=shutil.copyfile))
        folder.chmod(0o755)
        once(openquake("run", "region.ini", "-p", "ses_per_logic_tree_path=1"), folder)  # it compiles on first use
        for job in sys.argv[1:] or JOBS:
            arguments, work, goal, rates, tolerance = JOBS[job]
            commands = [[SIMCAT, *arguments, "-o", "out"], *([floor(*work)] if work else [])]
            theirs = once(openquake("run", f"{job}.ini"), folder)
            ours, *least = medians(commands, folder, 7)
            shutil.rmtree(folder / "theirs", ignore_errors=True)
            (folder / "theirs").mkdir()
            once(openquake("export", "hcurves", "-e", "csv", "-d", "theirs"), folder)
            once([SIMCAT, *arguments, "-o", "ours", "--overwrite"], folder)
            apart = deviation(folder, rates, "rate" if work else "analytic_rate")
            agreed &= apart <= tolerance
            against_floor = (
                f"; floor {least[0].seconds:.2f} s ({ours.seconds / least[0].seconds:.1f} times)" if work else ""
            )
            print(
                f"{job}: OpenQuake {theirs.seconds:.0f} s; simcat {ours}; ratio {theirs.seconds / ours.seconds:.0f} "
                f"(goal {goal}){against_floor}; curves within {apart:.1%} (allowed {tolerance:.0%})",
                flush=True,
            )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
