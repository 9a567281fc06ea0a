"""A map of sources, sites and hazard."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.printing import number
from simcat.eventset.stored_run import StoredRun
from simcat.figures.style import GREY, SIMULATED, legend, plain_log, users_text, with_unit
from simcat.losses.files import LossFiles
from simcat.model.hazard_model import HazardModel

FEW_SITES = 30  # that are drawn as triangles; more are squares that fill the map
_NAMED_SITES = 12
_VARIANTS_DRAWN = 9  # of each source


def hazard_map(ax: Axes, run: StoredRun, measure: str, return_period: float | None, *, close: bool) -> None:
    """Sites coloured by the integral's motion, among the sources. With ``close``, the view holds only the sites."""
    model = run.model
    middle_lon = float(sphere.coordinates(sphere.bounding_cap(model.sites.xyz).centre)[0])
    sites = _about(middle_lon, np.column_stack([model.sites.lon, model.sites.lat]))
    of_sources = _draw_sources(ax, model, middle_lon)
    side = _set_view(ax, sites, sites if close else np.vstack([sites, *of_sources]), model.max_distance_km)
    _draw_sites(ax, sites, *_motions(run, measure, return_period), side)
    if len(sites) <= _NAMED_SITES:
        _name_sites(ax, model.sites.names, sites, side)
    _legend_below(ax)


def loss_map(ax: Axes, run: StoredRun, losses: LossFiles) -> None:
    """The sites that have assets, coloured by their average annual loss: the integral's, where it is known."""
    table = losses.table("site_losses").to_pandas()
    column = "average_annual_loss" if losses.passed is None else "analytic_average_annual_loss"
    table = table.sort_values(column)  # so that the costliest are on top
    places, loss = table[["lon", "lat"]].to_numpy(), table[column].to_numpy()
    middle_lon = float(sphere.coordinates(sphere.bounding_cap(sphere.vectors(*places.T)).centre)[0])
    sites = _about(middle_lon, places)
    _draw_sources(ax, run.model, middle_lon)
    _set_view(ax, sites, sites, run.model.max_distance_km)
    marks: dict[str, Any] = {"s": np.clip(4000 / len(sites), 2, 50), "linewidths": 0, "rasterized": True, "zorder": 4}
    if not loss.all():
        ax.scatter(*sites[loss == 0].T, color="#bbbbbb", label="No loss", **marks)
    if loss.any():
        scale = LogNorm(min(max(loss[loss > 0].min(), loss.max() / 1e4), loss.max() / 2), loss.max())
        lon, lat = sites[loss > 0].T
        coloured = ax.scatter(lon, lat, c=loss[loss > 0], cmap="viridis", norm=scale, **marks)
        bar = ax.figure.colorbar(coloured, ax=ax, shrink=0.8, label="Average annual loss")
        plain_log(bar.ax.yaxis)
        bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda amount, _: number(float(amount))))
        ax.plot([], [], "o", color="#21918c", label="Site with assets")
    _legend_below(ax)


def _legend_below(ax: Axes) -> None:
    under_the_label = offset_copy(ax.transAxes, cast(Figure, ax.figure), y=-30, units="points")
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=under_the_label, ncols=4, frameon=False)


def _about(middle_lon: float, places: Array) -> Array:
    """Rows of [lon, lat], with the longitudes within 180 degrees of the middle of the map."""
    return np.column_stack([middle_lon + sphere.wrap(places[:, 0] - middle_lon), places[:, 1]])


def _draw_sources(ax: Axes, model: HazardModel, middle_lon: float) -> list[Array]:
    """Returns every place that was drawn."""
    variants = [variant for source in model.sources for variant in source.variants.items[:_VARIANTS_DRAWN]]
    outlines = [geometry.outline() for geometry in dict.fromkeys(variant.geometry for variant in variants)]
    zones = [_about(middle_lon, ring) for outline in outlines for ring in outline.zone_edges]
    faults = [_about(middle_lon, ring) for outline in outlines for ring in outline.fault_edges]
    epicentres = [_about(middle_lon, places) for outline in outlines for places in outline.epicentres]
    for rings, colour, width, label in ((zones, GREY, 0.7, "Source zone"), (faults, SIMULATED, 1.7, "Fault")):
        for ring in rings:
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        if rings:
            is_heavy = sum(map(len, rings)) > 5000
            ax.add_collection(
                LineCollection(rings, colors=colour, linewidths=width, label=label, rasterized=is_heavy, zorder=3)
            )
    if epicentres:
        lon, lat = np.vstack(epicentres).T
        are_few = len(lon) < 50
        marker, colour = ("*", SIMULATED) if are_few else (",", GREY)
        ax.plot(lon, lat, marker, color=colour, ms=9, label="Point source", rasterized=not are_few)
    return zones + faults + epicentres


