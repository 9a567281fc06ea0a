"""Where independent tasks run: in turn, on threads, on this machine's processes, or on a Dask cluster.

The results are the same wherever they run, and come in the order of the tasks.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from simcat.base import processes
from simcat.base.cluster import on_cluster
from simcat.base.errors import held_warnings, warn
from simcat.base.threads import on_threads

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Result = TypeVar("Result")
# Gives a function's result for each of some items. Close what it returns, so that no task is left running.
Map: TypeAlias = Callable[[Sequence[Item]], Generator[Result, None, None]]

# Seconds of one core, from which each kind of worker earns back its start.
FORKS_FROM_S = 0.1
CLUSTER_FROM_S = 1.0
NEW_PROCESSES_FROM_S = 4.0


@dataclass(frozen=True)
class Workers:
    """The cores, or the cluster, that a run may use."""

    jobs: int = 1
    client: "Client | None" = None
    may_fork: bool = True  # whether the tasks work in a copy of this process
    may_travel: bool = True  # whether they can be sent to a new process

    @property
    def count(self) -> int:
        """How many tasks can run at once."""
        return self.jobs if self.client is None else max(sum(self.client.nthreads().values()), 1)

    def are_elsewhere(self, core_seconds: float) -> bool:
        """Whether work of this size would go to workers that do not share what this process has computed."""
        if self.client is not None:
            return core_seconds >= CLUSTER_FROM_S
        if self.jobs == 1 or (self.may_fork and processes.can_fork()):
            return False
        return self.may_travel and core_seconds >= NEW_PROCESSES_FROM_S and processes.may_start_processes()

    @contextmanager
    def running(self, function: Callable[[Item], Result], core_seconds: float) -> Iterator[Map[Item, Result]]:
        """Workers that have the function, and keep whatever it caches from one list of items to the next."""
        with_warnings = partial(_with_its_warnings, function)
        if self.are_elsewhere(core_seconds) and self.client is not None:
            remote = on_cluster(with_warnings, self.client)
        elif self.are_elsewhere(core_seconds):
            remote = processes.on_new_processes(with_warnings, self.jobs)
        elif self.jobs > 1 and self.may_fork and core_seconds >= FORKS_FROM_S and processes.can_fork():
            remote = processes.on_forks(with_warnings, self.jobs)
        else:
            yield lambda items: on_threads(function, items, self.jobs if core_seconds >= FORKS_FROM_S else 1)
            return
        with remote as results_of:
            yield lambda items: _passing_on_warnings(results_of(items))


ALONE = Workers()


def _with_its_warnings(function: Callable[[Item], Result], item: Item) -> tuple[Result, list[str]]:
    with held_warnings(release=False) as warnings:
        return function(item), warnings


def _passing_on_warnings(results: Generator[tuple[Result, list[str]], None, None]) -> Generator[Result, None, None]:
    try:
        for result, warnings in results:
            for message in warnings:
                warn(message)
            yield result
    finally:
        results.close()
