"""All that differs between databases and that sqlglot does not translate. A new database is one entry here."""

from dataclasses import dataclass
from typing import Literal

from pricing_core.errors import InputError
from pricing_core.phrases import listed


@dataclass(frozen=True)
class Dialect:
    """One database. A fragment is in its own SQL, with `:name` for each operand.

    Attributes:
        name: As after `--sql`, and in the file's name.
        label: As on a page.
        grammar: The dialect of sqlglot that writes it.
        is_run: Whether the tests run its queries on the database itself.
        text: A `:cell` of any type as text that compares exactly, whatever the column's collation.
        is_fractional: Whether a `:cell` has a type such as DOUBLE or DECIMAL, whose last zeros mean nothing.
        is_exact: Whether a `:cell` is a number to be taken as it is. Any other is read from its text, which makes
            a single-precision 0.1 the same number as a cut at 0.1.
        translate: The `:text` with each character of `:old` replaced by the one at its place in `:new`.
        character: The character with a `:code` below 256.
        matches: Whether a `:text` matches a `:pattern`.
        patterns: What kind of pattern that is.
        barrier: Ends a step, so that the database computes its columns once and not wherever they are used.
        lists: How a list of rows is written: `aliased` in a FROM, `bare`, or `grouped` by its key. Unless a long
            list is grouped, SQLite scans it for each policy and builds no index.
        has_booleans: False if true and false are stored as 1 and 0.
        has_exclude: Whether `SELECT *` can leave columns out.
        has_national_text: Whether a literal needs the prefix N to hold any character.
        keeps_order: Whether rows come out in the order of the table, so that a join must not disturb it.
    """

    name: str
    label: str
    grammar: str
    is_run: bool
    text: str
    is_fractional: str
    is_exact: str | None = None
    translate: str = "TRANSLATE(:text, :old, :new)"
    character: str = "CHR(:code)"
    matches: str = "REGEXP_INSTR(:text, :pattern) > 0"
    patterns: Literal["regex", "glob", "like"] = "regex"
    barrier: str = ""
    lists: Literal["aliased", "bare", "grouped"] = "aliased"
    has_booleans: bool = True
    has_exclude: bool = False
    has_national_text: bool = False
    keeps_order: bool = False

    @property
    def caption(self) -> str:
        """The label, marked if the queries have never been run."""
        return self.label if self.is_run else f"{self.label} (not run)"


# Neither SQLite nor MariaDB has TRANSLATE. Both look each character c up in `old || c`, and take `new || c` there.
_SQLITE_TRANSLATE = """(
    WITH RECURSIVE letters(done, rest) AS (
        SELECT '', :text
        UNION ALL
        SELECT
            done || SUBSTRING(:new || SUBSTRING(rest, 1, 1), INSTR(:old || rest, SUBSTRING(rest, 1, 1)), 1),
            SUBSTRING(rest, 2)
        FROM letters
        WHERE rest <> ''
    )
    SELECT done FROM letters WHERE rest = ''
)"""
_MARIADB_TRANSLATE = """(
    SELECT GROUP_CONCAT(
        SUBSTRING(
            CONCAT(:new, SUBSTRING(:text, letters.seq, 1)),
            LOCATE(SUBSTRING(:text, letters.seq, 1), CONCAT(:old, SUBSTRING(:text, letters.seq, 1))),
            1
        )
        ORDER BY letters.seq SEPARATOR ''
    )
    FROM seq_1_to_1000 AS letters
    WHERE letters.seq <= CHAR_LENGTH(:text)
)"""

