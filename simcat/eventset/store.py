"""A run's folder: on a disk, behind any URL that PyArrow opens, or in memory."""

import hashlib
import io
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Protocol

import pyarrow as pa
from pyarrow import fs

from simcat.base.errors import InputError
from simcat.eventset.records import FileRecord

_OBJECT_STORES = ("s3", "gcs")


class Sink(io.RawIOBase):
    """Passes bytes on to a stream, keeping their count and checksum."""

    def __init__(self, name: str, stream: BinaryIO) -> None:
        self._name, self._stream = name, stream
        self._hash, self._size = hashlib.sha256(), 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: bytes) -> int:  # type: ignore[override]  # PyArrow passes bytes
        self._hash.update(data)
        self._stream.write(data)
        self._size += len(data)
        return len(data)

    @property
    def record(self) -> FileRecord:
        return FileRecord(self._name, self._size, self._hash.hexdigest())


class Claim(Protocol):
    """A right to write in a folder that can be lost while the run goes on."""

    def require_held(self) -> None: ...


class Store:
    """A folder whose files are named by their paths within it, with forward slashes."""

    claim: Claim | None = None  # which is tested before any file is replaced or deleted, by workers too

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = os.fspath(location)
        self.name = re.sub(r"(?<=://)[^/]*@|\?.*", "", text) if "://" in text else text  # without credentials
        self.root: str
        try:
            self.filesystem, self.root = fs.FileSystem.from_uri(text) if "://" in text else (fs.LocalFileSystem(), text)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise InputError(
                f"{self.name}: not a folder or a URL that PyArrow opens ({str(error).replace(text, self.name)})"
            ) from None
        self.local = isinstance(self.filesystem, fs.LocalFileSystem)
        self._is_object_store = self.filesystem.type_name in _OBJECT_STORES
        self.root = Path(self.root).absolute().as_posix() if self.local else self.root.rstrip("/")

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if name else self.root

    def size(self, name: str) -> int | None:
        """None if there is no such file."""
        info = self.filesystem.get_file_info(self.path(name))
        return int(info.size) if info.type == fs.FileType.File else None

    def names(self, folder: str = "") -> list[str]:
        """Of the files and folders directly in a folder."""
        infos = self.filesystem.get_file_info(fs.FileSelector(self.path(folder), allow_not_found=True))
        return sorted(f"{folder}/{info.base_name}".lstrip("/") for info in infos)

    def open(self, name: str) -> pa.NativeFile:
        return self.filesystem.open_input_file(self.path(name))

    def read(self, name: str) -> bytes:
        with self.open(name) as file:
            return bytes(file.read())

    def checksum(self, name: str) -> str:
        """SHA-256, in hexadecimal."""
        digest = hashlib.sha256()
        with self.open(name) as file:
            while piece := file.read_buffer(2**22):
                digest.update(piece)
        return digest.hexdigest()

    @contextmanager
    def writer(self, name: str) -> Iterator[Sink]:
        """The file appears whole or not at all, and an older one stays until then: it is written aside and moved."""
        folder, _, base = self.path(name).rpartition("/")
        aside = f"{folder}/.{base}.{uuid.uuid4().hex[:8]}.tmp"
        try:
            with self.filesystem.open_output_stream(aside, compression=None) as stream:
                yield Sink(name, stream)
            self._require_claim()
            self.filesystem.move(aside, self.path(name))
        except BaseException:
            with suppress(OSError):
                self.filesystem.delete_file(aside)
            raise

    def _require_claim(self) -> None:
        if self.claim is not None:
            self.claim.require_held()

    def write(self, name: str, data: bytes) -> FileRecord:
        with self.writer(name) as sink:
            sink.write(data)
        return sink.record

    def make_folder(self, name: str = "") -> None:
        if not self._is_object_store:
            self.filesystem.create_dir(self.path(name))

    def delete(self, name: str) -> None:
        self._require_claim()
        with suppress(FileNotFoundError):
            self.filesystem.delete_file(self.path(name))

    def remove_if_empty(self, folder: str) -> None:
        if self.local:
            with suppress(OSError):
                Path(self.path(folder)).rmdir()


class MemoryStore(Store):
    """For results that are not asked to be written anywhere."""

    def __init__(self) -> None:
        self.name, self.root, self.local = "(in memory)", "", False
        self._files: dict[str, bytes] = {}

    def size(self, name: str) -> int | None:
        return len(self._files[name]) if name in self._files else None

    def names(self, folder: str = "") -> list[str]:
        start = f"{folder}/" if folder else ""
        within = [name.removeprefix(start) for name in list(self._files) if name.startswith(start)]
        return sorted({start + name.partition("/")[0] for name in within})

    def buffer(self, name: str) -> pa.Buffer:
        """A file's bytes, not copied."""
        if name not in self._files:
            raise FileNotFoundError(name)
        return pa.py_buffer(self._files[name])

    def open(self, name: str) -> pa.NativeFile:
        return pa.BufferReader(self.buffer(name))

    @contextmanager
    def writer(self, name: str) -> Iterator[Sink]:
        stream = io.BytesIO()
        yield Sink(name, stream)
        self._files[name] = stream.getvalue()

    def make_folder(self, name: str = "") -> None:
        """Names are flat here."""

    def delete(self, name: str) -> None:
        self._files.pop(name, None)
