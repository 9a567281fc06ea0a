"""Running independent tasks on this machine's cores, with the results in order."""

import contextvars
import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from simcat.base.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count(jobs: int | None) -> int:
    """The cores to use: those that the user asked for, or all that this process may run on."""
    if jobs is None or jobs == -1:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if not isinstance(jobs, int) or not 1 <= jobs <= 4096:
        raise InputError(f"jobs = {jobs!r}: give a number of cores from 1 up, or leave it out to use all")
    return jobs


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A threaded BLAS would fight the workers for cores, and can round differently with the thread count."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(limits=1, user_api="blas"):
        yield


class _Gate:
    """Keeps tasks from running far ahead of the reader of their results, and stops them when the reader does."""

    def __init__(self, lead: int) -> None:
        self._lead = lead
        self._changed = threading.Condition()
        self._running = 0
        self._closed = False
        self.results_taken = 0

    def run(self, number: int, function: Callable[[Item], Result], item: Item) -> Result | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or number < self.results_taken + self._lead)
            if self._closed:
                return None
            self._running += 1
        try:
            return function(item)
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    def take_result(self) -> None:
        with self._changed:
            self.results_taken += 1
            self._changed.notify_all()

    def close(self) -> None:
        """Let no task start, and wait for those that are running."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._running)


def on_threads(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Generator[Result, None, None]:
    """The function's result for each item, in order.

    NumPy and Arrow release the GIL, so threads use every core with no start-up and no copying.
    """
    if jobs == 1 or len(items) < 2:
        yield from map(function, items)
        return
    from joblib import Parallel, delayed

    gate = _Gate(lead=2 * jobs)
    context = contextvars.copy_context()  # so that a task's warnings reach whoever is collecting them
    tasks = (delayed(context.copy().run)(gate.run, number, function, item) for number, item in enumerate(items))
    results = Parallel(jobs, backend="threading", return_as="generator", batch_size=1)(tasks)
    try:
        for result in results:
            gate.take_result()
            yield result
    finally:
        gate.close()  # after an error or Ctrl-C, no task may still be writing when the caller moves on
        if gate.results_taken < len(items):
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the results that were left
                results.close()
