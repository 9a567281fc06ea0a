"""The [simulation] and [hazard] tables."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems
from simcat.base.measures import Measure
from simcat.model.hazard_model import Simulation
from simcat.model.realizations import share_out_years
from simcat.reading import keys
from simcat.reading.levels import by_measure
from simcat.reading.raw import Raw
from simcat.reading.return_periods import ReturnPeriod
from simcat.scenario.distance_limits import read_limits

DEFAULT_REALIZATIONS = 1000
DEFAULT_RETURN_PERIODS = (475.0, 2475.0)
DEFAULT_FRACTILES = (0.16, 0.5, 0.84)


class SimulationKeys(keys.Keys):
    """The [simulation] table."""

    years: Annotated[keys.Whole, Field(ge=1, le=limits.YEARS)] | None = None
    events: Annotated[keys.Whole, Field(ge=1, le=limits.EVENTS)] | None = None
    sampling: Annotated[Literal["poisson", "importance"], keys.AnySpelling] = "poisson"
    realizations: Annotated[keys.Whole, Field(ge=1, le=limits.REALIZATIONS)] | None = None
    seed: Annotated[keys.Whole, Field(ge=0, lt=2**64)] = 0
    max_distance_km: keys.Positive | None = None
    max_rupture_distance_km: Raw = None
    min_motion: Raw = None
    keep_epsilons: bool = False
    keep_rock: bool = False
    fields: Annotated[keys.Whole, Field(ge=1, le=limits.EVENTS)] | None = None

    def years_of_realizations(self) -> Array:
        """How many years each realization lasts."""
        count = self.realizations or min(DEFAULT_REALIZATIONS, self.years or DEFAULT_REALIZATIONS)
        return share_out_years(self.years, count)

    def resolved(self, measures: Sequence[Measure]) -> Simulation:
        return Simulation(
            years=self.years,
            events=self.events,
            seed=self.seed,
            limits=read_limits(self.max_distance_km, self.max_rupture_distance_km),
            min_motion=_read_min_motion(self.min_motion, measures),
            keep_epsilons=self.keep_epsilons,
            keep_rock=self.keep_rock,
            fields=self.fields,
        )


class HazardKeys(keys.Keys):
    """The [hazard] table."""

    measures: Annotated[list[str], Field(min_length=1, max_length=limits.MEASURES)]
    levels: Raw = None
    return_periods: list[ReturnPeriod] = Field(default=list(DEFAULT_RETURN_PERIODS))
    fractiles: list[keys.Share] = Field(default=list(DEFAULT_FRACTILES))
    tolerance: Annotated[keys.Number, Field(ge=0.0005, le=0.1)] = 0.002
    investigation_time: keys.Positive = 1.0  # the years in which an export gives probabilities


def read_simulation(raw: Raw) -> SimulationKeys:
    """The [simulation] table, whose keys must also fit together."""
    table = keys.parse(SimulationKeys, {} if raw is None else raw, "simulation")
    if table.sampling == "importance" and (table.events is None or table.years is not None):
        raise InputError('simulation: sampling = "importance" takes events = N in place of years')
    if table.sampling == "poisson" and table.events is not None:
        raise InputError(f'simulation.events = {table.events}: this needs sampling = "importance"; or give years')
    if table.years is not None and table.realizations is not None and table.realizations > table.years:
        raise InputError(f"simulation.realizations = {table.realizations}: at most one for each of {table.years} years")
    return table


def read_measures(names: Sequence[Raw]) -> tuple[Measure, ...]:
    """The measures of the [hazard] table."""
    problems, measures = Problems(), []
    for name in names:
        with problems.gather("hazard.measures: "):
            measure = Measure.parse(name)
            if measure in measures:
                raise InputError(f"{measure.name} is repeated")
            measures.append(measure)
    problems.raise_if_any()
    return tuple(measures)


def _read_min_motion(raw: Raw, measures: Sequence[Measure]) -> list[float] | None:
    """A row is kept if any measure reaches its floor, so each needs one."""
    if raw is None:
        return None
    where = "simulation.min_motion"
    floors = by_measure(raw, measures, partial(keys.parse_number, keys.Rate), where)
    if None in floors:
        raise InputError(f"{where}: give a floor for every measure, or one number for all")
    return [floor or 0.0 for floor in floors]
