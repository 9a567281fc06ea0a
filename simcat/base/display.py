"""Results that print as text in a terminal, and display as tables in a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from simcat.base import printing

if TYPE_CHECKING:
    from pandas import DataFrame


class Table(NamedTuple):
    """Its cells are text or numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]

    @classmethod
    def of(cls, data: "DataFrame") -> "Table":
        return cls(printing.headings_of(data), printing.rows_of(data))


Paragraph: TypeAlias = str | list[str]  # a sentence, or several that are printed on lines of their own
Block: TypeAlias = Paragraph | Table


class Displayed(ABC):
    """A result that describes itself in paragraphs and tables."""

    @abstractmethod
    def _blocks(self) -> Iterable[Block]: ...

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


def escape(text: object) -> str:
    """Text that a browser will show and not obey."""
    return html.escape(printing.safe(str(text)))


def as_text(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            parts.append(printing.table(block.headings, block.rows))
        else:
            parts.append("\n".join(map(printing.safe, _lines(block))))
    return "\n\n".join(parts)


def as_html(blocks: Iterable[Block]) -> str:
    # Without these classes, a notebook would typeset whatever stands between two dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_element, blocks))}</div>'


def _lines(paragraph: Paragraph) -> list[str]:
    return [paragraph] if isinstance(paragraph, str) else paragraph


def _element(block: Block) -> str:
    if not isinstance(block, Table):
        return f"<p>{'<br>'.join(map(escape, _lines(block)))}</p>"
    is_text = printing.text_columns(block.rows, len(block.headings))

    def row(cell: str, values: Sequence[object]) -> str:
        cells = []
        for value, to_the_left in zip(values, is_text, strict=True):
            side = "left" if to_the_left else "right"
            cells.append(f'<{cell} style="text-align: {side}">{escape(printing.number(value))}</{cell}>')
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row("td", values) for values in block.rows)
    return f"<table><thead>{row('th', block.headings)}</thead><tbody>{body}</tbody></table>"
