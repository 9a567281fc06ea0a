"""Access to the files that a scenario names, keeping what was read so that a run can store it."""

import os
import posixpath
from dataclasses import dataclass
from pathlib import Path

from simcat.base import limits
from simcat.base.errors import InputError, at


@dataclass(frozen=True)
class File:
    """A file's bytes, its name as the user wrote it, and the encoding that they stated, if any."""

    name: str
    data: bytes
    encoding: str | None = None

    @property
    def stem(self) -> str:
        """Its name without folders or endings."""
        return self.name.rpartition("/")[2].partition(".")[0]


def read_file(path: str | os.PathLike[str], encoding: str | None = None) -> File:
    """The whole of a file, or an error that says why it cannot be read."""
    name = os.fspath(path)
    try:
        with at(name):
            limits.within(Path(path).stat().st_size, limits.FILE_BYTES, "bytes", "split or filter the file")
        with Path(path).open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)  # a pipe has no size to ask for
        with at(name):
            limits.within(len(data), limits.FILE_BYTES, "bytes", "split or filter the file")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot read the file ({getattr(error, 'strerror', None) or error})") from None
    return File(name, data, encoding)


class Files:
    """Files by their path relative to a scenario. Without a ``base``, only those in ``contents`` exist."""

    def __init__(self, base: Path | None, contents: dict[str, bytes] | None = None) -> None:
        self.base = base
        self.contents = dict(contents or {})

    def read(self, name: str, *, beside: File | None = None, encoding: str | None = None) -> File:
        """A file that the scenario names, or that the file ``beside`` names relative to itself."""
        key = name.strip().replace("\\", "/")
        if beside is not None:
            key = posixpath.join(posixpath.dirname(beside.name), key)
        if key not in self.contents:
            if self.base is None:
                raise InputError(f"{key}: not among the files stored with the run")
            self.contents[key] = read_file(self.base / key).data
        return File(key, self.contents[key], encoding)
