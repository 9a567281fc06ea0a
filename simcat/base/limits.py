"""Limits of size. Each is far above real use; past one, simcat refuses at once."""

from simcat.base.errors import InputError

FILE_BYTES = 1_000_000_000
SITES = 5_000_000
VERTICES = 200_000
MEASURES = 100
LEVELS = 1000
CURVE_CELLS = 500_000_000
MAGNITUDE_BINS = 50_000_000
NESTING = 40
VARIANTS = 50_000
REALIZATIONS = 1_000_000
YEARS = 10**13
EVENTS = 10**11
PARTS = 5_000_000


def within(count: float, limit: float, what: str, remedy: str) -> None:
    """Refuse a count of ``what`` that is over its limit, and tell the user the ``remedy``."""
    if not count <= limit:
        amount = f"{count:,.0f}" if count < 1e15 else f"{count:.3g}"
        raise InputError(f"{amount} {what} is over the limit of {limit:,}; {remedy}")
