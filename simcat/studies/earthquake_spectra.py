"""The spectrum of one earthquake at each site, and its conditional mean spectrum."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.integral.combinations import Combination, located_sources
from simcat.integral.exceedance import surface_motion
from simcat.integral.nodes import weighted_rakes
from simcat.model.hazard_model import HazardModel
from simcat.motion.interface import context_for, outside_range, range_text
from simcat.reading import keys
from simcat.ruptures.context import RRUP, Context
from simcat.ruptures.scales import moment_magnitude
from simcat.simulate.events import Events, EventSampler, EventsAtSites

_EPSILON = Annotated[keys.Number, Field(ge=-10, le=10)]


class Condition(NamedTuple):
    """What a conditional mean spectrum is given: the measure at position ``k`` has an epsilon, or else a level."""

    k: int
    epsilon: float | None
    level: float | None


def earthquake_spectra(model: HazardModel, condition: Condition | None) -> pd.DataFrame:
    """A row for each site and measure, for a model whose one source has one earthquake.

    Over the branches these are the weighted mean of the ln median and of the variance, and the extreme medians.
    """
    sampler, sites = EventSampler(model), model.sites
    event = _the_earthquake(sampler)
    shape = len(sites), len(model.measures)
    ln_median, variance, rho = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    lowest, highest = np.full(shape, np.inf), np.full(shape, -np.inf)
    for members, combination, context in _contexts(sampler, event):
        branch, soil, weight = combination.branch, combination.soil, float(combination.weights.sum())
        for k in range(len(model.measures)):
            own_ln_median, own_sigma = surface_motion(branch, soil, k, context)
            ln_median[members, k] += weight * own_ln_median
            variance[members, k] += weight * np.square(own_sigma)
            lowest[members, k] = np.minimum(lowest[members, k], own_ln_median)
            highest[members, k] = np.maximum(highest[members, k], own_ln_median)
            if condition is not None:
                rho[members, k] += weight * soil.correlation(branch, k, condition.k, context)

    sigma = np.sqrt(variance)
    values = {"median": np.exp(ln_median), "sigma": sigma, "plus_one_sigma": np.exp(ln_median + sigma)}
    if (highest > lowest + 1e-9).any():
        values |= {"lowest_median": np.exp(lowest), "highest_median": np.exp(highest)}
    if condition is not None:  # Baker (2011)
        epsilon = _given_epsilon(condition, ln_median[:, condition.k], sigma[:, condition.k])
        values["conditional_mean"] = np.exp(ln_median + rho * epsilon[:, None] * sigma)
        values["conditional_sigma"] = sigma * np.sqrt(np.maximum(1 - rho * rho, 0).round(12))
    of_site = {
        "site_id": np.arange(len(sites)),
        "site": np.array(sites.names, object),
        "distance_km": EventsAtSites(sampler, event, sites.xyz).input_of(RRUP)[0],
    }
    columns = {name: each.repeat(len(model.measures)) for name, each in of_site.items()}
    columns["measure"] = np.tile([measure.name for measure in model.measures], len(sites))
    columns["unit"] = np.tile([measure.unit for measure in model.measures], len(sites))
    return pd.DataFrame(columns | {name: each.ravel() for name, each in values.items()})


def branch_spectra(model: HazardModel) -> pd.DataFrame:
    """A row for each site, branch and measure. A branch here is a path through the sets of the motions and the soil."""
    sampler, frames = EventSampler(model), []
    for members, combination, context in _contexts(sampler, _the_earthquake(sampler)):
        name = _branch_name(model, combination)
        for k, measure in enumerate(model.measures):
            ln_median, sigma = surface_motion(combination.branch, combination.soil, k, context)
            of_sites = {"site_id": members, "site": [model.sites.names[site] for site in members]}
            of_branch = {"branch": name, "weight": combination.weights.sum(), "measure": measure.name}
            frames.append(pd.DataFrame(of_sites | of_branch | {"median": np.exp(ln_median), "sigma": sigma}))
    return pd.concat(frames).sort_values("site_id", kind="stable", ignore_index=True)


def _the_earthquake(sampler: EventSampler) -> Events:
    return sampler.draw(np.zeros(1, int), np.zeros(1, int), np.full((3, 1), 0.5), np.random.default_rng(0))


def _branch_name(model: HazardModel, combination: Combination) -> str:
    labels = []
    for number, state in combination.choices.items():
        (label,) = model.tree.branch_sets[number].labels_of(np.array([state]))
        short_name = model.tree.branch_sets[number].name.rpartition(".")[2]
        labels.append(label if isinstance(label, str) else f"{short_name} {label:.4g}")
    return "; ".join(labels) or combination.branch.model.name


def _contexts(sampler: EventSampler, event: Events) -> Iterator[tuple[Array, Combination, Context]]:
    """The sites of each soil, under each ground-motion branch and variant of that soil."""
    model = sampler.model
    for soil_name, members in model.sites.by_soil.items():
        (located,) = located_sources(model, soil_name, model.tree.mean_query())
        source, seen = located.rupture_model, EventsAtSites(sampler, event, model.sites.xyz[:, members])
        magnitude = moment_magnitude(event.magnitude, source.scale)

        def input_of(name: str, seen: EventsAtSites = seen) -> Array:
            return np.asarray(seen.input_of(name)[0])

        for combination in located.combinations:
            gmm = combination.branch.model
            ((rake, _),) = weighted_rakes(source, gmm)
            context = context_for(gmm, input_of, magnitude, rake, source.scale, model.sites.values(members))
            if outside_range(gmm, context).any():
                warn(f"this earthquake is outside the range of {gmm.name} ({range_text(gmm, ', ')}) at some sites")
            yield members, combination, context


def _given_epsilon(condition: Condition, ln_median: Array, sigma: Array) -> Array:
    """At each site."""
    if condition.level is None:
        return np.full(len(sigma), keys.parse_number(_EPSILON, condition.epsilon, "epsilon"))
    ln_level = np.log(keys.parse_number(keys.Level, condition.level, "level"))
    return np.asarray((ln_level - ln_median) / np.maximum(sigma, 1e-30))
