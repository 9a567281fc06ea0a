"""Building blocks of the page. Every piece of text goes through ``escape``."""

import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files

from simcat.base.display import escape
from simcat.base.printing import number, text_columns
from simcat.eventset.ownership import REPORT_MARK

# Widths in characters.
_LONGEST_UNBROKEN = 23  # of a cell
_NARROW_SCREEN = 47
_BETWEEN_COLUMNS = 1.3


def tag(name: str, text: object, classes: str = "") -> str:
    """An element that holds only text."""
    attribute = f' class="{classes}"' if classes else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def paragraph(*sentences: str) -> str:
    return tag("p", " ".join(filter(None, sentences)))


def note(text: str) -> str:
    """A paragraph in small print."""
    return tag("p", text, "note")


def link(anchor: str, text: str) -> str:
    """To a place in the page."""
    return f'<a href="#{anchor}">{escape(text)}</a>'


def items(lines: Iterable[str]) -> str:
    """A list with bullets."""
    return "<ul>" + "".join(tag("li", line) for line in lines) + "</ul>"


def facts(values: Mapping[str, str]) -> str:
    """Names beside their values."""
    return "<dl>" + "".join(tag("dt", name) + tag("dd", value) for name, value in values.items()) + "</dl>"


def side_by_side(pieces: Iterable[str]) -> str:
    """Two to a row, on a screen that has the room."""
    return f'<div class="pair">{"".join(pieces)}</div>'


def table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text to the left and numbers to the right."""
    rows = list(rows)
    headings = [heading[:1].upper() + heading[1:] for heading in headings]
    sides = ["text" if is_text else "" for is_text in text_columns(rows, len(headings))]
    cells = [[number(value) for value in row] for row in rows]
    head = "".join(map(_heading, headings, sides))
    body = "".join(f"<tr>{''.join(map(_cell, row, headings, sides))}</tr>" for row in cells)
    opening = '<table class="broad">' if _least_width(headings, cells) > _NARROW_SCREEN else "<table>"
    return f"{opening}{tag('caption', caption)}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _heading(text: str, side: str) -> str:
    """A return period that follows its probability goes on a line of its own."""
    return re.sub(r" (\(\d[^()]* years?\))", r" <br>\1", tag("th", text, side))


def _cell(text: str, heading: str, side: str) -> str:
    classes = f"{side} short" if len(text) <= _LONGEST_UNBROKEN else side
    return f'<td class="{classes.strip()}" data-heading="{escape(heading)}">{escape(text)}</td>'


def _least_width(headings: Sequence[str], cells: list[list[str]]) -> float:
    """With the headings and the long cells broken between their words."""
    width = 0.0
    for heading, *column in zip(headings, *cells, strict=True):
        longest_word = max(map(len, heading.split()), default=0)
        longest_cell = max((min(len(text), _LONGEST_UNBROKEN) for text in column), default=0)
        width += max(1.15 * longest_word, longest_cell) + _BETWEEN_COLUMNS  # a heading is bold
    return width


def document(title: str, body: Iterable[str]) -> str:
    """The whole page, which may load nothing from anywhere."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    style = files("simcat.report").joinpath("style.css").read_text(encoding="utf-8")
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
    head += '<meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{escape(title)}</title><style>{style}</style>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{REPORT_MARK}{head}</head><body>\n'
        + "\n".join(body)
        + "\n</body></html>\n"
    )
