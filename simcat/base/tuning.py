"""Settings that belong to a whole process, and so to the command line and its workers, not to the library."""

import gc
import importlib.util
import os
import sys

# The numbers of glibc's mallopt parameters.
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


def tune_process() -> None:
    """Set the threads, the garbage collector and the allocator for large arrays. It must come before NumPy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # simcat brings its own threads
    os.environ.setdefault("NUMBA_DISABLE_JIT", "1")  # hazardlib would compile for minutes what simcat never calls
    gc.set_threshold(400_000)  # importing makes over 100,000 objects and no garbage
    if sys.platform == "linux":
        import ctypes

        # glibc gives each freed megabyte array back to the kernel, and faulting it in again costs a fifth of a run.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_TRIM_THRESHOLD, 2**28)
            mallopt(_TOP_PAD, 2**26)
            mallopt(_MMAP_THRESHOLD, 2**25)
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def return_freed_memory() -> None:
    """What the allocator has kept for use again, where the next step of a run would have no use for it."""
    if sys.platform == "linux":
        import ctypes

        if malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            malloc_trim(0)


def defer_unused_numpy() -> None:
    """SciPy imports every part of NumPy. Two that nothing here uses take a twentieth of a second, so let them wait."""
    import numpy as np

    for part in ("f2py", "testing"):
        name = f"numpy.{part}"
        spec = None if name in sys.modules else importlib.util.find_spec(name)
        if spec is not None and spec.loader is not None:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, part, module)
