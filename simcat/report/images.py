"""Figures as images within the page, in which no user's text can act."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence

from simcat.figures.style import gridded  # isort: skip  # first, since its room says what to do without Matplotlib

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simcat.base.display import escape
from simcat.report.html import tag

Panel = Callable[[Axes], None]
_HALF_PAGE_INCHES = 4.6
_LARGE_INCHES = 5.2  # the widest whose text can still be read on a phone


def figure(caption: str, *panels: Panel, height: float = 3.5) -> str:
    """Half a page wide: one panel, or a tall one above a short one. The height is in inches."""
    return _figure(caption, panels, _HALF_PAGE_INCHES, height)


def large_figure(caption: str, panel: Panel, height: float) -> str:
    """One that has a row to itself."""
    return _figure(caption, [panel], _LARGE_INCHES, height)


def map_figure(caption: str, panel: Panel) -> str:
    """A map has a shape of its own, and the margins that this leaves are cut off."""
    return _figure(caption, [panel], _LARGE_INCHES, 5.0, is_cropped=True)


def _figure(caption: str, panels: Sequence[Panel], width: float, height: float, *, is_cropped: bool = False) -> str:
    style = {"font.size": 9.5, "svg.fonttype": "none", "svg.hashsalt": "simcat", "text.usetex": False}
    with mpl.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser sets the text, in its own fonts
        canvas = Figure(figsize=(width, height), layout="constrained")
        axes = canvas.subplots(len(panels), squeeze=False, sharex=True, height_ratios=(2.4, 1)[: len(panels)])[:, 0]
        for draw, ax in zip(panels, axes, strict=True):
            draw(gridded(ax))
        for ax in axes[:-1]:
            ax.set_xlabel("")
        svg = io.BytesIO()
        canvas.savefig(
            svg,
            format="svg",
            dpi=200,
            bbox_inches="tight" if is_cropped else None,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
    image = f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}">'
    return f"<figure>{image}{tag('figcaption', caption)}</figure>"
