"""Parquet files."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from engine.errors import Fault, InputError
from engine.grids import limits
from engine.grids.grid import Cell, Column, Grid


def parquet_grid(data: bytes, file: str) -> Grid:
    """The columns' names are row 0."""
    try:
        footer = pq.read_metadata(pa.BufferReader(data))
        limits.ROWS.check(footer.num_rows, file)
        limits.COLUMNS.check(footer.num_columns, file)
        limits.CELLS.check(footer.num_rows * footer.num_columns, file)
        groups = [footer.row_group(group) for group in range(footer.num_row_groups)]
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), file)
        names = [field.name for field in footer.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        # Text stays a dictionary, or one long value on every row would unpack to any size.
        parquet = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
        columns = [_column(name, parquet.read([name]).column(0)) for name in names]
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(Fault("the Parquet file is damaged and cannot be opened. Export it again.", file)) from error
    if any(len(column.codes) != footer.num_rows + 1 for column in columns):
        raise InputError(Fault("the Parquet file's columns differ in length. Export it again.", file))
    return Grid(columns, np.arange(footer.num_rows + 1))


def _column(name: str, values: pa.ChunkedArray) -> Column:
    encoded = pc.dictionary_encode(values).unify_dictionaries().combine_chunks()
    distinct = encoded.dictionary
    cells: list[Cell] = [text or "" for text in distinct.cast(pa.string()).to_pylist()]
    if pa.types.is_floating(distinct.type) or pa.types.is_decimal(distinct.type):
        # By way of text, so that a 32-bit 28.4 is 28.4. NaN is how a data frame writes a gap.
        cells = ["" if cell in ("", "nan") else float(cell) for cell in cells]
    codes = encoded.indices.cast(pa.int32()).fill_null(len(cells)).to_numpy()
    header = "" if name.startswith("__index_level_") else name
    return Column([*cells, "", header], np.concatenate([[len(cells) + 1], codes]).astype(np.int32))
