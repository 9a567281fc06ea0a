"""The hazard jobs that OpenQuake ships: how many simcat accepts, and how near it comes to their mean curves.

Run it in an environment that has both programs; docs/openquake.md says how to make one. A gap of over 5 % is looked
into by running OpenQuake again without its approximations, which takes about an hour in all.

    python benchmarks/openquake_jobs.py [--no-rerun] [CASE ...]
"""

import argparse
import configparser
import importlib.util
import re
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import simcat

KINDS = ("classical", "disagg", "event_based", "logictree", "scenario")
HAZARD_MODES = ("classical", "preclassical", "disaggregation", "event_based", "scenario")
TOLERANCE, LEAST_RATE = 0.05, 1e-4
LARGEST_PROBABILITY = 0.999  # a curve's seven digits say little of the rate above this
MESHES = ("rupture_mesh_spacing", "complex_fault_mesh_spacing", "area_source_discretization")
NOT_WANTED_AGAIN = (
    "ps_grid_spacing",
    "postproc_func",
    "postproc_args",
    "collapse_gsim_logic_tree",
    "disagg_by_src",
    "mean_hazard_curves",
)
DIFFERS = "DIFFERS"
# Jobs that show a difference which docs/openquake.md lists, with the change that should take it away.
LISTED_DIFFERENCES = {
    "event_based/case_25": {"sites": "0 0"},  # its site is 0.1 km above the ground
    "logictree/case_16": {"number_of_logic_tree_samples": "3000"},  # it has too many paths for OpenQuake to list
    "logictree/case_23": {"maximum_distance": "1000"},  # ruptures lie within a kilometre of the limit
    "logictree/case_30": {"maximum_distance": "1000"},  # the same, on a fault whose mesh matters too
}
FINEST_DIVISION = {"logictree/case_30": 8}  # where OpenQuake cannot finish a finer mesh


def read_ini(path):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(path, encoding="utf-8-sig")
    return {key: value for section in parser.sections() for key, value in parser.items(section)}


def shipped_jobs():
    """One job for each case, by the case's name: its job.ini, or else its first hazard job."""
    root = Path(next(iter(importlib.util.find_spec("openquake").submodule_search_locations))) / "qa_tests_data"
    jobs = {}
    for folder in sorted(case for kind in KINDS for case in (root / kind).glob("case_*")):
        candidates = [folder / "job.ini"] if (folder / "job.ini").exists() else sorted(folder.glob("*.ini"))
        for path in candidates[:1]:
            if read_ini(path).get("calculation_mode") in HAZARD_MODES:
                jobs[f"{folder.parent.name}/{folder.name}"] = path
    return jobs


def mean_curves(folder):
    """The annual rates in a folder's files of mean curves: lon, lat, measure, level, rate and the file."""
    frames = []
    for path in sorted(folder.rglob("*.csv")):
        with path.open(errors="replace") as file:
            comment, headings = file.readline(), file.readline()
        measure, years = re.search(r"imt='([^']+)'", comment), re.search(r"investigation_time=([\d.]+)", comment)
        if "kind='mean'" not in comment or not measure or not years or "poe-" not in headings:
            continue
        wide = pd.read_csv(path, skiprows=1)
        columns = [name for name in wide if name.startswith("poe-")]
        long = wide.melt(["lon", "lat"], columns, "level", "probability")
        long = long[long["probability"] < LARGEST_PROBABILITY]
        rate = -np.log1p(-long["probability"]) / float(years[1])
        level = long["level"].str.removeprefix("poe-").astype(float)
        frames.append(long.assign(level=level, measure=measure[1], rate=rate, file=path.name))
    return pd.concat(frames) if frames else None


def paired(hazard, theirs):
    """Their rows, with simcat's rate at the same site, measure and level, where it has one."""
    ours, sites, frames = hazard.curves, hazard.sites, []
    for (lon, lat, name), rows in theirs.groupby(["lon", "lat", "measure"]):
        off_degrees = np.hypot((sites["lon"] - lon + 180) % 360 - 180, sites["lat"] - lat)
        measure = f"SA({float(name[3:-1])})" if name.startswith("SA(") else name
        here = sites["site_id"][off_degrees < 2e-3]
        own = ours[ours["site_id"].isin(here) & (ours["measure"] == measure)]
        if len(here) != 1 or not len(own):
            continue
        gaps = np.abs(own["level"].to_numpy() - rows["level"].to_numpy()[:, None])
        found = rows.assign(ours=own["analytic_rate"].to_numpy()[gaps.argmin(axis=1)])
        frames.append(found[gaps.min(axis=1) < 1e-7 + 1e-5 * rows["level"]])
    return pd.concat(frames) if frames else theirs[:0].assign(ours=0.0)


