"""What a scenario may say, but its user is unlikely to mean. Each of these is one short warning."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows
from simcat.base.errors import warn
from simcat.base.printing import counted, number, some_of
from simcat.model.hazard_model import HazardModel
from simcat.model.variants import Variants
from simcat.motion.soil import Soil
from simcat.motion.wrappers import ModelBySite
from simcat.ruptures.context import BASIN_1P0, BASIN_2P5
from simcat.scenario.hazardlib_fit import bridged_models, warn_of_assumptions
from simcat.scenario.models import LABEL_HEADING
from simcat.scenario.point_ruptures import warn_of_point_ruptures

_CORRELATED_KM = 5.0  # within which the published models correlate some measure by about a half
_LEAST_CLOSE_PAIRS = 2
_IN_YEARS = 'they are in years, with no thousands separator, and "2% in 50" may be written for 2475'


def warn_of_doubts(model: HazardModel, given_periods: Sequence[float], exposure_file: str | None) -> None:
    """``given_periods`` are the return periods as they were listed, with any repeats."""
    _warn_of_unused_columns(model, exposure_file)
    _warn_of_return_periods(model, given_periods)
    for name, variants in model.soils.items():
        _warn_of_unused_vs30(model, name, variants)
    _warn_of_unused_basins(model)
    _warn_of_unreached_sites(model)
    _warn_of_ignored_ruptures(model)
    warn_of_point_ruptures(model)
    warn_of_assumptions(model)


def _warn_of_unused_columns(model: HazardModel, exposure_file: str | None) -> None:
    """A file that is the exposure too has its other columns for that."""
    read = {name.lower() for gmm in bridged_models(model) for name in gmm.site_values}
    if any(isinstance(branch.model, ModelBySite) for branch in model.motion_branches):
        read.add(LABEL_HEADING)
    for file, headings in model.sites.unused_headings.items():
        unused = [heading for heading in headings if heading.lower() not in read]
        if unused and file != exposure_file:
            warn(f"{file}: columns not used: {', '.join(unused)}; sites.parquet has a copy of them")


def _warn_of_return_periods(model: HazardModel, periods: Sequence[float]) -> None:
    if repeated := [number(period) for period, count in Counter(periods).items() if count > 1]:
        warn(f"hazard.return_periods: {some_of(repeated)} is repeated; {_IN_YEARS}")
    elif too_short := [number(period) for period in periods if period * model.total_rate < 1]:
        rate = f"the sources have only {model.total_rate:.3g} events a year"
        warn(f"hazard.return_periods: no motion returns every {some_of(too_short)} years, as {rate}; {_IN_YEARS}")


def _warn_of_unused_vs30(model: HazardModel, name: str, variants: Variants[Soil]) -> None:
    soils, members = variants.items, model.sites.by_soil[name]
    remedy = 'only the method "vs30" reads it, and other soils stand on the model\'s reference rock'
    if any(soil.vs30 for soil in soils) and not any(soil.vs30 and soil.linear_method == "vs30" for soil in soils):
        warn(f"soils.{name}.vs30 is not used: {remedy}")
    with_vs30 = members[~np.isnan(model.sites.vs30[members])]
    if len(with_vs30) and not any(soil.reads_site_vs30 for soil in soils):
        if any(soil.linear_method == "vs30" for soil in soils):
            remedy = "the soil has its own"
        warn(f"the vs30 of {counted(len(with_vs30), 'site')} on the soil {name!r} is not used: {remedy}")


def _warn_of_unused_basins(model: HazardModel) -> None:
    """Site files often give both depths, and each model reads one. So only an absence of any basin term is doubtful."""
    given = [name for name in (BASIN_1P0, BASIN_2P5) if name in model.sites.conditions]
    read = {name for branch in model.motion_branches for name in branch.model.extra_inputs}
    on_own_ground = any(soil.linear_method == "vs30" for variants in model.soils.values() for soil in variants.items)
    verb = "is" if len(given) == 1 else "are"
    unused = f"the sites' {' and '.join(given)} {verb} not used"
    if given and read.isdisjoint(given):
        warn(f"{unused}: no ground-motion model here has such a basin term")
    elif given and not on_own_ground:
        warn(f"{unused}: a basin term needs a vs30 or a site_class too")


def _warn_of_unreached_sites(model: HazardModel) -> None:
    unreached = model.unreached_sites
    if len(unreached):
        names = some_of([model.sites.names[site] for site in unreached[:10]], len(unreached))
        warn(
            f"no source is within {model.reach_km:,.0f} km of {len(unreached):,} of the "
            f"{counted(len(model.sites), 'site')} ({names}); check the coordinates and {model.simulation.limit_key}"
        )


def _warn_of_ignored_ruptures(model: HazardModel) -> None:
    names = [source.name for source in model.sources if model.limit_of(source).epicentral_km < np.inf]
    if names:
        warn(
            f"as in OpenQuake, long ruptures of {some_of(list(dict.fromkeys(names)))} are ignored where their "
            "epicentres are 1.5 times the distance limit away, however near they come; a larger limit counts them"
        )


def warn_of_independent_sites(model: HazardModel) -> None:
    """For when motions are to be stored. Each site's own hazard is right without a spatial correlation."""
    if not model.states_spatial_correlation and _close_pairs(model.sites.lon, model.sites.lat) >= _LEAST_CLOSE_PAIRS:
        warn(
            f"some sites are within {_CORRELATED_KM:g} km of each other, and their motions are not spatially "
            'correlated, so large losses will be too rare; give ground_motion.spatial_correlation, or "none"'
        )


def _close_pairs(lon: Array, lat: Array) -> int:
    """Among places that follow each other along a space-filling curve, which finds most with no search."""
    places, _ = distinct_rows(np.column_stack([lon, lat]))
    order = places[sphere.z_order(lon[places], lat[places])]
    xyz = sphere.vectors(lon[order], lat[order])
    return int(np.count_nonzero(sphere.arc_km(xyz[:, 1:], xyz[:, :-1]) < _CORRELATED_KM))
