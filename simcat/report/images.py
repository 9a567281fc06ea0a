"""Figures as images within the page, in which no user's text can act."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable

from simcat.figures.style import gridded  # isort: skip  # first, since its room says what to do without Matplotlib

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simcat.report.html import escape, tag

Panel = Callable[[Axes], None]
_WIDTH_INCHES = 4.7  # half of the page


def figure(caption: str, *panels: Panel, height: float = 3.5, wide: bool = False) -> str:
    """One panel, or a tall one above a short one. The height is in inches."""
    style = {"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "simcat", "text.usetex": False}
    with mpl.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser sets the text, in its own fonts
        canvas = Figure(figsize=(2 * _WIDTH_INCHES if wide else _WIDTH_INCHES, height), layout="constrained")
        axes = canvas.subplots(len(panels), squeeze=False, sharex=True, height_ratios=(2.4, 1)[: len(panels)])[:, 0]
        for draw, ax in zip(panels, axes, strict=True):
            draw(gridded(ax))
        for ax in axes[:-1]:
            ax.set_xlabel("")
        svg = io.BytesIO()
        canvas.savefig(svg, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    image = f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}">'
    opening = '<figure class="wide">' if wide else "<figure>"
    return f"{opening}{image}{tag('figcaption', caption)}</figure>"


def side_by_side(figures: Iterable[str]) -> str:
    """Two to a row, on a screen that has the room."""
    return f'<div class="figures">{"".join(figures)}</div>'
