"""The manifest: what a run is, what it found, and every file that it wrote. docs/format.md describes it for users."""

from dataclasses import asdict, dataclass, field, replace
from typing import Annotated, Literal

from pydantic import Field

from simcat.curves.check import Check
from simcat.eventset.records import Count, FileRecord, PartRecord


@dataclass(frozen=True)
class Header:
    """What is known of a run when it begins. It is the whole manifest until the run is complete."""

    format_version: int
    complete: bool
    kind: Literal["event-set", "integral"]
    title: str
    sampling: Literal["poisson", "importance"]
    years: Annotated[int, Field(gt=0)] | None
    seed: int
    motions: bool  # whether they are stored
    scenario: str  # the file that holds it
    scenario_sha256: str  # of it and of every file that it names
    versions: dict[str, str]
    edition: int = field(default=1, kw_only=True)  # of the rules that its files were read by; see base/version.py
    losses: bool = field(default=False, kw_only=True)  # whether it reduces those of a [losses] table

    def to_json(self) -> dict[str, object]:
        return asdict(self, dict_factory=_without_absent_losses)


def _without_absent_losses(items: list[tuple[str, object]]) -> dict[str, object]:
    """A run that has no losses does not speak of them."""
    return {key: value for key, value in items if key not in ("losses", "mean_loss") or value}


@dataclass(frozen=True)
class DesignMotion:
    """A row of the table that ends a run. A motion is None where the curve does not reach its return period."""

    site: str
    measure: str
    return_period: float
    analytic_motion: float | None


@dataclass(frozen=True)
class SimulatedDesignMotion(DesignMotion):
    """The same with the simulated motion and its 95 % interval."""

    motion: float | None
    motion_low: float | None
    motion_high: float | None


@dataclass(frozen=True)
class Summary:
    """The size and the main results of an integral."""

    sites: Count
    sources: Count
    realizations: Count
    measures: list[str]
    models: list[str]
    min_motion: list[float] | None
    spatial_correlation: bool
    integral_error: float
    outside_range_share: float
    headline: list[DesignMotion]


@dataclass(frozen=True)
class SimulatedSummary(Summary):
    """The same of an event set, with its check."""

    headline: list[SimulatedDesignMotion]  # type: ignore[assignment]  # a list that nobody adds to
    events: Count
    largest_rate: float  # that an event of a weighted set can have
    allowance: float  # a relative error for the check; zero but in version 0.1, whose large fields were rougher
    drawn_deviation: float  # of the realizations' rates from those of the whole tree
    check: Check


@dataclass(frozen=True)
class Manifest(Header):
    """Of a complete run."""

    summary: Summary
    inputs: dict[str, str]  # for each file that the scenario names, its copy
    files: list[FileRecord]
    warnings: list[str]
    parts: list[PartRecord]

    def to_json(self) -> dict[str, object]:
        records = {"files": [each.to_json() for each in self.files], "parts": [each.to_json() for each in self.parts]}
        return Header.to_json(replace(self, files=[], parts=[])) | records


@dataclass(frozen=True)
class SimulatedManifest(Manifest):
    """Of a complete event set."""

    summary: SimulatedSummary


def completed(
    header: Header,
    summary: Summary,
    inputs: dict[str, str],
    files: list[FileRecord],
    warnings: list[str],
    parts: list[PartRecord],
) -> Manifest:
    """The manifest of a run that has written all its other files."""
    kind: type[Manifest] = SimulatedManifest if isinstance(summary, SimulatedSummary) else Manifest
    begun = vars(replace(header, complete=True))
    return kind(**begun, summary=summary, inputs=inputs, files=files, warnings=warnings, parts=parts)
