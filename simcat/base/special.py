"""SciPy's special functions. Importing them takes a tenth of a second, so that waits until one is called."""

from collections.abc import Callable
from importlib import import_module

from simcat.base.arrays import Array


def _from_scipy(name: str) -> Callable[..., Array]:
    def call(*arguments: object, **options: object) -> Array:
        result: Array = getattr(import_module("scipy.special"), name)(*arguments, **options)
        return result

    return call


ndtr, ndtri, owens_t = map(_from_scipy, ("ndtr", "ndtri", "owens_t"))
gammainc, gammaincc, gammaincinv = map(_from_scipy, ("gammainc", "gammaincc", "gammaincinv"))
