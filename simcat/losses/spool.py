"""A long table that is written once and read several times, without being held in memory."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from simcat.base.arrays import Array, slices

_BATCH_ROWS = 2**17
_MOST_BYTES_IN_MEMORY = 2**22


class Spool:
    """Rows of one structured type, in a temporary file that lasts as long as ``scratch``."""

    def __init__(self, row_type: np.dtype[np.void], scratch: ExitStack) -> None:
        self._row_type, self._row_count = row_type, 0
        self._file = scratch.enter_context(tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY))  # noqa: SIM115

    def __len__(self) -> int:
        return self._row_count

    def append(self, rows: Array) -> None:
        self._file.seek(self._row_count * self._row_type.itemsize)
        self._file.write(rows.tobytes())
        self._row_count += len(rows)

    def __iter__(self) -> Iterator[Array]:
        """In batches, of which there is always one at least."""
        size = self._row_type.itemsize
        for rows in slices(self._row_count, _BATCH_ROWS) or [slice(0, 0)]:
            self._file.seek(rows.start * size)
            yield np.frombuffer(self._file.read((rows.stop - rows.start) * size), self._row_type)
