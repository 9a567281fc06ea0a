"""Maps of sources, sites, hazard and losses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.printing import number
from simcat.base.probabilities import as_probability
from simcat.eventset.stored_run import StoredRun
from simcat.figures.geography import draw_geography
from simcat.figures.map_labels import Label, draw_labels, draw_scale_bar
from simcat.figures.style import SIMULATED, legend_below, plain_log, with_unit
from simcat.losses.files import LossFiles
from simcat.model.hazard_model import HazardModel

MOST_NAMED_SITES = 40  # that are drawn as triangles with their names; more are squares that fill the map
MOST_NAMED_SOURCES = 10
_VARIANTS_DRAWN = 9  # of each source
_ZONE = "#a8702a"
_COLOUR_BAR = (1.04, 0.0, 0.04, 1.0)  # left, bottom, width and height, as shares of the map


class _View(NamedTuple):
    """The sites as rows of [lon, lat], with the longitudes continuous about that of the middle of the map."""

    middle_lon: float
    sites: Array

    @classmethod
    def of(cls, lon: Array, lat: Array) -> "_View":
        middle_lon = float(sphere.coordinates(sphere.bounding_cap(sphere.vectors(lon, lat)).centre)[0])
        return cls(middle_lon, _about(middle_lon, np.column_stack([lon, lat])))


def named_sites(model: HazardModel, studied: int | None) -> list[int]:
    """Those whose names a map shows: all if they are few, or else all that the user named if those are few."""
    names = model.sites.names
    if len(names) <= MOST_NAMED_SITES:
        return list(range(len(names)))
    by_the_user = [site for site, name in enumerate(names) if name != f"site-{site}"]
    if len(by_the_user) > MOST_NAMED_SITES:  # such as a portfolio's locations, among which a few may be singled out
        singled_out = [origin.first_site for origin in model.sites.origins if origin.place and not origin.row_numbers]
        by_the_user = singled_out if len(singled_out) <= MOST_NAMED_SITES else []
    return list(dict.fromkeys([*([] if studied is None else [studied]), *by_the_user]))


def source_map(ax: Axes, model: HazardModel, studied: int | None, sources_to_name: Sequence[str]) -> None:
    """The sources about the sites."""
    view = _View.of(model.sites.lon, model.sites.lat)
    places_of = _draw_sources(ax, model, view.middle_lon)
    side = _set_view(ax, view.sites, np.vstack([view.sites, *places_of.values()]), model.max_distance_km)
    colour = "#222222" if len(view.sites) <= MOST_NAMED_SITES else "#7f9fb5"
    ax.scatter(*view.sites.T, color=colour, label="Site", **_marks(view.sites, side))
    if len(view.sites) > MOST_NAMED_SITES and (named := named_sites(model, studied)):
        ax.scatter(*view.sites[named].T, color="#222222", label="Named site", **_marks(view.sites[named], side))
    _finish(ax, _site_labels(model, view, studied) + _source_labels(ax, places_of, sources_to_name))


def hazard_map(
    ax: Axes, run: StoredRun, measure: str, period: float | None, studied: int | None, *, close: bool
) -> None:
    """Sites coloured by their mean motion, among the sources. With ``close``, the view holds only the sites."""
    model = run.model
    view = _View.of(model.sites.lon, model.sites.lat)
    places_of = _draw_sources(ax, model, view.middle_lon)
    wanted = view.sites if close else np.vstack([view.sites, *places_of.values()])
    side = _set_view(ax, view.sites, wanted, model.max_distance_km)
    _colour_sites(ax, view.sites, *_motions(run, measure, period), side)
    _finish(ax, _site_labels(model, view, studied))


def loss_map(ax: Axes, run: StoredRun, losses: LossFiles) -> None:
    """The sites that have assets, coloured by their average annual loss: the integral's, where it is known."""
    table = losses.table("site_losses").to_pandas()
    column = "average_annual_loss" if losses.passed is None else "analytic_average_annual_loss"
    table = table.sort_values(column)  # so that the costliest are on top
    loss = table[column].to_numpy()
    middle_lon, sites = _View.of(table["lon"].to_numpy(), table["lat"].to_numpy())
    _draw_sources(ax, run.model, middle_lon)
    _set_view(ax, sites, sites, run.model.max_distance_km)
    marks: dict[str, Any] = {"s": np.clip(4000 / len(sites), 2, 50), "linewidths": 0, "rasterized": True, "zorder": 4}
    if not loss.all():
        ax.scatter(*sites[loss == 0].T, color="#bbbbbb", label="No loss", **marks)
    if loss.any():
        scale = LogNorm(min(max(loss[loss > 0].min(), loss.max() / 1e4), loss.max() / 2), loss.max())
        lon, lat = sites[loss > 0].T
        coloured = ax.scatter(lon, lat, c=loss[loss > 0], cmap="viridis", norm=scale, **marks)
        bar = ax.figure.colorbar(coloured, cax=ax.inset_axes(_COLOUR_BAR), label="Average annual loss")
        plain_log(bar.ax.yaxis)
        bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda amount, _: number(float(amount))))
        ax.plot([], [], "o", color="#21918c", label="Site with assets")
    _finish(ax, [])


