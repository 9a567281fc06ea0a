"""The table `model = {stochastic = {...}}`: a region's own seismological parameters."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from simcat.base.errors import InputError, brief, warn
from simcat.base.measures import Measure
from simcat.base.printing import some_of
from simcat.motion.interface import GroundMotionModel
from simcat.motion.models.stochastic import PUBLISHED_PERIODS_S, Stochastic
from simcat.motion.stochastic import spectrum
from simcat.motion.stochastic.spectrum import Hinged, LogLine, Parameters
from simcat.motion.wrappers import plain_models
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword

KEY = "stochastic"
_Pair = Annotated[list[keys.Number], Field(min_length=2, max_length=2)]
_Hinge = Annotated[keys.Number, Field(ge=1, le=2000)]
_AMPLIFICATION = Annotated[
    list[Annotated[list[Annotated[keys.Number, Field(ge=1e-3, le=1000)]], Field(min_length=2, max_length=2)]],
    Field(min_length=1, max_length=1000),
]
_LARGEST_MAGNITUDE = 10.0  # up to which a source must make sense
_FARTHEST_KM = 22_000.0


def _none_as_absent(raw: Raw) -> Raw:
    return None if keyword(raw) == "none" else raw


class CornerKeys(keys.Keys):
    """Each is [a, b], for a logarithm to base 10 of a + b M."""

    fa: _Pair | None = None
    fb: _Pair | None = None
    epsilon: _Pair | None = None
    one_corner_up_to: keys.Magnitude | None = None


class SpreadingKeys(keys.Keys):
    """One stretch of distance, over which amplitudes fall as the distance to this power."""

    power: Annotated[keys.Number, Field(ge=-1, le=3)]
    up_to_km: _Hinge | None = None


class DurationKeys(keys.Keys):
    """One stretch of distance, over which the duration grows at this rate."""

    s_per_km: Annotated[keys.Number, Field(ge=-1, le=2)]
    up_to_km: _Hinge | None = None


class StochasticKeys(keys.Keys):
    """What is not given is AB95's."""

    stress_bar: Annotated[keys.Number, Field(ge=0.1, le=100_000)] | None = None
    corners: CornerKeys | None = None
    density_g_cm3: Annotated[keys.Number, Field(ge=1.5, le=5)] | None = None
    shear_velocity_km_s: Annotated[keys.Number, Field(ge=1, le=6)] | None = None
    radiation: Annotated[keys.Number, Field(ge=0.05, le=1)] | None = None
    source_duration: Annotated[keys.Number, Field(ge=0.1, le=5)] | None = None
    spreading: Annotated[list[SpreadingKeys], Field(min_length=1, max_length=20)] | None = None
    q0: Annotated[keys.Number, Field(ge=5, le=100_000)] | None = None
    q_exponent: Annotated[keys.Number, Field(ge=0, le=1.5)] | None = None
    q_min: Annotated[keys.Number, Field(ge=0, le=100_000)] | None = None
    path_duration: Annotated[list[DurationKeys], Field(min_length=1, max_length=20)] | None = None
    nearest_km: Annotated[keys.Number, Field(ge=1, le=100)] | None = None
    fmax_hz: Annotated[Annotated[keys.Number, Field(ge=1, le=300)] | None, BeforeValidator(_none_as_absent)] = None
    kappa_s: Annotated[keys.Number, Field(ge=0, le=0.5)] | None = None
    amplification: Raw = None
    magnitude_range: _Pair | None = None
    distance_range_km: _Pair | None = None


class _ModelKeys(keys.Keys):
    stochastic: StochasticKeys


_OF_THEIR_OWN_FORM = {"corners", "spreading", "path_duration", "amplification", "magnitude_range", "distance_range_km"}


