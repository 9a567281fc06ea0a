"""A scenario as it was written and as it was understood, which is all that a run starts from."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from simcat.base.errors import at, held_warnings
from simcat.model.hazard_model import HazardModel
from simcat.reading.documents import parse_toml
from simcat.reading.files import Files, read_file
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.build import build_model


@dataclass(frozen=True)
class Inputs:
    """A scenario's tables and the files that they name, the model that they make, and what was said of them."""

    tables: RawTable
    files: Files
    model: HazardModel
    warnings: list[str]


def from_tables(tables: Mapping[str, Raw], files: Files) -> Inputs:
    """Validate a scenario that is given as its tables."""
    own_copy = plain(tables, "the scenario")
    with held_warnings() as warnings:
        model = build_model(own_copy, files)
    return Inputs(own_copy, files, model, warnings)


def from_file(
    path: str | os.PathLike[str], replacements: RawTable, years: int | None = None, seed: int | None = None
) -> Inputs:
    """Validate a scenario file, with some of its tables, its years or its seed replaced."""
    tables = with_years_and_seed({**parse_toml(read_file(path)), **replacements}, years, seed)
    with at(os.fspath(path)):
        return from_tables(tables, Files(Path(path).absolute().parent))


def with_years_and_seed(tables: Mapping[str, Raw], years: int | None, seed: int | None) -> RawTable:
    """The same tables with whichever of the two is given."""
    changes = {key: value for key, value in (("years", years), ("seed", seed)) if value is not None}
    simulation = tables.get("simulation", {})
    if not changes or not isinstance(simulation, Mapping):
        return dict(tables)
    return {**tables, "simulation": {**simulation, **changes}}
