"""`paper.toml` from its files to both tariffs with an empty cache, once compiled; then a move of α to each value of the
slider that gives new bins; then the scoring of 2 million Belgian policies in memory, beside the exported SQL in DuckDB.
"""

import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measuring import Line, median_seconds, peak_gb, shared_study, timed
from pricing_core import Study, score
from pricing_core.binning import alpha_grid
from pricing_core.cache import CACHE
from pricing_core.outputs.sql import sql_query
from tests.conftest import SHARED

_SCORED = 2_000_000


def both_tariffs() -> Study:
    study = shared_study("paper")
    study.predict("gam"), study.predict("tariff")
    return study


def measure() -> Iterator[Line]:
    yield Line("Files to the GAM's and the GLM's premiums", median_seconds(both_tariffs, 5, CACHE.clear), at_most=5)
    study, moves = both_tariffs(), {}
    for alpha in alpha_grid(len(study.portfolio)):
        seconds, glm = timed(lambda alpha=alpha: study.with_settings("frequency", alpha=alpha).models.frequency.glm)
        moves.setdefault(id(glm), 1000 * seconds)
    median = f"median {statistics.median(moves.values()):.0f} ms"
    yield Line(f"New bins and GLM, slowest of {len(moves)} moves of α", max(moves.values()), "ms", 150, note=median)
    yield Line("Peak memory so far", peak_gb(), "GB", at_most=1)

    import duckdb

    policies = pd.read_parquet(SHARED / "data" / "belgium" / "mtpl_1997.parquet")
    policies = policies.iloc[np.arange(_SCORED) % len(policies)].reset_index(drop=True)
    database, query = duckdb.connect(), sql_query(study.tariff)
    database.execute("SET enable_progress_bar = false")  # it would be printed into the table
    database.register("frame", policies)
    database.execute("CREATE TABLE policies AS SELECT * FROM frame")
    ours = median_seconds(lambda: score(study.tariff, policies))
    peer = median_seconds(lambda: database.sql(f"SELECT premium FROM ({query.rstrip().rstrip(';')})").fetchnumpy(), 3)
    yield Line("`score`", _SCORED / ours / 1e6, "million a second", at_least=2)
    yield Line(f"The SQL in DuckDB {duckdb.__version__}", _SCORED / peer / 1e6, "million a second")