def _finish(ax: Axes, labels: list[Label]) -> None:
    draw_scale_bar(ax)
    legend_below(ax, columns=3)
    draw_labels(ax, labels)
    draw_geography(ax)


def _about(middle_lon: float, places: Array) -> Array:
    """Rows of [lon, lat], with the longitudes within 180 degrees of the middle of the map."""
    return np.column_stack([middle_lon + sphere.wrap(places[:, 0] - middle_lon), places[:, 1]])


def _draw_sources(ax: Axes, model: HazardModel, middle_lon: float) -> dict[str, Array]:
    """Returns every place that was drawn, by the name of its source."""
    zones: list[Array] = []
    faults: list[Array] = []
    epicentres: list[Array] = []
    places_of: dict[str, list[Array]] = {}
    for source in model.sources:
        for geometry in dict.fromkeys(variant.geometry for variant in source.variants.items[:_VARIANTS_DRAWN]):
            outline = geometry.outline()
            for drawn, own in (
                (zones, outline.zone_edges),
                (faults, outline.fault_edges),
                (epicentres, outline.epicentres),
            ):
                moved = [_about(middle_lon, places) for places in own]
                drawn += moved
                places_of.setdefault(source.name, []).extend(moved)
    for rings, colour, width, label in ((zones, _ZONE, 0.8, "Source zone"), (faults, SIMULATED, 1.6, "Fault")):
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
        marker, colour, size = ("*", SIMULATED, 9) if are_few else (".", _ZONE, 1.2)
        ax.plot(lon, lat, marker, color=colour, ms=size, label="Point source", rasterized=not are_few)
    return {name: np.vstack(places) for name, places in places_of.items() if places}


def _set_view(ax: Axes, sites: Array, wanted: Array, max_distance_km: float) -> float:
    """Show the wanted places, but none far from the sites. Returns the view's longer side, in degrees of latitude."""
    degree_lengths = np.array([max(float(np.cos(np.radians(sites[:, 1].mean()))), 0.1), 1])
    reach = min(max_distance_km, 600) / sphere.KM_PER_DEGREE / degree_lengths
    low = np.maximum(wanted.min(axis=0), sites.min(axis=0) - reach)
    high = np.minimum(wanted.max(axis=0), sites.max(axis=0) + reach)
    middle = (low + high) / 2
    degree_lengths[0] = max(float(np.cos(np.radians(middle[1]))), 0.1)
    sides = (high - low) * degree_lengths
    longer_side = max(float(sides.max()), 0.1)
    half = np.maximum(sides, np.array([1, 0.7]) * longer_side) * 0.6 / degree_lengths
    (west, south), (east, north) = middle - half, middle + half
    ax.set(xlim=(west, east), ylim=(max(south, -90), min(north, 90)), aspect=1 / degree_lengths[0])
    ax.set(xlabel="Longitude (\u00b0E)", ylabel="Latitude (\u00b0N)")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: f"{sphere.wrap(lon):.6g}".replace("-", "\u2212")))
    ax.locator_params(nbins=5)
    return longer_side


