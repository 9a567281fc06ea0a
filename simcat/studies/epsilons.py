"""The distances and epsilons of stored motions.

Epsilons need not be stored: they follow from the stored motion and the model of the event's realization.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from simcat.base.arrays import Array, joint_groups
from simcat.eventset.columns import EXTENT_COLUMNS
from simcat.integral.exceedance import surface_motion
from simcat.model.hazard_model import HazardModel
from simcat.motion.interface import context_for
from simcat.ruptures.context import RRUP
from simcat.ruptures.scales import SCALES, moment_magnitude
from simcat.simulate.events import Events, EventSampler, EventsAtSites
from simcat.sources.ruptures import Extent, Ruptures
from simcat.studies.disaggregation_bins import NO_SCATTER


def distance_and_epsilon(model: HazardModel, site: int, k: int, rows: pd.DataFrame) -> tuple[Array, Array]:
    """The rupture distance and the epsilon of some stored events, whose ``rows`` also hold their motion at a site."""
    sampler = EventSampler(model)
    events = _events_of(rows, sampler)
    xyz, soils = model.sites.xyz[:, [site]], model.soils[model.sites.soil_of(site)]
    ln_motion = np.log(rows[model.measures[k].name].to_numpy(float))
    ground, epsilon = model.sites.values(site), np.empty(len(rows))
    for (branch_number, scale_number, soil_variant), index in joint_groups(
        (sampler.motion_branches(events), len(model.motion_branches)),
        (sampler.scale_of_variant[events.variant], len(SCALES)),
        (soils.of_realization[events.realization], len(soils.items)),
    ):
        branch, scale, some = model.motion_branches[branch_number], SCALES[scale_number], events.take(index)
        input_of = partial(_at_the_site, EventsAtSites(sampler, some, xyz))
        context = context_for(branch.model, input_of, moment_magnitude(some.magnitude, scale), some.rake, scale, ground)
        ln_median, sigma = surface_motion(branch, soils.items[soil_variant], k, context)
        epsilon[index] = (ln_motion[index] - ln_median) / np.where(sigma > NO_SCATTER, sigma, np.inf)
    return _at_the_site(EventsAtSites(sampler, events, xyz), RRUP), epsilon


def _at_the_site(seen: EventsAtSites, name: str) -> Array:
    return seen.input_of(name)[:, 0]


def _events_of(rows: pd.DataFrame, sampler: EventSampler) -> Events:
    """Stored rows as the simulator had them."""
    realization, variant = rows["realization"].to_numpy(), np.full(len(rows), -1)
    rows_by_name = rows.groupby("source").indices
    for position, source in enumerate(sampler.model.sources):
        # Sources of alternative models may share a name. A realization has one of them, and -1 for the others.
        own = rows_by_name.get(source.name, np.zeros(0, int))
        variant[own] = np.maximum(variant[own], sampler.variant_of[realization[own], position])
    ruptures = Ruptures(rows["lon"].to_numpy(), rows["lat"].to_numpy(), rows["depth_km"].to_numpy())
    if sampler.has_finite_ruptures:
        extent = Extent(*rows[list(EXTENT_COLUMNS)].to_numpy().T)
        ruptures = replace(ruptures, extent=extent, strike=rows["strike"].to_numpy(), dip=rows["dip"].to_numpy())
    rake = rows["rake"].to_numpy() if "rake" in rows else np.full(len(rows), np.nan)
    return Events(realization, variant, rows["magnitude"].to_numpy(), rake, ruptures)
