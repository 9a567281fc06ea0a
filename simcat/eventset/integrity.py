"""Whether a run's files are as its manifest records them."""

from collections.abc import Sequence

from simcat.base.errors import DamagedError
from simcat.base.threads import on_threads
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store


def damage(store: Store, records: Sequence[FileRecord], *, checksums: bool, jobs: int = 1) -> dict[str, str]:
    """What is wrong with each file that is not as recorded: by its size, and if asked by its checksum too."""

    def fault_of(record: FileRecord) -> str | None:
        size = store.size(record.path)
        if size is None:
            return "is missing"
        if size != record.bytes:
            return f"is {'cut short' if size < record.bytes else 'altered'}: {size:,} bytes, not {record.bytes:,}"
        if checksums and store.checksum(record.path) != record.sha256:
            return "is altered: its checksum differs"
        return None

    faults = zip(records, on_threads(fault_of, records, jobs), strict=True)
    return {record.path: fault for record, fault in faults if fault}


def require_intact(store: Store, records: Sequence[FileRecord], *, checksums: bool, jobs: int = 1) -> None:
    """Refuse files that have any ``damage``."""
    if faults := damage(store, records, checksums=checksums, jobs=jobs):
        raise DamagedError(*(f"{store.name}: {name} {fault}" for name, fault in faults.items()))
