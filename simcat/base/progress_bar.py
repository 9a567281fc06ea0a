"""Showing the progress of long work."""

import shutil
import sys
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import TYPE_CHECKING, NoReturn, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

Result = TypeVar("Result")
_WIDEST = 100  # characters
_IN_A_LOG_S = 30  # between lines, where standard error is a log


def with_progress(
    results: Iterable[Result], total: int, label: str, unit: str = "part", *, is_long: bool = False
) -> Iterator[Result]:
    """Pass results on, with a bar on standard error once they have taken a second. Short runs never import it.

    Work that ``is_long`` has its bar from the start.
    """
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules  # a terminal or a notebook
    show_from = monotonic() + (1 if is_watched else _IN_A_LOG_S)
    bar = _bar(total, 0, label, unit, 0.2) if is_long and is_watched else None
    try:
        for done, result in enumerate(results, 1):
            if bar is not None:
                bar.update()
            elif monotonic() > show_from and done < total:
                bar = _bar(total, done, label, unit, 0.2 if is_watched else _IN_A_LOG_S)
            yield result
    finally:
        if bar is not None:
            bar.close()


def _bar(total: int, done: int, label: str, unit: str, interval_s: float) -> "tqdm[NoReturn]":
    """It is given its size, since it would show nothing on a terminal that reports none."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would keep this process from being forked
    columns = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    return tqdm(
        total=total, initial=done, desc=label, unit=unit, leave=False, mininterval=interval_s, ncols=columns, nrows=24
    )
