"""`shake`: the motions of one earthquake."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from simcat.api.event_set import EventSet
from simcat.api.scenario import ScenarioLike, inputs_of
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import InputError, held_warnings, warn
from simcat.base.threads import core_count
from simcat.eventset.store import Store
from simcat.model.hazard_model import find_measure
from simcat.model.sites import find_site
from simcat.pipeline.run import RunOptions, simulate
from simcat.scenario.doubts import warn_of_independent_sites
from simcat.scenario.inputs import Inputs
from simcat.studies.earthquake import Earthquake, Request, controlling_earthquakes, scenario_of
from simcat.studies.earthquake_spectra import Condition, branch_spectra, earthquake_spectra

DEFAULT_FIELDS = 1000


@dataclass(frozen=True)
class Shake(Displayed):
    """The motions of one earthquake.

    Attributes:
        title: The earthquake in words, or one for each group of measures that it controls.
        spectra: A row for each site and measure: the rupture ``distance_km``, the ``median`` and ``plus_one_sigma``
            motions in ``unit``, the ``sigma`` of ln motion, and the earthquake's ``source``.
        fields: The simulated fields, if an output was given.
        branches: If ``by_branch`` was given: the ``median`` and ``sigma`` under each ``branch`` of the models and
            soils, with its ``weight``.
    """

    title: str
    spectra: pd.DataFrame
    fields: EventSet | None
    branches: pd.DataFrame | None = None

    def _blocks(self) -> Iterator[Block]:
        shown = self.spectra[self.spectra["site_id"] < 10].drop(columns="site_id")
        if shown["source"].nunique() == 1:  # the title names it
            shown = shown.drop(columns="source")
        yield from (self.title, Table.of(shown))
        if len(shown) < len(self.spectra):
            yield "These are the first ten sites; --csv gives them all."
        if self.branches is not None:
            first = self.branches[self.branches["site_id"] == 0]
            yield f"The median of each branch at {first['site'].iloc[0]}:"
            yield Table.of(first.pivot_table("median", "measure", "branch", sort=False).reset_index())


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
    by_branch: bool = False,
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
        source: A source's name. By default each measure has the one that shakes ``site`` hardest in it;
            with a ``condition`` that measure decides, and with an ``output`` the first does.
        site: An id or a name.
        condition: The measure on which to condition a mean spectrum, at an ``epsilon`` or a ``level``.
        epsilon: Of that measure, in standard deviations.
        level: Of that measure, in g or cm/s.
        by_branch: Whether to give the spectrum of each branch of the models and soils too.
        output: A folder in which to write correlated fields as an event set, one in each year.
        fields: How many; the scenario's ``simulation.fields``, or else 1,000.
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
    earthquakes, measures = controlling_earthquakes(inputs, request), inputs.model.measures
    given = None if condition is None else Condition(find_measure(measures, condition), epsilon, level)
    if given is not None:  # a conditional spectrum, like a field, is that of one earthquake
        earthquakes = [earthquakes[given.k]] * len(measures)
    elif output is not None:
        if others := [m.name for m, each in zip(measures, earthquakes, strict=True) if each is not earthquakes[0]]:
            warn(f"the fields are of the earthquake that controls {measures[0].name}; another gives more {others[0]}")
        earthquakes = [earthquakes[0]] * len(measures)
    with held_warnings():
        title, spectra = _title_and_spectra(inputs, earthquakes, given)
        branches = _of_branches(inputs, earthquakes) if by_branch else None
    if output is None:
        return Shake(title, spectra, None, branches)
    if fields is None:
        fields = inputs.model.simulation.fields or DEFAULT_FIELDS
    alone = scenario_of(inputs, earthquakes[0], fields)
    options = RunOptions(jobs=core_count(jobs), overwrite=overwrite, one_event_a_year=True)
    with held_warnings(release=False):  # hazard curves of one event a year are not what was asked for
        event_set = EventSet(simulate(alone, Store(output), options))
    warn_of_independent_sites(alone.model)
    return Shake(title, spectra, event_set, branches)


def _with_their_measures(inputs: Inputs, earthquakes: list[Earthquake]) -> Iterator[tuple[Earthquake, list[str]]]:
    """From one for each measure, each distinct earthquake."""
    for earthquake in {id(each): each for each in earthquakes}.values():
        yield (
            earthquake,
            [m.name for m, each in zip(inputs.model.measures, earthquakes, strict=True) if each is earthquake],
        )


def _title_and_spectra(
    inputs: Inputs, earthquakes: list[Earthquake], condition: Condition | None
) -> tuple[str, pd.DataFrame]:
    """Each measure's rows are those of its own earthquake."""
    titles, frames = [], []
    for earthquake, own in _with_their_measures(inputs, earthquakes):
        spectra = earthquake_spectra(scenario_of(inputs, earthquake, 1).model, condition)
        frames.append(spectra[spectra["measure"].isin(own)].assign(source=earthquake.table["name"]))
        is_only_one = len(own) == len(earthquakes)
        titles.append(earthquake.description if is_only_one else f"For {', '.join(own)}: {earthquake.description}")
    return ". ".join(titles), pd.concat(frames).sort_index()


def _of_branches(inputs: Inputs, earthquakes: list[Earthquake]) -> pd.DataFrame:
    """Each measure's rows are those of its own earthquake."""
    frames = []
    for earthquake, own in _with_their_measures(inputs, earthquakes):
        spectra = branch_spectra(scenario_of(inputs, earthquake, 1).model)
        frames.append(spectra[spectra["measure"].isin(own)])
    return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
