"""A choice of events, years, realizations or sites by their numbers."""

import operator
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief

Numbers: TypeAlias = SupportsIndex | Iterable[SupportsIndex]


class Selection:
    """Some of the numbers from 0 to ``count`` - 1. A range stays a range, however long."""

    def __init__(self, name: str, numbers: Numbers, count: int) -> None:
        self._range: range | None = None
        self._values = np.zeros(0, np.int64)
        if isinstance(numbers, range) and numbers.step == 1:
            self._range = numbers
            ends = [numbers.start, numbers.stop - 1] if numbers else []
        else:
            try:
                items = numbers if isinstance(numbers, Iterable) else [numbers]
                self._values = np.unique(np.array([operator.index(item) for item in items], np.int64))
            except (TypeError, OverflowError):
                raise InputError(f"{name} = {brief(numbers)}: give a whole number, a range or a list of them") from None
            ends = self._values[[0, -1]].tolist() if len(self._values) else []
        for value in ends:
            if not 0 <= value < count:
                raise InputError(f"{name}: {value} is not in this set, where they run from 0 to {count - 1}")

    def overlaps(self, low: int, high: int) -> bool:
        """Whether any number from ``low`` to ``high``, both included, is selected."""
        if self._range is not None:
            return self._range.start <= high and low < self._range.stop
        return bool(np.searchsorted(self._values, low) < np.searchsorted(self._values, high, side="right"))

    def holds(self, values: Array) -> Array:
        if self._range is not None:
            return (values >= self._range.start) & (values < self._range.stop)
        return np.isin(values, self._values)
