"""An OpenQuake job as the tables of an ordinary scenario."""

from dataclasses import dataclass

from simcat.base.errors import InputError, Problems, warn
from simcat.openquake.job_file import JobFile
from simcat.openquake.job_hazard import read_job_hazard, read_least_motions
from simcat.openquake.job_keys import account_for_the_rest
from simcat.openquake.job_motions import read_job_motions
from simcat.openquake.job_sites import read_job_sites, reference_ground
from simcat.openquake.motion_tree import EVERY_REGION, sets_by_region
from simcat.openquake.options import OTHER_REGIONS
from simcat.openquake.ruptures import read_rupture_dict, read_rupture_file
from simcat.reading.files import File, Files
from simcat.reading.raw import Raw, RawTable

EVENT_BASED, SCENARIO = "event_based", "scenario"
_MODES = ("classical", "preclassical", "disaggregation", EVENT_BASED, SCENARIO)
_DEFAULT_SEED = 42


@dataclass(frozen=True)
class Job:
    """The scenario lacks its years, which depend on its logic tree. Whatever has a problem is left out of it."""

    tables: RawTable
    problems: list[str]
    years_of_a_path: float | None  # if the job says how long to simulate
    ground: RawTable  # the keys of a site on the reference ground
    samples: int  # of the logic tree; 0 for every path
    averages_rates: bool
    limited_regions: list[str] | None  # if maximum_distance names some, and has no default


def read_job(file: File, files: Files, *, has_other_sites: bool) -> Job:
    """The names in the job are relative to the base of ``files``. Its user may bring sites in place of its own."""
    job, problems = JobFile(file), Problems()
    mode = job.text("calculation_mode")
    if mode not in _MODES:
        found = "calculation_mode is missing" if mode is None else f"calculation_mode = {mode} is not supported"
        raise InputError(f"{found}; simcat reads {', '.join(_MODES)}")
    if mode == EVENT_BASED and "rupture_model_file" in job:  # the fields of some given ruptures
        mode = SCENARIO
    hazard, motions = read_job_hazard(job, files, problems), read_job_motions(job, problems)
    tables: RawTable = {
        "title": job.text("description") or "",
        "simulation": {},
        "hazard": hazard,
        "ground_motion": motions,
    }
    limited_regions = None
    with problems.gather():
        tables["simulation"] = _simulation(job, hazard["measures"], mode)
        if isinstance(limits := job.literal("maximum_distance"), dict) and OTHER_REGIONS not in limits:
            limited_regions = list(limits)
    with problems.gather():
        tables["sources"] = _earthquakes(job, files, motions) if mode == SCENARIO else [_source_model(job)]
    ground = {}
    with problems.gather():
        ground = reference_ground(job)
        sites = read_job_sites(job, files, ground)
        if sites is not None:
            tables["sites"] = sites
        elif not (job.wants_events_alone or has_other_sites):
            raise InputError("a job without sites is not supported; give sites, sites_csv, site_model_file or a grid")
    years_of_a_path, samples, averages_rates = None, 0, False
    with problems.gather():
        catalogues, samples = (
            job.whole("ses_per_logic_tree_path", least=1),
            job.whole("number_of_logic_tree_samples") or 0,
        )
        if mode == EVENT_BASED or (catalogues and mode != SCENARIO):
            years_of_a_path = (catalogues or 1) * hazard.get("investigation_time", 1.0)
        averages_rates = job.flag("use_rates") or mode in (EVENT_BASED, SCENARIO)
    account_for_the_rest(job, problems)
    return Job(tables, problems.messages, years_of_a_path, ground, samples, averages_rates, limited_regions)


def _simulation(job: JobFile, measures: list[str], mode: str) -> RawTable:
    seeds = [seed for seed in (job.whole("ses_seed"), job.whole("random_seed")) if seed is not None]
    fields = job.whole("number_of_ground_motion_fields", least=1)
    table = {
        "seed": seeds[0] if seeds else _DEFAULT_SEED,
        "fields": (fields or 1) if mode == SCENARIO else None,
        "max_rupture_distance_km": _distance_limits(job),
        "min_motion": read_least_motions(job, measures),
    }
    return {key: value for key, value in table.items() if value is not None}


def _distance_limits(job: JobFile) -> Raw:
    """As in OpenQuake, a region that is not named takes the largest limit."""
    given = job.literal("maximum_distance")
    if not isinstance(given, dict) or OTHER_REGIONS in given:
        return given
    try:
        largest = max(given.values(), key=lambda own: max(km for _, km in own) if isinstance(own, list) else own)
    except (TypeError, ValueError):  # which the scenario will say
        return given
    return {**given, OTHER_REGIONS: largest}


def _source_model(job: JobFile) -> RawTable:
    names = [name for key in ("source_model_logic_tree_file", "source_model_file") if (name := job.text(key))]
    if len(names) != 1:
        raise InputError("give exactly one of source_model_logic_tree_file and source_model_file")
    table = {
        "file": names[0],
        "mfd_bin_width": job.number("width_of_mfd_bin"),
        "bin_magnitudes": True,
        "as_openquake": True,
        "min_magnitude": job.literal("minimum_magnitude"),
        "only_sources": job.words("source_id"),
        "without_regions": [name.strip() for name in (job.text("discard_trts") or "").split(",") if name.strip()],
        "hypocentre_at_centre": job.flag("shift_hypo"),
    }
    return {key: value for key, value in table.items() if value}


def _earthquakes(job: JobFile, files: Files, motions: RawTable) -> list[RawTable]:
    name, described = job.text("rupture_model_file"), job.literal("rupture_dict")
    for key in ("width_of_mfd_bin", "minimum_magnitude"):  # which act on source models alone
        job.text(key)
    if (name is None) == (described is None):
        raise InputError("give exactly one of rupture_model_file and rupture_dict")
    sources = read_rupture_dict(described) if name is None else read_rupture_file(files.read(name))
    if len(sources) > 1:
        warn(f"{name} holds {len(sources)} ruptures, and `simcat shake` takes one at a time; choose it with --source")
    kept_region = job.text("keep_trt")
    if kept_region is None and "file" in motions and any("region" not in source for source in sources):
        regions = list(sets_by_region(files.read(motions["file"])))
        if len(regions) > 1:
            raise InputError(f"the rupture has no region, and {motions['file']} has several; choose one with keep_trt")
        kept_region = None if regions == [EVERY_REGION] else regions[0]
    return sources if kept_region is None else [{**source, "region": kept_region} for source in sources]
