"""A table of policies in each real database, in columns of the types and collations that a user might have there."""

import math
from contextlib import closing

import duckdb
import numpy as np
import pyarrow as pa
import sqlalchemy

from pricing_core.outputs import sql_query

DECIMAL = pa.decimal128(12, 3)
_COMMON_TYPES = {
    pa.int64(): "BIGINT",
    pa.float64(): "DOUBLE PRECISION",
    DECIMAL: "DECIMAL(12, 3)",
    pa.bool_(): "BOOLEAN",
    pa.date32(): "DATE",
    pa.timestamp("us"): "TIMESTAMP",
}
# Each collation ignores case, and all but SQLite's ignore accents. MariaDB's own ignores trailing spaces too.
_TYPES = {
    "duckdb": _COMMON_TYPES | {pa.float32(): "FLOAT", pa.string(): "TEXT COLLATE NOCASE.NOACCENT"},
    "sqlite": _COMMON_TYPES | {pa.float32(): "REAL", pa.string(): "TEXT COLLATE NOCASE"},
    "postgres": _COMMON_TYPES | {pa.float32(): "REAL", pa.string(): "TEXT COLLATE lenient"},
    "mariadb": _COMMON_TYPES | {pa.float32(): "FLOAT", pa.string(): "VARCHAR(200)", pa.timestamp("us"): "DATETIME"},
}
_LENIENT_COLLATION = (
    "CREATE COLLATION IF NOT EXISTS lenient (provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
)


class Engine:
    """`url` is SQLAlchemy's, and None for DuckDB. `session` is run on each new connection."""

    def __init__(self, dialect, url=None, session=None):
        self.dialect = dialect
        self.url = url
        self.session = session

    def prices(self, tariff, policies, columns=-1):
        """Some `columns` of the exported query on an Arrow table, in the table's order. NULL is NaN."""
        with closing(self._connect()) as connection:
            cursor = connection.cursor()
            if self.dialect == "postgres":
                cursor.execute(_LENIENT_COLLATION)
            if self.session:
                cursor.execute(self.session)
            self._load(cursor, policies)
            cursor.execute(sql_query(tariff, self.dialect))
            rows = sorted(cursor.fetchall(), key=lambda row: row[0])
        assert [row[0] for row in rows] == list(range(len(policies)))
        return np.array([row[columns] for row in rows], float)

    def _connect(self):
        if self.url is None:
            return duckdb.connect()
        return sqlalchemy.create_engine(self.url, poolclass=sqlalchemy.NullPool).raw_connection()

    def _load(self, cursor, policies):
        policies = policies.add_column(0, "place", pa.array(range(len(policies))))
        quote = "`" if self.dialect == "mariadb" else '"'
        columns = [
            f"{quote}{field.name.replace(quote, 2 * quote)}{quote} {_TYPES[self.dialect][field.type]}"
            for field in policies.schema
        ]
        cursor.execute("DROP TABLE IF EXISTS policies")
        cursor.execute(f"CREATE TABLE policies ({', '.join(columns)})")
        if self.dialect == "duckdb":
            cursor.register("source", policies)
            cursor.execute("INSERT INTO policies SELECT * FROM source")
            return
        marks = ", ".join(["?" if self.dialect == "sqlite" else "%s"] * len(columns))
        rows = zip(*map(self._storable, policies.columns), strict=True)
        cursor.executemany(f"INSERT INTO policies VALUES ({marks})", list(rows))

    def _storable(self, column):
        """SQLite has only doubles and no dates, and MariaDB no NaN and no infinity."""
        if self.dialect == "sqlite" and column.type in (pa.float32(), DECIMAL):
            column = column.cast(pa.string()).cast(pa.float64())
        if self.dialect == "sqlite" and pa.types.is_temporal(column.type):
            column = column.cast(pa.string())
        values = column.to_pylist()
        if self.dialect == "mariadb" and pa.types.is_floating(column.type):
            return [None if value is None or not math.isfinite(value) else value for value in values]
        return values
