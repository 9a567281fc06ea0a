"""Text for the terminal."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def safe(text: str) -> str:
    """One line in which a user's control characters are shown, not obeyed."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def number(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and 1000 <= abs(value) < 1e13):
        return f"{value:,.0f}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def interval(low: float | None, high: float | None) -> str:
    """An end is missing where the counts are too few to place it."""
    ends = number(low), number(high)
    if ends[1] == "-":
        return "-" if ends[0] == "-" else f"over {ends[0]}"
    return f"under {ends[1]}" if ends[0] == "-" else " to ".join(ends)


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text to the left and numbers to the right."""
    rows = list(rows)
    left = [all(isinstance(row[k], str) for row in rows) for k in range(len(headings))]
    cells = [[safe(number(value)) for value in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(cell.ljust(n) if text else cell.rjust(n) for cell, n, text in zip(row, widths, left, strict=True))
        for row in cells
    ]
    return "\n".join(line.rstrip() for line in lines)


def headings_of(data: Any) -> list[str]:
    """A frame's column names as words, with their units."""
    names = [
        re.sub("_km$", " (km)", str(name)).replace("return_period", "return_period (years)") for name in data.columns
    ]
    return [name.replace("_", " ") for name in names]


def frame(data: Any) -> str:
    return table(headings_of(data), data.astype(object).to_numpy().tolist())


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
