"""The deterministic assessment: choosing one earthquake, and writing it as a scenario of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError, held_warnings, suggest
from simcat.model.hazard_model import HazardModel, Source
from simcat.reading import keys
from simcat.reading.raw import RawTable
from simcat.ruptures.context import SITE_ID
from simcat.scenario.inputs import Inputs, from_tables
from simcat.sources.geometry import Geometry
from simcat.sources.single import Place, single_earthquake
from simcat.sources.source import RuptureModel
from simcat.studies.earthquake_spectra import earthquake_spectra

_DISTANCE = Annotated[keys.Number, Field(ge=0, le=10_000)]


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user has said of the earthquake. Whatever is None comes from a source."""

    site: int
    source: str | None
    magnitude: float | None
    lon: float | None
    lat: float | None
    distance_km: float | None
    depth_km: float | None


class Earthquake(NamedTuple):
    """One earthquake as a [[sources]] table, and in words."""

    table: RawTable
    description: str


class _Location(NamedTuple):
    """One of the shapes that the logic tree gives a source, with what can happen on it."""

    source: Source
    rupture_model: RuptureModel  # with its likeliest depths and rakes
    weight: float
    largest_magnitudes: Array  # of each member; minus infinity for one that has no events


def controlling_earthquakes(inputs: Inputs, request: Request) -> list[Earthquake]:
    """For each measure, the one that shakes the site hardest, among those that the request leaves open."""
    model, epicentre = inputs.model, _epicentre(inputs.model, request)
    sources = [source for source in model.sources if request.source in (None, source.name)]
    if not sources:
        raise InputError(f"no source {request.source!r}; {suggest(request.source, model.source_names)}")
    locations = [location for source in sources for location in _locations(model, source)]
    if request.magnitude is None:
        locations = [location for location in locations if location.largest_magnitudes.max() > -np.inf]
    if not locations:
        raise InputError("no source has any earthquakes on a branch with any weight; give a magnitude and a source")
    if epicentre is not None:  # the nearest source lends its region, scale, depth and rake
        locations = [min(locations, key=lambda each: (_gap_km(each.rupture_model.geometry, epicentre), -each.weight))]

    site = float(model.sites.lon[request.site]), float(model.sites.lat[request.site])
    earthquakes = [each for location in locations for each in _earthquakes(location, request, site, epicentre)]
    if len(earthquakes) == 1:
        return earthquakes * len(model.measures)
    medians = np.array([_medians(inputs, earthquake, request.site) for earthquake in earthquakes])
    return [earthquakes[hardest] for hardest in medians.argmax(axis=0)]


def _locations(model: HazardModel, source: Source) -> Iterator[_Location]:
    """A magnitude is only ever paired with a shape that some path through the tree gives it."""
    weights: dict[tuple[Geometry, str], dict[RuptureModel, float]] = {}
    largest: dict[tuple[Geometry, str], Array] = {}
    for variant, choices in zip(source.variants.items, source.variants.choices, strict=True):
        discrete = {number: state for number, state in choices.items() if model.tree.branch_sets[number].is_discrete}
        if not model.tree.prior_weight(discrete):
            continue
        shape, law = (variant.geometry, variant.scale), variant.law
        own = weights.setdefault(shape, {})
        own[variant.rupture_model] = own.get(variant.rupture_model, 0.0) + model.tree.prior_weight(choices)
        magnitudes = largest.setdefault(shape, np.full(variant.geometry.members, -np.inf))
        np.maximum.at(magnitudes, law.member[law.rate > 0], law.high[law.rate > 0])
    for shape, own in weights.items():
        if weight := sum(own.values()):  # which leaves out the places that only a realization drew
            yield _Location(source, max(own, key=lambda each: own[each]), weight, largest[shape])


def _earthquakes(location: _Location, request: Request, site: Place, epicentre: Place | None) -> Iterator[Earthquake]:
    """The largest on a source's nearest part, and any larger that a grid has farther away."""
    source, rupture_model, _, largest = location
    if request.magnitude is not None:
        sizes = [(keys.parse_number(keys.Magnitude, request.magnitude, "magnitude"), rupture_model.geometry)]
    elif epicentre is not None:
        sizes = [(float(largest.max()), rupture_model.geometry)]
    else:
        sizes = rupture_model.geometry.ever_larger_earthquakes(largest, *site)
    for magnitude, geometry in sizes:
        own_keys, description = single_earthquake(
            source.name,
            replace(rupture_model, geometry=geometry),
            magnitude,
            near=site,
            epicentre=epicentre,
            depth_km=request.depth_km,
        )
        yield Earthquake({"name": source.name, "region": source.region, **own_keys}, description)


def scenario_of(inputs: Inputs, earthquake: Earthquake, fields: int) -> Inputs:
    """The scenario with that earthquake as its one source, for as many years as there are to be fields."""
    simulation = inputs.model.simulation
    kept = {
        "seed": simulation.seed,
        "min_motion": inputs.tables.get("simulation", {}).get("min_motion"),
        "keep_epsilons": simulation.keep_epsilons,
        "keep_rock": simulation.keep_rock,
    }
    if simulation.fields is not None:  # the limits of a hazard model are not meant for a chosen earthquake
        kept |= {key: inputs.tables["simulation"].get(key) for key in ("max_distance_km", "max_rupture_distance_km")}
    return _changed(inputs, simulation={**kept, "years": fields}, sources=[earthquake.table])


def _changed(inputs: Inputs, **tables: object) -> Inputs:
    hazard = {**inputs.tables["hazard"], "return_periods": []}
    with held_warnings(release=False):  # the scenario has said these already
        return from_tables({**inputs.tables, **tables, "hazard": hazard, "losses": None}, inputs.files)


def _medians(inputs: Inputs, earthquake: Earthquake, site: int) -> Array:
    """Of each measure, on the site's own ground."""
    sites = inputs.model.sites
    if any(SITE_ID in branch.model.extra_inputs for branch in inputs.model.motion_branches):  # it needs their files
        with held_warnings(release=False):
            spectra = earthquake_spectra(scenario_of(inputs, earthquake, 1).model, condition=None)
        return spectra["median"][spectra["site_id"] == site].to_numpy()
    known = {name: value for name, value in sites.values(site).items() if name != SITE_ID and not np.isnan(value)}
    ground = {name: np.asarray(value).item() for name, value in known.items()}
    only_site = {"lon": sites.lon[site], "lat": sites.lat[site], "soil": sites.soil_of(site), **ground}
    alone = _changed(inputs, simulation={"years": 1}, sources=[earthquake.table], sites=[only_site])
    with held_warnings(release=False):
        return earthquake_spectra(alone.model, condition=None)["median"].to_numpy()


def _epicentre(model: HazardModel, request: Request) -> Place | None:
    if request.distance_km is not None:
        north_km = keys.parse_number(_DISTANCE, request.distance_km, "distance_km")
        plane = sphere.Plane(model.sites.lon[request.site], model.sites.lat[request.site])
        lon, lat = plane.restore(np.zeros(1), np.array([north_km]))
        return float(lon[0]), float(lat[0])
    if request.lon is None:
        return None
    return keys.parse_number(keys.Number, request.lon, "lon"), keys.parse_number(keys.Number, request.lat, "lat")


def _gap_km(geometry: Geometry, place: Place) -> float:
    """From a place to a source's bounding disc. Among the discs that hold the place, the smallest comes first."""
    cap = geometry.cap
    return max(float(cap.gap_km(sphere.vectors(*place)[:, None])[0]), 0) + 1e-6 * cap.radius_km
