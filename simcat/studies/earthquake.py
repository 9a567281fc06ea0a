"""The deterministic assessment: the spectrum of one earthquake, its conditional mean spectrum, and fields of it."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from simcat.api.event_set import EventSet
from simcat.api.scenario import Scenario, ScenarioLike, as_scenario
from simcat.base import printing, sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError, held_warnings, suggest, warn
from simcat.base.threads import core_count
from simcat.eventset.store import Store
from simcat.integral.analytic import whole_tree
from simcat.integral.combinations import terms
from simcat.integral.exceedance import surface
from simcat.integral.integral import outside_range, rakes
from simcat.pipeline.run import simulate
from simcat.scenario import schema
from simcat.scenario.build import Model
from simcat.scenario.sites import find_site
from simcat.scenario.sources import SourceModel
from simcat.simulate.events import Forms
from simcat.simulate.poisson import Repeated
from simcat.sources.fault import Fault
from simcat.sources.source import Placement, Points, moment_magnitude
from simcat.sources.zone import Area

_DISTANCE = Annotated[schema.Number, Field(ge=0, le=10_000)]
_EPSILON = Annotated[schema.Number, Field(ge=-10, le=10)]


@dataclass(frozen=True)
class Shake:
    """``spectra`` has a row for each site and measure; ``fields`` is the event set, if one was asked for."""

    title: str
    spectra: pd.DataFrame
    fields: EventSet | None

    def __str__(self) -> str:
        shown = self.spectra[self.spectra["site_id"] < 10].drop(columns="site_id")
        more = ["The first ten sites; --csv gives them all."] * (len(shown) < len(self.spectra))
        return "\n\n".join([printing.safe(self.title), printing.frame(shown), *more])


def shake(
    scenario: ScenarioLike,
    *,
    magnitude: float | None = None,
    lon: float | None = None,
    lat: float | None = None,
    distance_km: float | None = None,
    depth_km: float | None = None,
    source: str | None = None,
    site: int | str = 0,
    condition: str | None = None,
    epsilon: float | None = None,
    level: float | None = None,
    output: str | os.PathLike[str] | None = None,
    fields: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
) -> Shake:
    """The motions of one earthquake at a scenario's sites, with its models and soils.

    The epicentre is ``lon`` and ``lat``, or ``distance_km`` north of ``site``. What is not given comes from ``source``:
    its largest magnitude, as near ``site`` as it can be. The default source is the one that shakes ``site`` hardest.
    ``condition`` names the measure of a conditional mean spectrum, at an ``epsilon`` or a ``level``.
    With ``output``, ``fields`` (1,000 by default) correlated fields are written as an event set, one in each year.
    """
    scenario = as_scenario(scenario, seed=seed)
    model = scenario._model
    number = find_site(model.sites.names, site)
    if (lon is None) != (lat is None) or (lon is not None and distance_km is not None):
        raise InputError("give lon and lat together, or distance_km alone")
    if (epsilon is not None) + (level is not None) != (condition is not None):
        raise InputError("a conditional mean spectrum needs a condition (a measure), and either an epsilon or a level")
    if fields is not None and output is None:
        raise InputError("fields need an output folder")
    if distance_km is not None:
        north = np.array([schema.parse_value(_DISTANCE, distance_km, "distance_km")])
        place = sphere.Plane(model.sites.lon[number], model.sites.lat[number]).restore(np.zeros(1), north)
        lon, lat = float(place[0][0]), float(place[1][0])
    if magnitude is not None:
        magnitude = schema.parse_value(schema.Magnitude, magnitude, "magnitude")
    candidates = [item for item in model.sources if source in (None, item.name)]
    if not candidates:
        raise InputError(f"no source {source!r}; {suggest(source, model.source_names)}")
    if lon is not None and lat is not None:  # the nearest source lends its region, scale, depth and rake
        here = sphere.vectors(
            schema.parse_value(schema.Number, lon, "lon"), schema.parse_value(schema.Number, lat, "lat")
        )
        candidates = [min(candidates, key=lambda item: _gap_km(_usual(model, item), here))]
    earthquakes = [_earthquake(model, item, number, magnitude, lon, lat, depth_km) for item in candidates]
    if len(earthquakes) > 1:
        alone = {"lon": model.sites.lon[number], "lat": model.sites.lat[number]}
        with held_warnings(release=False):
            medians = [
                _spectra(_derived(scenario, item, 1, alone)._model, None, 0, 0)["median"][0] for item in earthquakes
            ]
        earthquakes = [earthquakes[int(np.argmax(medians))]]
    (earthquake,) = earthquakes
    derived = _derived(scenario, earthquake, 1000 if fields is None else fields)
    with held_warnings():
        spectra = _spectra(derived._model, None if condition is None else model.find_measure(condition), epsilon, level)
    written = None
    if output is not None:
        with held_warnings(release=False):  # hazard curves of one event a year are not what was asked for
            written = simulate(
                derived, Store(output), core_count(jobs), True, False, overwrite, make_catalogue=Repeated
            )
    return Shake(_title(earthquake), spectra, written)


def _title(earthquake: dict[str, Any]) -> str:
    size = f"{earthquake['magnitude_scale']} {earthquake['recurrence']['magnitudes'][0]:.3g}"
    if "fault" in earthquake:
        return f"{size} on the fault {earthquake['name']}"
    place = "lon {lon:.4f}, lat {lat:.4f}".format(**earthquake["point"])
    return (
        f"{size} at {place}, {earthquake['depth_km']:.3g} km deep, with the models of the source {earthquake['name']}"
    )


def _usual(model: Model, source: SourceModel) -> Placement:
    weights = [model.tree.weight(choices, whole_tree(model))[0] for choices in source.variants.choices]
    return source.variants.items[int(np.argmax(weights))].placement


def _gap_km(placement: Placement, xyz: Array) -> float:
    centre, radius = placement.geometry.cap
    return max(float(sphere.arc_km(centre, xyz)) - radius, 0) + 1e-6 * radius


def _earthquake(
    model: Model,
    source: SourceModel,
    site: int,
    magnitude: float | None,
    lon: float | None,
    lat: float | None,
    depth: float | None,
) -> dict[str, Any]:
    """A [[sources]] table for the one earthquake."""
    placement, xyz = _usual(model, source), model.sites.xyz[:, [site]]
    geometry = placement.geometry
    if magnitude is None:
        magnitude = max(float(item.law.high[item.law.rate > 0].max(initial=-3)) for item in source.variants.items)
    table: dict[str, Any] = {"name": source.name, "region": source.region, "magnitude_scale": placement.scale}
    table["recurrence"] = {"model": "discrete", "magnitudes": [magnitude], "rates": [1]}
    usual_depth = placement.depth_km.values[int(np.argmax(placement.depth_km.weights))]
    if isinstance(geometry, Fault):
        ruptures = geometry.quadrature(float(moment_magnitude(magnitude, placement.scale)), 16)
        if lon is None:
            if depth is not None:
                raise InputError(f"depth_km: a rupture on the fault {source.name} has its own; give lon and lat too")
            return {
                **table,
                "fault": geometry.part(ruptures[geometry.distance_km(ruptures, xyz, "rupture").argmin(axis=0)]),
            }
        usual_depth = (geometry.top_km + geometry.bottom_km) / 2
    elif lon is None:
        lons, lats = (
            (geometry.lon, geometry.lat) if isinstance(geometry, Points) else np.concatenate(geometry.outline(16)).T
        )
        if isinstance(geometry, Area) and geometry.contains(model.sites.lon[[site]], model.sites.lat[[site]])[0]:
            lons, lats = model.sites.lon[[site]], model.sites.lat[[site]]
        nearest = sphere.arc_km(sphere.vectors(lons, lats), xyz).argmin()
        lon, lat = float(sphere.wrap(lons[nearest])), float(lats[nearest])
    if isinstance(geometry, Points) and geometry.depth_km is not None:
        usual_depth = float(geometry.depth_km[sphere.arc_km(geometry.xyz, sphere.vectors(lon, lat)[:, None]).argmin()])
    rake = placement.rake.values[int(np.argmax(placement.rake.weights))]
    table |= {"point": {"lon": lon, "lat": lat}, "depth_km": usual_depth if depth is None else depth}
    return {**table, "rake": None if np.isnan(rake) else rake}


def _derived(
    scenario: Scenario, earthquake: dict[str, Any], fields: int, site: dict[str, float] | None = None
) -> Scenario:
    raw, options = scenario._raw, scenario._model.simulation
    kept = {key: getattr(options, key) for key in ("seed", "min_motion", "keep_epsilons", "keep_rock")}
    tables = {**raw, "simulation": {**kept, "years": fields}, "sources": [earthquake]}
    tables["hazard"] = {**raw["hazard"], "return_periods": []}
    if site is not None:
        tables |= {"sites": [site], "simulation": {"years": 1}}
    derived = Scenario.__new__(Scenario)
    with held_warnings(release=False):  # the scenario has said these already
        derived._build(tables, scenario._files)
    return derived


def _spectra(model: Model, condition: int | None, epsilon: float | None, level: float | None) -> pd.DataFrame:
    """Over the branches: the weighted mean of the ln median and of the variance, and the extreme medians."""
    forms, sites, count = Forms(model), model.sites, len(model.measures)
    event = forms.place(np.zeros(1, int), np.zeros(1, int), np.full((3, 1), 0.5), np.random.default_rng(0))
    mu, variance, rho = np.zeros((3, len(sites), count))
    low, high = np.full(mu.shape, np.inf), np.full(mu.shape, -np.inf)
    for name, members in sites.classes.items():
        (term,) = terms(model, name, whole_tree(model))
        for use in term.uses:
            setting, weight, scale = use.setting, float(use.mix.sum()), term.placement.scale
            distance = forms.distances(event, sites.xyz[:, members], setting.model.distance)[0]
            rake = np.float64(rakes(term.placement, setting.model)[0][0])
            scene = setting.scene(moment_magnitude(event.magnitude, scale), distance, rake, scale)
            if outside_range(setting.model, scene).any():
                span = "M {:g} to {:g}, {:g} to {:g} km".format(
                    *setting.model.magnitude_range, *setting.model.distance_range_km
                )
                warn(f"this earthquake is outside the range of {setting.model.name} ({span}) at some sites")
            for k in range(count):
                ln_median, sigma = surface(setting, use.soil, k, scene, sites.vs30[members])
                mu[members, k] += weight * ln_median
                variance[members, k] += weight * np.square(sigma)
                low[members, k], high[members, k] = (
                    np.minimum(low[members, k], ln_median),
                    np.maximum(high[members, k], ln_median),
                )
                if condition is not None:
                    rho[members, k] += weight * use.soil.correlation(setting, k, condition, scene, sites.vs30[members])
    sigma = np.sqrt(variance)
    distance = forms.distances(event, sites.xyz, "rupture")[0]
    values = {"median": np.exp(mu), "sigma": sigma, "plus_one_sigma": np.exp(mu + sigma)}
    if (high > low + 1e-9).any():
        values |= {"lowest_median": np.exp(low), "highest_median": np.exp(high)}
    if condition is not None:  # Baker (2011)
        if level is None:
            given = np.full(len(sites), schema.parse_value(_EPSILON, epsilon, "epsilon"))
        else:
            given = np.log(schema.parse_value(schema.Level, level, "level")) - mu[:, condition]
            given /= np.maximum(sigma[:, condition], 1e-30)
        values["conditional_mean"] = np.exp(mu + rho * given[:, None] * sigma)
        values["conditional_sigma"] = sigma * np.sqrt(np.maximum(1 - rho * rho, 0).round(12))
    keys = {"site_id": np.arange(len(sites)), "site": np.array(sites.names, object), "distance_km": distance}
    columns = {name: key.repeat(count) for name, key in keys.items()}
    columns["measure"] = np.tile([measure.name for measure in model.measures], len(sites))
    columns["unit"] = np.tile([measure.unit for measure in model.measures], len(sites))
    return pd.DataFrame(columns | {name: array.ravel() for name, array in values.items()})
