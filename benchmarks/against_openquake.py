"""simcat, OpenQuake and the floor side by side, with the accuracy of both programs.

Usage: python against_openquake.py [JOB ...] [--canada FOLDER]

The folder holds the job.ini of the 2015 model of western Canada, which is not in this repository.
"""

import argparse
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import accuracy
from measure import JOBS_FOLDER, SIMCAT, floor, medians, once
from peers import openquake


class Job(NamedTuple):
    """One piece of work, as each program is given it."""

    verb: str
    ours: str
    theirs: str
    goal: int  # times as fast
    floor: tuple[int, int, int] | None = None  # events, sites and measures
    has_curves: bool = True  # from OpenQuake
    tolerances: tuple[float, ...] = ()  # at which simcat also runs, beside its usual one


JOBS = {
    "site": Job("run", "site.toml", "site.ini", 100, (1_835_000, 1, 6)),
    "region": Job("run", "region.toml", "region.ini", 30, (18_400, 1024, 3)),
    "field": Job("run", "field.toml", "field.ini", 130, (18_400, 1024, 3)),
    "integral": Job("integrate", "region.toml", "integral.ini", 60),
    "basin-events": Job(
        "run", "basin/events.ini", "basin/events.ini", 25, (18_000, 1000, 3), has_curves=False, tolerances=(0.01,)
    ),
    "basin-integral": Job("integrate", "basin/integral.ini", "basin/integral.ini", 30, tolerances=(0.01,)),
    "canada": Job("integrate", "canada/job.ini", "canada/job.ini", 70, tolerances=(0.01,)),
}
# Vancouver, Victoria, Tofino, Sandspit, Prince George, Kelowna, Prince Rupert and Whitehorse.
CANADIAN_SITES = (
    "-123.12 49.25, -123.37 48.43, -125.88 49.12, -131.82 53.25, "
    "-122.75 53.92, -119.49 49.89, -130.32 54.32, -135.06 60.72"
)


def writable_copy(source: Path, target: Path) -> Path:
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    for folder in (target, *(path for path in target.rglob("*") if path.is_dir())):
        folder.chmod(0o755)
    return target


def add_canada(source: Path, folder: Path) -> None:
    job = writable_copy(source, folder / "canada") / "job.ini"
    job.write_text(re.sub(r"(?m)^sites *=.*$", f"sites = {CANADIAN_SITES}", job.read_text()))


def our_commands(job: Job) -> dict[str, list[object]]:
    command = [SIMCAT, job.verb, job.ours, "-o", "out"]
    looser = {f"simcat at {each:.0%}": [*command, "--set", f"hazard.tolerance={each}"] for each in job.tolerances}
    return {"simcat": command, **looser}


def compare_times(job: Job, folder: Path) -> None:
    ours = our_commands(job)
    theirs = once(openquake("run", job.theirs), folder)
    costs = medians([*ours.values(), *([floor(*job.floor)] if job.floor else [])], folder, 5)
    print(f"  OpenQuake takes {theirs.seconds:.0f} s; the goal is {job.goal} times as fast")
    for program, cost in zip(ours, costs, strict=False):
        print(f"  {program} takes {cost}: {theirs.seconds / cost.seconds:.0f} times as fast")
    if job.floor:
        print(f"  the floor takes {costs[-1].seconds:.2f} s")


def compare_curves(job: Job, folder: Path) -> bool:
    """Whether both programs did the same sum. OpenQuake's curves are those of its last run."""
    is_simulated, curves = job.verb == "run", {}
    for program, command in our_commands(job).items():
        once(command, folder)
        curves[program] = accuracy.our_curves(folder / "out", "rate" if is_simulated else "analytic_rate")
    if job.has_curves:
        with tempfile.TemporaryDirectory() as exported:
            once(openquake("export", "hcurves", "-e", "csv", "-d", exported), folder)
            curves["OpenQuake"] = accuracy.their_curves(Path(exported))
    reference = accuracy.reference_curves(folder / job.ours)
    errors = {program: accuracy.errors(own, reference, is_simulated=is_simulated) for program, own in curves.items()}
    for program, own in errors.items():
        print(f"  {program} is off by {own.median():.3%} at the median and {own.max():.2%} at worst", flush=True)
    return all(own.median() < (0.15 if is_simulated else 0.05) for own in errors.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--canada", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    available = [name for name in JOBS if name != "canada" or given.canada]
    if unknown := set(given.jobs) - set(available):
        parser.error(f"no job {', '.join(unknown)}; there are {', '.join(JOBS)}, and the last needs --canada")
    with tempfile.TemporaryDirectory() as scratch:
        folder = writable_copy(JOBS_FOLDER, Path(scratch) / "jobs")
        if given.canada:
            add_canada(given.canada, folder)
        # OpenQuake compiles its kernels on first use.
        once(openquake("run", "region.ini", "-p", "ses_per_logic_tree_path=1"), folder)
        agreed = []
        for name in given.jobs or available:
            print(name, flush=True)
            compare_times(JOBS[name], folder)
            agreed.append(compare_curves(JOBS[name], folder))
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
