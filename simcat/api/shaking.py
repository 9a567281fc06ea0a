"""`shake`: the motions of one earthquake."""

import os
from dataclasses import dataclass

import pandas as pd

from simcat.api.event_set import EventSet
from simcat.api.scenario import ScenarioLike, inputs_of
from simcat.base import printing
from simcat.base.errors import InputError, held_warnings
from simcat.base.threads import core_count
from simcat.eventset.store import Store
from simcat.model.hazard_model import find_measure
from simcat.model.sites import find_site
from simcat.pipeline.run import RunOptions, simulate
from simcat.studies.earthquake import Request, choose_earthquake, scenario_of
from simcat.studies.earthquake_spectra import Condition, earthquake_spectra

DEFAULT_FIELDS = 1000


@dataclass(frozen=True)
class Shake:
    """The motions of one earthquake.

    Attributes:
        title: The earthquake, in words.
        spectra: A row for each site and measure: the rupture ``distance_km``, the ``median`` and ``plus_one_sigma``
            motions in ``unit``, and the ``sigma`` of ln motion.
        fields: The simulated fields, if an output was given.
    """

    title: str
    spectra: pd.DataFrame
    fields: EventSet | None

    def __str__(self) -> str:
        shown = self.spectra[self.spectra["site_id"] < 10].drop(columns="site_id")
        parts = [printing.safe(self.title), printing.frame(shown)]
        if len(shown) < len(self.spectra):
            parts.append("The first ten sites; --csv gives them all.")
        return "\n\n".join(parts)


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
    """Compute the motions of one earthquake at a scenario's sites, with its models and soils.

    What is not given comes from a source: its largest magnitude, as near ``site`` as it can be.

    Args:
        scenario: A ``Scenario``, its tables as a dict, or the path of its file.
        magnitude: On the source's scale.
        lon: Of the epicentre, in degrees.
        lat: Of the epicentre, in degrees.
        distance_km: Puts the epicentre this far north of ``site``, in place of ``lon`` and ``lat``.
        depth_km: Of the hypocentre.
        source: A source's name. By default it is the one that shakes ``site`` hardest.
        site: An id or a name.
        condition: The measure on which to condition a mean spectrum, at an ``epsilon`` or a ``level``.
        epsilon: Of that measure, in standard deviations.
        level: Of that measure, in g or cm/s.
        output: A folder in which to write correlated fields as an event set, one in each year.
        fields: How many; 1,000 by default.
        seed: Of the fields, in place of the scenario's.
        jobs: The cores to use; all by default.
        overwrite: Whether to replace an earlier run in the folder.

    Returns:
        The spectrum at each site, and the fields if they were asked for.
    """
    inputs = inputs_of(scenario, seed=seed)
    site_id = find_site(inputs.model.sites.names, site)
    if (lon is None) != (lat is None) or (lon is not None and distance_km is not None):
        raise InputError("give lon and lat together, or distance_km alone")
    values_given = [value for value in (epsilon, level) if value is not None]
    if len(values_given) != (0 if condition is None else 1):
        raise InputError("a conditional mean spectrum needs a condition (a measure), and either an epsilon or a level")
    if fields is not None and output is None:
        raise InputError("fields need an output folder")

    request = Request(
        site=site_id, source=source, magnitude=magnitude, lon=lon, lat=lat, distance_km=distance_km, depth_km=depth_km
    )
    earthquake = choose_earthquake(inputs, request)
    alone = scenario_of(inputs, earthquake, DEFAULT_FIELDS if fields is None else fields)
    given = None if condition is None else Condition(find_measure(inputs.model.measures, condition), epsilon, level)
    with held_warnings():
        spectra = earthquake_spectra(alone.model, given)
    if output is None:
        return Shake(earthquake.description, spectra, None)
    options = RunOptions(jobs=core_count(jobs), overwrite=overwrite, one_event_a_year=True)
    with held_warnings(release=False):  # hazard curves of one event a year are not what was asked for
        return Shake(earthquake.description, spectra, EventSet(simulate(alone, Store(output), options)))
