"""The results that a job asks for, as a [hazard] table."""

import math
from collections.abc import Iterable

from simcat.base.errors import InputError, Problems, warn
from simcat.base.measures import PGA, Measure
from simcat.openquake.job_file import JobFile
from simcat.openquake.options import OTHER_REGIONS
from simcat.reading.documents import parse_xml
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable

_WITH_LEVELS = "intensity_measure_types_and_levels"


def read_job_hazard(job: JobFile, files: Files, problems: Problems) -> RawTable:
    """If no measure can be read, PGA stands in, so that the rest of the job can still be checked."""
    table: RawTable = {"measures": [PGA.name]}
    with problems.gather():
        table |= _measures_and_levels(job, files, problems)
    with problems.gather():
        table |= _return_periods(job)
    with problems.gather():
        table["fractiles"] = job.numbers("quantiles")
    return table


def _measures_and_levels(job: JobFile, files: Files, problems: Problems) -> RawTable:
    levels, to_disaggregate = _by_measure(job, _WITH_LEVELS), _by_measure(job, "iml_disagg")
    listed = [name.strip() for name in (job.text("intensity_measure_types") or "").split(",") if name.strip()]
    listed = listed or ([] if levels else _of_vulnerability(job, files))
    if not (levels or listed or to_disaggregate):
        if job.wants_events_alone:
            warn(f"the job asks for no motions, and simcat's check needs some, so it draws {PGA.name}")
            return {}
        raise InputError(f"the measures are missing; give {_WITH_LEVELS} or intensity_measure_types")
    if to_disaggregate:
        warn(f"iml_disagg = {job.text('iml_disagg')}: give these to `simcat disaggregate` as --measure and --level")
    names = _supported(levels or listed or to_disaggregate, problems)
    if not names:
        return {}
    table: RawTable = {"measures": list(dict.fromkeys(names.values()))}
    if levels:
        own = {ours: levels[theirs] for theirs, ours in names.items()}
        first = next(iter(own.values()))
        table["levels"] = first if all(each == first for each in own.values()) else own
    return table


def _of_vulnerability(job: JobFile, files: Files) -> list[str]:
    """The measures that a job's vulnerability functions read."""
    names = [name for key in job.unread if key.endswith("_vulnerability_file") for name in job.peek(key).split()]
    elements = [element for name in names for element in parse_xml(files.read(name)).iter()]
    return sorted({found for element in elements if (found := element.get("imt") or element.get("IMT"))})


def _by_measure(job: JobFile, key: str) -> RawTable:
    table = job.literal(key) or {}
    if not isinstance(table, dict):
        raise job.error(key, 'should be a dictionary by measure, such as {"PGA": ...}')
    return table


def _supported(names: Iterable[str], problems: Problems) -> dict[str, str]:
    """Each in simcat's spelling, by the job's."""
    found = {}
    for name in names:
        try:
            found[name] = Measure.parse(name).name
        except InputError:
            kind = str(name).partition("(")[0]
            problems.add(f"{name}: the measure {kind} is not supported; simcat has PGA, PGV and SA(period)")
    return found


def _return_periods(job: JobFile) -> RawTable:
    years, table = job.number("investigation_time", least=1e-9), {}
    if years is not None:
        table["investigation_time"] = years
    periods = []
    for key in ("poes", "poes_disagg"):
        for probability in job.numbers(key):
            if not 0 < probability < 1:
                raise job.error(key, "should be probabilities between 0 and 1")
            periods.append(-(years or 1.0) / math.log1p(-probability))
    return {**table, "return_periods": list(dict.fromkeys(periods))} if periods else dict(table)


def read_least_motions(job: JobFile, measures: list[str]) -> Raw:
    """The job's minimum_intensity, as the scenario's min_motion."""
    given = job.literal("minimum_intensity")
    if not isinstance(given, dict):
        return given or None
    others = given.pop(OTHER_REGIONS, 0)
    floors = {ours: given[theirs] for theirs, ours in _supported(given, Problems()).items()}
    return {name: floors.get(name, others) for name in measures}
