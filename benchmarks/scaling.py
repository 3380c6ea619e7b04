"""From a Parquet file to every premium, with the demo's model on freshly simulated motor policies: as many as the
Belgian portfolio has, then 10 and 60 times as many. Each size runs in a new process, after a small run that compiles.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Line, in_own_process, median_seconds, timed
from pricing_core import Study
from pricing_core.cache import CACHE
from pricing_core.datasets.motor import simulate_motor
from pricing_core.reading import Source

_ROWS = 166_667
_COLUMNS = ["exposure", "claims", "amount", "municipality", "fuel", "cover", "driver_age", "power", "vehicle_age"]


def write(rows: int, path: Path) -> None:
    simulate_motor(rows, seed=rows).table[["policy_id", *_COLUMNS, "claim_free_years"]].to_parquet(path, index=False)


def premiums(path: Path) -> None:
    data = {"file": path.name, "exposure": "exposure", "claims": "claims", "amount": "amount", "id": "policy_id"}
    Study(Study.demo().spec.changed(data=data, usage=None), {path.name: Source.from_path(path)}).predict()


def seconds_for(path: Path, small: Path) -> float:
    if path == small:
        return median_seconds(lambda: premiums(path), 5, CACHE.clear)
    premiums(small)
    CACHE.clear()
    return timed(lambda: premiums(path))[0]


def measure() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        found = {}
        for times in (1, 10, 60):
            in_own_process(write, times * _ROWS, path := Path(folder) / f"{times}.parquet")
            found[times] = in_own_process(seconds_for, path, path.with_stem("1"))
    for times, (seconds, gb) in found.items():
        yield Line(f"{times * _ROWS:,} rows", seconds, note=f"{gb:.2f} GB")
    yield Line("Time at 10 times the rows", found[10][0] / found[1][0], "×", at_most=12)
    yield Line("Time at 60 times the rows", found[60][0] / found[1][0], "×", at_most=75)
    yield Line("Peak memory at 10 million rows", found[60][1], "GB", at_most=6)
