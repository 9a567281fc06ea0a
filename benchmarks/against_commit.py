"""This checkout beside an earlier commit: the rows of every scenario, and the time of the four benchmark jobs.

Usage: python against_commit.py COMMIT [rows | times]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
from measure import JOBS_FOLDER, medians

ROOT = Path(__file__).parent.parent.absolute()
JOBS = {
    "site": ["run", "site.toml"],
    "region": ["run", "region.toml"],
    "field": ["run", "field.toml"],
    "integral": ["integrate", "region.toml"],
}


def simcat_of(checkout: Path) -> list[object]:
    """The command line of the code in a folder, whichever simcat is installed."""
    return [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(checkout)!r}); import simcat.__main__"]


def differing_tables(first: Path, second: Path) -> list[str]:
    """The Parquet files of the first run whose columns the second lacks, or holds other values in."""
    differing = []
    for path in sorted(first.rglob("*.parquet")):
        name = path.relative_to(first)
        before, after = pq.read_table(path), pq.read_table(second / name)
        kept = set(before.column_names) <= set(after.column_names)
        if not kept or not before.equals(after.select(before.column_names)):
            differing.append(str(name))
    return differing


def compare_rows(earlier: Path, folder: Path) -> bool:
    scenarios = [*ROOT.glob("scenarios/*.toml"), *JOBS_FOLDER.glob("*.toml")]
    all_same = True
    for scenario in sorted(scenarios):
        before, after = (
            subprocess.run([*simcat_of(code), "run", scenario, "-o", folder / name, "--overwrite"], capture_output=True)
            for name, code in (("before", earlier), ("after", ROOT))
        )
        if before.returncode:
            print(f"{scenario.name}: the earlier commit cannot run it")
            continue
        differing = (
            ["this checkout fails"] if after.returncode else differing_tables(folder / "before", folder / "after")
        )
        all_same &= not differing
        print(f"{scenario.name}: {'differs: ' + ', '.join(differing[:5]) if differing else 'the same rows'}")
    return all_same


def compare_times(earlier: Path, folder: Path) -> None:
    for job, (verb, scenario) in JOBS.items():
        arguments = [verb, JOBS_FOLDER / scenario, "-o", "out"]
        before, after = medians([simcat_of(code) + arguments for code in (earlier, ROOT)], folder, repeats=15)
        print(f"{job}: {before} before; {after} now; {after.seconds / before.seconds:.2f} of the time")


def main(commit: str, what: str = "rows and times") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name) / "earlier"
        earlier.mkdir()
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], cwd=earlier, input=archive, check=True)
        for code in (earlier, ROOT):  # as an installed package is
            subprocess.run([sys.executable, "-m", "compileall", "-q", code / "simcat"], check=True)
        if "times" in what:
            compare_times(earlier, folder)
        if "rows" in what and not compare_rows(earlier, folder):
            raise SystemExit("some rows differ")


if __name__ == "__main__":
    main(*sys.argv[1:])
