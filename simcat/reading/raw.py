"""Values as a user wrote them, before they are validated."""

import math
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from simcat.base import limits
from simcat.base.errors import InputError

# A value from TOML, JSON or a user's program. Until it is validated it may be anything.
Raw: TypeAlias = Any
# A table of such values, by key.
RawTable: TypeAlias = dict[str, Raw]


def plain(raw: Raw, where: str, depth: int = 0) -> Raw:
    """A copy made of dicts, lists and scalars, whatever containers a program used. Keys set to None are left out."""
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
    if hasattr(raw, "to_dict") and hasattr(raw, "columns"):  # a pandas frame
        raw = [_without_nan(row) for row in raw.to_dict("records")]
    elif hasattr(raw, "tolist"):
        raw = raw.tolist()
    if isinstance(raw, Mapping):
        given = {key: value for key, value in raw.items() if value is not None}
        return {plain(str(key), where): plain(value, where, depth + 1) for key, value in given.items()}
    if isinstance(raw, list | tuple | range):
        return [plain(item, where, depth + 1) for item in raw]
    return raw


def _without_nan(row: RawTable) -> RawTable:
    """In a data frame NaN means "not given". It is the one value that does not equal itself."""
    return {key: value for key, value in row.items() if value == value}


def keyword(value: Raw) -> Raw:
    """A keyword in its one spelling: lower case, with hyphens. Anything but text is left as it is."""
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value
