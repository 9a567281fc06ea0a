"""A scenario, validated and resolved into the objects that the simulator and the integral share."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.base.errors import InputError, Problems, brief, suggest, warn
from simcat.base.measures import PGA, Measure
from simcat.model.realizations import Realizations, draw_realizations
from simcat.motion.branch import Setting
from simcat.motion.soil import Soil
from simcat.reading.files import Files
from simcat.scenario import schema, soils
from simcat.scenario.branches import Branching, Tree, Variants, expand
from simcat.scenario.hazard import read_floors, read_levels, read_measures, read_simulation
from simcat.scenario.motion import MotionReader
from simcat.scenario.sites import Sites, read_sites
from simcat.scenario.sources import SourceModel, build_source, find_sources

DEFAULT_RETURN_PERIODS = (475.0, 2475.0)


@dataclass(frozen=True, eq=False)
class Model:
    title: str
    simulation: schema.Simulation
    measures: tuple[Measure, ...]
    levels: list[Array]
    floors: list[float] | None
    asked_return_periods: tuple[float, ...] | None
    fractiles: tuple[float, ...]
    sites: Sites
    sources: list[SourceModel]
    motions: dict[str | None, Variants[Setting]]
    soils: dict[str, Variants[Soil]]
    tree: Tree
    weighted_bounds: Branching | None
    realizations: Realizations

    @property
    def cutoff_km(self) -> float:
        return self.simulation.max_distance_km or np.inf

    @property
    def weighted(self) -> bool:
        return self.simulation.sampling == "importance"

    @property
    def return_periods(self) -> tuple[float, ...]:
        return DEFAULT_RETURN_PERIODS if self.asked_return_periods is None else self.asked_return_periods

    @cached_property
    def settings(self) -> list[Setting]:
        return [setting for variants in self.motions.values() for setting in variants.items]

    @cached_property
    def memo(self) -> Cache:
        """For what every integral over this model would otherwise work out afresh."""
        return Cache(250e6)

    @cached_property
    def source_names(self) -> list[str]:
        return list(dict.fromkeys(source.name for source in self.sources))

    def region_of(self, source: SourceModel) -> str | None:
        return source.region if source.region in self.motions else None

    def mean_rate(self, source: SourceModel, above: float = -np.inf) -> float:
        """A source's events a year above a magnitude, over the whole tree."""
        unknown = np.full((1, len(self.tree.sets)), np.nan)
        weights = [float(self.tree.weight(choices, unknown)[0]) for choices in source.variants.choices]
        laws = [(weight, item.law) for weight, item in zip(weights, source.variants.items, strict=True) if weight]
        return sum(weight * (law.total if above == -np.inf else law.rate_above(above)) for weight, law in laws)

    def find_measure(self, name: str | None) -> int:
        """The position of a measure; the first when none is named."""
        measure = self.measures[0] if name is None else Measure.parse(name)
        if measure not in self.measures:
            raise InputError(f"no measure {measure.name} here; use one of {', '.join(m.name for m in self.measures)}")
        return self.measures.index(measure)


def build_model(raw: dict[str, Any], files: Files, states: Array | None = None) -> Model:
    """Validate everything, with all the errors at once. ``states`` are the stored draws of an earlier run."""
    problems, tree = Problems(), Tree()
    simulation, sites = read_simulation(None), None
    measures: tuple[Measure, ...] = ()
    with problems.gather():
        title = schema.parse(schema.Top, raw, "").title
    with problems.gather():
        simulation = read_simulation(raw.get("simulation"))
    table = raw.get("hazard", {})
    with problems.gather():
        hazard = schema.parse(schema.Hazard, table, "hazard")
    with problems.gather():
        if isinstance(table, dict) and isinstance(table.get("measures"), list):
            measures = read_measures(table["measures"][: limits.MEASURES])
            levels = read_levels(table.get("levels"), measures)
            floors = read_floors(simulation.min_motion, measures)
    declared = raw.get("soils", {})
    if not isinstance(declared, dict):
        problems.add(f"soils = {brief(declared)}: give a table for each soil, as [soils.NAME]")
        declared = {}
    tables: dict[str, Any] = {**soils.BUILT_IN, **declared}
    with problems.gather():
        sites = read_sites(raw.get("sites"), files, tables)
    if "vs30" in declared or "rock" in declared:
        problems.add("soils: the names rock and vs30 are built in; choose another")
    used = {name: tables[name] for name in (sites.classes if sites else declared)}
    drawn = measures + (PGA,) * (PGA not in measures and soils.needs_pga(list(used.values())))

    entries = find_sources(raw.get("sources"), tree, files, problems)
    tree.of_motion = True
    reader, motion_nodes, soil_nodes = MotionReader(tree, files, drawn or (PGA,)), {}, {}
    with problems.gather():
        motion_nodes = reader.plant(raw.get("ground_motion"))
    for name, node in used.items():
        with problems.gather():
            soil_nodes[name] = tree.plant(node, f"soils.{name}")
    realizations = draw_realizations(tree, simulation, states)

    sources, motions, grounds = [], {}, {}
    for entry in entries:
        with problems.gather():
            sources.append(build_source(entry, tree, realizations.states))
    for region, node in motion_nodes.items():
        where = "ground_motion" if region is None else f"ground_motion.regions.{region}"
        with problems.gather():
            motions[region] = expand(tree, node, {}, realizations.states, partial(reader.build, where=where), where)
    for name, node in soil_nodes.items():
        with problems.gather():
            build = partial(soils.SoilReader(files, measures, drawn).build, where=f"soils.{name}")
            grounds[name] = expand(tree, node, {}, realizations.states, build, f"soils.{name}")
    problems.stop()

    assert sites is not None
    for name in sorted(declared.keys() - used.keys()):
        warn(f"soils.{name} is not used: no site has soil = {name!r}")
    periods = None if hazard.return_periods is None else tuple(sorted(set(hazard.return_periods)))
    fractiles = tuple(sorted(set(hazard.fractiles)))
    motions = _used_motions(sources, motions)
    model = Model(
        *(title, simulation, measures, levels, floors, periods, fractiles),
        *(sites, sources, motions, grounds, tree, reader.weighted, realizations),
    )
    _check_together(model)
    return model