@dataclass
class Gap:
    """Of simcat's rates from OpenQuake's, as shares of the larger of the two."""

    rates: int
    median: float
    worst: float

    @classmethod
    def of(cls, pairs):
        """Over the rates that either program puts at 1e-4 a year or more; None if there are none."""
        kept = pairs[np.maximum(pairs["rate"], pairs["ours"]) >= LEAST_RATE]
        if not len(kept):
            return None
        shares = ((kept["ours"] - kept["rate"]) / np.maximum(kept["rate"], kept["ours"])).to_numpy()
        return cls(len(kept), float(np.median(np.abs(shares))), float(shares[np.abs(shares).argmax()]))

    @property
    def is_small(self):
        return abs(self.worst) <= TOLERANCE

    def __str__(self):
        return f"{self.worst:+.1%} at worst, {self.median:.1%} at the median of {self.rates}"


def without_approximations(keys, finer):
    """A job's keys for the mean rate over its whole tree, by the integral, with its meshes divided by ``finer``."""
    changed = {key: value for key, value in keys.items() if key not in NOT_WANTED_AGAIN}
    changed |= {"calculation_mode": "classical", "use_rates": "true", "mean": "true", "pointsource_distance": "1000"}
    changed |= {"number_of_logic_tree_samples": "0", "max_potential_paths": "1000000"}
    return changed | {key: str(float(keys[key]) / finer) for key in MESHES if keys.get(key)}


def rerun(path, finer, changes, timeout_s):
    """The gap when both programs run the job with some changes, and OpenQuake has no approximations but its meshes.

    None if OpenQuake fails or takes too long.
    """
    import peers  # needs Linux

    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(path.parent, Path(scratch) / "job", ignore=shutil.ignore_patterns("expected"))
        for model in folder.rglob("*.xml"):  # an area source may have a spacing of its own
            text = model.read_text(errors="replace")
            model.write_text(re.sub(r'(?<=discretization=")[\d.]+', lambda km: str(float(km[0]) / finer), text))
        keys = without_approximations(read_ini(path), finer) | changes | {"export_dir": str(Path(scratch) / "out")}
        lines = [f"{key} = {' '.join(value.splitlines())}" for key, value in keys.items()]
        (folder / "again.ini").write_text("\n".join(["[general]", *lines]))
        settings = Path(scratch) / "openquake.cfg"  # or a run that was stopped would hold up all later ones
        settings.write_text("[distribution]\nserialize_jobs = 0\n")
        command = ["env", "--unset=NUMBA_DISABLE_JIT", f"OQ_CONFIG_FILE={settings}"]
        command += ["timeout", "--kill-after=5", str(timeout_s)]
        command += peers.openquake("engine", "--run", str(folder / "again.ini"), "--exports", "csv")
        if subprocess.run(command, capture_output=True, cwd=folder).returncode:
            return None
        with warnings.catch_warnings(action="ignore"):
            return Gap.of(paired(simcat.integrate(folder / "again.ini"), mean_curves(Path(scratch) / "out")))


@dataclass
class Outcome:
    """What became of one job."""

    refusal: str | None = None
    shipped: Gap | None = None
    reruns: dict = field(default_factory=dict)  # a gap for each division of the meshes

    @property
    def verdict(self):
        gaps = [gap for gap in self.reruns.values() if gap]
        if self.shipped is None:
            return "refused" if self.refusal else "accepted, with no mean rate to compare"
        if self.shipped.is_small:
            return "agrees as it stands"
        if gaps and gaps[-1].is_small:
            return "agrees on the same meshes" if len(gaps) == 1 else "agrees on finer meshes"
        is_closing = len(gaps) > 1 and abs(gaps[-1].worst) < abs(gaps[0].worst) / 2
        return "closes as the meshes are refined" if is_closing else DIFFERS

    def __str__(self):
        again = [f"meshes / {finer}: {gap or 'no result'}" for finer, gap in self.reruns.items()]
        return "; ".join(str(part) for part in (self.verdict, self.refusal or self.shipped, *again) if part)


def outcome_of(case, path, divisions=(1, 4, 16), timeout_s=600):
    with warnings.catch_warnings(action="ignore"):
        try:
            scenario = simcat.Scenario(path)
            theirs = mean_curves(path.parent / "expected")
            if theirs is None or "fields" in scenario.to_dict()["simulation"]:
                return Outcome()
            outcome = Outcome(shipped=Gap.of(paired(simcat.integrate(scenario), theirs)))
        except simcat.InputError as error:
            return Outcome(refusal=error.problems[0].removeprefix(f"{path}: "))
    last = outcome.shipped
    for finer in divisions:
        if last is None or last.is_small:
            break
        finer = min(finer, FINEST_DIVISION.get(case, finer))
        last = outcome.reruns[finer] = rerun(path, finer, LISTED_DIFFERENCES.get(case, {}), timeout_s)
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", help="such as classical/case_02; all by default")
    parser.add_argument("--no-rerun", action="store_true", help="compare with the shipped curves alone")
    arguments = parser.parse_args()
    verdicts = Counter()
    for case, path in shipped_jobs().items():
        if case in (arguments.cases or [case]):
            outcome = outcome_of(case, path, divisions=()) if arguments.no_rerun else outcome_of(case, path)
            verdicts[outcome.verdict] += 1
            print(f"{case}: {outcome}"[:300], flush=True)
    print(f"Of {verdicts.total()} jobs:", *(f"{count:4} {verdict}" for verdict, count in verdicts.items()), sep="\n")


if __name__ == "__main__":
    main()
