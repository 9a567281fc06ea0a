"""What a manifest records of each file."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

Count = Annotated[int, Field(ge=0)]


@dataclass(frozen=True)
class FileRecord:
    """A file as it was written. Only a Parquet file has rows."""

    path: str
    bytes: Count
    sha256: str
    rows: Count | None = None

    def to_json(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class PartRecord(FileRecord):
    """A file of events/ or motions/, and the consecutive events that it is about."""

    first_event: Count
    events: Count

    @classmethod
    def of(cls, file: FileRecord, first_event: int, events: int) -> "PartRecord":
        return cls(file.path, file.bytes, file.sha256, file.rows, first_event=first_event, events=events)
