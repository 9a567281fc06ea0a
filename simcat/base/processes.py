"""Worker processes on this machine. They take half a second to start, and then never wait for each other's GIL."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from simcat.base.tuning import return_freed_memory, tune_process

if TYPE_CHECKING:
    from concurrent.futures import Future

Item = TypeVar("Item")
Result = TypeVar("Result")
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


def _start_worker(parent: int, pickled: bytes) -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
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


def on_processes(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Generator[Result, None, None]:
    """The function's result for each item, in order. When this ends, however it ends, no worker is left."""
    from joblib import wrap_non_picklable_objects
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    pickled = pickle.dumps(wrap_non_picklable_objects(function, keep_wrapper=False))
    return_freed_memory()
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(os.getpid(), pickled))
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            with _ctrl_c_held():
                pending.append(pool.submit(_call, item))
            if len(pending) > 3 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool:
        raise OSError("a worker process was killed, perhaps for want of memory; fewer --jobs need less") from None
    finally:
        for future in pending:
            future.cancel()
        pool.shutdown()