def _site_labels(model: HazardModel, view: _View, studied: int | None) -> list[Label]:
    sites = named_sites(model, studied)
    return [Label(model.sites.names[site], view.sites[site, 0], view.sites[site, 1], is_a_site=True) for site in sites]


def _source_labels(ax: Axes, places_of: dict[str, Array], names: Sequence[str]) -> list[Label]:
    """Each points at a place on its source that is in view, and as far as can be from the other sources' places."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    corner, sides = np.array([west, south]), np.array([east - west, north - south])
    thinned = {name: (places[:: 1 + len(places) // 60] - corner) / sides for name, places in places_of.items()}
    labels = []
    for name in [name for name in names if name in thinned][:MOST_NAMED_SOURCES]:
        own = thinned[name][(np.abs(thinned[name] - 0.5) < 0.47).all(axis=1)]
        others = np.vstack([[[0.5, 0.5]], *(places for other, places in thinned.items() if other != name)])
        if len(own):
            room = np.linalg.norm(own[:, None] - others[:: 1 + len(others) // 5000], axis=2).min(axis=1)
            lon, lat = corner + sides * own[room.argmax()]
            labels.append(Label(name, lon, lat, is_a_site=False))
    return labels


def _motions(run: StoredRun, measure: str, period: float | None) -> tuple[Array, str]:
    """The mean motion at each site, by default at the longest return period, and what to call it."""
    if period is None and not run.return_periods:
        return np.full(run.summary.sites, np.nan), ""
    period = period or run.return_periods[-1]
    spectra = run.frame("spectra")
    motions = spectra["analytic_motion"][(spectra["measure"] == measure) & (spectra["return_period"] == period)]
    return motions.to_numpy(), f"{with_unit(measure)}, {as_probability(period)}"


def _marks(sites: Array, side: float) -> dict[str, Any]:
    """Triangles for a few sites; for many, squares that about fill the sites' own extent."""
    if len(sites) <= MOST_NAMED_SITES:
        return {"marker": "^", "s": 60, "edgecolors": "white", "linewidths": 0.6, "zorder": 4}
    width = 210 * max(float(np.ptp(sites[:, 1])), 0.02 * side) / side / np.sqrt(len(sites))
    return {"marker": "s", "s": float(np.clip(width, 0.8, 7)) ** 2, "linewidths": 0, "rasterized": True, "zorder": 2}


def _colour_sites(ax: Axes, sites: Array, motion: Array, motion_label: str, side: float) -> None:
    marks: dict[str, Any] = _marks(sites, side) | {"edgecolors": "black"}
    has_value, uncoloured, label = ~np.isnan(motion), sites, "Site"
    if has_value.any() and len(sites) > 1:
        # A colour scale stretched over a few parts in a thousand would show a pattern where there is none.
        least, most = motion[has_value].min(), motion[has_value].max()
        pad = max(0.0, 0.2 * most - (most - least)) / 2
        lon, lat = sites[has_value].T
        coloured = ax.scatter(lon, lat, c=motion[has_value], cmap="viridis", vmin=least - pad, vmax=most + pad, **marks)
        ax.figure.colorbar(coloured, cax=ax.inset_axes(_COLOUR_BAR), label=motion_label)
        ax.plot([], [], marks["marker"], color="#21918c", label="Site")
        uncoloured, label = sites[~has_value], "Site, no value"
    if len(uncoloured):
        ax.scatter(uncoloured[:, 0], uncoloured[:, 1], color="#bbbbbb", label=label, **marks)
