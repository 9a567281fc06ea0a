"""A cache for threads: each value is computed once, and the least recently used make way."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TypeVar, cast

T = TypeVar("T")


class Cache:
    """Holds values up to ``capacity``, counted in bytes for arrays and as one for anything else.

    A copy that is sent to another process arrives empty.
    """

    def __init__(self, capacity: float = float("inf")) -> None:
        self._capacity = capacity
        self._size = 0
        self._values: OrderedDict[Hashable, object] = OrderedDict()
        self._key_locks: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Cache"], tuple[float]]:
        return Cache, (self._capacity,)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value of a key. If another thread is computing it, wait for that."""
        with self._lock:
            key_lock = self._key_locks.setdefault(key, threading.Lock())
        with key_lock:
            with self._lock:
                if key in self._values:
                    self._values.move_to_end(key)
                    return cast(T, self._values[key])
            value = compute()
            with self._lock:
                self._keep(key, value)
            return value

    def _keep(self, key: Hashable, value: object) -> None:
        if key not in self._values:
            self._size += _size_of(value)
        self._values[key] = value
        while self._size > self._capacity and len(self._values) > 1:
            oldest, dropped = self._values.popitem(last=False)
            self._size -= _size_of(dropped)
            self._key_locks.pop(oldest, None)


def _size_of(value: object) -> int:
    return getattr(value, "nbytes", 1)
