"""What importance sampling saves. Times leave start-up out: they are taken inside one warm process."""

import statistics
import tempfile
import time
import warnings
from typing import Any

import numpy as np
from measure import JOBS_FOLDER

import simcat

SHARMA, FIELD = JOBS_FOLDER / "sharma.toml", JOBS_FOLDER / "field.toml"


def timed(path: Any, **simulation: Any) -> tuple[float, Any]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        run = simcat.run(simcat.Scenario(path, simulation=simulation), folder, motions=False)
        seconds = time.perf_counter() - start
        if not run.verdict:
            raise SystemExit(str(run.verdict))
        return seconds, (run.curves, run.spectra)


def variation_at(curves: Any, rate: float) -> float:
    """The coefficient of variation at a rate, interpolated on each measure's curve; the worst of them."""
    return max(
        float(np.interp(-np.log(rate), -np.log(rows["analytic_rate"]), rows["effective_sample_size"] ** -0.5))
        for _, rows in curves.groupby("measure")
    )


def one_site() -> None:
    worst = []
    for seed in range(10):
        curves = timed(SHARMA, sampling="importance", events=10**6, seed=seed)[1][0].query(
            "8e-7 <= analytic_rate <= 1e-2"
        )
        worst.append(float((curves["effective_sample_size"] ** -0.5).max()))
    print(f"A million events, 1e-2 to 1e-6 a year: worst variation {min(worst):.2%} to {max(worst):.2%} in ten seeds")
    runs = [timed(SHARMA, sampling="importance", events=400_000, seed=seed) for seed in range(5)]
    seconds, reached = statistics.median(s for s, _ in runs), max(variation_at(tables[0], 1e-5) for _, tables in runs)
    plain = timed(SHARMA, years=10**8)[0] * 10
    print(
        f"At 1e-5 a year: 400,000 weighted events give {reached:.2%} in {seconds:.2f} s; "
        f"a billion plain years give 1 % in {plain:.0f} s (extrapolated from a tenth); "
        f"{plain / seconds:.0f} times sooner"
    )


def map_error(spectra: Any) -> Any:
    """The mean square of the ln error in the 2,475-year motion over the sites, by measure."""
    rows = spectra[spectra["return_period"] == 2475]
    return np.square(np.log(rows["motion"] / rows["analytic_motion"])).groupby(rows["measure"]).mean()


def grid() -> None:
    # Sites err together, so one map is a small sample of its own error. Plain runs are a tenth as long, and scaled.
    plain = sum(map_error(timed(FIELD, years=100_000, seed=seed, max_distance_km=400)[1][1]) for seed in range(8)) / 80
    events = 40_000
    runs = [timed(FIELD, sampling="importance", events=events, seed=seed, max_distance_km=400) for seed in range(8)]
    needed = events * sum(map_error(tables[1]) for _, tables in runs) / 8 / plain
    for measure, count in needed.items():
        print(
            f"{measure} map at 2,475 years: a million plain years err by {plain[measure] ** 0.5:.2%}; "
            f"so do {count:,.0f} weighted events, {1_835_000 / count:.0f} times fewer"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", simcat.SimcatWarning)
    one_site()
    grid()
