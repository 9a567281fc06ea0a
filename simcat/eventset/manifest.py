"""The manifest: what a run is, what it found, and every file that it wrote. docs/format.md describes it for users."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Annotated, Literal, TypeVar, cast

from pydantic import Field, TypeAdapter, ValidationError

from simcat.base.errors import DamagedError, InputError
from simcat.base.version import VERSION
from simcat.curves.check import Check
from simcat.eventset import names
from simcat.eventset.parquet import FORMAT_VERSION
from simcat.eventset.records import Count, FileRecord, PartRecord
from simcat.eventset.store import Store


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

    def to_json(self) -> dict[str, object]:
        return asdict(self)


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
        return asdict(replace(self, files=[], parts=[])) | records


@dataclass(frozen=True)
class SimulatedManifest(Manifest):
    """Of a complete event set."""

    summary: SimulatedSummary


SomeHeader = TypeVar("SomeHeader", bound=Header)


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


def save(store: Store, manifest: Header) -> None:
    store.write(names.MANIFEST, json.dumps(manifest.to_json(), indent=1, allow_nan=False).encode())


def load_header(store: Store) -> Header:
    """Of a run, complete or not."""
    return _validated(store, Header, _read(store))


def load(store: Store) -> Manifest:
    """Of a run that must be complete."""
    data = _read(store)
    header = _validated(store, Header, data)
    if not header.complete:
        raise DamagedError(f"{store.name}: the run is incomplete; finish it with the same command and --resume")
    manifest = _validated(store, Manifest if header.kind == "integral" else SimulatedManifest, data)
    needed = {names.SCENARIO, names.DRAWS, names.table_name("curves"), *manifest.inputs.values()}
    lists_the_needed = needed <= {record.path for record in manifest.files}
    if not lists_the_needed or not all(names.is_own(record.path) for record in [*manifest.files, *manifest.parts]):
        raise _damaged(store)
    return manifest


def _read(store: Store) -> bytes:
    """The manifest's text, if it is of a format that this simcat reads."""
    try:
        data = store.read(names.MANIFEST)
    except FileNotFoundError:
        if any("part-" in name for name in names.own_files(store)):
            raise DamagedError(f"{store.name}: {names.MANIFEST} is missing") from None
        raise _not_a_run(store, f"no {names.MANIFEST} here") from None
    except OSError as error:
        raise _not_a_run(store, str(error)) from None
    try:
        version = json.loads(data)["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise DamagedError(f"{store.name}: {names.MANIFEST} is damaged, or is not simcat's") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{store.name}: this set has format version {version!r}, and simcat {VERSION} reads version "
            f"{FORMAT_VERSION}; upgrade to a newer simcat"
        )
    return data


@cache
def _validator(kind: type) -> TypeAdapter[Header]:
    return TypeAdapter(kind)


def _validated(store: Store, kind: type[SomeHeader], data: bytes) -> SomeHeader:
    try:
        return cast(SomeHeader, _validator(cast(type, kind)).validate_json(data, strict=True))
    except ValidationError:
        raise _damaged(store) from None


def _damaged(store: Store) -> DamagedError:
    return DamagedError(f"{store.name}: {names.MANIFEST} is damaged")


def _not_a_run(store: Store, reason: str) -> InputError:
    return InputError(f"{store.name}: {reason}; give the folder that `simcat run -o` wrote")
