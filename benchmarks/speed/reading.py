"""`read_samples` on a million rows of each kind of file, beside pandas reading the bare table."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import welcore
from benchmarks.speed.report import Table, figure
from benchmarks.speed.timing import best_time, in_new_process

_ROWS = 1_000_000
_FILES = {"Text": "rows.csv", "Workbook": "rows.xlsx", "Parquet": "rows.parquet"}


def million_rows() -> Table:
    table = Table(["File", "MB", "welcore, s", "pandas, s", "Ratio", "Peak, GB"])
    with tempfile.TemporaryDirectory() as folder:
        for kind, name in _FILES.items():
            file = Path(folder, name)
            _write(file)
            (own, peak), (pandas, _) = in_new_process(_time_welcore, file), in_new_process(_time_pandas, file)
            table.add(kind, *map(figure, (file.stat().st_size / 1e6, own, pandas, pandas / own, peak)))
    return table


def _write(file: Path) -> None:
    import openpyxl
    import pandas as pd

    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "arm": rng.choice(["placebo", "drug"], _ROWS),
            "time": rng.exponential(12, _ROWS).round(4),
            "event": rng.integers(2, size=_ROWS),
        }
    )
    if file.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [list(frame), *frame.itertuples(index=False)]:
            sheet.append(row)
        book.save(file)
    else:
        (frame.to_csv if file.suffix == ".csv" else frame.to_parquet)(file, index=False)


def _time_welcore(file: Path) -> float:
    def read() -> None:
        samples = welcore.read_samples(file, group="arm", time="time", status="event")
        assert sum(sample.n for sample in samples.values()) == _ROWS

    return best_time(read, 1)


def _time_pandas(file: Path) -> float:
    import pandas as pd

    readers = {".csv": pd.read_csv, ".xlsx": partial(pd.read_excel, engine="calamine"), ".parquet": pd.read_parquet}
    return best_time(lambda: readers[file.suffix](file), 1)
