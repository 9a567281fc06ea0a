"""Building blocks of the page. Every piece of text goes through ``escape``; figures are images, so none can act."""

import base64
import html
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from simcat.base.printing import headings_of, number, safe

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
    return html.escape(safe(str(text)))


def tag(name: str, text: object, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def items(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(tag("li", line) for line in lines) + "</ul>"


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    rows = list(rows)
    kinds = ["text" * all(isinstance(row[k], str) for row in rows) for k in range(len(headings))]

    def line(cell: str, values: Iterable[Any]) -> str:
        texts = zip(map(number, values), kinds, strict=True)
        cells = (tag(cell, text, (kind + " short" * (cell == "td" and len(text) < 22)).strip()) for text, kind in texts)
        return f"<tr>{''.join(cells)}</tr>"

    head = line("th", (heading[:1].upper() + heading[1:] for heading in headings))
    body = "".join(line("td", row) for row in rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def frame(data: Any) -> str:
    return table(headings_of(data), data.astype(object).to_numpy().tolist())


def figure(caption: str, *panels: Callable[..., Any], height: float = 3.5, wide: bool = False) -> str:
    """One panel, or a tall one above a short one. Each is a function that takes ``ax``."""
    style: Any = {"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "simcat", "text.usetex": False}
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser sets the text, in its own fonts
        canvas = Figure(figsize=(9.4 if wide else 4.7, height), layout="constrained")
        axes = canvas.subplots(len(panels), squeeze=False, sharex=True, height_ratios=(2.4, 1)[: len(panels)])[:, 0]
        for draw, ax in zip(panels, axes, strict=True):
            draw(ax=ax)
        for ax in axes[:-1]:
            ax.set_xlabel("")
        image = io.BytesIO()
        canvas.savefig(
            image, format="svg", dpi=170, metadata={"Date": None, "Creator": None, "Format": None, "Type": None}
        )
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    kind = ' class="wide"' * wide
    return f'<figure{kind}><img alt="{escape(caption)}" src="{source}">{tag("figcaption", caption)}</figure>'


def grid(figures: Iterable[str]) -> str:
    return f'<div class="figures">{"".join(figures)}</div>'


def document(title: str, body: Iterable[str]) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
    head += '<meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"{tag('title', title)}<style>{STYLE}</style>"
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(body) + "\n</body></html>\n"
