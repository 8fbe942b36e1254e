"""A Parquet file as CSV text, so that every reader of tables reads it too."""

import csv
import io
from typing import Any

from schemas.errors import InputError, quoted
from schemas.parsers.workbooks import cell_text

_BATCH_BYTES = 2**24


def parquet_text(raw: bytes, limit: int) -> str:
    """Its first line has the names of the columns."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError("it is Parquet; save it as CSV, or read it after: pip install 'tailswap[parquet]'") from None
    too_large = InputError(f"holds more than the limit of {limit // 2**20} MB")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        about = file.metadata
        packed = sum(about.row_group(number).total_byte_size for number in range(about.num_row_groups))
        if max(about.num_rows * about.num_columns, packed) > limit:
            raise too_large
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        writer.writerow(names)
        rows = max(min(_BATCH_BYTES // max(packed, 1), 5_000), 64)  # one long value may stand in every row
        for batch in file.iter_batches(rows, columns=names, use_threads=False):
            if text.tell() + batch.nbytes / 8 > limit:
                raise too_large
            writer.writerows(zip(*map(_texts, batch.columns), strict=True))
    except InputError:
        raise
    except Exception as error:  # pyarrow lets through whatever a damaged part raises
        raise InputError(f"it is not a Parquet file that can be read: {quoted(str(error))}") from None
    return text.getvalue()


def _texts(column: Any) -> list[str]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):  # Python's times have no nanoseconds
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    values = column.to_pylist()
    return [
        value.decode(errors="surrogateescape") if isinstance(value, bytes) else cell_text(value) for value in values
    ]
