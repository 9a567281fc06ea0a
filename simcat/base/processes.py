"""Worker processes on this machine, which never wait for each other's GIL. However their work ends, none is left."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from simcat.base.threads import in_order
from simcat.base.tuning import return_freed_memory, tune_process

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")
_Map: TypeAlias = Callable[[Sequence[Item]], Generator[Result, None, None]]
_FORKING = threading.Event()
# In a worker process, the one function that it was started to run.
_function_of_worker: list[Callable[[object], object]] = []


def _end_with(parent: int) -> None:
    """The parent holds the folder's lock, so nothing may be written once it is gone."""
    if sys.platform == "win32":
        _wait_on_windows(parent)
    else:
        while os.getppid() == parent:
            time.sleep(0.05)
    os._exit(1)


def _wait_on_windows(process: int) -> None:
    """There an orphan keeps its parent's number, so the parent itself has to be waited for."""
    system = import_module("_winapi")
    with suppress(OSError):  # it has gone already
        system.WaitForSingleObject(system.OpenProcess(system.SYNCHRONIZE, False, process), system.INFINITE)


def _answer_to(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _start_fork(parent: int, function: Callable[[Any], object]) -> None:
    _answer_to(parent)
    _function_of_worker.append(function)


def _start_new_process(parent: int, pickled: bytes) -> None:
    from threadpoolctl import threadpool_limits

    _answer_to(parent)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for SciPy's own BLAS, which may be loaded later
    tune_process()
    _function_of_worker.append(pickle.loads(pickled))
    threadpool_limits(limits=1, user_api="blas")
    gc.freeze()


def _call(item: object) -> object:
    return _function_of_worker[0](item)


def may_start_processes() -> bool:
    """False in a worker of someone else's pool, and where there are no semaphores, as in some containers."""
    import multiprocessing

    try:
        multiprocessing.Lock()
    except (ImportError, OSError):
        return False
    return not multiprocessing.current_process().daemon


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A worker started meanwhile inherits this, so Ctrl-C cannot break into its imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def allow_forking() -> None:
    """For a program that owns its whole process, and so knows that a copy of it is safe to run."""
    _FORKING.set()


def can_fork() -> bool:
    """A copy has only the thread that made it, and so would wait for ever for a lock that another thread held."""
    return _FORKING.is_set() and sys.platform == "linux" and threading.active_count() == 1 and may_start_processes()


@contextmanager
def on_forks(function: Callable[[Item], Result], jobs: int) -> Iterator[_Map[Item, Result]]:
    """Copies of this process, which start at once and share its memory until they change it."""
    import multiprocessing
    from concurrent.futures.process import ProcessPoolExecutor

    gc.freeze()  # a collection in a copy would touch, and so copy, every page of objects
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start_fork, (os.getpid(), function))
    with pool, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This process.*multi-threaded")  # Arrow's allocator, which forks safely
        yield partial(_in_order, pool, jobs)


@contextmanager
def on_new_processes(function: Callable[[Item], Result], jobs: int) -> Iterator[_Map[Item, Result]]:
    """New interpreters, each of which is sent the function once."""
    from joblib import wrap_non_picklable_objects
    from joblib.externals.loky import ProcessPoolExecutor

    pickled = pickle.dumps(wrap_non_picklable_objects(function, keep_wrapper=False))
    return_freed_memory()
    with ProcessPoolExecutor(jobs, initializer=_start_new_process, initargs=(os.getpid(), pickled)) as pool:
        yield partial(_in_order, pool, jobs)


def _in_order(pool: "Executor", jobs: int, items: Sequence[Item]) -> Generator[Result, None, None]:
    from concurrent.futures import BrokenExecutor

    def submit(item: Item) -> "Future[Any]":
        with _ctrl_c_held():
            return pool.submit(_call, item)

    try:
        yield from in_order(submit, items, 4 * jobs)
    except BrokenExecutor:
        raise OSError("a worker process was killed, perhaps for want of memory; fewer --jobs need less") from None
