"""The public Scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simcat.base.errors import at, held_warnings
from simcat.reading.files import Files, read_file
from simcat.reading.text import parse_toml
from simcat.scenario import schema
from simcat.scenario.build import build_model


class Scenario:
    """A validated scenario, from a TOML file or from its tables as a dict or as keyword arguments.

    Keyword tables replace those of the file or dict. Without a file, paths are relative to ``base``.

    >>> Scenario(
    ...     simulation={"years": 100_000},
    ...     hazard={"measures": ["PGA"]},
    ...     sites=[{"lon": 0, "lat": 0}],
    ...     sources=[{
    ...         "circle": {"lon": 0, "lat": 0, "radius_km": 300},
    ...         "depth_km": 10,
    ...         "recurrence": {"model": "sharma", "mmin": 4.5, "max_observed": 6.5},
    ...     }],
    ... )
    """

    def __init__(
        self,
        given: Mapping[str, Any] | str | os.PathLike[str] | None = None,
        /,
        *,
        base: str | Path = ".",
        **tables: Any,
    ) -> None:
        if given is None or isinstance(given, Mapping):
            self._build({**(given or {}), **tables}, Files(Path(base).absolute()))
        else:
            self._read(given, tables, None, None)

    def _read(self, path: str | os.PathLike[str], tables: dict[str, Any], years: int | None, seed: int | None) -> None:
        tables = _overridden({**parse_toml(read_file(path)), **tables}, years, seed)
        with at(os.fspath(path)):
            self._build(tables, Files(Path(path).absolute().parent))

    def _build(self, tables: Mapping[str, Any], files: Files) -> None:
        self._raw: dict[str, Any] = schema.plain(tables, "the scenario")
        self._files = files
        with held_warnings() as self._warnings:
            self._model = build_model(self._raw, files)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, to change and pass to ``Scenario`` again."""
        return dict(schema.plain(self._raw, "the scenario"))

    def __repr__(self) -> str:
        model = self._model
        return f"<Scenario {model.title!r}: {len(model.sources)} sources, {len(model.sites)} sites>"


ScenarioLike = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def as_scenario(given: ScenarioLike, years: int | None = None, seed: int | None = None) -> Scenario:
    if isinstance(given, Mapping):
        return Scenario(_overridden(given, years, seed))
    if isinstance(given, Scenario) and years is None and seed is None:
        return given
    scenario = Scenario.__new__(Scenario)
    if isinstance(given, Scenario):
        scenario._build(_overridden(given._raw, years, seed), given._files)
    else:
        scenario._read(given, {}, years, seed)
    return scenario


def _overridden(tables: Mapping[str, Any], years: int | None, seed: int | None) -> dict[str, Any]:
    changes = {key: value for key, value in (("years", years), ("seed", seed)) if value is not None}
    simulation = tables.get("simulation", {})
    if not changes or not isinstance(simulation, Mapping):
        return dict(tables)
    return {**tables, "simulation": {**simulation, **changes}}
