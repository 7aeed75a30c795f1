"""Parquet files, through pyarrow."""

import io
from collections.abc import Sequence

from welcore._reading.files.content import optional_library, reading_as, refuse_size
from welcore._reading.frames import as_column
from welcore._reading.header import Header
from welcore._reading.table import Table, refuse_too_many_rows

_BATCH_ROWS = 4096


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1"))


def read_parquet(data: bytes, wanted: Sequence[str]) -> Table:
    parquet = optional_library("pyarrow.parquet", "parquet", "Parquet")
    import pyarrow

    with reading_as("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        refuse_too_many_rows(file.metadata.num_rows)
        header = Header(0, file.schema_arrow.names, wanted)
        names = [header.names[at] for at in header.positions()]
        # A text that repeats is stored once, so only unpacking shows the size.
        batches, size = [], 0
        for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
            size += batch.nbytes
            refuse_size(size, "the unpacked file")
            batches.append(batch)
        whole = pyarrow.Table.from_batches(batches) if batches else file.schema_arrow.empty_table()
        return header.table(lambda name, _: as_column(name, whole[name], "row {}", first=1))
