"""Whether the sources and the sites give hazardlib's models what they read."""

import itertools
import math

import numpy as np

from simcat.base.errors import Problems, warn
from simcat.base.printing import some_of
from simcat.model.hazard_model import HazardModel, Source
from simcat.motion.hazardlib.model import HazardlibModel
from simcat.motion.interface import GroundMotionModel
from simcat.motion.wrappers import plain_models
from simcat.ruptures.context import AZIMUTH, BASIN_1P0, BASIN_2P5, HYPOCENTRE_LAT, HYPOCENTRE_LON


def models_of(model: HazardModel, region: str | None) -> list[GroundMotionModel]:
    """Those of one key of ``motions``, with any that are made of others taken apart."""
    return list(dict.fromkeys(each for branch in model.motions[region].items for each in plain_models(branch.model)))


def bridged_models(model: HazardModel) -> list[HazardlibModel]:
    every = dict.fromkeys(each for region in model.motions for each in models_of(model, region))
    return [each for each in every if isinstance(each, HazardlibModel)]


def require_rupture_inputs(model: HazardModel) -> None:
    """A point has no strike to measure an azimuth from, and the integral does not place a zone's ruptures."""
    problems = Problems()
    for region in model.motions:
        sources = [source for source in model.sources if model.motion_region(source) == region]
        for gmm, source in itertools.product(models_of(model, region), sources):
            geometries = (variant.geometry for variant in source.variants.items)
            if AZIMUTH in gmm.extra_inputs and not all(each.finite for each in geometries):
                problems.add(f"{source.where}: {gmm.name}, which reads the azimuth, is not supported without a rupture")
            if not {HYPOCENTRE_LON, HYPOCENTRE_LAT}.isdisjoint(gmm.extra_inputs) and not _are_faults(source):
                problems.add(
                    f"{source.where}: {gmm.name}, which reads the epicentre, is not supported except on faults"
                )
    problems.raise_if_any()


def _are_faults(source: Source) -> bool:
    return all(variant.geometry.places_each_rupture for variant in source.variants.items)


def warn_of_assumptions(model: HazardModel) -> None:
    bridged = bridged_models(model)
    if not bridged:
        return
    for doubt in (doubt for gmm in bridged for doubt in gmm.doubts):
        warn(f"hazardlib says: {doubt}")
    _warn_of_unknown_rakes(model)
    is_on_own_ground = all(soil.linear_method == "vs30" for each in model.soils.values() for soil in each.items)
    for depth in (BASIN_1P0, BASIN_2P5):
        is_everywhere = depth in model.sites.conditions and not np.isnan(model.sites.conditions[depth]).any()
        names = [gmm.name for gmm in bridged if depth in gmm.needed_depths]
        if names and not (is_everywhere and is_on_own_ground):
            warn(f"{some_of(names)} cannot do without {depth}; sites that lack it take California's for their Vs30")


def _warn_of_unknown_rakes(model: HazardModel) -> None:
    reading_rakes = {
        region
        for region in model.motions
        if any(isinstance(gmm, HazardlibModel) and gmm.uses_rake for gmm in models_of(model, region))
    }
    names = [
        source.name
        for source in model.sources
        if model.motion_region(source) in reading_rakes
        and any(math.isnan(variant.rupture_model.rake.values[0]) for variant in source.variants.items)
    ]
    if names:
        warn(f"hazardlib's models need a rake, and {some_of(names)} gives none, so it is taken as 0, for strike-slip")
