"""Text catalogues without headings, whose layouts are known by sight."""

import re

from simcat.fitting.columns import COLUMNS
from simcat.reading.files import File
from simcat.reading.table import Table
from simcat.reading.table_files import Layout, guess_separator, read_rows
from simcat.reading.text import decode

_HMTK = ["id", "year", "decimal_year", "lon", "lat", "magnitude", "depth_km"]
_USGS = ["magnitude", "lon", "lat", "depth_km", "year", "month", "day", "hour", "minute", "second", "comment"]
_USGS_ROW = re.compile(r"\s*-?\d\.\d+(\s+-?\d+\.\d+){2}\s+-?[\d.]+\s+\d{3,4}(\s+\d\d?){4}\s+[\d.]+(\s.*)?")
_LINES_SEARCHED = 30


def known_layout(file: File) -> Table | None:
    """A text file of the USGS's national model, or one laid out as HMTK's test catalogue; None for any other."""
    lines = decode(file).split("\n")
    layout = _hmtk_layout(lines[:_LINES_SEARCHED]) or _usgs_layout(lines[:_LINES_SEARCHED])
    return None if layout is None else _read(file, lines, layout)


def _read(file: File, lines: list[str], layout: Layout) -> Table:
    positions = {heading: position for position, heading in enumerate(layout.headings) if heading in COLUMNS}
    return read_rows(file.name, lines, layout, positions)


def _hmtk_layout(lines: list[str]) -> Layout | None:
    """The first row of its width decides: it holds headings, or a year twice."""
    for index, line in enumerate(lines):
        separator = guess_separator(line)
        cells = [cell.strip(' "').replace(",", ".") for cell in line.rstrip(separator).split(separator)]
        if len(cells) == len(_HMTK) and separator != " ":
            try:
                year, decimal_year = float(cells[1]), float(cells[2])
            except ValueError:
                return None
            return Layout(index, _HMTK, separator) if 999 < year <= decimal_year < year + 1 else None
    return None


def _usgs_layout(lines: list[str]) -> Layout | None:
    first = next((index for index, line in enumerate(lines) if _USGS_ROW.fullmatch(line)), None)
    if first is None:
        return None
    line_above = next((line for line in reversed(lines[:first]) if line.strip()), "")
    has_headings = re.search(r"(?i)\b(lat|latitude)\b", line_above) and "format:" not in line_above.lower()
    if has_headings:
        return None
    # A damaged first row must not pass for a title.
    damaged = [index for index in range(first) if len(re.findall(r"\s-?[\d.]+(?=\s)", lines[index])) > 6]
    return Layout(min([first, *damaged]), _USGS, " ")
