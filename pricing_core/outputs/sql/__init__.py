"""A tariff as one SQL query over the columns of the policy file."""

from pricing_core.outputs.sql.dialects import DEFAULT_DIALECT, DIALECTS, Dialect, dialect_named
from pricing_core.tariff import Tariff

__all__ = ["DEFAULT_DIALECT", "DIALECTS", "Dialect", "dialect_named", "sql_query"]


def sql_query(tariff: Tariff, dialect: str = DEFAULT_DIALECT) -> str:
    """A query that prices a table named `policies` as `score` does.

    Args:
        tariff: The price list.
        dialect: The database: one of `DIALECTS`.

    Returns:
        A query whose last column is the annual `premium`, or `selected_frequency` for a tariff of frequency only.
        Before it stands `premium_<peril>` for each peril.

    Raises:
        InputError: If there is no such dialect.

    Examples:
        >>> import sqlite3
        >>> flat = Tariff(factors=[], base_frequency=0.1, base_severity=2000, base_rate=200, tables=[])
        >>> database = sqlite3.connect(":memory:")
        >>> _ = database.execute("CREATE TABLE policies AS SELECT 'A1' AS policy")
        >>> database.execute(sql_query(flat, "sqlite")).fetchall()
        [('A1', 200.0)]
    """
    from pricing_core.outputs.sql.pricing import pricing_query

    return pricing_query(tariff, dialect_named(dialect))
