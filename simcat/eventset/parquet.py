"""NumPy columns to and from Parquet. Arrays are wrapped as buffers, because `pyarrow.array` imports pandas."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simcat.base.arrays import Array
from simcat.eventset.store import Store

FORMAT_VERSION = 1
_ROW_GROUP = 2**18
Columns = Mapping[str, Any]  # NumPy or Arrow arrays


def numbers(values: Array, *, nullable: bool = False) -> Any:
    """With ``nullable``, NaN is stored as a missing value."""
    values = np.ascontiguousarray(values)
    valid = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little")) if nullable else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, pa.py_buffer(values)])


def texts(values: Sequence[str]) -> Any:
    encoded = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(values), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def coded(codes: Array, names: Sequence[str]) -> Any:
    return pa.DictionaryArray.from_arrays(numbers(codes.astype(np.int32, copy=False)), texts(names), safe=False)


def as_table(columns: Columns) -> Any:
    arrays = [numbers(column) if isinstance(column, np.ndarray) else column for column in columns.values()]
    # A column that cannot be null is written without definition levels, in half the time.
    nullable = [not isinstance(column, np.ndarray | pa.DictionaryArray) for column in columns.values()]
    fields = [pa.field(*field) for field in zip(columns, (array.type for array in arrays), nullable, strict=True)]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def write(store: Store, name: str, batches: Iterable[Columns], units: Mapping[str, str]) -> dict[str, Any]:
    """Write at least one batch, and return the file's record for the manifest.

    Motions are noise, so dictionaries and compression would cost time and save nothing; sorted ids shrink to a few
    bits as deltas. Text is dictionary-coded in the file and plain text to a reader.
    """
    tables = map(as_table, batches)
    pending = [next(tables)]
    schema, rows = pending[0].schema, 0
    integers = [field.name for field in schema if pa.types.is_integer(field.type)]
    options = {
        "compression": "none",
        "use_dictionary": [field.name for field in schema if pa.types.is_dictionary(field.type)],
        "column_encoding": dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
        "write_statistics": [name for name in ("event_id", "site_id", "year", "realization") if name in integers],
        "store_schema": False,
        "write_batch_size": 2**14,
    }
    with store.writer(name) as sink, pq.ParquetWriter(sink, schema, **options) as writer:
        for table in itertools.chain(tables, [None]):
            waiting = sum(map(len, pending))
            if table is None or waiting >= _ROW_GROUP:
                writer.write_table(pa.concat_tables(pending), row_group_size=2 * _ROW_GROUP)
                rows, pending = rows + waiting, []
            pending.append(table)
        known = {column: unit for column, unit in units.items() if column in schema.names}
        writer.add_key_value_metadata({"format_version": str(FORMAT_VERSION), "units": json.dumps(known)})
    return {**sink.record, "rows": rows}


def read(store: Store, name: str, columns: Sequence[str] | None = None) -> Any:
    with store.open(name) as file:
        return pq.ParquetFile(file).read(columns, use_threads=False)


def column(table: Any, name: str) -> Array:
    return np.asarray(table.column(name).to_numpy())
