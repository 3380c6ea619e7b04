"""The rows of a query on a database."""

import os
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import pandas as pd

from pricing_core.errors import InputError
from pricing_core.reading import read_only
from pricing_core.reading.layout import as_text, plain_frame
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import LONG_NUMBER
from pricing_core.reading.source import Source

if TYPE_CHECKING:
    import sqlalchemy

_SUBJECT = "The query's result"
_CHUNK_ROWS = 100_000


def query_result(query: str, url_variable: str) -> Source:
    """Run one SELECT, read-only, and keep its rows.

    Args:
        query: In the database's own dialect. It is sent as it is written.
        url_variable: The environment variable that holds the database's SQLAlchemy URL.

    Returns:
        The rows as a Parquet file.

    Raises:
        InputError: If the URL is unusable, or if the query could write, fails, or returns no rows.
    """
    import sqlalchemy

    engine = _engine(url_variable)
    read_only.refuse_all_but_select(query, engine.dialect.name)
    try:
        with read_only.connection(engine) as connection:
            frame = _fetch(connection, query)
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", error)).strip()
        if engine.url.password:
            cause = cause.replace(engine.url.password, "***")
        raise InputError(f"The query failed: {cause}. Check `query` and `{url_variable}`.") from None
    return Source("query", plain_frame(frame, _SUBJECT).to_parquet(index=False))


def _engine(url_variable: str) -> "sqlalchemy.Engine":
    """No message repeats the URL, which may hold a password."""
    import sqlalchemy

    url = os.environ.get(url_variable)
    if not url:
        raise InputError(f"The environment variable `{url_variable}` is not set. Set it to the database's URL.")
    try:
        return read_only.engine(url)
    except ImportError as error:
        cause = f"its driver `{error.name}` is not installed"
    except (sqlalchemy.exc.SQLAlchemyError, ValueError):
        cause = "it is malformed"
    raise InputError(f"The database URL in `{url_variable}` cannot be used: {cause}.")


def _fetch(connection: "sqlalchemy.Connection", query: str) -> pd.DataFrame:
    streaming = connection.execution_options(stream_results=True, no_parameters=True)
    chunks = []
    with streaming.exec_driver_sql(query) as result:
        header = list(result.keys())
        for rows in result.partitions(_CHUNK_ROWS):
            chunks.append(_chunk(rows))
            enforce("rows", sum(map(len, chunks)), _SUBJECT)
    if not chunks:
        raise InputError("The query returned no rows. Check `query`.")
    frame = pd.concat(chunks, ignore_index=True).infer_objects()
    return frame.set_axis(header, axis=1)


def _chunk(rows: Sequence[Any]) -> pd.DataFrame:
    """Decimals become floats, but a column with whole numbers that are too long for a float becomes text."""
    frame = pd.DataFrame.from_records(rows, coerce_float=True)
    for position, column in frame.select_dtypes("number", exclude="timedelta").items():
        is_long = column.abs() >= LONG_NUMBER
        if is_long.any() and isinstance(rows[is_long.argmax()][position], int | Decimal):
            frame[position] = as_text(pd.Series([row[position] for row in rows], dtype=object))
    return frame
