"""Invented scenarios whose size can be turned up, for scaling.py. Each function writes one, and returns its path."""

import json
import math
import random
from pathlib import Path

KM = 1 / 111.195  # degrees
MEASURES = ["PGA", "SA(0.2)", "SA(1.0)"]
NGA_WEST2 = {"branches": ["ask14", "bssa14", "cb14", "cy14"], "weights": [0.25] * 4}
LAW = {"model": "gutenberg-richter", "rate": 0.5, "b": 1, "mmin": 5, "mmax": 7}


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def _write(folder: Path, sites: list[tuple[float, ...]] | dict, *more_sites: dict, **tables: object) -> Path:
    """The sites are the keys of a grid, or rows of km east, km north and optionally Vs30."""
    path = folder / f"scenario-{len(list(folder.glob('*.toml')))}.toml"
    if isinstance(sites, list):
        headings = ["lon", "lat", "vs30"][: len(sites[0])]
        rows = [[round(east * KM, 5), round(north * KM, 5), *rest] for east, north, *rest in sites]
        path.with_suffix(".csv").write_text("\n".join(",".join(map(str, row)) for row in [headings, *rows]))
        sites = {"file": path.with_suffix(".csv").name}
    tables = {"hazard": {"measures": MEASURES, "levels": {"min": 0.005, "max": 3, "count": 20}}, **tables}
    path.write_text(
        "\n".join(f"{key} = {_toml(value)}" for key, value in {**tables, "sites": [sites, *more_sites]}.items())
    )
    return path


def _scattered(count: int, east_km: float, north_km: float) -> list[tuple[float, ...]]:
    rng = random.Random(count)
    return [((rng.random() - 0.5) * east_km, (rng.random() - 0.5) * north_km) for _ in range(count)]


def _circle(radius_km: float, east_km: float = 0, **more: object) -> dict:
    return {"circle": {"lon": east_km * KM, "lat": 0, "radius_km": radius_km}, "depth_km": 10, "recurrence": LAW} | more


def country(folder: Path, size: int, *, spatial: str = "none", gridded: bool = False) -> Path:
    """Squares of 600 km in a row, each with 2,000 scattered sites and 9,000 earthquakes that reach 100 km."""
    east_km = 600 * size
    corners = [(x, y) for x in range(-east_km // 2, east_km // 2, 200) for y in (-300, -100, 100)]
    squares = [
        [[(x + dx) * KM, (y + dy) * KM] for dx, dy in ((0, 0), (200, 0), (200, 200), (0, 200))] for x, y in corners
    ]
    sources: list[dict] = [{"polygon": square, "depth_km": 10, "recurrence": LAW} for square in squares]
    if gridded:
        rows = [
            f"{(x + dx) * KM},{(y + dy) * KM},0.00125"
            for x, y in corners
            for dx in range(5, 200, 10)
            for dy in range(5, 200, 10)
        ]
        (folder / f"cells-{size}.csv").write_text("\n".join(["lon,lat,rate", *rows]))
        law = {key: value for key, value in LAW.items() if key != "rate"}
        sources = [{"file": f"cells-{size}.csv", "depth_km": 10, "recurrence": law}]
    return _write(
        folder,
        _scattered(2000 * size, east_km, 600),
        simulation={"years": 2000, "max_distance_km": 100},
        sources=sources,
        ground_motion={"model": "ab95", "bound": "best", "spatial_correlation": spatial},
    )


def faults(folder: Path, count: int, sites: int, model: object = NGA_WEST2) -> Path:
    """Faults of ten segments and about 60 km, scattered among the sites over 200 km."""
    rng, sources = random.Random(0), []
    for east_km, north_km in _scattered(count, 200, 200):
        trace, strike = [], rng.uniform(0, 2 * math.pi)
        for _ in range(11):
            trace.append([east_km * KM, north_km * KM])
            bearing = strike + rng.uniform(-0.3, 0.3)
            east_km, north_km = east_km + 6 * math.sin(bearing), north_km + 6 * math.cos(bearing)
        fault = {"trace": trace, "dip": rng.choice([45, 60, 90]), "rake": 90, "top_km": 0, "bottom_km": 15}
        sources.append({"fault": fault, "recurrence": LAW | {"rate": 0.01}})
    places = [(*place, 400) for place in _scattered(sites, 200, 200)]
    motion = {"model": model, "spatial_correlation": "none"}
    return _write(folder, places, simulation={"years": 10_000}, sources=sources, ground_motion=motion)


def grounds(folder: Path, sites: int, distinct: int, model: object = "bssa14", rupture: object = "point") -> Path:
    """One zone, whose sites have so many values of Vs30 among them."""
    places = [(*place, 200 + 700 * (k % distinct) / distinct) for k, place in enumerate(_scattered(sites, 200, 200))]
    motion = {"model": model, "spatial_correlation": "none"}
    sources = [_circle(200, rupture=rupture)]
    return _write(folder, places, simulation={"years": 10_000}, sources=sources, ground_motion=motion)


def periods(folder: Path, count: int, spatial: str = "loth-baker-2013") -> Path:
    """So many correlated measures at 1,000 scattered sites, in 1,000 earthquakes."""
    measures = [f"SA({0.05 * 40 ** (k / (count - 1)):.3g})" for k in range(count)]
    return _write(
        folder,
        _scattered(1000, 100, 100),
        simulation={"years": 2000},
        hazard={"measures": measures, "levels": {"min": 0.001, "max": 3, "count": 20}},
        sources=[_circle(200)],
        ground_motion={"model": "ab95", "bound": "best", "spatial_correlation": spatial},
    )


def grid(folder: Path, side: int, events: int, *, stray: bool = False) -> Path:
    """A square grid of side^2 correlated sites over 316 km. A ``stray`` site beside it rules out a Fourier field."""
    return _write(
        folder,
        {"grid": {"bounds": [-158 * KM, -158 * KM, 158 * KM, 158 * KM], "spacing_km": 316 / (side - 0.999)}},
        *([{"lon": 0.00123, "lat": 0.00123}] if stray else []),
        simulation={"years": 2 * events},
        sources=[_circle(300)],
        ground_motion={"model": "ab95", "bound": "best", "spatial_correlation": "jayaram-baker-2009"},
    )


def branch_sets(folder: Path, zones: int) -> Path:
    """One site among zones that each have three branch sets."""

    def three(*values: float) -> dict:
        return {"branches": list(values), "weights": [0.25, 0.5, 0.25]}

    law = LAW | {"rate": three(0.01, 0.02, 0.04), "b": three(0.9, 1, 1.1), "mmax": three(6.6, 6.9, 7.2)}
    sources = [_circle(40, east_km, recurrence=law) for east_km, _ in _scattered(zones, 400, 0)]
    return _write(folder, [(0, 0)], simulation={"years": 100_000}, sources=sources, ground_motion={"model": "ab95"})
