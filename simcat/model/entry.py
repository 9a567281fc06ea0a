"""One source as a reader hands it over, before its branches are expanded."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from simcat.base.errors import InputError
from simcat.model.tree import Choices
from simcat.model.variants import Branching, Node
from simcat.reading.raw import Raw, RawTable
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw


class BranchRule(Protocol):
    """A branch that changes a source, where a scenario's own branches replace a value."""

    def changed_keys(self, values: RawTable) -> RawTable:
        """Those that say how the source ruptures; the same table if it changes none."""

    def apply(self, law: RecurrenceLaw, values: RawTable, geometry: Geometry) -> RecurrenceLaw:
        """The source's law on this branch, given its keys and their geometry."""


class PartialLaw(Protocol):
    """The part of a recurrence law that a file gives, which the scenario's `recurrence` table completes."""

    def completed(self, table: Raw, where: str) -> RecurrenceLaw: ...


@dataclass(frozen=True)
class SourceEntry:
    """A source's keys as in a [[sources]] table, with whatever its file gave that no key can."""

    name: str
    where: str
    values: dict[str, Node]  # "recurrence" may be a finished law
    given: Choices  # the branches under which the source exists
    geometry: Geometry | None = None
    partial_law: PartialLaw | None = None
    rules: list[Node] = field(default_factory=list)  # each settles to a BranchRule or None; they apply in order
    limits_epicentres: bool = False  # as OpenQuake does


def merged(own: RawTable, shared: RawTable, where: str) -> RawTable:
    """A source's values from a file, with those that the scenario gives for the whole file."""
    values = dict(shared)
    for key, value in own.items():
        if key not in values:
            values[key] = value
        elif key in ("recurrence", "fault") and isinstance(value, dict) and isinstance(values[key], dict | Branching):
            values[key] = _merged_table(value, values[key], where)
        elif isinstance(value, np.ndarray) or values[key] != value:
            raise InputError(f"{where}: {key} is given both in the file and in the scenario; keep one")
    return values


def _merged_table(own: RawTable, shared: Node, where: str) -> Node:
    """The scenario's table may be a branch set of tables."""
    if isinstance(shared, Branching):
        return Branching(shared.branch_set, tuple(_merged_table(own, option, where) for option in shared.options))
    return merged(own, shared, where) if isinstance(shared, dict) else shared
