"""Reading and checking, beside pandas and pyarrow, and the largest inputs that the documentation promises.

The French policies are saved as a plain CSV file and as a French Excel would save them. Our reader finds the layout
itself and then gives every column as numbers or levels; the peers are told the delimiter, decimal mark and encoding,
and check nothing. Each is the median of three runs. The other lines are single runs in a new process.
"""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measuring import Line, in_own_process, median_seconds, shared_study, timed
from pricing_core import Spec, Study
from pricing_core.geography import read_shapes
from pricing_core.geography.outlines import outlines
from pricing_core.reading import Source, read_table
from pricing_core.study.first_fit import first_tariff
from tests.books import ROLES, small_book
from tests.conftest import SHARED
from tests.geography.communes import commune_book

_LARGE_ROWS = 10_000_000


def measure() -> Iterator[Line]:
    seconds, peak = in_own_process(_france)
    yield Line("France: two files and a map to a tariff", seconds, at_most=30)
    yield Line("France: peak memory", peak, "GB", at_most=2)
    yield from _beside_peers()
    (read, fitted, drawn), peak = in_own_process(_communes)
    yield Line("35,228 communes: read the map", read)
    yield Line("35,228 communes: 100,000 simulated policies to a searched tariff", fitted)
    yield Line("35,228 communes: thin the map for the browser", drawn, note=f"peak {peak:.1f} GB")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        in_own_process(_save_large, path)
        seconds, peak = in_own_process(_large, path)
        yield Line("10 million simulated rows of CSV: read and check", seconds, note=f"peak {peak:.1f} GB")


def _beside_peers() -> Iterator[Line]:
    policies = pd.read_parquet(SHARED / "data/france/policies.parquet")
    for name, delimiter, mark, encoding in [("plain", ",", ".", "utf-8"), ("French Excel", ";", ",", "cp1252")]:
        data = policies.to_csv(index=False, sep=delimiter, decimal=mark).encode(encoding)
        readers = {
            "ours": partial(_read, data),
            "pandas": partial(_by_pandas, data, sep=delimiter, decimal=mark, encoding=encoding),
            "pyarrow, one thread": partial(_by_pyarrow, data, delimiter, mark),
        }
        for reader, read in readers.items():
            yield Line(f"678,013 rows of {name} CSV: {reader}", median_seconds(read, runs=3))


def _read(data: bytes) -> list[object]:
    table = read_table(Source("policies.csv", data))
    return [table.numbers(name) if table.number_share(name) == 1 else table.levels(name) for name in table.frame]


def _by_pandas(data: bytes, **options: str) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(data), **options)


def _by_pyarrow(data: bytes, delimiter: str, mark: str) -> pd.DataFrame:
    return pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=delimiter),
        pyarrow.csv.ConvertOptions(decimal_point=mark),
    ).to_pandas()


def _france() -> float:
    return timed(lambda: shared_study("france").tariff)[0]


def _communes() -> tuple[float, float, float]:
    source = Source.from_path(SHARED / "data/france/communes.geojson.gz")
    reading_seconds, shapes = timed(lambda: read_shapes(source))
    files = {"map": source, "book": Source("book", commune_book(shapes, 100_000).to_parquet())}
    sections = {"data": {"file": "book", "claims": "claims"}, "geography": {"area": "commune", "shapes": "map"}}
    unfitted = Study(Spec.parse(sections, "The benchmark"), files)
    fitting_seconds, study = timed(lambda: first_tariff(unfitted))
    drawing_seconds, _ = timed(lambda: outlines(study.portfolio.sites))
    return reading_seconds, fitting_seconds, drawing_seconds


def _save_large(path: Path) -> None:
    tenths = [pa.Table.from_pandas(small_book(_LARGE_ROWS // 10, seed)) for seed in range(10)]
    book = pa.concat_tables(tenths).append_column("policy_id", pa.array(np.arange(_LARGE_ROWS)))
    pyarrow.csv.write_csv(book, path)


def _large(path: Path) -> float:
    spec = Spec.parse({"data": {"file": path.name, **ROLES}}, "The benchmark")
    return timed(lambda: Study(spec, {path.name: Source.from_path(path)}).portfolio)[0]
