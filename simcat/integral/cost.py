"""About how long an integral will take, which decides where it runs and is part of a run's estimate.

The constants are seconds of one core, fitted to the jobs of benchmarks/. The result is good to a factor of about four.
"""

import numpy as np

from simcat.base.arrays import Array, divide_up
from simcat.integral.nodes import has_steps
from simcat.model.hazard_model import HazardModel, Source
from simcat.motion.interface import rupture_inputs

_SAMPLED_SITES, _SAMPLED_SOURCES = 200, 100
_SOURCE_S, _MODEL_S = 2e-3, 1.5e-3  # to start on one source, and on one measure of one model for it
_VARIANT_S = 3e-4
_PAIR_S, _VALUE_S = 3.5e-7, 2.2e-8  # for the distances of a rupture from a site, and for one motion there
_TABLE_S = 6e-3
_RATE_S = 3e-8  # for one path's rate at one level and site
_GROWTH_BY_REFINING, _MOST_REFINED_S = 6, 10.0
_MAGNITUDES_IN_A_UNIT = 8


def core_seconds(model: HazardModel, sites: Array) -> float:
    """For all the model's measures at some of its sites."""
    xyz = model.sites.xyz[:, sites[:: divide_up(len(sites), _SAMPLED_SITES)]]
    sampled = model.sources[:: divide_up(len(model.sources), _SAMPLED_SOURCES)]
    of_sources = np.mean([_of_source(model, source, xyz, len(sites)) for source in sampled]) * len(model.sources)
    is_refined = has_steps(model) or any(source.variants.items[0].geometry.has_size for source in sampled)
    if is_refined:
        of_sources = max(of_sources, min(_GROWTH_BY_REFINING * of_sources, _MOST_REFINED_S))
    tables = _TABLE_S * len(model.measures) * len({branch.model for branch in model.motion_branches})
    paths = min(model.tree.path_count(), max(len(model.realizations), 1000))
    return float(of_sources + tables + _RATE_S * paths * len(sites) * sum(map(len, model.levels)))


def _of_source(model: HazardModel, source: Source, xyz: Array, site_count: int) -> float:
    """``xyz`` is a sample of the sites."""
    variant, limit_km = source.variants.items[0], model.limit_of(source).largest_km
    geometry, (least, largest) = variant.geometry, source.magnitude_span
    near_sites = site_count * np.mean(geometry.cap.gap_km(xyz) <= limit_km)
    if not near_sites:
        return 0.0
    ruptures = geometry.ruptures_at_a_site * min(1.0, limit_km / max(geometry.cap.radius_km, 1.0)) ** 2
    magnitudes = 1 + _MAGNITUDES_IN_A_UNIT * (largest - least)
    pairs = near_sites * ruptures * (magnitudes if geometry.has_size else 1)
    seconds = _SOURCE_S + _PAIR_S * pairs
    for branch in model.motions[model.motion_region(source)].items:
        if len(rupture_inputs(branch.model)) > 1 or (branch.model.uses_vs30 and geometry.area is None):
            values = pairs if geometry.has_size else pairs * magnitudes
            seconds += len(model.measures) * (_MODEL_S + _VALUE_S * values)
    variants = source.variants.items
    return float(seconds * len({each.rupture_model for each in variants}) + _VARIANT_S * len(variants))