_ENTRIES = (
    Dialect(
        "duckdb",
        "DuckDB",
        "duckdb",
        is_run=True,
        text='CAST(:cell AS TEXT) COLLATE "C"',
        is_fractional="TYPEOF(:cell) IN ('FLOAT', 'DOUBLE') OR TYPEOF(:cell) LIKE 'DECIMAL%'",
        is_exact="TYPEOF(:cell) IN ('TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'DOUBLE')",
        matches="REGEXP_MATCHES(:text, :pattern)",
        has_exclude=True,
        keeps_order=True,
    ),
    Dialect(
        "sqlite",
        "SQLite",
        "sqlite",
        is_run=True,
        text="CAST(:cell AS TEXT) COLLATE BINARY",
        is_fractional="TYPEOF(:cell) = 'real'",
        is_exact="TYPEOF(:cell) IN ('integer', 'real')",
        translate=_SQLITE_TRANSLATE,
        character="CHAR(:code)",
        matches=":text GLOB :pattern",
        patterns="glob",
        barrier="LIMIT -1 OFFSET 0",
        lists="grouped",
        has_booleans=False,
    ),
    Dialect(
        "postgres",
        "PostgreSQL",
        "postgres",
        is_run=True,
        text='CAST(:cell AS TEXT) COLLATE "C"',
        is_fractional="CAST(PG_TYPEOF(:cell) AS TEXT) IN ('real', 'double precision', 'numeric')",
        matches=":text ~ :pattern",
        barrier="OFFSET 0",
    ),
    Dialect(
        "mariadb",
        "MariaDB",
        "mysql",
        is_run=True,
        text="CAST(:cell AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_nopad_bin",
        is_fractional="CHARSET(:cell) = 'binary'",
        # A FLOAT's text has six digits, and serves only if it reads back as that FLOAT.
        is_exact="CHARSET(:cell) = 'binary' AND CAST(CAST(:cell AS CHAR) AS FLOAT) <> :cell",
        translate=_MARIADB_TRANSLATE,
        character="CAST(CHAR(:code USING utf32) AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_nopad_bin",
        barrier="LIMIT 9223372036854775807",
        lists="bare",
        has_booleans=False,
    ),
    Dialect(
        "sqlserver",
        "SQL Server",
        "tsql",
        is_run=False,
        text="CAST(:cell AS NVARCHAR(4000)) COLLATE Latin1_General_BIN2",
        is_fractional="SQL_VARIANT_PROPERTY(:cell, 'BaseType') IN ('real', 'float', 'decimal', 'numeric', 'money')",
        is_exact="SQL_VARIANT_PROPERTY(:cell, 'BaseType') IN ('float', 'money')",
        character="NCHAR(:code)",
        matches=":text LIKE :pattern",
        patterns="like",
        has_booleans=False,
        has_national_text=True,
    ),
    Dialect(
        "snowflake",
        "Snowflake",
        "snowflake",
        is_run=False,
        text="COLLATE(CAST(:cell AS VARCHAR), '')",
        is_fractional="TYPEOF(TO_VARIANT(:cell)) IN ('DECIMAL', 'DOUBLE')",
        is_exact="TYPEOF(TO_VARIANT(:cell)) = 'DOUBLE'",
        has_exclude=True,
    ),
    Dialect(
        "bigquery",
        "BigQuery",
        "bigquery",
        is_run=False,
        text="COLLATE(CAST(:cell AS STRING), '')",
        is_fractional="TYPEOF(:cell) IN ('FLOAT64', 'NUMERIC', 'BIGNUMERIC')",
        matches="REGEXP_CONTAINS(:text, :pattern)",
        has_exclude=True,
    ),
    Dialect(
        "spark",
        "Spark",
        "spark",
        is_run=False,
        text="CAST(:cell AS STRING)",
        is_fractional="TYPEOF(:cell) IN ('float', 'double') OR TYPEOF(:cell) LIKE 'decimal%'",
        matches=":text RLIKE :pattern",
    ),
)
DIALECTS = {dialect.name: dialect for dialect in _ENTRIES}
DEFAULT_DIALECT = "duckdb"
_OTHER_NAMES = {"postgresql": "postgres", "tsql": "sqlserver", "mssql": "sqlserver"}


def dialect_named(name: str) -> Dialect:
    """The dialect of that name, in any case.

    Raises:
        InputError: If there is none.
    """
    key = name.strip().lower()
    dialect = DIALECTS.get(_OTHER_NAMES.get(key, key))
    if dialect is None:
        raise InputError(f"There is no SQL dialect `{name}`. Choose among {listed(DIALECTS)}.")
    return dialect
