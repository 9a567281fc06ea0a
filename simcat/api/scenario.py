"""The public Scenario."""

import os
from collections.abc import Mapping
from pathlib import Path

from simcat.base.display import as_html
from simcat.base.errors import held_warnings
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.inputs import Inputs, from_tables
from simcat.scenario.scenario_file import from_file


class Scenario:
    """A validated scenario: the sites, the sources, the ground-motion models, and the results that are wanted.

    docs/scenario.md lists every key with its unit.

    Args:
        given: The path of a TOML file or of an OpenQuake job.ini, or a scenario's tables as a dict.
        base: The folder that file names in the tables are relative to. Those in a file are relative to itself.
        tables: Whole tables, which replace those of the file or dict; ``replace`` changes single values.
            ``sites`` may be a data frame, and ``sites`` or ``sources`` a GeoDataFrame.

    Raises:
        InputError: With every problem that was found.

    Example:
        >>> Scenario(
        ...     simulation={"years": 100_000},
        ...     hazard={"measures": ["PGA"]},
        ...     sites=[{"lon": 0, "lat": 0}],
        ...     sources=[{
        ...         "circle": {"lon": 0, "lat": 0, "radius_km": 300},
        ...         "depth_km": 10,
        ...         "recurrence": {"model": "sharma", "mmin": 4.5, "max_observed": 6.5},
        ...     }],
        ...     ground_motion={"model": "ab95"},
        ... )
        <Scenario '': 1 sources, 1 sites>
    """

    def __init__(
        self,
        given: Mapping[str, Raw] | str | os.PathLike[str] | None = None,
        /,
        *,
        base: str | Path = ".",
        **tables: Raw,
    ) -> None:
        if given is None or isinstance(given, Mapping):
            self._inputs = from_tables({**(given or {}), **tables}, Files(Path(base).absolute()))
        else:
            self._inputs = from_file(given, tables)

    def replace(self, changes: Mapping[str, Raw], /) -> "Scenario":
        """Change some values and keep the rest.

        Args:
            changes: New values by their paths, such as ``{"ground_motion.truncation": 3}``. A source or a site is
                chosen by its name or its position, as in ``"sources.zone.depth_km"``. None removes a key.

        Returns:
            A new scenario. This one stays as it is.
        """
        return scenario_with(inputs_of(self, changes=changes))

    def to_dict(self) -> RawTable:
        """Copy the scenario's tables.

        Returns:
            A dict that can be changed and passed to ``Scenario`` again.
        """
        return dict(plain(self._inputs.tables, "the scenario"))

    def _repr_html_(self) -> str:
        """What `simcat validate` prints."""
        from simcat.report.preview import preview

        with held_warnings(release=False):
            return as_html(preview("The scenario", self._inputs))

    def __repr__(self) -> str:
        model = self._inputs.model
        return f"<Scenario {model.title!r}: {len(model.sources)} sources, {len(model.sites)} sites>"


ScenarioLike = Scenario | Mapping[str, Raw] | str | os.PathLike[str]


def inputs_of(
    scenario: ScenarioLike, years: int | None = None, seed: int | None = None, changes: Mapping[str, Raw] | None = None
) -> Inputs:
    """What the rooms below work from, with the years, the seed or other values changed if they are given.

    This is the one way into a ``Scenario``. It is a function so that it does not become a public method.
    """
    simulation = {"simulation.years": years, "simulation.seed": seed}
    changes = {**(changes or {}), **{path: value for path, value in simulation.items() if value is not None}}
    if isinstance(scenario, Mapping):
        return from_tables(scenario, Files(Path.cwd()), changes)
    if not isinstance(scenario, Scenario):
        return from_file(scenario, {}, changes)
    inputs = scenario._inputs  # noqa: SLF001
    return from_tables(inputs.tables, inputs.files.afresh(), changes) if changes else inputs


def scenario_with(inputs: Inputs) -> Scenario:
    """The way back out, for inputs that have been validated."""
    scenario = Scenario.__new__(Scenario)
    scenario._inputs = inputs  # noqa: SLF001
    return scenario
