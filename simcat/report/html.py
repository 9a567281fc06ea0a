"""Building blocks of the page. Every piece of text goes through ``escape``."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd

from simcat.base.printing import headings_of, number, rows_of, safe, text_columns
from simcat.eventset.ownership import REPORT_MARK

_LONGEST_UNBROKEN = 21  # characters in a cell
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 960px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: .2em }
h2 { font-size: 1.2em; border-bottom: 1px solid #ccc; margin-top: 1.8em; break-after: avoid }
.verdict { padding: .6em 1em; border-left: 6px solid #666; background: #f3f3f3 }
.passed { border-color: #009e73; background: #e8f6f1 }
.failed { border-color: #c0392b; background: #fbeae8; font-weight: bold }
table { border-collapse: collapse; margin: .8em 0; font-variant-numeric: tabular-nums; font-size: .92em }
th, td { padding: .22em .6em; border-bottom: 1px solid #e2e2e2; text-align: right; overflow-wrap: normal }
th { border-bottom: 1px solid #666; vertical-align: bottom }
.text { text-align: left }
.short { white-space: nowrap }
.scroll { overflow-x: auto }
.figures { display: grid; grid-template-columns: 1fr 1fr; gap: .8em 1.5em }
figure { margin: .5em 0; break-inside: avoid }
figure.wide { grid-column: 1 / -1 }
img { width: 100%; height: auto }
figcaption, .note { color: #555; font-size: .88em }
pre { background: #f6f6f6; padding: .8em; white-space: pre-wrap; font-size: .78em }
tr { break-inside: avoid }
@media screen and (max-width: 640px) { .figures { display: block } }
@media print { body { margin: 0; max-width: none; font-size: 10pt } .scroll { overflow: visible } }
"""


def escape(text: object) -> str:
    """Text that a browser will show and not obey."""
    return html.escape(safe(str(text)))


def tag(name: str, text: object, classes: str = "") -> str:
    """An element that holds only text."""
    attribute = f' class="{classes}"' if classes else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def note(text: str) -> str:
    """A paragraph in small print."""
    return tag("p", text, "note")


def items(lines: Iterable[str]) -> str:
    """A list with bullets."""
    return "<ul>" + "".join(tag("li", line) for line in lines) + "</ul>"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text to the left and numbers to the right."""
    rows = list(rows)
    is_text = text_columns(rows, len(headings))

    def line(cell: str, values: Iterable[object]) -> str:
        cells = []
        for column, text in enumerate(map(number, values)):
            classes = ["text"] if is_text[column] else []
            if cell == "td" and len(text) <= _LONGEST_UNBROKEN:
                classes.append("short")
            cells.append(tag(cell, text, " ".join(classes)))
        return f"<tr>{''.join(cells)}</tr>"

    head = line("th", (heading[:1].upper() + heading[1:] for heading in headings))
    body = "".join(line("td", row) for row in rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def frame(data: pd.DataFrame) -> str:
    """A data frame as a ``table``."""
    return table(headings_of(data), rows_of(data))


def document(title: str, body: Iterable[str]) -> str:
    """The whole page, which may load nothing from anywhere."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
    head += '<meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"{tag('title', title)}<style>{STYLE}</style>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{REPORT_MARK}{head}</head><body>\n'
        + "\n".join(body)
        + "\n</body></html>\n"
    )
