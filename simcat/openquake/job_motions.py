"""What a job says of the ground motions, as a [ground_motion] table."""

from simcat.base.errors import InputError, Problems, at
from simcat.openquake.job_file import JobFile
from simcat.openquake.model_names import own_model, read_call, table_file
from simcat.reading.raw import Raw, RawTable

_NO_SCATTER_BELOW, _NO_TRUNCATION_FROM = 0.01, 99
_BETWEEN_MEASURES: dict[str, Raw] = {
    "yes": "goda-atkinson-2009",
    "GodaAtkinson2009": "goda-atkinson-2009",
    "BakerJayaram2008": "baker-jayaram-2008",
    "Bradley2012": "baker-jayaram-2008",  # which takes Bradley's for every pair that has PGV
    "no": "none",
    "NoCrossCorrelation": "none",
    "full": 1.0,
    "FullCrossCorrelation": 1.0,
}


def read_job_motions(job: JobFile, problems: Problems) -> RawTable:
    table: RawTable = {}
    for read in (_models, _scatter, _between_sites, _between_measures, _adjustments):
        with problems.gather():
            table |= read(job)
    return table


def _models(job: JobFile) -> RawTable:
    tree, text = job.text("gsim_logic_tree_file"), job.text("gsim")
    if tree is not None and text in (None, "[FromFile]", "FromFile"):
        labels = job.literal("site_labels")
        return {"file": tree, **({"site_labels": labels} if labels else {})}
    if text is None or tree is not None:
        raise InputError("give exactly one of gsim_logic_tree_file and gsim")
    with at("gsim"):
        call = read_call(text, {}, None)
    if (name := table_file(call)) is not None:
        return {"model": {"table": name}}
    return {"model": own_model(call) or {"openquake": call.name, **call.arguments}}


def _scatter(job: JobFile) -> RawTable:
    level = job.number("truncation_level", least=0)
    if level is None or level >= _NO_TRUNCATION_FROM:
        return {}
    return {"sigma": 0} if level < _NO_SCATTER_BELOW else {"truncation": level}


def _between_sites(job: JobFile) -> RawTable:
    name, given = job.text("ground_motion_correlation_model"), job.literal("ground_motion_correlation_params") or {}
    if name is None:
        return {}
    if name == "HM2018":
        if given not in ({}, {"uncertainty_multiplier": 0}):
            raise InputError("HM2018 with a range that varies from event to event is not supported")
        return {"spatial_correlation": "heresi-miranda-2019"}
    if name != "JB2009":
        raise InputError(f"ground_motion_correlation_model = {name} is not supported; simcat reads JB2009 and HM2018")
    if (
        not isinstance(given, dict)
        or given.keys() - {"vs30_clustering"}
        or not set(map(type, given.values())) <= {bool}
    ):
        raise job.error("ground_motion_correlation_params", 'should be {"vs30_clustering": True} or False')
    return {"spatial_correlation": "jayaram-baker-2009" + ("-clustered" if given.get("vs30_clustering") else "")}


def _between_measures(job: JobFile) -> RawTable:
    name = job.text("cross_correlation")
    if name is None:
        return {}
    if name not in _BETWEEN_MEASURES:
        raise InputError(f"cross_correlation = {name} is not supported; simcat reads {', '.join(_BETWEEN_MEASURES)}")
    return {"correlation": _BETWEEN_MEASURES[name]}


def _adjustments(job: JobFile) -> RawTable:
    given = {
        "min_distance_km": job.number("minimum_distance", least=0),
        "as_geometric_mean": job.flag("horiz_comp_to_geom_mean"),
    }
    return {key: value for key, value in given.items() if value}
