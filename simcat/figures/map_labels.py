"""Names and a scale bar on a map, placed so that none covers another."""

import itertools
import math
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.figures.style import GREY, users_text

# Lengths on the page are in points.
_FONT_SIZE = 7.5
_CHARACTER_WIDTH, _LINE_HEIGHT, _MARKER_RADIUS = 0.62 * _FONT_SIZE, 1.45 * _FONT_SIZE, 4.5
_GAPS = (6, 16, 28, 42, 58, 76, 96, 120, 150)  # between a place and its name; all but the first get a line
_DIRECTIONS = (90, 0, 180, 270, 45, 135, 315, 225, 20, 160, 340, 200, 70, 110, 250, 290)
_LONGEST_NAME = 28
_BAR_CORNER = (0.04, 0.04)  # as shares of the axes
_BAR_ROOM = Bbox.from_extents(0, 0, 0.38, 0.12)


class Label(NamedTuple):
    """A name for a place."""

    text: str
    lon: float
    lat: float
    is_a_site: bool  # and not a source


def draw_scale_bar(ax: Axes) -> None:
    """A round length of at most 30 % of the map's width, which is true at the middle latitude."""
    km_wide = np.ptp(ax.get_xlim()) * sphere.KM_PER_DEGREE * math.cos(math.radians(np.mean(ax.get_ylim())))
    power = 10 ** math.floor(math.log10(0.3 * km_wide))
    length_km = max(factor * power for factor in (1, 2, 5) if factor * power <= 0.3 * km_wide)
    left, bottom = _BAR_CORNER
    right = left + length_km / km_wide
    ax.plot([left, right], [bottom] * 2, "|-", color="black", ms=5, transform=ax.transAxes, zorder=6, gid="scale bar")
    ax.text(
        (left + right) / 2,
        bottom + 0.012,
        f"{length_km:,g} km",
        transform=ax.transAxes,
        ha="center",
        va="bottom",
        fontsize=_FONT_SIZE,
        bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.8, "linewidth": 0},
        zorder=6,
    )


def draw_labels(ax: Axes, labels: list[Label]) -> None:
    """Each takes the nearest free spot, in the order given. This is the last thing to draw, as it needs the layout."""
    if not labels:
        return
    figure = ax.figure.figure
    figure.draw_without_rendering()
    in_points = 72 / figure.dpi
    frame = Bbox(ax.bbox.get_points() * in_points)
    places = ax.transData.transform([(label.lon, label.lat) for label in labels]) * in_points
    taken = [Bbox(ax.transAxes.transform(_BAR_ROOM.get_points()) * in_points)]
    taken += [
        _box(place, [2 * _MARKER_RADIUS] * 2) for place, label in zip(places, labels, strict=True) if label.is_a_site
    ]
    for label, place in zip(labels, places, strict=True):
        text = users_text(label.text, _LONGEST_NAME)
        spots = [(gap, box) for gap, box in _spots(place, text) if _is_inside(box, frame)]
        if not spots:
            continue
        gap, box = next((spot for spot in spots if not spot[1].count_overlaps(taken)), spots[0])
        taken.append(box)
        ax.annotate(
            text,
            (label.lon, label.lat),
            xytext=tuple(box.get_points().mean(axis=0) - place),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            color="black" if label.is_a_site else "#7a3500",
            style="normal" if label.is_a_site else "italic",
            bbox={"facecolor": "white", "alpha": 0.75, "pad": 0.8, "linewidth": 0},
            arrowprops=None if gap == _GAPS[0] else {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0},
            zorder=5,
        ).set_in_layout(False)


def _spots(place: Array, text: str) -> Iterator[tuple[int, Bbox]]:
    """Where a name could stand, nearest first."""
    wide_characters = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    size = np.array([_CHARACTER_WIDTH * (len(text) + wide_characters) + 2, _LINE_HEIGHT])
    for gap, degrees in itertools.product(_GAPS, _DIRECTIONS):
        direction = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
        to_its_middle = direction / np.abs(direction).max() * size / 2
        yield gap, _box(place + gap * direction + to_its_middle, size)


def _box(middle: Array, size: Array | list[float]) -> Bbox:
    return Bbox([middle - np.divide(size, 2), middle + np.divide(size, 2)])


def _is_inside(box: Bbox, frame: Bbox) -> bool:
    return bool(frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1))
