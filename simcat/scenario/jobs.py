"""An OpenQuake job, validated as the scenario that it stands for."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

from simcat.base import sphere
from simcat.base.errors import InputError, held_warnings, warn
from simcat.model.hazard_model import HazardModel
from simcat.model.realizations import Realizations, share_out_years
from simcat.openquake.job import Job, read_job
from simcat.openquake.job_years import motion_path_count, years_of
from simcat.reading.files import File, Files
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.build import build_model
from simcat.scenario.inputs import Inputs, from_tables
from simcat.scenario.refusals import grouped

# These take the place of a part that has had its own error, so that the other parts can still be checked.
_STAND_INS = {"sites": [{"lon": 0, "lat": 0}], "sources": [], "ground_motion": {"model": "ab95"}}


def from_job(file: File, files: Files, replacements: RawTable, changes: Mapping[str, Raw] | None) -> Inputs:
    """A run stores the job.ini too, beside the files that it names."""
    files.contents[PurePath(file.name).name] = file.data
    with held_warnings() as warnings:
        job = read_job(file, files, has_other_sites="sites" in replacements)
        tables = {**job.tables, **replacements}
        if job.problems:
            raise grouped(InputError(*job.problems, *_further_problems(tables, files)))
        if "sites" not in tables:
            tables["sites"] = [_site_among_the_sources(tables, files) | job.ground]
        inputs = from_tables(tables, files, changes)
        _warn_of_differences(job, inputs.model)
        inputs = _with_the_jobs_length(job, inputs, changes or {})
    return replace(inputs, warnings=warnings)


def _site_among_the_sources(tables: RawTable, files: Files) -> RawTable:
    with held_warnings(release=False):
        model = from_tables({**tables, "sites": _STAND_INS["sites"]}, files).model
    source = max(model.sources, key=lambda each: each.mean_rate(model.tree))
    lon, lat = sphere.coordinates(source.variants.items[0].geometry.cap.centre)
    warn(f"the job has no sites, and simcat's check needs one, so it takes the middle of the source {source.name}")
    return {"lon": round(float(lon), 3), "lat": round(float(lat), 3)}


def _warn_of_differences(job: Job, model: HazardModel) -> None:
    if job.limited_regions is not None:
        for region in sorted({str(source.region) for source in model.sources} - set(job.limited_regions)):
            warn(f"maximum_distance does not name the region {region}, which takes the largest, as in OpenQuake")
    if model.tree.path_count() == 1 or model.simulation.fields is not None:
        return
    if job.samples:
        warn(f"simcat's mean is over the whole logic tree, and OpenQuake's over its {job.samples:,} samples of it")
    if not job.averages_rates:
        warn("simcat averages rates, as OpenQuake does with use_rates = true; large probabilities will differ")


def _further_problems(tables: RawTable, files: Files) -> list[str]:
    """The unsupported features of a job's models, where the job.ini has some problem of its own."""
    whole = {**_STAND_INS, **tables}
    if not whole["ground_motion"].keys() & {"model", "file"}:
        whole["ground_motion"] = _STAND_INS["ground_motion"]
    try:
        build_model(plain(whole, "the job"), files)
    except InputError as error:
        has_stand_ins = any(whole[name] is stand_in for name, stand_in in _STAND_INS.items())
        return [each for each in error.problems if not has_stand_ins or _is_about_a_feature(each)]
    return []


def _is_about_a_feature(problem: str) -> bool:
    return "is not supported" in problem or "hazardlib" in problem


def _with_the_jobs_length(job: Job, inputs: Inputs, changes: Mapping[str, Raw]) -> Inputs:
    model, simulation = inputs.model, inputs.model.simulation
    with held_warnings(release=False):  # the files have had their say
        if simulation.fields is not None:
            paths = 1 if "simulation.fields" in changes else job.samples or motion_path_count(job, model, inputs.files)
            return from_tables(inputs.tables, inputs.files, {"simulation.fields": simulation.fields * paths})
        if simulation.years is not None or simulation.weighted:
            return inputs
        years = years_of(job, model, inputs.files)
        if years % len(model.realizations):  # then the realizations are drawn otherwise
            return from_tables(inputs.tables, inputs.files, {"simulation.years": years})
    realizations = Realizations(model.realizations.states, share_out_years(years, len(model.realizations)))
    return replace(
        inputs,
        tables={**inputs.tables, "simulation": {**inputs.tables.get("simulation", {}), "years": years}},
        model=replace(model, simulation=replace(simulation, years=years), realizations=realizations),
    )
