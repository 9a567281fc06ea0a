"""The covariance that an approximate field really has, against the model's, by pushing unit normals through it.

Usage: python benchmarks/field_error.py [VALUES], where VALUES is sites times measures; 10,000 by default.
"""

import sys
import time

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import slices
from simcat.base.measures import Measure
from simcat.motion.correlation import correlation_matrix
from simcat.motion.field import Field, FieldPlan
from simcat.motion.spatial import covariance

PGA, SHORT, LONG = Measure("PGA"), Measure("SA", 0.2), Measure("SA", 1.0)
MODELS = [
    ("jayaram-baker-2009", [LONG]),
    ("jayaram-baker-2009-clustered", [PGA]),
    ("loth-baker-2013", [PGA]),
    ("jayaram-baker-2009", [PGA, SHORT, LONG]),
    ("loth-baker-2013", [PGA, SHORT, LONG]),
]


def layouts_km(count):
    """Each is [east and north, site]."""
    rng = np.random.default_rng(0)

    def about(centres, spread_km, size=count):
        return centres[:, rng.integers(centres.shape[1], size=size)] + rng.normal(size=(2, size)) * spread_km

    def scattered(size, side_km):
        return rng.uniform(0, side_km, (2, size))

    side, farms = int(count**0.5), count // 40
    grid = np.reshape(np.meshgrid(np.arange(side), np.arange(side)), (2, -1))
    road_ends, along = scattered(24, 80).reshape(2, 2, 12)[:, :, rng.integers(12, size=count)], rng.random(count)
    return {
        "a 0.25 km grid": 0.25 * grid,
        "a 1 km grid": 1.0 * grid,
        "a 4 km grid": 4.0 * grid,
        "a 4 km grid with a stray site": np.hstack([4.0 * grid, [[1.234], [1.234]]]),
        "towns among farms": np.hstack([scattered(farms, 60), about(scattered(6, 60), 0.4, count - farms)]),
        "towns of all sizes": about(scattered(16, 100), rng.choice([0.3, 2, 10], count)),
        "villages": about(scattered(count // 10, 150), 0.05),
        "streets in districts in cities": about(about(about(scattered(5, 100), 5, 50), 0.5, 500), 0.01),
        "roads": road_ends[:, 0] * along + road_ends[:, 1] * (1 - along),
    }


def factor_of(field, measures, sites):
    """What each normal adds to each epsilon, as [measure, normal, site].

    A padded grid takes so many normals that they go through the field a thousand at a time.
    """
    factor = np.empty((measures, field.size, sites), dtype=np.float32)
    for normals in slices(field.size, 1000):
        columns_of_identity = np.eye(field.size, normals.stop - normals.start, k=-normals.start, dtype=np.float32)
        factor[:, normals] = field.correlate(columns_of_identity)
    return factor


def covariance_error(model, places_km, latitude=0, exact_values=0):
    """The largest error of a variance and of a covariance, and the seconds that making the field took."""
    east, north = places_km / sphere.KM_PER_DEGREE
    lon, lat = east / np.cos(np.radians(latitude)), latitude + north
    start = time.perf_counter()
    field = Field(FieldPlan(model, lon, lat, exact_values))
    seconds = time.perf_counter() - start
    xyz, measures = sphere.vectors(lon, lat), model.measures
    factor = factor_of(field, measures, len(lon))
    variance_error, worst = np.abs(np.einsum("kns,kns->ks", factor, factor, dtype=float) - 1).max(), 0.0
    for sites in slices(len(lon), 500):
        distance_km = sphere.arcs_between_km(xyz[:, sites], xyz[:, sites.start :])
        for i, j in np.ndindex(measures, measures):
            terms = zip(model.sill[:, i, j], model.range_km[:, i, j], strict=True)
            wanted = sum(sill * np.exp(-3 * distance_km / range_km) for sill, range_km in terms)
            worst = max(worst, np.abs(factor[i][:, sites].T @ factor[j][:, sites.start :] - wanted).max())
    return variance_error, worst, seconds


def main(values):
    for name, measures in MODELS:
        model = covariance(name, measures, correlation_matrix("baker-jayaram-2008", measures))
        print(f"{name}, {', '.join(measure.name for measure in measures)}")
        for layout, places_km in layouts_km(values // len(measures)).items():
            variance, worst, seconds = covariance_error(model, places_km, latitude=50)
            print(
                f"  {layout}: variance within {variance:.4f}, covariance within {worst:.4f}; {seconds:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
