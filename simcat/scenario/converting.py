"""An OpenQuake job written out as a scenario, to be edited."""

import os
from pathlib import Path

from simcat.base.errors import InputError, at, held_warnings, warn
from simcat.motion.hazardlib.loading import FILE_ENDINGS
from simcat.openquake.job import read_job
from simcat.openquake.job_file import is_job
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.hazardlib_keys import NEEDS_HAZARDLIB
from simcat.scenario.jobs import from_job
from simcat.scenario.scenario_file import opened
from simcat.scenario.toml_text import as_toml

_YEARS_IF_UNKNOWN = 100_000
_HEADING = "# Converted from an OpenQuake job. It names the job's own files, by paths from this one's folder.\n"


def converted(job: Path, folder: Path) -> tuple[str, list[Path]]:
    """The text of a scenario that is to lie in a folder, and the files that were read for it."""
    file, files = opened(job)
    with at(file.name):
        if not is_job(file):
            raise InputError("this is not an OpenQuake job; give a job.ini")
        try:
            tables = from_job(file, files, {}, None).tables
        except InputError as error:
            if not all(problem.startswith(NEEDS_HAZARDLIB) for problem in error.problems):
                raise
            # Editing the scenario is one way to do without it.
            warn(f"the scenario will not run as it is, since {error.problems[0]}")
            with held_warnings(release=False):
                tables = plain(read_job(file, files, has_other_sites=False).tables, "the job")
            if "fields" not in tables["simulation"]:
                tables["simulation"]["years"] = _YEARS_IF_UNKNOWN
    order = ("title", "simulation", "hazard", "ground_motion", "sources", "sites")
    in_order: RawTable = {name: tables[name] for name in order if name in tables}
    return _HEADING + as_toml(_with_paths_from(folder, in_order, files)), files.paths


def _with_paths_from(folder: Path, value: Raw, files: Files, key: str = "") -> Raw:
    if isinstance(value, dict):
        return {name: _with_paths_from(folder, item, files, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_paths_from(folder, item, files, key) for item in value]
    names_a_file = isinstance(value, str) and (key in ("file", "table") or key.endswith(FILE_ENDINGS))
    if not names_a_file or files.base is None or not files.has(value):
        return value
    path = files.base.resolve() / files.full_name(value)
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
