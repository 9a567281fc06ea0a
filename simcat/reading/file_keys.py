"""The keys with which a table of a scenario names a file."""

from simcat.base.errors import InputError, at, warn
from simcat.reading import keys
from simcat.reading.files import File, Files


class FileKeys(keys.Keys):
    """A file by its name, or its ``text`` written out in the scenario, as that of a data frame is."""

    file: keys.Name | None = None
    text: str | None = None
    encoding: keys.Name | None = None
    columns: dict[str, keys.Name] | None = None

    @property
    def has_file(self) -> bool:
        return self.file is not None or self.text is not None

    def read(self, files: Files, where: str) -> File:
        if self.text is None:
            with at(f"{where}.file"):
                return files.read(self.file or "", encoding=self.encoding)
        if self.file is not None:
            raise InputError(f"{where}: give a file or its text, not both")
        return File(where, self.text.encode())

    def warn_of_keys_without_file(self, where: str) -> None:
        for key in ("encoding", "columns"):
            if getattr(self, key) is not None:
                warn(f"{where}.{key} is not used, as there is no file")
