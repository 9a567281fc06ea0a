"""Saving and loading manifest.json, which carries a checksum of its own content."""

import hashlib
import json
from functools import cache
from typing import TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from simcat.base.errors import DamagedError, InputError
from simcat.base.version import EDITION, VERSION
from simcat.eventset import names
from simcat.eventset.first_edition import agrees_with_its_files
from simcat.eventset.manifest import Header, Manifest, SimulatedManifest
from simcat.eventset.ownership import holds_a_run
from simcat.eventset.parquet import FORMAT_VERSION
from simcat.eventset.store import Store
from simcat.reading.raw import RawTable

SomeHeader = TypeVar("SomeHeader", bound=Header)
_CHECKSUM = "manifest_sha256"
_FIRST_RELEASE = "0.1.0"


def content_of(manifest: Header) -> RawTable:
    """As it stands in the file."""
    content = manifest.to_json()
    if manifest.edition == 1:
        del content["edition"]
        return content
    return content | {_CHECKSUM: _checksum(content)}


def _checksum(content: RawTable) -> str:
    """Of the values, so that reformatting the file or changing its line ends does no harm."""
    others = {key: value for key, value in content.items() if key != _CHECKSUM}
    return hashlib.sha256(json.dumps(others, sort_keys=True).encode()).hexdigest()


def save(store: Store, manifest: Header) -> None:
    store.write(names.MANIFEST, json.dumps(content_of(manifest), indent=1, allow_nan=False).encode())


def load_header(store: Store) -> Header:
    """Of a run, complete or not."""
    header, data = _read(store)
    if header.complete:
        _completed(store, header, data)
    return header


def load(store: Store) -> Manifest:
    """Of a run that must be complete."""
    header, data = _read(store)
    if not header.complete:
        raise DamagedError(f"{store.name}: the run is incomplete; finish it with the same command and --resume")
    return _completed(store, header, data)


def _completed(store: Store, header: Header, data: bytes) -> Manifest:
    manifest = _validated(store, Manifest if header.kind == "integral" else SimulatedManifest, data)
    needed = {names.SCENARIO, names.DRAWS, names.table_name("curves"), *manifest.inputs.values()}
    lists_the_needed = needed <= {record.path for record in manifest.files}
    paths = [record.path for record in [*manifest.files, *manifest.parts]]
    if not lists_the_needed or not all(names.is_own(path) or names.is_loss_file(path) for path in paths):
        raise _damaged(store)
    if manifest.edition == 1 and not agrees_with_its_files(store, manifest):
        raise _damaged(store)
    return manifest


def _read(store: Store) -> tuple[Header, bytes]:
    """The manifest's text, if it is of a format that this simcat reads and is as it was written."""
    try:
        data = store.read(names.MANIFEST)
    except FileNotFoundError:
        if any("part-" in name for name in names.own_files(store)):
            raise DamagedError(f"{store.name}: {names.MANIFEST} is missing") from None
        raise _not_a_run(store, f"no {names.MANIFEST} here") from None
    except OSError as error:
        raise _not_a_run(store, str(error)) from None
    if b'"scenario_sha256"' not in data and not holds_a_run(store):
        raise _not_a_run(store, f"its {names.MANIFEST} is not simcat's")
    try:
        content = json.loads(data)
        version = content["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise _damaged(store) from None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _too_new(store, f"has format version {version}, and simcat {VERSION} reads version {FORMAT_VERSION}")
    header = _validated(store, Header, data)
    has_no_checksum = (
        header.edition == 1 and header.versions.get("simcat") == _FIRST_RELEASE and _CHECKSUM not in content
    )
    if version != FORMAT_VERSION or not (has_no_checksum or content.get(_CHECKSUM) == _checksum(content)):
        raise _damaged(store)
    if header.edition > EDITION:
        raise _too_new(store, f"was made by simcat {header.versions.get('simcat')}, which reads scenarios otherwise")
    return header, data


@cache
def _validator(kind: type) -> TypeAdapter[Header]:
    return TypeAdapter(kind)


def _validated(store: Store, kind: type[SomeHeader], data: bytes) -> SomeHeader:
    try:
        return cast(SomeHeader, _validator(cast(type, kind)).validate_json(data, strict=True))
    except ValidationError:
        raise _damaged(store) from None


def _damaged(store: Store) -> DamagedError:
    return DamagedError(f"{store.name}: {names.MANIFEST} is damaged; restore it, or run again with --overwrite")


def _too_new(store: Store, reason: str) -> InputError:
    return InputError(f"{store.name}: this set {reason}; upgrade to a newer simcat")


def _not_a_run(store: Store, reason: str) -> InputError:
    return InputError(f"{store.name}: {reason}; give the folder that `simcat run -o` wrote")
