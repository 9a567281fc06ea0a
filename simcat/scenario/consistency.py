"""Whether the parts of a scenario, each of them valid, fit together."""

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, suggest, warn
from simcat.base.printing import some_of
from simcat.model.hazard_model import HazardModel, Source
from simcat.model.sites import BY_VS30, ROCK
from simcat.model.variants import Variants
from simcat.motion.branch import MotionBranch
from simcat.motion.interface import HARD_ROCK_VS30, GroundMotionModel, context_at
from simcat.motion.site_factors import takes_vs30
from simcat.motion.soil import Soil
from simcat.ruptures.context import VS30
from simcat.scenario.hazardlib_fit import require_rupture_inputs

MotionsByRegion = dict[str | None, Variants[MotionBranch]]
# A place is taken to have its coordinates swapped if it is far from everything, and would be near without the swap.
_FAR_KM, _NEAR_KM = 1500, 300
_HARDEST_FROM_GENERIC_ROCK = 1500  # m/s; the empirical step has no data beyond


def motions_in_use(sources: list[Source], motions: MotionsByRegion) -> MotionsByRegion:
    """The motions that some source needs. Every source must have some."""
    if not sources:
        raise InputError("sources: every branch is empty")
    with_own_motions = [region for region in motions if region is not None]
    source_in = {source.region: source for source in sources}
    problems = Problems()
    for region, source in source_in.items():
        if region not in motions and None not in motions:
            advice = suggest(region, with_own_motions)
            problems.add(f"{source.where}: region = {region!r} has no ground-motion model; {advice}")
    problems.raise_if_any()
    named = [region for region in source_in if region]
    for region in with_own_motions:
        if region not in source_in:
            warn(f"ground_motion.regions.{region} is not used; the sources' regions are {named or 'not given'}")
    sharing = [region for region in named if region not in motions]
    if len(sharing) > 1:
        warn(f"one ground-motion model serves the regions {', '.join(sharing)}; see [ground_motion.regions]")
    needed = {region if region in motions else None for region in source_in}
    return {region: variants for region, variants in motions.items() if region in needed}


def require_consistent(model: HazardModel) -> None:
    """Refuse parts that cannot work together, and warn where they do not quite fit."""
    problems = Problems()
    with problems.gather():
        cells = len(model.sites) * sum(map(len, model.levels))
        limits.within(cells, limits.CURVE_CELLS, "curve values (sites times levels)", "use fewer levels or sites")
    one_branch_of_each_model = {branch.model: branch for branch in model.motion_branches}.values()
    for name, variants in model.soils.items():
        kinds = {
            (soil.method, soil.by_generic_rock, soil.empirical, soil.component, soil.vs30 is None): soil
            for soil in variants.items
        }
        for soil in kinds.values():
            for branch in one_branch_of_each_model:
                with problems.gather():
                    _check_soil_on_model(model, name, soil, branch)
        if any(soil.linear_method == "vs30" for soil in kinds.values()):
            _warn_of_models_without_vs30(name, [branch.model for branch in one_branch_of_each_model])
    for name, error in model.sites.unreadable_conditions.items():
        with problems.gather():
            if any(name in branch.model.extra_inputs for branch in one_branch_of_each_model):
                raise error
    with problems.gather():
        require_rupture_inputs(model)
    with problems.gather():
        _check_nearness(model)
    problems.raise_if_any()


def _place_of_soil(name: str) -> str:
    return "sites with a vs30" if name == BY_VS30 else f"soils.{name}"


def _warn_of_models_without_vs30(soil: str, models: list[GroundMotionModel]) -> None:
    names = list(dict.fromkeys(gmm.name for gmm in models if not takes_vs30(gmm)))
    if names:
        lack = "has no Vs30 term and is not a hard-rock model" if len(names) == 1 else "have no Vs30 term"
        warn(f"{_place_of_soil(soil)}: {some_of(names)} {lack}, so their vs30 has no effect")