def read_stochastic(raw: Raw, where: str) -> Stochastic:
    """From a table whose branches are settled."""
    table, where = keys.parse(_ModelKeys, raw, where).stochastic, f"{where}.{KEY}"
    given: dict[str, Raw] = {key: getattr(table, key) for key in table.model_fields_set - _OF_THEIR_OWN_FORM}
    if table.corners is not None:
        if table.stress_bar is not None:
            raise InputError(f"{where}: give corners for a source with two, or stress_bar for Brune's, not both")
        given |= _corners(table.corners)
    if table.spreading is not None:
        given["spreading"] = _hinged([(each.power, each.up_to_km) for each in table.spreading], f"{where}.spreading")
    if table.path_duration is not None:
        stretches = [(each.s_per_km, each.up_to_km) for each in table.path_duration]
        given["path_duration"] = _hinged(stretches, f"{where}.path_duration")
    if table.amplification is not None:
        given["amplification"] = _amplification(table.amplification, f"{where}.amplification")
    parameters = Parameters(**given)
    _require_sense(parameters, where)

    model = Stochastic(parameters)
    if parameters.amplification is not None:  # it is no longer for hard rock, so no Vs30 may adjust it as if it were
        model.reference_vs30 = spectrum.GENERIC_ROCK_VS30
    for key in ("magnitude_range", "distance_range_km"):
        if (span := getattr(table, key)) is not None:
            if not 0 <= span[0] < span[1]:
                raise InputError(f"{where}.{key} = {span}: give the least and then the largest")
            setattr(model, key, tuple(span))
    return model


def _corners(table: CornerKeys) -> dict[str, Raw]:
    lines = {"lower_corner_hz": table.fa, "upper_corner_hz": table.fb, "upper_share": table.epsilon}
    given: dict[str, Raw] = {name: LogLine(*line) for name, line in lines.items() if line is not None}
    if table.one_corner_up_to is not None:
        given["one_corner_up_to"] = table.one_corner_up_to
    return given


def _hinged(stretches: list[tuple[float, float | None]], where: str) -> Hinged:
    ends_km = [end_km or np.inf for _, end_km in stretches]
    if ends_km[-1] != np.inf or sorted(set(ends_km)) != ends_km:
        raise InputError(f"{where}: each stretch but the last needs up_to_km, where it ends, in rising order")
    return Hinged(tuple(slope for slope, _ in stretches), tuple(ends_km[:-1]))


def _amplification(raw: Raw, where: str) -> spectrum.Amplification:
    if keyword(raw) == "generic-rock":
        return spectrum.GENERIC_ROCK
    if not isinstance(raw, list):
        raise InputError(f'{where} = {brief(raw)}: give "generic-rock", or pairs [[frequency in Hz, factor], ...]')
    frequencies_hz, factors = zip(*keys.parse_value(_AMPLIFICATION, raw, where), strict=True)
    if sorted(set(frequencies_hz)) != list(frequencies_hz):
        raise InputError(f"{where}: the frequencies, which come first in each pair, must rise")
    return spectrum.Amplification(frequencies_hz, factors)


def _require_sense(p: Parameters, where: str) -> None:
    if p.fmax_hz is None and p.kappa_s == 0:
        raise InputError(f'{where}: with fmax_hz = "none" nothing would limit the high frequencies; give a kappa_s')
    distances_km = np.array([*p.path_duration.hinges_km, _FARTHEST_KM])
    if spectrum.path_duration_s(p.path_duration, distances_km).min() < -1e-9:
        raise InputError(f"{where}.path_duration: the duration falls below zero; the last stretch cannot fall")
    for magnitude in (p.one_corner_up_to, _LARGEST_MAGNITUDE) if p.stress_bar is None else ():
        lines = p.lower_corner_hz, p.upper_corner_hz, p.upper_share
        log_fa, log_fb, log_epsilon = (line.intercept + line.slope * magnitude for line in lines)
        if not (-5 <= log_fa <= log_fb + 1e-9 <= 4 and -30 <= log_epsilon <= 0):
            raise InputError(
                f"{where}.corners: at M {magnitude:g} the logarithms of fa, fb and epsilon are {log_fa:.3g}, "
                f"{log_fb:.3g} and {log_epsilon:.3g}; fa must be from 0.00001 Hz to fb, and epsilon at most 1"
            )


def warn_of_periods(model: GroundMotionModel, measures: Sequence[Measure]) -> None:
    """Random vibration gives any period, but a model is only as good as the recordings that it was tested on."""
    shortest_s, longest_s = PUBLISHED_PERIODS_S
    outside = [each.name for each in measures if each.kind == "SA" and not shortest_s <= each.period_s <= longest_s]
    for plain in plain_models(model):
        if outside and isinstance(plain, Stochastic):
            warn(
                f"{plain.name} gives {some_of(outside)} beyond what Atkinson and Boore support, {shortest_s:g} to "
                f"{longest_s:g} s: shorter periods rest on fmax or kappa, and longer ones on a point source with no "
                "surface waves"
            )
