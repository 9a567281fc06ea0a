"""The distances and epsilons of stored motions."""

import numpy as np
import pandas as pd

from simcat.base.arrays import Array, groups
from simcat.eventset.layout import RUPTURE
from simcat.integral.exceedance import surface
from simcat.scenario.build import Model
from simcat.simulate.events import Events, Forms
from simcat.sources.fault import Ruptures
from simcat.sources.source import SCALES, moment_magnitude


def distance_and_epsilon(model: Model, site: int, k: int, frame: pd.DataFrame) -> tuple[Array, Array]:
    """Epsilons need not be stored: they follow from the stored motion and the model of the event's realization."""
    forms = Forms(model)
    realization, form = frame["realization"].to_numpy(), np.full(len(frame), -1)
    rows_of = frame.groupby("source").indices
    for position, source in enumerate(
        model.sources
    ):  # alternative models may share a name; a realization has one of them
        rows = rows_of.get(source.name, form[:0])
        form[rows] = np.maximum(form[rows], forms.of[realization[rows], position])
    columns = [frame[name].to_numpy() for name in ("magnitude", "lon", "lat", "depth_km")]
    rake = frame["rake"].to_numpy() if "rake" in frame else np.full(len(frame), np.nan)
    ruptures = Ruptures(*frame[list(RUPTURE)].to_numpy().T) if forms.has_faults else None
    events = Events(realization, form, columns[0], columns[1], columns[2], columns[3], rake, ruptures)
    xyz, soils = model.sites.xyz[:, [site]], model.soils[model.sites.soil_of(site)]
    kinds = (forms.settings(events) * len(SCALES) + forms.scale[form]) * len(soils.items) + soils.of_realization[
        realization
    ]
    epsilon = np.log(frame[model.measures[k].name].to_numpy(float))
    for key, index in groups(kinds):
        (number, scale), soil, some = (
            divmod(key // len(soils.items), len(SCALES)),
            soils.items[key % len(soils.items)],
            events[index],
        )
        setting = model.settings[number]
        distance = forms.distances(some, xyz, setting.model.distance)[:, 0]
        scene = setting.scene(moment_magnitude(some.magnitude, SCALES[scale]), distance, some.rake, SCALES[scale])
        mu, sigma = surface(setting, soil, k, scene, model.sites.vs30[site])
        epsilon[index] = (epsilon[index] - mu) / np.where(sigma > 0, sigma, np.inf)
    return forms.distances(events, xyz, "rupture")[:, 0], epsilon
