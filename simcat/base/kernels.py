"""Calling the loops of kernels.c, which is compiled when simcat is installed if the machine has a C compiler."""

import ctypes
import os
from functools import cache
from pathlib import Path

import numpy as np

from simcat.base.arrays import Array

_LIBRARY = Path(__file__).with_name("kernels.c.so")


@cache
def _library() -> ctypes.CDLL | None:
    if os.environ.get("SIMCAT_NO_KERNELS"):
        return None
    try:
        return ctypes.CDLL(str(_LIBRARY))
    except OSError:  # it was not compiled, or was for another kind of machine
        return None


def are_compiled() -> bool:
    return _library() is not None


def call(name: str, *arguments: Array | int | float | ctypes.Structure) -> None:
    """An int is passed as an int64_t, a float as a double, and the rest by address. The caller sees to their types."""
    library = _library()
    assert library is not None
    getattr(library, name)(*map(_as_c, arguments))


def _as_c(argument: Array | int | float | ctypes.Structure) -> object:
    if isinstance(argument, np.ndarray):
        assert argument.flags.c_contiguous
        return ctypes.c_void_p(argument.ctypes.data)
    if isinstance(argument, ctypes.Structure):
        return ctypes.byref(argument)
    return ctypes.c_double(argument) if isinstance(argument, float) else ctypes.c_int64(argument)
