"""NumPy columns to and from Parquet. Arrays are wrapped as buffers, because `pyarrow.array` imports pandas."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simcat.base.arrays import Array
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store

FORMAT_VERSION = 1
Columns: TypeAlias = "dict[str, Array | pa.Array]"
_LEAST_GROUP_ROWS = 2**18
_SELECTED_BY = ("event_id", "site_id", "year", "realization")  # whose ranges let a reader pass over row groups


def numbers(values: Array, *, nullable: bool = False) -> pa.Array:
    """With ``nullable``, NaN is stored as a missing value."""
    values = np.ascontiguousarray(values)
    is_valid = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little")) if nullable else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [is_valid, pa.py_buffer(values)])


def flags(values: Array) -> pa.Array:
    return pa.Array.from_buffers(pa.bool_(), len(values), [None, pa.py_buffer(np.packbits(values, bitorder="little"))])


def texts(values: Sequence[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def coded(codes: Array, names: Sequence[str]) -> pa.Array:
    """A column of text, given as positions among some names."""
    return pa.DictionaryArray.from_arrays(numbers(codes.astype(np.int32, copy=False)), texts(names), safe=False)


def _as_table(columns: Columns) -> pa.Table:
    arrays, fields = [], []
    for name, column in columns.items():
        arrays.append(numbers(column) if isinstance(column, np.ndarray) else column)
        # A column that cannot be null is written without definition levels, in half the time.
        never_null = isinstance(column, np.ndarray | pa.DictionaryArray)
        fields.append(pa.field(name, arrays[-1].type, nullable=not never_null))
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _row_groups(first: pa.Table, rest: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """Small tables, joined into ones that are worth a row group."""
    pending = [first]
    for table in rest:
        if sum(map(len, pending)) >= _LEAST_GROUP_ROWS:
            yield pa.concat_tables(pending)
            pending = []
        pending.append(table)
    yield pa.concat_tables(pending)


def write(store: Store, name: str, batches: Iterable[Columns], units: Mapping[str, str]) -> FileRecord:
    """Write at least one batch of rows, with the units of whichever columns have one.

    Motions are noise, so dictionaries and compression would cost time and save nothing; sorted ids shrink to a few
    bits as deltas. Text is dictionary-coded in the file and plain text to a reader.
    """
    tables = map(_as_table, batches)
    first = next(tables)
    schema, rows = first.schema, 0
    integers = [field.name for field in schema if pa.types.is_integer(field.type)]
    options = {
        "compression": "none",
        "use_dictionary": [field.name for field in schema if pa.types.is_dictionary(field.type)],
        "column_encoding": dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
        "write_statistics": [column for column in _SELECTED_BY if column in integers],
        "store_schema": False,
        "write_batch_size": 2**14,
    }
    with store.writer(name) as sink, pq.ParquetWriter(sink, schema, **options) as writer:
        for group in _row_groups(first, tables):
            writer.write_table(group, row_group_size=2 * _LEAST_GROUP_ROWS)
            rows += len(group)
            del group  # so that it is not held while the next is made
        own_units = {column: unit for column, unit in units.items() if column in schema.names}
        writer.add_key_value_metadata({"format_version": str(FORMAT_VERSION), "units": json.dumps(own_units)})
    return replace(sink.record, rows=rows)


def read(store: Store, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    with store.open(name) as file:
        return pq.ParquetFile(file).read(columns, use_threads=False)


def batches(store: Store, name: str) -> Iterator[pa.Table]:
    """A long table, a row group at a time."""
    with store.open(name) as source:
        file = pq.ParquetFile(source)
        for number in range(file.num_row_groups):
            yield file.read_row_group(number, use_threads=False)


def column(table: pa.Table, name: str) -> Array:
    return np.asarray(table.column(name).to_numpy())
