"""A map of sources, sites and hazard."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter

from simcat.api.hazard import Hazard
from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.figures.style import GREY, SIMULATED, axes, legend, text, with_unit
from simcat.sources.fault import Fault
from simcat.sources.source import Points


def hazard_map(
    run: Hazard, measure: str | None = None, return_period: float | None = None, *, close: bool = False, ax: Any = None
) -> Any:
    """Sites coloured by the integral's motion, among the sources. With ``close``, the view holds only the sites."""
    ax, measure, model = axes(ax), run._measure(measure), run._model
    centre = float(sphere.coordinates(sphere.bounding_cap(model.sites.xyz)[0])[0])

    def east(lon: Array) -> Array:
        return np.asarray(centre + sphere.wrap(lon - centre))

    lon, lat = east(model.sites.lon), model.sites.lat
    geometries = dict.fromkeys(item.placement.geometry for s in model.sources for item in s.variants.items[:9])
    reach = [np.column_stack([lon, lat])]
    for is_fault, colour, label in ((False, GREY, "Source zone"), (True, SIMULATED, "Fault")):
        rings = [ring for shape in geometries if isinstance(shape, Fault) == is_fault for ring in shape.outline()]
        lines = [np.column_stack([np.unwrap(east(ring[:, 0]), period=360), ring[:, 1]]) for ring in rings]
        if lines:
            heavy = sum(map(len, lines)) > 5000
            ax.add_collection(
                LineCollection(lines, colors=colour, linewidths=0.7 + is_fault, label=label, rasterized=heavy, zorder=3)
            )
            reach += lines
    if points := [np.column_stack([east(shape.lon), shape.lat]) for shape in geometries if isinstance(shape, Points)]:
        reach.append(np.vstack(points))
        few = len(reach[-1]) < 50
        ax.plot(
            *reach[-1].T,
            "*" if few else ",",
            color=SIMULATED if few else GREY,
            ms=9,
            label="Point source",
            rasterized=not few,
        )

    view = reach[0] if close else np.vstack(reach)
    limit = np.ptp(reach[0], axis=0).max() + min(model.cutoff_km, 800) / sphere.KM_PER_DEGREE * np.array([1.5, 1])
    low = np.maximum(view.min(axis=0), reach[0].min(axis=0) - limit)
    high = np.minimum(view.max(axis=0), reach[0].max(axis=0) + limit)
    shrink = max(float(np.cos(np.radians((low[1] + high[1]) / 2))), 0.1)
    side = max(float(((high - low) * [shrink, 1]).max()), 0.1)
    half = np.maximum((high - low) * [shrink, 1], 0.6 * side) * 0.55 / [shrink, 1]
    middle = (low + high) / 2
    ax.set(
        xlim=(middle[0] - half[0], middle[0] + half[0]),
        ylim=(middle[1] - half[1], middle[1] + half[1]),
        aspect=1 / shrink,
    )
    ax.set(xlabel="Longitude (\u00b0E)", ylabel="Latitude (\u00b0N)")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{sphere.wrap(value):.6g}".replace("-", "\u2212")))
    ax.locator_params(nbins=5)
    _sites(ax, run, lon, lat, measure, return_period, side)
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=4, frameon=False)
    return ax


def _sites(ax: Any, run: Hazard, lon: Array, lat: Array, measure: str, period: float | None, side: float) -> None:
    spectra = run.spectra[run.spectra["measure"] == measure]
    if period is not None and period not in spectra["return_period"].to_numpy():
        raise InputError(
            f"no return period of {period:g} years here; the run has {sorted(set(spectra['return_period']))}"
        )
    period = period or spectra["return_period"].max()
    motion = spectra["analytic_motion"][spectra["return_period"] == period].to_numpy() if len(spectra) else lon * np.nan
    known = ~np.isnan(motion)
    if len(lon) <= 30:
        marks: dict[str, Any] = {"marker": "^", "s": 70, "edgecolors": "black", "linewidths": 0.6, "zorder": 4}
    else:  # squares that about fill the sites' own extent
        width = 250 * max(float(np.ptp(lat)), 0.02 * side) / side / np.sqrt(len(lon))
        marks = {
            "marker": "s",
            "s": float(np.clip(width, 0.8, 9)) ** 2,
            "linewidths": 0,
            "rasterized": True,
            "zorder": 2,
        }
    if known.any() and len(lon) > 1:
        # A colour scale stretched over a few parts in a thousand would show a pattern where there is none.
        least, most = motion[known].min(), motion[known].max()
        pad = max(0.0, 0.2 * most - (most - least)) / 2
        shown = ax.scatter(
            lon[known], lat[known], c=motion[known], cmap="viridis", vmin=least - pad, vmax=most + pad, **marks
        )
        ax.figure.colorbar(shown, ax=ax, shrink=0.8, label=f"{with_unit(measure)} at {period:,.10g} years")
        ax.plot([], [], marks["marker"], color="#21918c", label="Site")
        lon, lat, label = lon[~known], lat[~known], "Site, no value"
    else:
        label = "Site"
    if len(lon):
        ax.scatter(lon, lat, color="#bbbbbb", label=label, **marks)
    _name_sites(ax, run, side)


def _name_sites(ax: Any, run: Hazard, side: float) -> None:
    placed: list[tuple[float, float]] = []
    centre = float(np.mean(ax.get_xlim()))
    for name, lon, lat in run.sites[["name", "lon", "lat"]].to_numpy().tolist() if len(run.sites) <= 12 else []:
        lon = centre + sphere.wrap(lon - centre)
        if all(abs(lon - x) > 0.35 * side or abs(lat - y) > 0.05 * side for x, y in placed):
            box = {"facecolor": "white", "alpha": 0.75, "pad": 1, "linewidth": 0}
            offset = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center"}
            ax.annotate(text(name, 24), (lon, lat), fontsize="x-small", bbox=box, zorder=5, **offset)
            placed.append((lon, lat))
