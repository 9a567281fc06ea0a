"""Running independent tasks on this machine's cores, with the results in order."""

import contextvars
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from simcat.base.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Future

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


def on_threads(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Generator[Result, None, None]:
    """The function's result for each item, in order.

    NumPy and Arrow release the GIL, so threads use every core with no start-up and no copying.
    """
    if jobs == 1 or len(items) < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    context = contextvars.copy_context()  # so that a task's warnings reach whoever is collecting them
    # Leaving the pool waits for its tasks, so that after an error or Ctrl-C none is still writing.
    with ThreadPoolExecutor(jobs) as pool:
        yield from in_order(lambda item: pool.submit(context.copy().run, function, item), items, 2 * jobs)


def in_order(
    submit: "Callable[[Item], Future[Result]]", items: Sequence[Item], lead: int
) -> Generator[Result, None, None]:
    """The tasks run at most ``lead`` ahead of the reader of their results, and stop when the reader does."""
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > lead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
