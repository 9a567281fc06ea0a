"""Catalogues in layouts of their own: the ISC's CSV and the Global CMT project's ndk."""

import math
import re

from simcat.base.errors import InputError, Problems
from simcat.fitting.columns import COLUMNS
from simcat.reading.chosen_columns import Chosen, with_choices
from simcat.reading.files import File
from simcat.reading.raw import RawTable
from simcat.reading.table import Table, from_records, match_headings, require_columns
from simcat.reading.table_files import Layout, read_rows

_ISC_HEADINGS = re.compile(r"\s*EVENTID\s*,.*AUTHOR\s*,.*,\s*AUTHOR\s*,\s*TYPE\s*,\s*MAG\s*")
_NDK_LINES = 5  # for each event
# A line by which a format that simcat does not read can be told.
_NOT_READ = {
    "an ISF (IMS1.0) bulletin": re.compile(r"DATA_TYPE (BULLETIN|EVENT) +(IMS|ISF|GSE).*"),
    "a Nordic (SEISAN) file": re.compile(r" STAT (SP IPHASW|COM NTLO).*| ACTION:.{71}I"),
}


def read_bulletin(file: File, lines: list[str], chosen: Chosen) -> Table | None:
    """None for a file in neither layout."""
    head = lines[:200]
    for name, pattern in _NOT_READ.items():
        if any(map(pattern.fullmatch, head)):
            raise InputError(f"{file.name}: this is {name}, which simcat does not read; export it as QuakeML or CSV")
    for index, line in enumerate(head):
        if _ISC_HEADINGS.fullmatch(line):
            return _read_isc(file, lines, index, chosen)
    if any(line.startswith("CENTROID:") for line in head[:10]):
        return _read_ndk(file, lines)
    return None


def _read_isc(file: File, lines: list[str], heading_line: int, chosen: Chosen) -> Table:
    """A row has as many magnitudes as agencies gave, and the first is read. The rows end at a line that says STOP."""
    headings = [cell.strip() for cell in lines[heading_line].split(",")]
    headings[-3:-1] = "MAG_AUTHOR", "MAG_TYPE"
    if all(value.isdecimal() for value in chosen.values()):
        chosen = {key: dict(enumerate(headings, 1)).get(int(number[:6]), number) for key, number in chosen.items()}
    positions = match_headings(file.name, headings, with_choices(COLUMNS, chosen))
    require_columns(file.name, headings, positions, ["magnitude"])
    end = next((index for index, line in enumerate(lines) if line.strip() == "STOP"), len(lines))
    return read_rows(file.name, lines[:end], Layout(heading_line + 1, headings, ",", may_run_on=True), positions)


def _read_ndk(file: File, lines: list[str]) -> Table:
    filled = [line for line in lines if line.strip()]
    problems, records = Problems(), []
    for first in range(0, len(filled), _NDK_LINES):
        try:
            records.append(_ndk_event(*filled[first : first + _NDK_LINES]))
        except (TypeError, ValueError, IndexError):
            problems.add(f"{file.name}, event {first // _NDK_LINES + 1}: these are not the five lines of an ndk event")
    problems.raise_first_few(file.name, "event")
    return from_records(file.name, records, COLUMNS, "event")


def _ndk_event(hypocentre: str, _name: str, centroid: str, tensor: str, axes: str) -> RawTable:
    """The place is the centroid's, and Mw is from the scalar moment in dyne cm, as the project defines it."""
    if not centroid.startswith("CENTROID:"):
        raise ValueError
    log_moment = int(tensor[:2]) + math.log10(float(axes[49:56]))
    return {
        "time": hypocentre[5:26],
        "lat": float(centroid[22:29]),
        "lon": float(centroid[34:42]),
        "depth": float(centroid[47:53]),
        "mw": 2 / 3 * (log_moment - 16.1),
    }
