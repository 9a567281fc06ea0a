"""The tables of a scenario, as they are once their branches are settled."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, suggest


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def word(value: Any) -> Any:
    """A keyword in its one spelling."""
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def _scale(value: Any) -> Any:
    return {"mw": "Mw", "mn": "mN", "mblg": "mN"}.get(word(value), word(value)) if isinstance(value, str) else value


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Word = BeforeValidator(word)
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0, le=1e15)]
Rate = Annotated[Number, Field(ge=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Magnitude = Annotated[Number, Field(ge=-3, le=12)]
Slope = Annotated[Number, Field(ge=0.001, le=10)]
Coefficient = Annotated[Number, Field(ge=-100, le=100)]
Sigma = Annotated[Number, Field(ge=0, le=3)]
Depth = Annotated[Number, Field(ge=0, le=1000)]
Rake = Annotated[Number, Field(ge=-180, le=180)]
Vs30 = Annotated[Number, Field(ge=50, le=5000)]
Level = Annotated[Number, Field(ge=1e-12, le=1e6)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name)]
Scale = Annotated[Literal["Mw", "mN", "mhf"], BeforeValidator(_scale)]
Component = Annotated[Literal["geometric-mean", "arbitrary"], Word]


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, str_strip_whitespace=True)


class Top(Spec):
    title: str = ""
    simulation: Any = None
    hazard: Any = None
    sites: Any = None
    sources: Any = None
    ground_motion: Any = None
    soils: Any = None


class Simulation(Spec):
    years: Annotated[Whole, Field(ge=1, le=limits.YEARS)] | None = None
    events: Annotated[Whole, Field(ge=1, le=limits.EVENTS)] | None = None
    sampling: Annotated[Literal["poisson", "importance"], Word] = "poisson"
    realizations: Annotated[Whole, Field(ge=1, le=limits.REALIZATIONS)] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 0
    max_distance_km: Positive | None = None
    min_motion: Any = None
    keep_epsilons: bool = False
    keep_rock: bool = False


class Hazard(Spec):
    measures: Annotated[list[str], Field(min_length=1, max_length=limits.MEASURES)]
    levels: Any = None
    return_periods: list[Positive] | None = None
    fractiles: list[Share] = Field(default=[0.16, 0.5, 0.84])


class LevelRange(Spec):
    min: Level
    max: Level
    count: Annotated[Whole, Field(ge=2, le=limits.LEVELS)]


class Place(Spec):
    lon: Number
    lat: Number


class Grid(Spec):
    bounds: Annotated[list[Number], Field(min_length=4, max_length=4)]
    spacing_km: Annotated[Number, Field(ge=0.001)]


class Site(Spec):
    name: Name | None = None
    lon: Number | None = None
    lat: Number | None = None
    file: Name | None = None
    encoding: Name | None = None
    grid: Grid | None = None
    soil: Name | None = None
    vs30: Vs30 | None = None


class Circle(Place):
    radius_km: Annotated[Number, Field(ge=0.01, le=10_000)]


class Fault(Spec):
    trace: Any
    dip: Annotated[Number, Field(ge=1, le=90)]
    rake: Rake
    top_km: Depth
    bottom_km: Depth
    scaling: Annotated[Literal["peer", "wells-coppersmith"], Word] = "wells-coppersmith"
    aspect_ratio: Annotated[Number, Field(ge=0.01, le=100)] = 2.0
    trace_at: Annotated[Literal["top-edge", "surface"], Word] = "top-edge"


class Source(Spec):
    name: Any = None
    point: Place | None = None
    circle: Circle | None = None
    polygon: Any = None
    fault: Fault | None = None
    depth_km: Any = None
    rake: Any = None
    recurrence: Any = None
    magnitude_scale: Scale = "Mw"
    region: Name | None = None
    file: Name | None = None
    encoding: Name | None = None


class Aleatory(Spec):
    values: Annotated[list[Any], Field(min_length=1)]
    weights: list[Number]


class Branches(Spec):
    branches: Annotated[list[Any], Field(min_length=1)]
    weights: list[Number]
    link: Name | None = None
    labels: list[Name] | None = None


class Normal(Spec):
    mean: Number
    sigma: Positive
    link: Name | None = None


class Lognormal(Spec):
    median: Positive
    sigma: Positive
    link: Name | None = None


class Uniform(Spec):
    min: Number
    max: Number
    link: Name | None = None


DISTRIBUTIONS: dict[str, type[Normal | Lognormal | Uniform]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "uniform": Uniform,
}


class ReferenceLaw(Spec):
    a: Coefficient
    b: Coefficient
    c: Coefficient = 0.0
    potential: Magnitude = 9.0
    area_km2: Positive | None = None


class Sharma(Spec):
    mmin: Magnitude
    mmax: Magnitude | None = None
    law: Any = "quadratic"
    potential: Magnitude | None = None
    max_observed: Magnitude | None = None
    max_intensity: Annotated[Number, Field(ge=1, le=12)] | None = None
    bound: Annotated[Literal["lower", "average", "upper"], Word] | None = None
    area_km2: Positive | None = None


class Balanced(Spec):
    """A law whose rate is given, or on a fault follows from the slip rate."""

    slip_rate_mm_yr: Annotated[Number, Field(ge=0, le=1000)] | None = None
    rigidity_gpa: Annotated[Number, Field(gt=0, le=1000)] = 30.0


class Quadratic(Spec):
    a: Coefficient
    b: Coefficient
    c: Coefficient
    mmin: Magnitude
    mmax: Magnitude


class GutenbergRichter(Balanced):
    a: Coefficient | None = None
    rate: Rate | None = None
    b: Slope
    mmin: Magnitude
    mmax: Magnitude


class Discrete(Balanced):
    magnitudes: Annotated[list[Magnitude], Field(min_length=1)]
    rates: list[Rate] | None = None


class Characteristic(Balanced):
    rate: Rate | None = None
    characteristic_rate: Rate | None = None
    b: Slope
    mmin: Magnitude
    mchar: Magnitude


class TruncatedNormal(Balanced):
    rate: Rate | None = None
    mean: Magnitude
    sigma: Annotated[Number, Field(ge=0.01, le=3)]
    mmin: Magnitude
    mmax: Magnitude


RECURRENCES: dict[str, type[Sharma | Quadratic | GutenbergRichter | Discrete | Characteristic | TruncatedNormal]] = {
    "sharma": Sharma,
    "quadratic": Quadratic,
    "gutenberg-richter": GutenbergRichter,
    "discrete": Discrete,
    "characteristic": Characteristic,
    "truncated-normal": TruncatedNormal,
}


class GroundMotion(Spec):
    model: Any = "ab95"
    bound: Any = "weighted"
    sigma: Any = None
    truncation: Annotated[Number, Field(ge=0.01)] | None = None
    truncate: Annotated[Literal["both", "upper"], Word] = "both"
    correlation: Any = "baker-jayaram-2008"
    between_event_share: Share | None = None
    spatial_correlation: Annotated[str, Word] = "none"
    regions: Any = None
    file: Any = None


class ModelTable(Spec):
    table: Name
    encoding: Name | None = None
    distance: Annotated[Literal["hypocentral", "rupture", "joyner-boore"], Word] | None = None
    logarithm: Annotated[Literal["none", "ln", "log10"], Word] | None = None
    component: Component | None = None


class Soil(Spec):
    method: Annotated[Literal["rock", "deep-soil", "vs30", "bazzurro-cornell", "baturay-stewart"], Word]
    predictor: Annotated[Literal["own", "pga"], Word] = "own"
    terms: dict[str, Any] = Field(default={})
    empirical: Annotated[Literal["rock", "deep-soil", "vs30"], Word] | None = None
    vs30: Vs30 | None = None
    component: Component | None = None


class Line(Spec):
    intercept: Annotated[Number, Field(ge=-10, le=10)]
    slope: Annotated[Number, Field(ge=-2, le=2)]
    sigma: Sigma
    up_to: Level | None = None


class Samples(Spec):
    file: Name
    encoding: Name | None = None
    breaks: list[Level] = Field(default=[])
    sigma: Sigma | None = None


S = TypeVar("S", bound=Spec)


def parse(spec: type[S], raw: Any, where: str) -> S:
    """Validate a table, turning every complaint into a message with its key and value."""
    try:
        return spec.model_validate(raw)
    except ValidationError as error:
        raise InputError(*(_message(spec, problem, where) for problem in error.errors())) from None


def parse_kind(specs: Mapping[str, type[S]], key: str, raw: Any, where: str) -> S:
    """Validate a table by the one of several specs that its ``key`` names."""
    if not isinstance(raw, dict):
        raise InputError(f"{where} = {brief(raw)}: should be a table with {key} = one of {', '.join(specs)}")
    kind = word(raw.get(key))
    if not isinstance(kind, str) or kind not in specs:
        have = f" = {brief(raw[key])}: unknown" if key in raw else " is missing"
        raise InputError(f"{where}.{key}{have}; {suggest(kind or '', specs)}")
    return parse(specs[kind], {name: value for name, value in raw.items() if name != key}, where)


_singles: dict[int, tuple[Any, type[Spec]]] = {}


def parse_value(kind: Any, raw: Any, where: str) -> Any:
    """Validate one value against an annotation."""
    if id(kind) not in _singles:
        _singles[id(kind)] = kind, type("Single", (Spec,), {"__annotations__": {"value": kind}})
    try:
        return dict(_singles[id(kind)][1].model_validate({"value": raw}))["value"]
    except ValidationError as error:
        raise InputError(*(_message(Spec, {**e, "loc": e["loc"][1:]}, where) for e in error.errors())) from None


def _message(spec: type[Spec], problem: Mapping[str, Any], where: str) -> str:
    place, kind, value = problem["loc"], problem["type"], problem["input"]
    key = (where + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)).lstrip(".")
    if kind == "missing":
        return f"{key} is missing"
    if kind == "extra_forbidden":
        for part in place[:-1]:
            annotation = spec.model_fields[part].annotation
            spec = next(a for a in (annotation, *get_args(annotation)) if isinstance(a, type) and issubclass(a, Spec))
        return f"{key}: unknown key; {suggest(place[-1], spec.model_fields)}"
    if isinstance(value, dict) and ("branches" in value or "distribution" in value):
        return f"{key} cannot have branches; only values under sources, ground_motion and soils can"
    advice = "should be a table" if kind in ("model_type", "dict_type") else problem["msg"]
    for noise in ("Input ", "Value error, ", ", unable to parse string as a number", " after validation"):
        advice = advice.replace(noise, "")
    return f"{key} = {brief(value)}: {advice[0].lower()}{advice[1:]}"


def checked_weights(weights: Sequence[float], count: int, what: str) -> Array:
    if len(weights) != count:
        raise InputError(f"{len(weights)} weights for {count} {what}")
    if not all(0 <= weight <= 1 for weight in weights):
        raise InputError(f"weights = {brief(list(weights))}: each must be from 0 to 1, and together they sum to 1")
    total = math.fsum(weights)
    if abs(total - 1) > 2e-6 * count:
        raise InputError(f"weights = {brief(list(weights))} sum to {total:.6g}; they must sum to 1")
    return np.array([weight / total for weight in weights])


def exactly_one(spec: Spec, keys: Sequence[str], where: str) -> str:
    given = [key for key in keys if getattr(spec, key) is not None]
    if len(given) != 1:
        raise InputError(f"{where}: give exactly one of {', '.join(keys)}; found {' and '.join(given) or 'none'}")
    return given[0]


def plain(raw: Any, where: str, depth: int = 0) -> Any:
    """A copy made of dicts, lists and scalars, whatever containers a program used; None values are left out."""
    if depth > 2 * limits.NESTING:
        raise InputError(f"{where}: nested more than {limits.NESTING} branch sets deep; flatten the tree")
    if isinstance(raw, float | bool) and not isinstance(raw, np.generic):
        return raw
    if isinstance(raw, str):
        return raw.encode("utf-8", "replace").decode()
    if isinstance(raw, int):
        return raw if abs(raw) < 2**70 else math.inf
    if isinstance(raw, os.PathLike):
        return os.fspath(raw)
    if hasattr(raw, "to_dict") and hasattr(raw, "columns"):  # a pandas frame, where NaN means "not given"
        raw = [{key: value for key, value in row.items() if value == value} for row in raw.to_dict("records")]
    elif hasattr(raw, "tolist"):
        raw = raw.tolist()
    if isinstance(raw, Mapping):
        return {
            plain(str(key), where): plain(value, where, depth + 1) for key, value in raw.items() if value is not None
        }
    if isinstance(raw, list | tuple | range):
        return [plain(item, where, depth + 1) for item in raw]
    return raw
