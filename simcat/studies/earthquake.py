"""The deterministic assessment: choosing one earthquake, and writing it as a scenario of its own."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.errors import InputError, held_warnings, suggest
from simcat.model.hazard_model import HazardModel, Source
from simcat.reading import keys
from simcat.reading.raw import RawTable
from simcat.scenario.inputs import Inputs, from_tables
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


def choose_earthquake(inputs: Inputs, request: Request) -> Earthquake:
    """Of the source that is named or nearest the epicentre, or else of the one that shakes the site hardest."""
    model, epicentre = inputs.model, _epicentre(inputs.model, request)
    magnitude = request.magnitude
    if magnitude is not None:
        magnitude = keys.parse_number(keys.Magnitude, magnitude, "magnitude")
    sources = [source for source in model.sources if request.source in (None, source.name)]
    if not sources:
        raise InputError(f"no source {request.source!r}; {suggest(request.source, model.source_names)}")
    if epicentre is not None:  # the nearest source lends its region, scale, depth and rake
        sources = [min(sources, key=lambda source: _gap_km(_likeliest(model, source), epicentre))]

    site = float(model.sites.lon[request.site]), float(model.sites.lat[request.site])
    earthquakes = []
    for source in sources:
        size = _largest_magnitude(source) if magnitude is None else magnitude
        own_keys, description = single_earthquake(
            source.name, _likeliest(model, source), size, near=site, epicentre=epicentre, depth_km=request.depth_km
        )
        earthquakes.append(Earthquake({"name": source.name, "region": source.region, **own_keys}, description))
    if len(earthquakes) == 1:
        return earthquakes[0]
    return max(earthquakes, key=lambda earthquake: _first_median(inputs, earthquake, site))


def scenario_of(inputs: Inputs, earthquake: Earthquake, fields: int) -> Inputs:
    """The scenario with that earthquake as its one source, for as many years as there are to be fields."""
    simulation = inputs.model.simulation
    kept = {
        "seed": simulation.seed,
        "min_motion": inputs.tables.get("simulation", {}).get("min_motion"),
        "keep_epsilons": simulation.keep_epsilons,
        "keep_rock": simulation.keep_rock,
    }
    return _changed(inputs, simulation={**kept, "years": fields}, sources=[earthquake.table])


def _changed(inputs: Inputs, **tables: object) -> Inputs:
    hazard = {**inputs.tables["hazard"], "return_periods": []}
    with held_warnings(release=False):  # the scenario has said these already
        return from_tables({**inputs.tables, **tables, "hazard": hazard}, inputs.files)


def _first_median(inputs: Inputs, earthquake: Earthquake, site: Place) -> float:
    """Of the first measure, on the models' own rock."""
    alone = _changed(
        inputs, simulation={"years": 1}, sources=[earthquake.table], sites=[{"lon": site[0], "lat": site[1]}]
    )
    with held_warnings(release=False):
        return float(earthquake_spectra(alone.model, condition=None)["median"][0])


def _epicentre(model: HazardModel, request: Request) -> Place | None:
    if request.distance_km is not None:
        north_km = keys.parse_number(_DISTANCE, request.distance_km, "distance_km")
        plane = sphere.Plane(model.sites.lon[request.site], model.sites.lat[request.site])
        lon, lat = plane.restore(np.zeros(1), np.array([north_km]))
        return float(lon[0]), float(lat[0])
    if request.lon is None:
        return None
    return keys.parse_number(keys.Number, request.lon, "lon"), keys.parse_number(keys.Number, request.lat, "lat")


def _likeliest(model: HazardModel, source: Source) -> RuptureModel:
    return source.variants.items[int(np.argmax(source.variants.prior_weights(model.tree)))].rupture_model


def _largest_magnitude(source: Source) -> float:
    return max(float(variant.law.high[variant.law.rate > 0].max(initial=-3)) for variant in source.variants.items)


def _gap_km(source: RuptureModel, place: Place) -> float:
    """From a place to a source's bounding disc. Among the discs that hold the place, the smallest comes first."""
    cap = source.geometry.cap
    return max(float(cap.gap_km(sphere.vectors(*place)[:, None])[0]), 0) + 1e-6 * cap.radius_km
