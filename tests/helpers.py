"""Small scenarios and closed forms that the tests share."""

import copy
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simcat
from simcat.api.scenario import inputs_of

ROOT = Path(__file__).parent.parent
DATA, SHARED = ROOT / "tests" / "data", ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference folder ../shared is absent")
KM = 180 / (np.pi * 6371)  # degrees

GR = {"model": "gutenberg-richter", "rate": 1.0, "b": 1.0, "mmin": 5.0, "mmax": 7.0}
ZONE = {"name": "zone", "circle": {"lon": 0, "lat": 0, "radius_km": 100}, "depth_km": 10, "recurrence": GR}
FAULT = {"trace": [[0.05, -0.2], [0.1, 0], [0.05, 0.25]], "dip": 50, "rake": 90, "top_km": 1, "bottom_km": 14}
LINE = {"intercept": -0.2, "slope": -0.3, "sigma": 0.3}


def branches(*options, weights=None, **more):
    return {"branches": list(options), "weights": weights or [1 / len(options)] * len(options), **more}


def point(magnitude=6.0, rate=1.0, north_km=0.0, depth_km=20.0, **more):
    law = {"model": "discrete", "magnitudes": [magnitude], "rates": [rate]}
    return {"point": {"lon": 0, "lat": north_km * KM}, "depth_km": depth_km, "recurrence": law, **more}


def tables(**changes):
    """A small scenario. A dict is merged into its table; anything else replaces it."""
    base = {
        "simulation": {"years": 20_000, "seed": 1},
        "hazard": {"measures": ["PGA", "SA(1.0)"], "levels": [0.01, 0.03, 0.1, 0.3, 1.0], "return_periods": []},
        "sites": [{"name": "here", "lon": 0, "lat": 0}],
        "sources": [ZONE],
        "ground_motion": {"model": "ab95", "bound": "best"},
    }
    for key, value in changes.items():
        base[key] = {**base.get(key, {}), **value} if isinstance(value, dict) and key != "sources" else value
    return copy.deepcopy(base)


def weighted(events, seed=1, **more):
    return {"years": None, "sampling": "importance", "events": events, "seed": seed, **more}


def analytic(base=".", **changes):
    return simcat.integrate(simcat.Scenario(tables(**changes), base=base)).curves["analytic_rate"].to_numpy()


def model_of(scenario):
    return inputs_of(scenario).model


def refusal(base=".", **changes):
    with pytest.raises(simcat.InputError) as caught:
        simcat.Scenario(tables(**changes), base=base)
    return str(caught.value)


def ab95_ln_pga(magnitude, distance):
    """Typed from Atkinson and Boore (1997), table 1."""
    return 1.841 + 0.686 * (magnitude - 6) - 0.123 * (magnitude - 6) ** 2 - np.log(distance) - 0.00311 * distance


def rows(folder):
    return [pd.read_parquet(Path(folder) / name) for name in ("events", "motions", "curves.parquet")]


def assert_same_rows(first, second):
    for a, b in zip(rows(first), rows(second), strict=True):
        pd.testing.assert_frame_equal(a, b, check_exact=True)


def toml(value, top=True):
    """Enough of TOML to write a scenario."""
    if isinstance(value, dict):
        pairs = [f'"{key}" = {toml(item, False)}' for key, item in value.items() if item is not None]
        return "\n".join(pairs) if top else "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(toml(item, False) for item in value) + "]"
    return json.dumps(value)


def heard(action, *arguments, **more):
    """The texts of the warnings that a call gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", simcat.SimcatWarning)
        action(*arguments, **more)
    return [str(warning.message) for warning in caught if warning.category is simcat.SimcatWarning]


def doubts(base=".", **changes):
    """What validating the small scenario warns of, as one text."""
    return "\n".join(heard(simcat.Scenario, tables(**changes), base=base))


def geojson(path, *features):
    """Write features, each as its type, its coordinates and its properties."""
    items = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": keys}
        for kind, shape, keys in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return {"file": path.name}


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]
