"""A cache for threads: each value is computed once, and the least recently used make way."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Holds up to ``capacity``, counted in bytes for arrays and as one for anything else. It pickles as empty."""

    def __init__(self, capacity: float = float("inf")) -> None:
        self._capacity, self._size = capacity, 0
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._makers: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._capacity,)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            maker = self._makers.setdefault(key, threading.Lock())
        with maker:
            with self._lock:
                if key in self._values:
                    self._values.move_to_end(key)
                    value: T = self._values[key]
                    return value
            value = compute()
            with self._lock:
                self._size += getattr(value, "nbytes", 1) * (key not in self._values)
                self._values[key] = value
                while self._size > self._capacity and len(self._values) > 1:
                    oldest, dropped = self._values.popitem(last=False)
                    self._size -= getattr(dropped, "nbytes", 1)
                    self._makers.pop(oldest, None)
            return value