def _used_motions(
    sources: list[SourceModel], motions: dict[str | None, Variants[Setting]]
) -> dict[str | None, Variants[Setting]]:
    named = [region for region in motions if region is not None]
    regions = {source.region: source for source in sources}
    lost = [source for region, source in regions.items() if region not in motions and None not in motions]
    if not sources:
        raise InputError("sources: every branch is empty")
    if lost:
        raise InputError(
            *(f"{s.where}: region = {s.region!r} has no ground-motion model; {suggest(s.region, named)}" for s in lost)
        )
    present = [region for region in regions if region]
    for region in named:
        if region not in regions:
            warn(f"ground_motion.regions.{region} is not used; the sources' regions are {present or 'not given'}")
    shared = [region for region in present if region not in motions]
    if len(shared) > 1:
        warn(f"one ground-motion model serves the regions {', '.join(shared)}; see [ground_motion.regions]")
    needed = {region if region in motions else None for region in regions}
    return {region: variants for region, variants in motions.items() if region in needed}


def _check_together(model: Model) -> None:
    problems, sites = Problems(), model.sites
    with problems.gather():
        cells = len(sites) * sum(map(len, model.levels))
        limits.within(cells, limits.CURVE_CELLS, "curve values (sites times levels)", "use fewer levels or sites")
    settings = {setting.model: setting for setting in model.settings}.values()
    for name, variants in model.soils.items():
        for soil in {(s.method, s.empirical, s.component, s.vs30 is None): s for s in variants.items}.values():
            for setting in settings:
                with problems.gather():
                    soils.check_pairing(name, soil, setting, len(model.measures), sites.vs30[sites.classes[name]])
    with problems.gather():
        _check_nearness(model)
    problems.stop()


def _check_nearness(model: Model) -> None:
    """Catch longitude and latitude swapped within their ranges: far from everything, but near once swapped back."""
    sites = model.sites
    caps = [source.variants.items[0].placement.geometry.cap for source in model.sources]
    centres, radii = np.array([cap[0] for cap in caps]).T, np.array([cap[1] for cap in caps])
    if len(sites) * len(caps) > 2e7:
        return

    def gaps(site_xyz: Array, source_xyz: Array) -> Array:
        return np.asarray(sphere.arc_km(site_xyz[:, :, None], source_xyz[:, None, :]) - radii)

    gap = gaps(sites.xyz, centres)
    far_sites, far_sources = (np.flatnonzero(gap.min(axis=axis) > 1500) for axis in (1, 0))
    advice = "but would be near with its longitude and latitude swapped; the order is lon, lat"
    if len(far_sites) and (gaps(sphere.vectors(sites.lat, sites.lon)[:, far_sites], centres).min(axis=1) < 300).all():
        k = int(far_sites[0])
        place = f"lon = {sites.lon[k]:g}, lat = {sites.lat[k]:g} is {gap[k].min():,.0f} km from the nearest source"
        which = " (or the sources' coordinates are swapped)" if len(far_sites) == len(sites) else ""
        raise InputError(f"{sites.where(k) or 'sites.grid'}: {place}, {advice}{which}")
    if len(far_sources):
        mirrored = gaps(sites.xyz, sphere.vectors(*sphere.coordinates(centres)[::-1]))
        if (mirrored.min(axis=0)[far_sources] < 300).all():
            k = int(far_sources[0])
            raise InputError(
                f"{model.sources[k].where}: it is {gap[:, k].min():,.0f} km from the nearest site, {advice}"
            )
    if gap.min() > min(model.cutoff_km, 1500):
        warn(f"no source is within {gap.min():,.0f} km of any site; check the coordinates and max_distance_km")
