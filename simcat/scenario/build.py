"""From a scenario's tables to its hazard model, with every error reported at once.

The order matters. The branch sets of the sources join the tree first, then those of the motions and the soils; the
realizations are drawn from the whole tree; and only then is each part built, in every variant that it can take.
"""

from functools import partial

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import Problems, brief, warn
from simcat.base.measures import PGA, Measure
from simcat.model.hazard_model import HazardModel
from simcat.model.realizations import draw_realizations, stored_realizations
from simcat.model.sites import BY_VS30, ROCK
from simcat.model.tree import LogicTree
from simcat.model.variants import Node, Part, expand
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.levels import read_levels
from simcat.reading.raw import Raw, RawTable
from simcat.scenario.branches import find_branches
from simcat.scenario.consistency import motions_in_use, require_consistent
from simcat.scenario.distance_limits import require_a_limit_for_each
from simcat.scenario.doubts import warn_of_doubts
from simcat.scenario.losses import exposure_file_name
from simcat.scenario.motion import MotionReader, place_of
from simcat.scenario.settings import HazardKeys, read_measures, read_simulation
from simcat.scenario.sites import read_sites
from simcat.scenario.soils import BUILT_IN_SOILS, SoilReader, needs_pga
from simcat.scenario.sources import build_source, find_sources, region_of


class ScenarioKeys(keys.Keys):
    """The top of a scenario. Each of its tables is validated by its own reader."""

    title: str = ""
    simulation: Raw = None
    hazard: Raw = None
    sites: Raw = None
    sources: Raw = None
    ground_motion: Raw = None
    soils: Raw = None
    losses: Raw = None


def build_model(tables: RawTable, files: Files, stored_states: Array | None = None) -> HazardModel:
    """Validate and resolve a scenario. ``stored_states`` are the realizations that an earlier run drew."""
    # A part that fails leaves a stand-in here, so that the parts after it can still be checked.
    problems, simulation_keys, sites = Problems(), read_simulation(None), None
    measures: tuple[Measure, ...] = ()

    with problems.gather():
        title = keys.parse(ScenarioKeys, tables, "").title
    with problems.gather():
        simulation_keys = read_simulation(tables.get("simulation"))
    raw_hazard = tables.get("hazard", {})
    with problems.gather():
        hazard = keys.parse(HazardKeys, raw_hazard, "hazard")
    with problems.gather():
        if isinstance(raw_hazard, dict) and isinstance(raw_hazard.get("measures"), list):
            measures = read_measures(raw_hazard["measures"][: limits.MEASURES])
            levels = read_levels(raw_hazard.get("levels"), measures, "hazard.levels")
            simulation = simulation_keys.resolved(measures)
    declared_soils = _declared_soils(tables.get("soils", {}), problems)
    known_soils: RawTable = {**BUILT_IN_SOILS, **declared_soils}
    with problems.gather():
        sites = read_sites(tables.get("sites"), files, known_soils)
    if BY_VS30 in declared_soils or ROCK in declared_soils:
        problems.add("soils: the names rock and vs30 are built in; choose another")
    used_soils = {name: known_soils[name] for name in (sites.by_soil if sites else declared_soils)}
    drawn_measures = measures
    if PGA not in measures and needs_pga(list(used_soils.values())):
        drawn_measures = (*measures, PGA)

    tree = LogicTree()
    entries = find_sources(tables.get("sources"), tree, files, problems)
    regions = {region_of(entry) for entry in entries}
    tree.end_of_sources()
    motion_reader = MotionReader(tree, files, drawn_measures or (PGA,), sites)
    motion_nodes: dict[str | None, Node] = {}
    with problems.gather():
        motion_nodes = motion_reader.find_branches(tables.get("ground_motion"), regions)
    soil_nodes = {}
    for name, table in used_soils.items():
        with problems.gather():
            soil_nodes[name] = find_branches(table, tree, f"soils.{name}")

    years = simulation_keys.years_of_realizations()
    if stored_states is None:
        realizations = draw_realizations(tree, years, simulation_keys.seed)
    else:
        realizations = stored_realizations(tree, years, stored_states)

    sources, motions, soils = [], {}, {}
    for entry in entries:
        with problems.gather():
            sources.append(build_source(entry, tree, realizations.states))
    for region, node in motion_nodes.items():
        where = place_of(region)
        with problems.gather():
            build_motion = partial(motion_reader.build, where=where)
            motions[region] = expand(tree, Part(node, {}, build_motion, where), realizations.states)
    for name, node in soil_nodes.items():
        where = f"soils.{name}"
        with problems.gather():
            build_soil = partial(SoilReader(files, measures, drawn_measures).build, where=where)
            soils[name] = expand(tree, Part(node, {}, build_soil, where), realizations.states)
    problems.raise_if_any()

    assert sites is not None
    require_a_limit_for_each(sources, simulation.limits)
    motion_reader.models.warn_of_unconverted()
    for name in sorted(declared_soils.keys() - used_soils.keys()):
        warn(f"soils.{name} is not used: no site has soil = {name!r}")
    model = HazardModel(
        title=title,
        simulation=simulation,
        measures=measures,
        levels=levels,
        tolerance=hazard.tolerance,
        return_periods=tuple(sorted(set(hazard.return_periods))),
        fractiles=tuple(sorted(set(hazard.fractiles))),
        sites=sites,
        sources=sources,
        motions=motions_in_use(sources, motions),
        soils=soils,
        tree=tree,
        weighted_bounds=motion_reader.weighted_bounds,
        realizations=realizations,
        states_spatial_correlation=motion_reader.states_spatial_correlation,
    )
    require_consistent(model)
    warn_of_doubts(model, hazard.return_periods, exposure_file_name(tables.get("losses"), files))
    return model


def _declared_soils(raw: Raw, problems: Problems) -> RawTable:
    if isinstance(raw, dict):
        return raw
    problems.add(f"soils = {brief(raw)}: give a table for each soil, as [soils.NAME]")
    return {}
