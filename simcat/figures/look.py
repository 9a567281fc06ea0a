"""What tells one run's lines from another's on the same axes."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.colors import is_color_like

from simcat.base.errors import InputError, brief
from simcat.figures.style import SERIES, users_text

_MAIN_LINE = "simcat: a run's main line"
_LONGEST_LABEL = 80


@dataclass(frozen=True)
class Look:
    """A user's label and colour for all that one call draws. Without them, each line keeps its own."""

    label: str | None = None
    color: str | None = None

    @classmethod
    def on(cls, ax: Axes, label: str | None, color: str | None) -> "Look":
        """A run that is labelled takes the next colour unless it is given one."""
        if color is not None and not is_color_like(color):
            raise InputError(f'color = {brief(color)}: give one that Matplotlib knows, such as "red" or "#0072B2"')
        if color is None and label is not None:
            earlier_runs = sum(line.get_gid() == _MAIN_LINE for line in ax.lines)
            color = SERIES[earlier_runs % len(SERIES)]
        return cls(None if label is None else users_text(label, _LONGEST_LABEL), color)

    def main(self, label: str, color: str) -> dict[str, str]:
        """The keywords of the line that stands for the run."""
        return {"label": self.label or label, "color": self.color or color, "gid": _MAIN_LINE}

    def other(self, label: str, color: str, *, is_first: bool = False) -> dict[str, str]:
        """Those of any other line; or of one among equals, of which the first stands for the run."""
        keywords = {"label": label if self.label is None else f"{self.label}: {label}", "color": self.color or color}
        return keywords | {"gid": _MAIN_LINE} if is_first else keywords


OWN = Look()
