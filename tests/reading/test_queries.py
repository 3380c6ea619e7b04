import sqlite3
from contextlib import closing

import pytest
import sqlalchemy

from pricing_core import InputError, Study
from pricing_core.reading import queries, query_result, read_only, read_table
from tests.books import small_book
from tests.databases import mariadb_url, postgres_url  # noqa: F401

LONG = 202400000000000001
WRITING_FUNCTION = {
    "postgresql": "CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM towns; SELECT 1' LANGUAGE sql",
    "mariadb": "CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM towns; RETURN 1; END",
}


@pytest.fixture(scope="module")
def sqlite_url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('sqlite') / 'motor #1.db'}"


@pytest.fixture(scope="module", params=["sqlite_url", "postgres_url", "mariadb_url"])
def engine(request):
    """With every right, on a database that holds the table `towns`."""
    url = request.getfixturevalue(request.param)
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection, pytest.MonkeyPatch.context() as patch:
        connection.exec_driver_sql(
            "CREATE TABLE towns (code varchar(9), policy decimal(20, 0), holder bigint, amount decimal(9, 3))"
        )
        connection.exec_driver_sql(
            f"INSERT INTO towns VALUES ('01000', {LONG}, {LONG}, 1.234), ('b', {LONG + 1}, NULL, 250), "
            "('c', 7, 7, NULL)"
        )
        if engine.name in WRITING_FUNCTION:
            connection.exec_driver_sql(WRITING_FUNCTION[engine.name])
        patch.setenv("WAREHOUSE", url)
        yield engine


def result(query):
    return read_table(query_result(query, "WAREHOUSE"))


def assert_untouched():
    assert list(result("SELECT code FROM towns ORDER BY code").levels("code")) == ["01000", "b", "c"]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT code FROM towns WHERE code NOT LIKE '%:x%'",
        "-- all of them\nselect code from towns where code <> '; delete into';",
        "WITH kept AS (SELECT code FROM towns) SELECT * FROM kept",
    ],
)
def test_a_query_is_sent_as_it_is_written(engine, query):
    assert sorted(result(query).levels("code")) == ["01000", "b", "c"]


@pytest.mark.parametrize("chunk_rows", [1, 2, 100])
def test_long_identifiers_keep_every_digit(engine, chunk_rows, monkeypatch):
    monkeypatch.setattr(queries, "_CHUNK_ROWS", chunk_rows)
    table = result("SELECT * FROM towns ORDER BY code")
    assert list(table.levels("policy")) == [str(LONG), str(LONG + 1), "7"]
    assert list(table.levels("holder")) == [str(LONG), "Unknown", "7"]
    assert table.numbers("amount")[:2].tolist() == [1.234, 250]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * FROM absent", "query failed.*absent"),
        ("SELECT * FROM towns WHERE 1 = 0", "no rows"),
        ("SELECT code, code FROM towns", "more than one column"),
        ("SELECT 'open", "cannot be checked"),
        ("DROP TABLE towns", "one SELECT"),
        ("DELETE FROM towns RETURNING code", "one SELECT"),
        ("SELECT 1; COMMIT; DROP TABLE towns", "one SELECT"),
        ("SELECT * INTO copied FROM towns", "one SELECT"),
        ("PRAGMA user_version = 7", "one SELECT"),
        ("WITH kept AS (SELECT 1) DELETE FROM towns RETURNING code", "query failed"),
        ("SELECT wipe()", "(?i)query failed.*(read.only|no such function)"),
    ],
)
def test_a_bad_query_is_explained_and_changes_nothing(engine, query, message):
    with pytest.raises(InputError, match=message):
        result(query)
    assert_untouched()


@pytest.mark.parametrize("statement", ["DELETE FROM towns", "DROP TABLE towns", "CREATE TABLE more (code int)"])
def test_the_connection_itself_cannot_write(engine, statement):
    reader = read_only.engine(engine.url.render_as_string())
    with read_only.connection(reader) as connection, pytest.raises(sqlalchemy.exc.DBAPIError, match=r"(?i)read.?only"):
        connection.exec_driver_sql(statement)
    assert_untouched()


@pytest.mark.parametrize("address", ["sqlite:///{}", "sqlite:///file:{}?uri=true&mode=rwc"])
def test_sqlite_creates_and_changes_no_file(tmp_path, monkeypatch, address):
    path = tmp_path / "book.db"
    monkeypatch.setenv("WAREHOUSE", address.format(path))
    with pytest.raises(InputError, match="unable to open"):
        result("SELECT 1")
    assert not path.exists()

    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE towns (code)")
    before = path.read_bytes()
    other = tmp_path / "other.db"
    with read_only.connection(read_only.engine(address.format(path))) as connection:
        connection.exec_driver_sql("PRAGMA query_only = OFF")
        for statement in (f"ATTACH '{other}' AS other", f"VACUUM INTO '{other}'", "PRAGMA user_version = 7"):
            with pytest.raises(sqlalchemy.exc.DBAPIError):
                connection.exec_driver_sql(statement)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


@pytest.mark.parametrize(
    ("database", "query"),
    [
        ("mssql", "SELECT TOP 5 [update], 'delete' FROM dbo.towns WITH (NOLOCK)"),
        ("mssql", ";WITH kept AS (SELECT 1 AS x) SELECT * FROM kept; -- done"),
        ("oracle", "SELECT code FROM towns UNION SELECT 'a' FROM dual"),
        ("unheard_of", "SELECT code FROM towns"),
        ("duckdb", "FROM towns"),
    ],
)
def test_a_select_passes_in_its_own_dialect(database, query):
    read_only.refuse_all_but_select(query, database)


@pytest.mark.parametrize(
    ("database", "query"),
    [
        ("mssql", "SELECT 1 DELETE FROM towns"),
        ("mssql", "WITH kept AS (SELECT * FROM towns) DELETE FROM kept"),
        ("mssql", "EXEC wipe"),
        ("unheard_of", "WITH gone AS (DELETE FROM towns RETURNING *) SELECT * FROM gone"),
        ("mariadb", "SELECT * FROM towns INTO OUTFILE 'towns.txt'"),
        ("mysql", "SELECT * FROM towns /*! INTO OUTFILE 'towns.txt' */"),
        ("duckdb", "COPY towns TO 'towns.csv'"),
        ("sqlite", ""),
    ],
)
def test_anything_else_is_refused_before_it_is_sent(database, query):
    with pytest.raises(InputError, match="SELECT"):
        read_only.refuse_all_but_select(query, database)


def test_a_study_file_reads_from_a_database(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "policies.db")) as connection:
        small_book().to_sql("policies", connection, index=False)
    monkeypatch.setenv("WAREHOUSE", f"sqlite:///{tmp_path / 'policies.db'}")
    text = '[data]\nquery = "SELECT * FROM policies"\nurl_variable = "WAREHOUSE"\nclaims = "claims"\namount = "amount"'
    (tmp_path / "study.toml").write_text(text)
    totals = Study.open(tmp_path / "study.toml").portfolio.totals
    assert (totals.claims, totals.amount) == pytest.approx(small_book()[["claims", "amount"]].sum().tolist())


@pytest.mark.parametrize("url", ["", "secret", "nosuchdatabase://user:secret@127.0.0.1/book"])
def test_a_bad_url_is_never_repeated(url, monkeypatch):
    monkeypatch.setenv("WAREHOUSE", url)
    with pytest.raises(InputError, match="WAREHOUSE") as refusal:
        query_result("SELECT 1", "WAREHOUSE")
    assert "secret" not in str(refusal.value)
