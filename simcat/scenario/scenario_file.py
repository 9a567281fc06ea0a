"""A scenario in a file: simcat's own TOML, or an OpenQuake job."""

import os
from collections.abc import Mapping
from pathlib import Path

from simcat.base.errors import at
from simcat.openquake.job_file import is_job
from simcat.reading.documents import parse_toml
from simcat.reading.files import File, Files, read_file
from simcat.reading.raw import Raw, RawTable
from simcat.scenario.inputs import Inputs, from_tables


def opened(path: str | os.PathLike[str]) -> tuple[File, Files]:
    """The file, and access to those that it names."""
    file, files = read_file(path), Files(Path(path).absolute().parent)
    files.paths.append(Path(path).absolute())
    return file, files


def from_file(path: str | os.PathLike[str], replacements: RawTable, changes: Mapping[str, Raw] | None = None) -> Inputs:
    """Validate a scenario file, with any whole tables replaced and single values changed."""
    file, files = opened(path)
    if is_job(file):
        from simcat.scenario.jobs import from_job

        with at(file.name):
            return from_job(file, files, replacements, changes)
    tables = {**parse_toml(file), **replacements}
    with at(file.name):
        return from_tables(tables, files, changes)
