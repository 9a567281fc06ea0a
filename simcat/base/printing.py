"""Numbers and tables as text, for the terminal and the report."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

MISSING = "-"
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_BYTE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")


def safe(text: str) -> str:
    """One line in which a user's control characters are shown, not obeyed."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def number(value: object) -> str:
    """A cell of a table: four significant digits, or a whole number from a thousand up."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and 1000 <= abs(value) < 1e13):
        return f"{value:,.0f}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def interval(low: float | None, high: float | None) -> str:
    """A confidence interval, either end of which is missing where the counts are too few to place it."""
    low_text, high_text = number(low), number(high)
    if low_text == high_text == MISSING:
        return MISSING
    if high_text == MISSING:
        return f"over {low_text}"
    if low_text == MISSING:
        return f"under {high_text}"
    return f"{low_text} to {high_text}"


def per_cent(share: float, decimals: int = 0) -> str:
    """A share as in "12.5 %". One that is too small for its decimals is not shown as nothing."""
    least = 10.0**-decimals
    return f"{max(100 * share, least) if share > 0 else 0:.{decimals}f} %"


def counted(count: float, noun: str) -> str:
    """A count with its noun, as in "1 site" or "1,024 sites"."""
    return f"1 {noun}" if count == 1 else f"{count:,.0f} {noun}s"


def some_of(names: Sequence[str], count: int | None = None) -> str:
    """The first few of ``count`` names, as in "a, b, c and 12 more"."""
    shown = names[:5]
    rest = (len(names) if count is None else count) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def in_bytes(count: float) -> str:
    """A size in its natural unit, as in "3.2 MB"."""
    power = min(int(math.log10(max(count, 1)) // 3), len(_BYTE_UNITS) - 1)
    return f"{count / 1000**power:.3g} {_BYTE_UNITS[power]}"


def duration(seconds: float) -> str:
    """A rough length of time in its natural unit."""
    if seconds < 90:
        return f"{seconds:.2g} s"
    if seconds < 5400:
        return f"{seconds / 60:.2g} min"
    return f"{seconds / 3600:,.1f} h"


def text_columns(rows: Sequence[Sequence[object]], width: int) -> list[bool]:
    """Which columns of a table hold only text, and so are set to the left."""
    return [all(isinstance(row[column], str) for row in rows) for column in range(width)]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, with text to the left and numbers to the right."""
    rows = list(rows)
    is_text = text_columns(rows, len(headings))
    cells = [[safe(number(value)) for value in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = [cell.ljust(widths[k]) if is_text[k] else cell.rjust(widths[k]) for k, cell in enumerate(row)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def headings_of(data: "DataFrame") -> list[str]:
    """A frame's column names as words, with their units."""
    headings = []
    for name in data.columns:
        with_unit = re.sub("_km$", " (km)", str(name)).replace("return_period", "return_period (years)")
        headings.append(with_unit.replace("_", " "))
    return headings


def rows_of(data: "DataFrame") -> list[list[object]]:
    """A frame's rows, with each value in its own Python type."""
    rows: list[list[object]] = data.astype(object).to_numpy().tolist()
    return rows
