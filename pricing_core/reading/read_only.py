"""Two guards that keep a query from writing: its text must be one SELECT, and its connection is read-only.

Neither is enough alone. A SELECT can call a function that writes, and a read-only transaction still lets a second
statement end it, or `INTO OUTFILE` write a file.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pricing_core.errors import InputError

if TYPE_CHECKING:
    import sqlalchemy

_FORBID_WRITING = {
    "sqlite": "PRAGMA query_only = ON",
    "postgresql": "SET TRANSACTION READ ONLY",
    # For the session, since DROP and CREATE end a transaction before they run.
    "mysql": "SET SESSION TRANSACTION READ ONLY",
    "mariadb": "SET SESSION TRANSACTION READ ONLY",
}
_HAVE_A_READ_ONLY_MODE = {*_FORBID_WRITING, "duckdb"}
_SQLGLOT_NAMES = {"postgresql": "postgres", "mariadb": "mysql", "mssql": "tsql", "awsathena": "athena"}
_OPENINGS_OF_A_SELECT = {"SELECT", "WITH", "VALUES", "TABLE", "FROM", "("}
_WORDS_THAT_WRITE = {"INSERT", "UPDATE", "DELETE", "MERGE", "CREATE", "ALTER", "DROP", "EXEC", "EXECUTE", "COMMIT"}
_COMMENT_THAT_MYSQL_RUNS = re.compile(r"/\*M?!")


def engine(address: str) -> "sqlalchemy.Engine":
    """An engine that commits nothing by itself, and opens a database in a file for reading, without creating it."""
    import sqlalchemy

    url = sqlalchemy.make_url(address).difference_update_query(["autocommit"])
    is_in_a_file = url.database not in (None, "", ":memory:")
    options = {}
    if url.get_backend_name() == "sqlite" and is_in_a_file:
        url = _read_only_sqlite(url)
    if url.get_backend_name() == "duckdb" and is_in_a_file:
        options["read_only"] = True
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, connect_args=options)


@contextmanager
def connection(engine: "sqlalchemy.Engine") -> Iterator["sqlalchemy.Connection"]:
    """A connection that is read-only where the database offers that, and is rolled back in any case."""
    with engine.connect() as opened:
        database = engine.dialect.name
        if database in _FORBID_WRITING:
            opened.exec_driver_sql(_FORBID_WRITING[database])
        if database == "sqlite":
            _forbid_other_files(opened)
        yield opened


def refuse_all_but_select(query: str, database: str) -> None:
    """Check the words of a query, and also its grammar where the database has no read-only mode to fall back on.

    sqlglot does not know all of every dialect, so the grammar is not held against a query without need.
    """
    import sqlglot

    dialect = _SQLGLOT_NAMES.get(database, database)
    if sqlglot.Dialect.get(dialect) is None:
        dialect = ""
    try:
        is_select = _is_worded_as_select(query, dialect)
        if is_select and database not in _HAVE_A_READ_ONLY_MODE:
            is_select = _parses_as_select(query, dialect)
    except sqlglot.errors.SqlglotError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"The query cannot be checked to be a SELECT ({cause}). Correct it, or make it a view and select from that."
        ) from None
    if not is_select:
        raise InputError("The query must be one SELECT that only reads. Remove anything else from `query`.")


def _read_only_sqlite(url: "sqlalchemy.URL") -> "sqlalchemy.URL":
    file = url.database or ""
    if not file.startswith("file:"):
        file = Path(file).resolve().as_uri()
    return url.set(database=file).update_query_dict({"uri": "true", "mode": "ro"})


def _forbid_other_files(opened: "sqlalchemy.Connection") -> None:
    """ATTACH and VACUUM INTO create files even when the main one is read-only."""
    import sqlite3

    driver = opened.connection.driver_connection
    if isinstance(driver, sqlite3.Connection):
        driver.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)


def _is_worded_as_select(query: str, dialect: str) -> bool:
    from sqlglot import TokenType, tokenize

    if dialect == "mysql" and _COMMENT_THAT_MYSQL_RUNS.search(query):
        return False
    tokens = tokenize(query, dialect)
    while tokens and tokens[-1].token_type is TokenType.SEMICOLON:
        tokens.pop()
    while tokens and tokens[0].token_type is TokenType.SEMICOLON:
        tokens.pop(0)
    if not tokens or tokens[0].text.upper() not in _OPENINGS_OF_A_SELECT:
        return False
    return not any(token.token_type in (TokenType.SEMICOLON, TokenType.INTO) for token in tokens)


def _parses_as_select(query: str, dialect: str) -> bool:
    """SQL Server needs no semicolon between statements, and sqlglot would take a second one's verb for an alias."""
    from sqlglot import exp, parse, tokenize

    words_with_their_quotes = {query[token.start : token.end + 1].upper() for token in tokenize(query, dialect)}
    if words_with_their_quotes & _WORDS_THAT_WRITE:
        return False
    parsed = parse(query, dialect)
    statements = [statement for statement in parsed if statement and not isinstance(statement, exp.Semicolon)]
    return len(statements) == 1 and isinstance(statements[0], exp.Query)