def _set_view(ax: Axes, sites: Array, wanted: Array, max_distance_km: float) -> float:
    """Show the wanted places, but none far from the sites. Returns the view's longer side, in degrees of latitude."""
    reach = np.ptp(sites, axis=0).max() + min(max_distance_km, 800) / sphere.KM_PER_DEGREE * np.array([1.5, 1])
    low = np.maximum(wanted.min(axis=0), sites.min(axis=0) - reach)
    high = np.minimum(wanted.max(axis=0), sites.max(axis=0) + reach)
    middle = (low + high) / 2
    degree_lengths = np.array([max(float(np.cos(np.radians(middle[1]))), 0.1), 1])
    sides = (high - low) * degree_lengths
    longer_side = max(float(sides.max()), 0.1)
    half = np.maximum(sides, 0.6 * longer_side) * 0.55 / degree_lengths
    (west, south), (east, north) = middle - half, middle + half
    ax.set(xlim=(west, east), ylim=(south, north), aspect=1 / degree_lengths[0])
    ax.set(xlabel="Longitude (\u00b0E)", ylabel="Latitude (\u00b0N)")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: f"{sphere.wrap(lon):.6g}".replace("-", "\u2212")))
    ax.locator_params(nbins=5)
    return longer_side


def _motions(run: StoredRun, measure: str, period: float | None) -> tuple[Array, str]:
    """The integral's motion at each site, by default at the longest return period, and what to call it."""
    spectra = run.frame("spectra")
    spectra = spectra[spectra["measure"] == measure]
    periods = sorted(set(spectra["return_period"]))
    if period is not None and period not in periods:
        raise InputError(f"no return period of {period:g} years here; the run has {periods}")
    if not periods:
        return np.full(run.summary.sites, np.nan), ""
    period = period or periods[-1]
    motions = spectra["analytic_motion"][spectra["return_period"] == period].to_numpy()
    return motions, f"{with_unit(measure)} at {period:,.10g} years"


def _draw_sites(ax: Axes, sites: Array, motion: Array, motion_label: str, side: float) -> None:
    marks: dict[str, Any] = {"marker": "^", "s": 70, "edgecolors": "black", "linewidths": 0.6, "zorder": 4}
    if len(sites) > FEW_SITES:  # squares that about fill the sites' own extent
        width = 250 * max(float(np.ptp(sites[:, 1])), 0.02 * side) / side / np.sqrt(len(sites))
        marks = {
            "marker": "s",
            "s": float(np.clip(width, 0.8, 9)) ** 2,
            "linewidths": 0,
            "rasterized": True,
            "zorder": 2,
        }
    has_value, uncoloured, label = ~np.isnan(motion), sites, "Site"
    if has_value.any() and len(sites) > 1:
        # A colour scale stretched over a few parts in a thousand would show a pattern where there is none.
        least, most = motion[has_value].min(), motion[has_value].max()
        pad = max(0.0, 0.2 * most - (most - least)) / 2
        lon, lat = sites[has_value].T
        coloured = ax.scatter(lon, lat, c=motion[has_value], cmap="viridis", vmin=least - pad, vmax=most + pad, **marks)
        ax.figure.colorbar(coloured, ax=ax, shrink=0.8, label=motion_label)
        ax.plot([], [], marks["marker"], color="#21918c", label="Site")
        uncoloured, label = sites[~has_value], "Site, no value"
    if len(uncoloured):
        ax.scatter(uncoloured[:, 0], uncoloured[:, 1], color="#bbbbbb", label=label, **marks)


def _name_sites(ax: Axes, names: list[str], sites: Array, side: float) -> None:
    """A name that would cover an earlier one is left out."""
    named: list[tuple[float, float]] = []
    for name, (lon, lat) in zip(names, sites.tolist(), strict=True):
        if all(abs(lon - x) > 0.35 * side or abs(lat - y) > 0.05 * side for x, y in named):
            ax.annotate(
                users_text(name, 24),
                (lon, lat),
                xytext=(0, 8),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
                bbox={"facecolor": "white", "alpha": 0.75, "pad": 1, "linewidth": 0},
                zorder=5,
            )
            named.append((lon, lat))
