"""Timing whole processes."""

import compileall
import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

JOBS_FOLDER = Path(__file__).parent.absolute() / "jobs"
SIMCAT = Path(sys.executable).with_name("simcat")

# pip compiles a package's bytecode as it installs it, but an editable install may have none, and so start slowly.
for package in importlib.util.find_spec("simcat").submodule_search_locations:
    compileall.compile_dir(package, quiet=1)


class Cost(NamedTuple):
    """What one process took."""

    seconds: float
    megabytes: float  # the most that it and its workers held at one moment; what they share is counted for each

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def _watch_family(pid: int, totals: list[int], done: threading.Event) -> None:
    """The kernel reports only the largest process of a family, so their resident KiB are added up as they run."""
    while not done.wait(0.1):
        totals.append(0)
        with suppress(OSError, IndexError):
            lists = Path(f"/proc/{pid}/task").glob("*/children")
            for member in [str(pid), *(child for path in lists for child in path.read_text().split())]:
                totals[-1] += int(Path(f"/proc/{member}/status").read_text().split("VmRSS:")[1].split()[0])


def once(command: Sequence[object], folder: Path) -> Cost:
    """Run a command in a folder, after clearing the `out` that the last one left there."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log)
        totals, done = [0], threading.Event()
        threading.Thread(target=_watch_family, args=(process.pid, totals, done), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        done.set()
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            log.seek(0)
            raise SystemExit(f"{command} failed:\n{log.read().decode()[-3000:]}")
    return Cost(seconds, max(usage.ru_maxrss, *totals) * 1024 / 1e6)


def medians(commands: Sequence[Sequence[object]], folder: Path, repeats: int = 5) -> list[Cost]:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[once(command, folder) for command in commands] for _ in range(repeats)]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def floor(events: int, sites: int, measures: int) -> list[object]:
    return [sys.executable, Path(__file__).with_name("floor.py").absolute(), events, sites, measures, "out"]
