"""Running independent tasks on a Dask cluster, with the results in order."""

import pickle
import sys
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from simcat.base.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def connect(scheduler: str | None) -> Iterator["Client | None"]:
    """A client of the Dask scheduler at an address, or None without one."""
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
        client = Client(scheduler, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler {scheduler!r}: cannot connect ({error}); start one with `dask scheduler`"
        ) from None
    with client:
        if not client.nthreads():
            print(f"waiting for a worker; start one with `dask worker {scheduler}`", file=sys.stderr)
        yield client


@contextmanager
def on_cluster(
    function: Callable[[Item], Result], client: "Client"
) -> Iterator[Callable[[Sequence[Item]], Generator[Result, None, None]]]:
    """The function travels once, as a task, so that a worker that replaces a lost one can rebuild it."""
    import cloudpickle

    with warnings.catch_warnings(action="ignore"):  # Dask remarks on a large task
        shared = client.submit(pickle.loads, cloudpickle.dumps(function), pure=False)
    try:
        yield partial(_in_order, client, shared)
    finally:
        client.cancel([shared])


def _in_order(client: "Client", shared: "Future[Any]", items: Sequence[Item]) -> Generator[Result, None, None]:
    pending: deque[Future[Result]] = deque()
    most_pending = 8
    try:
        for number, item in enumerate(items):
            if number % 64 == 0:  # workers come and go
                most_pending = 8 + 4 * sum(client.nthreads().values())
            pending.append(client.submit(_call, shared, item, pure=False, priority=-number))
            while len(pending) >= most_pending:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        client.cancel(list(pending))


def _call(function: Callable[[Item], Result], item: Item) -> Result:
    _limit_blas_for_good()
    return function(item)


@cache
def _limit_blas_for_good() -> None:
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(limits=1, user_api="blas")
