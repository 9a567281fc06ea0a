"""How time and memory grow. Usage: python scaling.py [start cores years sites sources national field billion]"""

import math
import shlex
import sys
import tempfile
from pathlib import Path

from measure import SHARED, SIMCAT, floor, medians, once

SHARMA, BENCH = SHARED / "cases" / "sharma-ab95.toml", SHARED / "bench"
_SCENARIO = """
simulation = {{ years = {years}, seed = 1 }}
hazard = {{ measures = ["PGA", "SA(0.2)", "SA(1.0)"], levels = {{ min = 0.005, max = 3, count = 30 }} }}
sites = [{{ grid = {{ bounds = [-{half}, -{half}, {half}, {half}], spacing_km = {spacing} }} }}]
ground_motion = {{ model = "ab95", spatial_correlation = "{spatial}" }}
"""
_SOURCE = """
[[sources]]
circle = {{ lon = {lon}, lat = 0, radius_km = 300 }}
depth_km = 10
recurrence = {{ model = "sharma", mmin = 4.5, mmax = 7.25, potential = 9 }}
"""


def run(scenario: Path, *more: object) -> list[object]:
    return [SIMCAT, "run", scenario, "-o", "out", *more]


def made(folder: Path, *, years: int, side: int, sources: int = 1, spatial: str = "none") -> Path:
    """A square grid of side^2 sites over 316 km, under some zones of 1.83 events a year each."""
    half, path = 158 / 111.195, folder / f"{years}-{side}-{sources}.toml"
    text = _SCENARIO.format(years=years, half=half, spacing=316 / (side - 0.999), spatial=spatial)
    path.write_text(text + "".join(_SOURCE.format(lon=math.sin(k)) for k in range(sources)))
    return path


def start(folder: Path) -> str:
    return f"--help {medians([[SIMCAT, '--help']], folder, 9)[0]}"


def cores(folder: Path) -> str:
    lines = []
    for name, years in (
        ("site", 1e6),
        ("site", 3e7),
        ("region", 1e4),
        ("region", 15e4),
        ("field", 1e4),
        ("field", 6e4),
    ):
        one, two = medians(
            [run(BENCH / f"{name}.toml", "--years", years, "--jobs", jobs) for jobs in (1, 2)], folder, 3
        )
        lines.append(f"{name}, {years:,.0f} years: one core {one}; two {two}; {one.seconds / two.seconds:.2f} times")
    # What the machine itself allows: two one-core runs at once share nothing but the hardware.
    alone = " ".join(map(shlex.quote, map(str, run(BENCH / "region.toml", "--years", 5e4, "--jobs", 1))))
    one, both = medians([["sh", "-c", alone], ["sh", "-c", f"{alone} -o out/a & {alone} -o out/b; wait"]], folder, 3)
    lines.append(f"two separate one-core runs at once do {2 * one.seconds / both.seconds:.2f} times the work of one")
    return "\n  ".join(lines)


def years(folder: Path) -> str:
    least, plain = medians([floor(2_624_000, 1, 3), run(SHARMA)], folder, 7)
    (longer,) = medians([run(SHARMA, "--years", 10**7)], folder, 3)
    ratio = f"{plain.seconds / least.seconds:.1f} times the floor's {least.seconds:.2f} s"
    return f"sharma-ab95 {plain}, {ratio}; ten times the years {longer}"


def sites(folder: Path) -> str:
    few, many = medians([run(made(folder, years=10_000, side=side)) for side in (32, 101)], folder, 3)
    return f"1,024 sites {few}; 10,201 sites {many}"


def sources(folder: Path) -> str:
    few, many = medians([run(made(folder, years=10_000, side=4, sources=count)) for count in (10, 100)], folder, 3)
    return f"10 zones {few}; 100 zones {many}"


def national(folder: Path) -> str:
    return f"gsc2015 {medians([run(SHARED / 'cases' / 'gsc2015.toml')], folder, 3)[0]}"


def field(folder: Path) -> str:
    scenario = made(folder, years=546, side=317, spatial="jayaram-baker-2009")
    return f"100,489 correlated sites, 3 measures, 1,000 events {medians([run(scenario)], folder, 3)[0]}"


def billion(folder: Path) -> str:
    """This writes 25 GB of events to the temporary folder."""
    tenth, whole = (once(run(SHARMA, "--years", count, "--no-motions"), folder) for count in (38_200_000, 382_000_000))
    return f"a hundred million events {tenth}; a billion {whole}"


if __name__ == "__main__":
    for study in (start, cores, years, sites, sources, national, field, billion):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                print(f"{study.__name__}: {study(Path(scratch))}", flush=True)
