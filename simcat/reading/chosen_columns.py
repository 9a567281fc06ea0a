"""Tables in which the user says which column is which, by heading or by number."""

import re
from collections.abc import Mapping, Sequence

from simcat.base.errors import InputError, suggest
from simcat.reading.files import File
from simcat.reading.table import Aliases, Table, squeeze
from simcat.reading.table_files import Layout, guess_separator, read_rows, read_table
from simcat.reading.text import decode, sniff

Chosen = Mapping[str, str]  # for some of a reader's columns, the heading or the number from 1
_NUMBER_OR_TIME = re.compile(r'[\s"]*[-+\d.,:/TZ ]*\d[-+\d.,:/TZ ]*([eEdD][-+]?\d+)?[\s"]*')
_LINES_SEARCHED = 200


def chosen_columns(given: Mapping[str, str | int] | None, columns: Aliases) -> Chosen:
    """A user's choices, whose keys must be among the reader's ``columns``."""
    chosen = {str(key).strip().lower(): str(value).strip() for key, value in (given or {}).items()}
    for key in chosen:
        if key not in columns:
            raise InputError(f"columns: unknown key {key!r}; {suggest(key, columns)}")
    return chosen


def with_choices(columns: Aliases, chosen: Chosen) -> Aliases:
    """A chosen heading is the only one for its column, and serves no other. "none" leaves a column unread."""
    taken = {squeeze(heading) for heading in chosen.values()}
    usual = {key: [alias for alias in aliases if alias not in taken] for key, aliases in columns.items()}
    return usual | {key: [] if _is_none(heading) else [squeeze(heading)] for key, heading in chosen.items()}


def _is_none(heading: str) -> bool:
    return heading.lower() == "none"


def with_chosen(required: Sequence[str], chosen: Chosen) -> list[str]:
    """The columns that a file must have."""
    return list(dict.fromkeys([*required, *(key for key, heading in chosen.items() if not _is_none(heading))]))


def read_chosen(file: File, columns: Aliases, required: Sequence[str], chosen: Chosen) -> Table:
    """Columns that are all chosen by number need no headings."""
    if sniff(file) == "table" and chosen and all(value.isdecimal() for value in chosen.values()):
        return _by_numbers(file, required, chosen)
    return read_table(file, with_choices(columns, chosen), with_chosen(required, chosen))


def _by_numbers(file: File, required: Sequence[str], numbers: Chosen) -> Table:
    """The rows start at the first line that has enough cells, of which several are numbers."""
    positions = {key: int(number[:6]) - 1 for key, number in numbers.items()}
    key_at = {position: key for key, position in positions.items()}
    if not set(required) <= set(numbers) or min(key_at) < 0 or len(key_at) < len(numbers):
        raise InputError(f"columns: number them from 1, each once, and include {' and '.join(required)}")
    lines = decode(file).split("\n")
    for index, line in enumerate(lines[:_LINES_SEARCHED]):
        separator = guess_separator(line)
        cells = line.split() if separator == " " else line.split(separator)
        if len(cells) > max(key_at) and len(list(filter(_NUMBER_OR_TIME.fullmatch, cells))) > 1:
            headings = [key_at.get(position, "") for position in range(len(cells))]
            may_run_on = separator == " "  # a remark at the end may hold blanks
            return read_rows(file.name, lines, Layout(index, headings, separator, may_run_on), positions)
    raise InputError(f"{file.name}: no row of numbers has {max(key_at) + 1} columns")
