"""Access to the files that a scenario names, keeping what was read so that a run can store it."""

import os
import posixpath
from dataclasses import dataclass
from pathlib import Path

from simcat.base import limits
from simcat.base.errors import InputError, at, warn
from simcat.base.version import EDITION
from simcat.reading import layers
from simcat.reading.containers import unpacked

OUTDATED = "this run was made by an earlier simcat, which"


@dataclass(frozen=True)
class File:
    """A file's bytes, its name as the user wrote it, and the encoding that they stated, if any."""

    name: str
    data: bytes
    encoding: str | None = None
    edition: int = EDITION  # of the rules that it is read by

    @property
    def stem(self) -> str:
        """Its name without folders or endings."""
        return self.name.rpartition("/")[2].partition(".")[0]

    def keeps_first_editions_mistake(self, mistake: str) -> bool:
        """Whether the file is that of a run stored by the first release, and must be misread as it was then."""
        if self.edition == 1:
            warn(f"{OUTDATED} {mistake} in {self.name}; run its scenario again")
        return self.edition == 1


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

    def __init__(self, base: Path | None, contents: dict[str, bytes] | None = None, edition: int = EDITION) -> None:
        self.base, self.edition = base, edition
        self.contents = dict(contents or {})
        self.may_use_hazardlib = base is not None  # the files of a stored run may be anyone's
        self._read_before: dict[str, bytes] = {}
        self.paths: list[Path] = []  # of all that has been read from the disk, which no output may replace

    def full_name(self, name: str, *, beside: File | None = None) -> str:
        """A name relative to the scenario, from one that is relative to the file ``beside``."""
        full_name = name.strip().replace("\\", "/")
        if beside is None:
            return full_name
        archive, part = self._file_and_part(beside.name)
        full_name = posixpath.join(posixpath.dirname(archive if part is None else part), full_name)
        return full_name if part is None else f"{archive}#{posixpath.normpath(full_name)}"

    def has(self, name: str, *, beside: File | None = None) -> bool:
        """Whether there is such a file, or the container that would hold it."""
        return self._exists(self._file_and_part(self.full_name(name, beside=beside))[0])

    def read(self, name: str, *, beside: File | None = None, encoding: str | None = None) -> File:
        """A file out of any container. Its name is relative to the scenario, or to the file ``beside``."""
        full_name = self.full_name(name, beside=beside)
        key, part = self._file_and_part(full_name)
        data = self._bytes_of(key)
        with at(key):
            if data.startswith(layers.SHAPEFILE_START):
                data = layers.shapefile_as_geojson({**self._companions(key), ".shp": data})
            else:
                data = unpacked(data, part)
        return File(full_name, data, encoding, self.edition)

    def afresh(self) -> "Files":
        """For a changed scenario: the files as they were read, of which it keeps only those that it names."""
        files = Files(self.base, edition=self.edition)
        files.paths, files._read_before = list(self.paths), self._read_before | self.contents
        files.may_use_hazardlib = self.may_use_hazardlib
        return files

    def _bytes_of(self, key: str) -> bytes:
        if key in self._read_before:
            self.contents[key] = self._read_before[key]
        if key not in self.contents:
            if self.base is None:
                raise InputError(f"{key}: not among the files stored with the run")
            self.contents[key] = read_file(self.base / key).data
            self.paths.append(self.base / key)
        return self.contents[key]

    def _exists(self, key: str) -> bool:
        if key in self.contents or key in self._read_before:
            return True
        try:
            return self.base is not None and (self.base / key).exists()
        except OSError:  # reading it will say why
            return False

    def _file_and_part(self, name: str) -> tuple[str, str | None]:
        """What follows a # is a part of the file, unless there is a file of the whole name."""
        file, mark, part = name.rpartition("#")
        return (file, part) if mark and not self._exists(name) and self._exists(file) else (name, None)

    def _companions(self, shapefile: str) -> dict[str, bytes]:
        stem, found = posixpath.splitext(shapefile)[0], {}
        for ending in layers.SHAPEFILE_ENDINGS:
            if key := next(filter(self._exists, (stem + ending, stem + ending.upper())), None):
                found[ending] = self._bytes_of(key)
        return found
