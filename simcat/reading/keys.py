"""Validating a table of keys, or one value, with messages that name the key, the value and what would do."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, suggest
from simcat.reading.raw import Raw, keyword

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

# Parts of pydantic's messages that add nothing for a user.
_NOISE = ("Input ", "Value error, ", ", unable to parse string as a number", " after validation")


def _not_boolean(value: Raw) -> Raw:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _number_as_name(value: Raw) -> Raw:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


# The kinds of value that several tables share, each with its range.
AnySpelling = BeforeValidator(keyword)
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_number_as_name)]
Positive = Annotated[Number, Field(gt=0, le=1e15)]
Rate = Annotated[Number, Field(ge=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Magnitude = Annotated[Number, Field(ge=-3, le=12)]
Intensity = Annotated[Number, Field(ge=1, le=12)]
Sigma = Annotated[Number, Field(ge=0, le=3)]
Depth = Annotated[Number, Field(ge=0, le=1000)]
Rake = Annotated[Number, Field(ge=-180, le=180)]
Azimuth = Annotated[Number, Field(ge=0, le=360)]
Dip = Annotated[Number, Field(ge=1, le=90)]
AspectRatio = Annotated[Number, Field(ge=0.01, le=100)]
Vs30 = Annotated[Number, Field(ge=50, le=5000)]
Level = Annotated[Number, Field(ge=1e-12, le=1e6)]


class Keys(BaseModel):
    """The keys that one table may have, once its branches are settled. Any other key is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, str_strip_whitespace=True)


SomeKeys = TypeVar("SomeKeys", bound=Keys)


def parse(keys: type[SomeKeys], raw: Raw, where: str) -> SomeKeys:
    """Validate a table. ``where`` is its place in the scenario, with which every message starts."""
    try:
        return keys.model_validate(raw)
    except ValidationError as error:
        raise InputError(*(_message(keys, problem, problem["loc"], where) for problem in error.errors())) from None


def parse_kind(kinds: Mapping[str, type[SomeKeys]], key: str, raw: Raw, where: str) -> SomeKeys:
    """Validate a table whose ``key`` says which of several kinds it is."""
    if not isinstance(raw, dict):
        raise InputError(f"{where} = {brief(raw)}: should be a table with {key} = one of {', '.join(kinds)}")
    kind = keyword(raw.get(key))
    if not isinstance(kind, str) or kind not in kinds:
        fault = f" = {brief(raw[key])}: unknown" if key in raw else " is missing"
        raise InputError(f"{where}.{key}{fault}; {suggest(kind or '', kinds)}")
    return parse(kinds[kind], {name: value for name, value in raw.items() if name != key}, where)


# By the id of a kind of value: the kind, which keeps that id in use, and a table whose one key is of that kind.
_tables_of_one_value: dict[int, tuple[object, type[Keys]]] = {}


def parse_value(kind: object, raw: Raw, where: str) -> Raw:
    """Validate one value against a kind, such as ``Magnitude`` or ``list[Level]``."""
    if id(kind) not in _tables_of_one_value:
        _tables_of_one_value[id(kind)] = kind, type("OneValue", (Keys,), {"__annotations__": {"value": kind}})
    _, table = _tables_of_one_value[id(kind)]
    try:
        return dict(table.model_validate({"value": raw}))["value"]
    except ValidationError as error:
        raise InputError(*(_message(Keys, problem, problem["loc"][1:], where) for problem in error.errors())) from None


def parse_number(kind: object, raw: Raw, where: str) -> float:
    """As ``parse_value``, for a kind of number."""
    return float(parse_value(kind, raw, where))


def _message(keys: type[Keys], problem: "ErrorDetails", path: tuple[int | str, ...], where: str) -> str:
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in path]
    key = (where + "".join(steps)).lstrip(".")
    kind, value = problem["type"], problem["input"]
    if kind == "missing":
        return f"{key} is missing"
    if kind == "extra_forbidden":
        return f"{key}: unknown key; {suggest(path[-1], _inner_table(keys, path[:-1]).model_fields)}"
    if isinstance(value, dict) and ("branches" in value or "distribution" in value):
        return f"{key} cannot have branches; only values under sources, ground_motion and soils can"
    advice = "should be a table" if kind in ("model_type", "dict_type") else problem["msg"]
    for noise in _NOISE:
        advice = advice.replace(noise, "")
    return f"{key} = {brief(value)}: {advice[0].lower()}{advice[1:]}"


def _inner_table(keys: type[Keys], path: tuple[int | str, ...]) -> type[Keys]:
    for step in path:
        if isinstance(step, str):  # and not a position in a list
            keys = _table_within(keys.model_fields[step].annotation) or keys
    return keys


def _table_within(annotation: object) -> type[Keys] | None:
    if isinstance(annotation, type) and issubclass(annotation, Keys):
        return annotation
    return next(filter(None, map(_table_within, get_args(annotation))), None)


def exactly_one(table: Keys, names: Sequence[str], where: str) -> str:
    """The one of some keys that a table gives."""
    given = [name for name in names if getattr(table, name) is not None]
    if len(given) != 1:
        raise InputError(f"{where}: give exactly one of {', '.join(names)}; found {' and '.join(given) or 'none'}")
    return given[0]


def checked_weights(weights: Sequence[float], count: int, what: str) -> Array:
    """The weights of ``count`` branches or values. A sum that misses one by rounding alone is made exact."""
    if len(weights) != count:
        raise InputError(f"{len(weights)} weights for {count} {what}")
    if not all(0 <= weight <= 1 for weight in weights):
        raise InputError(f"weights = {brief(list(weights))}: each must be from 0 to 1, and together they sum to 1")
    total = math.fsum(weights)
    if abs(total - 1) > 2e-6 * count:
        raise InputError(f"weights = {brief(list(weights))} sum to {total:.6g}; they must sum to 1")
    return np.array([weight / total for weight in weights])