def _check_soil_on_model(model: HazardModel, name: str, soil: Soil, branch: MotionBranch) -> None:
    gmm = branch.model
    where = _place_of_soil(name)
    if soil.linear_method == "vs30":
        vs30 = model.sites.vs30[model.sites.by_soil[name]] if soil.vs30 is None else np.array([soil.vs30])
        _check_vs30(vs30, gmm, where)
        if soil.by_generic_rock and not gmm.uses_vs30 and vs30.max() > _HARDEST_FROM_GENERIC_ROCK:
            raise InputError(
                f"{where}: the generic-rock method holds up to a Vs30 of {_HARDEST_FROM_GENERIC_ROCK:,} m/s, "
                f"not {vs30.max():,g}; use the vs30 method"
            )
    elif name == ROCK and gmm.uses_vs30:
        warn(f"sites without a vs30 stand on {gmm.name}'s reference rock, {gmm.reference_vs30:g} m/s")
    if soil.linear_method == "deep-soil" and gmm.reference_vs30 != HARD_ROCK_VS30:
        warn(f"{where}: the deep-soil factors are relative to hard rock, and {gmm.name} is not known to be for it")
    if soil.component and gmm.component and soil.component != gmm.component:
        warn(
            f"{where}: component mismatch: the amplification is for the {soil.component} component and {gmm.name} "
            f"predicts the {gmm.component} one, so the sigma at the surface is off (Stewart and others 2006); "
            f'ground_motion.component = "{soil.component}" converts the model'
        )
    # One ordinary earthquake shows whether the soil's method lacks a measure.
    context = context_at(gmm, np.array([6.0]), np.array([30.0]), sites={VS30: gmm.reference_vs30})
    with at(where):
        for k in range(len(model.measures)):
            soil.surface(branch, k, context)


def _check_vs30(vs30: Array, gmm: GroundMotionModel, where: str) -> None:
    if np.isnan(vs30).any():
        raise InputError(f"{where}: the vs30 method needs a vs30, on the soil or on each of its sites")
    was_not_asked_for = where == _place_of_soil(BY_VS30)
    if was_not_asked_for and takes_vs30(gmm) and not gmm.uses_vs30:
        warn(f"{where}: {gmm.name} is for hard rock; they take the Vs30 adjustment of Atkinson and Boore (1997)")
    if vs30.min() < 150 or (gmm.uses_vs30 and vs30.max() > 1500):
        warn(f"{where}: Vs30 runs from {vs30.min():g} to {vs30.max():g} m/s, beyond the data of the site term")


def _check_nearness(model: HazardModel) -> None:
    """Catch longitude and latitude swapped within their ranges: far from everything, but near once swapped back."""
    sites = model.sites
    caps = [source.variants.items[0].geometry.cap for source in model.sources]
    if len(sites) * len(caps) > 2e7:
        return
    centres, radii_km = np.array([cap.centre for cap in caps]).T, np.array([cap.radius_km for cap in caps])
    gap_km = sphere.arcs_between_km(sites.xyz, centres) - radii_km  # [site, source]
    advice = "but would be near with its longitude and latitude swapped; the order is lon, lat"

    far_sites = np.flatnonzero(gap_km.min(axis=1) > _FAR_KM)
    if len(far_sites):
        swapped = sphere.vectors(sites.lat[far_sites], sites.lon[far_sites])
        if ((sphere.arcs_between_km(swapped, centres) - radii_km).min(axis=1) < _NEAR_KM).all():
            site = int(far_sites[0])
            place = f"lon = {sites.lon[site]:g}, lat = {sites.lat[site]:g}"
            or_sources = " (or the sources' coordinates are swapped)" if len(far_sites) == len(sites) else ""
            raise InputError(
                f"{sites.where(site) or 'sites.grid'}: {place} is {gap_km[site].min():,.0f} km from the nearest "
                f"source, {advice}{or_sources}"
            )

    far_sources = np.flatnonzero(gap_km.min(axis=0) > _FAR_KM)
    if len(far_sources):
        lon, lat = sphere.coordinates(centres[:, far_sources])
        swapped_gap_km = sphere.arcs_between_km(sites.xyz, sphere.vectors(lat, lon)) - radii_km[far_sources]
        if (swapped_gap_km.min(axis=0) < _NEAR_KM).all():
            source = int(far_sources[0])
            distance = f"{gap_km[:, source].min():,.0f} km"
            raise InputError(f"{model.sources[source].where}: it is {distance} from the nearest site, {advice}")
