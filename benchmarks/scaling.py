"""How time and memory grow. Usage: python scaling.py [STUDY ...], where the studies are the names in STUDIES."""

import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import studies
from measure import JOBS_FOLDER, SIMCAT, floor, medians, once

SHARMA = JOBS_FOLDER / "sharma.toml"
CORRELATED = "jayaram-baker-2009"


def run(scenario: Path, *more: object, verb: str = "run") -> list[object]:
    return [SIMCAT, verb, scenario, "-o", "out", *more]


def beside(label: str, first: list[object], second: list[object], folder: Path) -> str:
    before, after = medians([first, second], folder, 3)
    return f"{label}: {before}, then {after}; {after.seconds / before.seconds:.1f} times"


def start(folder: Path) -> Iterator[str]:
    yield f"--help: {medians([[SIMCAT, '--help']], folder, 9)[0]}"


def cores(folder: Path) -> Iterator[str]:
    commands = {
        "site, 5 million years": run(JOBS_FOLDER / "site.toml", "--years", 5e6),
        "site, 25 million years": run(JOBS_FOLDER / "site.toml", "--years", 25e6),
        "region, 100,000 years": run(JOBS_FOLDER / "region.toml", "--years", 1e5),
        "field, 60,000 years": run(JOBS_FOLDER / "field.toml", "--years", 6e4),
        "basin events": run(JOBS_FOLDER / "basin" / "events.ini"),
        "basin integral": run(JOBS_FOLDER / "basin" / "integral.ini", verb="integrate"),
        "the large correlated country": run(studies.country(folder, 10, spatial=CORRELATED)),
    }
    for label, command in commands.items():
        one, two = medians([[*command, "--jobs", jobs] for jobs in (1, 2)], folder, 3)
        yield f"{label}: one core {one}; two {two}; {one.seconds / two.seconds:.2f} times"
    # What the machine itself allows: two one-core runs at once share nothing but the hardware.
    alone = " ".join(map(shlex.quote, map(str, run(JOBS_FOLDER / "region.toml", "--years", 5e4, "--jobs", 1))))
    one, both = medians([["sh", "-c", alone], ["sh", "-c", f"{alone} -o out/a & {alone} -o out/b; wait"]], folder, 3)
    yield f"two separate one-core runs at once do {2 * one.seconds / both.seconds:.2f} times the work of one"


def years(folder: Path) -> Iterator[str]:
    yield f"the floor: {medians([floor(2_624_000, 1, 3)], folder)[0]}"
    yield beside("a million years, and ten million", run(SHARMA), run(SHARMA, "--years", 10**7), folder)


def country(folder: Path) -> Iterator[str]:
    for label, verb, more in (
        ("zones", "run", {}),
        ("zones, correlated", "run", {"spatial": CORRELATED}),
        ("zones, the integral", "integrate", {}),
        ("gridded seismicity", "run", {"gridded": True}),
    ):
        yield beside(label, *(run(studies.country(folder, size, **more), verb=verb) for size in (1, 10)), folder)


def faults(folder: Path) -> Iterator[str]:
    few = run(studies.faults(folder, 20, 10))
    yield beside("20 faults at 10 sites, and 200", few, run(studies.faults(folder, 200, 10)), folder)
    yield beside("20 faults at 10 sites, and at 100", few, run(studies.faults(folder, 20, 100)), folder)


def grounds(folder: Path) -> Iterator[str]:
    def zone(sites: int, distinct: int, *more: object) -> list[object]:
        return run(studies.grounds(folder, sites, distinct, *more))

    yield beside("100 sites with 10 values of Vs30, and with 100", zone(100, 10), zone(100, 100), folder)
    for sites in (100, 1000):
        yield beside(f"{sites:,} sites with one Vs30, and each its own", zone(sites, 1), zone(sites, sites), folder)
    finite = studies.NGA_WEST2, {"scaling": "wells-coppersmith"}
    yield beside("the same at 100 sites, with rectangles", zone(100, 1, *finite), zone(100, 100, *finite), folder)


def fields(folder: Path) -> Iterator[str]:
    yield beside(
        "10,201 sites on a grid, and 100,489", *(run(studies.grid(folder, n, 1000)) for n in (101, 317)), folder
    )
    yield f"100,489 sites, one of them off the grid: {once(run(studies.grid(folder, 317, 1000, stray=True)), folder)}"
    for spatial in ("loth-baker-2013", CORRELATED):
        few, many = (run(studies.periods(folder, count, spatial)) for count in (3, 30))
        yield beside(f"3 measures at 1,000 sites, and 30, with {spatial}", few, many, folder)


def report(folder: Path) -> Iterator[str]:
    for zones in (4, 40):
        once([SIMCAT, "run", studies.branch_sets(folder, zones), "-o", f"run{zones}"], folder)
    few, many = ([SIMCAT, "report", f"run{zones}", "--overwrite"] for zones in (4, 40))
    yield beside("a report on 12 branch sets, and on 120", few, many, folder)


def billion(folder: Path) -> Iterator[str]:
    """This writes 25 GB of events to the temporary folder."""
    tenth, whole = (once(run(SHARMA, "--years", count, "--no-motions"), folder) for count in (38_200_000, 382_000_000))
    yield f"a hundred million events {tenth}; a billion {whole}"


STUDIES = {each.__name__: each for each in (start, years, country, faults, grounds, fields, report, cores, billion)}

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        print(name)
        with tempfile.TemporaryDirectory() as scratch:
            for line in STUDIES[name](Path(scratch)):
                print(f"  {line}", flush=True)
