"""Running independent tasks on this machine's cores or on a Dask cluster, with results in order."""

import contextvars
import os
import pickle
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from time import monotonic
from typing import Any, TypeVar

from simcat.base.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


def core_count(jobs: int | None) -> int:
    if jobs is None or jobs == -1:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(jobs, int) or not 1 <= jobs <= 4096:
        raise InputError(f"jobs = {jobs!r}: give a number of cores from 1 up, or leave it out to use all")
    return jobs


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A threaded BLAS would fight the workers for cores, and can round differently with the thread count."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(limits=1, user_api="blas"):
        yield


def on_threads(function: Callable[[T], R], items: Sequence[T], jobs: int) -> Generator[R, None, None]:
    """NumPy and Arrow release the GIL, so threads use every core with no start-up and no copying."""
    if jobs == 1 or len(items) < 2:
        yield from map(function, items)
        return
    from joblib import Parallel, delayed

    state, running, taken, stopped = threading.Condition(), 0, 0, False

    def task(number: int, item: T) -> R | None:
        nonlocal running
        with state:
            state.wait_for(lambda: stopped or number < taken + 2 * jobs)  # results must not pile up unread
            if stopped:
                return None
            running += 1
        try:
            return function(item)
        finally:
            with state:
                running -= 1
                state.notify_all()

    context = contextvars.copy_context()  # so that a task's warnings reach whoever is collecting them
    results = Parallel(jobs, backend="threading", return_as="generator", batch_size=1)(
        delayed(context.copy().run)(task, number, item) for number, item in enumerate(items)
    )
    try:
        for result in results:
            with state:
                taken += 1
                state.notify_all()
            yield result
    finally:
        # After an error or Ctrl-C, no task may still be writing when the caller moves on.
        with state:
            stopped = True
            state.notify_all()
            state.wait_for(lambda: not running)
        if taken < len(items):
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the results that were left
                results.close()


@contextmanager
def connect(scheduler: str | None) -> Iterator[Any]:
    """A Dask client, or None without a scheduler."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install simcat with its dask extra, as in pip install '.[dask]'"
        ) from None
    try:
        client = Client(scheduler, set_as_default=False, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler {scheduler!r}: cannot connect ({error}); start one with `dask scheduler`"
        ) from None
    with client:
        if not client.nthreads():  # type: ignore[no-untyped-call]
            print(f"waiting for a worker; start one with `dask worker {scheduler}`", file=sys.stderr)
        yield client


@cache
def _limit_blas_for_good() -> None:
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(limits=1, user_api="blas")


def _call(function: Callable[[T], R], item: T) -> R:
    _limit_blas_for_good()
    return function(item)


def on_cluster(function: Callable[[T], R], items: Sequence[T], client: Any) -> Generator[R, None, None]:
    """The function travels once, as a task, so that a worker that replaces a lost one can rebuild it."""
    import cloudpickle

    with warnings.catch_warnings(action="ignore"):  # Dask remarks on a large task
        shared = client.submit(pickle.loads, cloudpickle.dumps(function), pure=False)
    pending: deque[Any] = deque()
    window = 8
    try:
        for number, item in enumerate(items):
            if number % 64 == 0:
                window = 8 + 4 * sum(client.nthreads().values())
            pending.append(client.submit(_call, shared, item, pure=False, priority=-number))
            while len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        client.cancel([*pending, shared])


def with_progress(results: Iterable[R], total: int, label: str) -> Iterator[R]:
    """A bar on standard error, once the work has taken a second. Short runs never pay for importing it."""
    start, bar = monotonic(), None
    try:
        for done, result in enumerate(results, 1):
            if bar is not None:
                bar.update()
            elif monotonic() - start > (1 if sys.stderr.isatty() else 30) and done < total:
                from tqdm import tqdm

                interval = 0.2 if sys.stderr.isatty() else 30
                bar = tqdm(total=total, initial=done, desc=label, unit="part", leave=False, mininterval=interval)
            yield result
    finally:
        if bar is not None:
            bar.close()
