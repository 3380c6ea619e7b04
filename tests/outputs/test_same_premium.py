"""Any tariff, any awkward policies: every export charges what `score` does."""

import io
import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import sqlglot
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pricing_core import Tariff
from pricing_core.outputs import DIALECTS, sql_query
from pricing_core.outputs.workbook import example_policy
from pricing_core.outputs.workbook.calculator import workbook_bytes
from pricing_core.outputs.workbook.derived import example_cells
from pricing_core.tariff.columns import numbered_table
from tests.databases import mariadb_url, postgres_url  # noqa: F401
from tests.outputs.awkward import AwkwardBook, rate_table, scored, tariff_of
from tests.outputs.awkward_books import AwkwardPerils
from tests.outputs.engines import Engine
from tests.outputs.exports import prices_by_calculator

EXCELS_LONGEST_FORMULA = 8_192
books = st.builds(
    AwkwardBook,
    seed=st.integers(0, 2**32),
    numbers=st.lists(st.sampled_from(AwkwardBook.NUMBERS), max_size=2),
    levels=st.lists(st.sampled_from(AwkwardBook.LEVELS), min_size=1, max_size=2),
    area=st.sampled_from([None, *AwkwardBook.AREAS]),
    rows=st.just(60),
)

books_of_perils = st.builds(
    AwkwardPerils,
    seed=st.integers(0, 2**32),
    covers=st.lists(st.sampled_from(AwkwardPerils.COVERS), max_size=2),
    derived=st.lists(st.sampled_from(AwkwardPerils.DERIVED), max_size=2, unique=True),
    is_insured=st.booleans(),
    rows=st.just(60),
)


@pytest.fixture(scope="module", params=[name for name, dialect in DIALECTS.items() if dialect.is_run])
def engine(request):
    """So a dialect cannot be marked as run without being run."""
    urls = {"duckdb": None, "sqlite": "sqlite://"}
    name = request.param
    return Engine(name, urls[name] if name in urls else request.getfixturevalue(f"{name}_url"))


def assert_same(prices, expected):
    np.testing.assert_allclose(np.asarray(prices, float), expected, rtol=1e-12)


def workbook_of(tariff, policies):
    frame = policies.to_pandas()
    return workbook_bytes(
        tariff, example_policy(tariff, frame), {}, {}, example_cells(tariff, numbered_table(frame), 0)
    )


def by_calculator(tariff, policies, folder):
    singles = [field.name for field in policies.schema if field.type == pa.float32()]
    typed = policies.to_pandas()
    typed[singles] = typed[singles].astype(str).astype(float)
    return prices_by_calculator(workbook_of(tariff, policies), typed, folder)


def one_table(grouping, count, kind):
    table = rate_table(np.random.default_rng(0), {"factor": "x", **grouping}, count)
    return tariff_of([{"name": "x", "kind": kind}], [table])


def by_bins(*cuts):
    return one_table({"kind": "bins", "cuts": cuts, "missing": len(cuts) + 1}, len(cuts) + 2, "number")


def by_levels(*levels):
    return one_table({"kind": "levels", "groups": [["other"], *zip(levels)]}, len(levels) + 1, "levels")


@settings(max_examples=15, phases=[Phase.generate])
@given(book=books)
def test_the_sql_prices_any_tariff_as_score_does(engine, book):
    assert_same(
        engine.prices(book.tariff, book.policies), scored(Tariff.from_json(book.tariff.to_json()), book.policies)
    )


def test_the_sql_reads_every_kind_of_column(engine):
    book = AwkwardBook(1, AwkwardBook.NUMBERS, AwkwardBook.LEVELS, "text", rows=600)
    assert_same(engine.prices(book.tariff, book.policies), scored(book.tariff, book.policies))


@pytest.mark.parametrize(
    "book",
    [
        (1, ["text"], ["words"], None, 40),
        (2, ["single"], ["amounts as text"], "text", 25),
        (3, ["decimal", "double"], ["boolean", "double"], "grid", 15),
    ],
)
def test_the_calculator_prices_any_tariff_as_score_does(book, tmp_path):
    book = AwkwardBook(*book)
    assert_same(by_calculator(book.tariff, book.policies, tmp_path), scored(book.tariff, book.policies))


def assert_same_by_peril(engine, book):
    tariff = Tariff.from_json(book.tariff.to_json())
    names = [*(f"premium_{peril}" for peril in tariff.perils), "premium"]
    assert_same(engine.prices(tariff, book.policies, slice(-len(names), None)), scored(tariff, book.policies, names))


@settings(max_examples=8, phases=[Phase.generate])
@given(book=books_of_perils)
def test_the_sql_prices_each_peril_of_any_book_as_score_does(engine, book):
    assert_same_by_peril(engine, book)


def test_the_sql_reads_every_kind_of_cover_and_derives_every_kind_of_column(engine):
    assert_same_by_peril(engine, AwkwardPerils(1, AwkwardPerils.COVERS, AwkwardPerils.DERIVED, True, rows=400))


@pytest.mark.parametrize(
    "book",
    [
        (1, ["words", "boolean"], ["years_between", "year_of", "ratio"], True, 25),
        (2, ["text"], ["lookup", "long lookup", "area"], False, 25),
    ],
)
def test_the_calculator_prices_any_book_as_score_does(book, tmp_path):
    book = AwkwardPerils(*book)
    assert_same(by_calculator(book.tariff, book.policies, tmp_path), scored(book.tariff, book.policies))


def test_a_date_that_could_be_read_in_two_ways_gets_no_price(engine, tmp_path):
    tariff = by_bins(2_000).changed(derived=[{"name": "x", "kind": "year_of", "of": "day"}])
    unreadable = pa.table({"day": ["01/02/2003", "2003-13-01", "2003-01-32", "1985", "soon"]})
    assert np.isnan(engine.prices(tariff, unreadable)).all()
    if engine.dialect == "duckdb":
        workbook = workbook_of(tariff, pa.table({"day": ["2003-01-02"]}))
        assert np.isnan(prices_by_calculator(workbook, unreadable.to_pandas(), tmp_path)).all()


def test_the_sql_serves_a_rate_per_value_and_per_area(engine):
    random = np.random.default_rng(0)
    cuts = (np.arange(1_500) / 10).tolist()
    codes = [f"{code:05}" for code in range(1, 20_001)]
    tables = [
        rate_table(random, {"kind": "bins", "factor": "x", "cuts": cuts}, len(cuts) + 1),
        rate_table(random, {"kind": "levels", "factor": "geography", "groups": list(zip(codes))}, len(codes)),
    ]
    factors = [{"name": "x", "kind": "number"}, {"name": "geography", "kind": "area"}]
    tariff = tariff_of(factors, tables, locator={"kind": "area", "column": "postcode"})
    values = pa.array([-1, *cuts], pa.float32())
    policies = pa.table({"x": values, "postcode": random.integers(0, 22_000, len(values))})
    assert_same(engine.prices(tariff, policies), scored(tariff, policies))


def test_sqlite_finds_a_level_in_a_long_list_by_an_index():
    random = np.random.default_rng(0)
    areas = {"kind": "levels", "factor": "geography", "groups": [[str(code)] for code in range(1, 5_001)]}
    bins = {"kind": "bins", "factor": "x", "cuts": [1]}
    cells = {"kind": "cells", "rows": areas, "columns": bins, "level": [[0, 1]] * 5_000}
    factors = [{"name": "x", "kind": "number"}, {"name": "geography", "kind": "area"}]
    tariff = tariff_of(factors, [rate_table(random, cells, 2)], locator={"kind": "area", "column": "postcode"})
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE policies (x, postcode)")
        plan = [step[-1] for step in database.execute(f"EXPLAIN QUERY PLAN {sql_query(tariff, 'sqlite')}")]
    assert [step.split()[0] for step in plan if "LEFT-JOIN" in step] == ["SEARCH", "SEARCH"]


def test_headers_without_latin_letters_get_working_columns_of_their_own(engine):
    random = np.random.default_rng(0)
    levels = [f"型{number}" for number in range(150)]
    headers = ["車種", "地域"]
    groupings = [{"kind": "levels", "factor": header, "groups": list(zip(levels))} for header in headers]
    tables = [rate_table(random, grouping, len(levels)) for grouping in groupings]
    tariff = tariff_of([{"name": header, "kind": "levels"} for header in headers], tables)
    policies = pa.table({header: random.choice(levels, 20) for header in headers})
    assert_same(engine.prices(tariff, policies), scored(tariff, policies))


def test_a_decimal_comma_is_read_and_other_text_gets_no_price(engine):
    tariff = by_bins(12.5, 1_000)
    readable = pa.table({"x": ["12,5", "12,49", "2000", ""]})
    assert_same(engine.prices(tariff, readable), scored(tariff, readable))
    unreadable = pa.table({"x": ["1,234", "1 234", "€ 5", "5%", "forty", "1-2", "1.2.3", "1e", "e5", "+", "0x10"]})
    assert np.isnan(engine.prices(tariff, unreadable)).all()


def test_the_calculator_reads_a_decimal_comma_and_gives_other_text_no_price(tmp_path):
    tariff = by_bins(12.5, 1_000)
    cells = ["12,5", "12,49", "1,234", "1 234", "forty", "1-2", "1/2", "+"]
    typed = pa.table({"x": cells}).to_pandas()
    prices = prices_by_calculator(workbook_of(tariff, pa.table({"x": [1.0]})), typed, tmp_path)
    assert_same(prices, [*scored(tariff, pa.table({"x": cells[:2]})), *[np.nan] * 6])


def test_doubles_that_differ_in_their_last_digit_fall_on_either_side_of_a_cut(engine):
    tariff = by_bins(0.3, 1_234_567)
    policies = pa.table({"x": [0.3, np.nextafter(0.3, 0), 1_234_567, np.nextafter(1_234_567, 0)]})
    assert_same(engine.prices(tariff, policies), scored(tariff, policies))
    singles = pa.table({"x": pa.array([0.3, 1_234_566, 1_234_567], pa.float32())})
    assert_same(engine.prices(tariff, singles), scored(tariff, singles))


def test_an_absent_column_is_an_error_and_not_an_unseen_level(engine):
    with pytest.raises(Exception, match=r"(?i)column"):
        engine.prices(by_levels("x"), pa.table({"y": ["x"]}))


@pytest.mark.parametrize(
    ("dialect", "setting"),
    [
        ("mariadb", "SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES,PIPES_AS_CONCAT'"),
        ("postgres", "SET standard_conforming_strings = off"),
    ],
)
def test_backslashes_do_not_depend_on_a_servers_settings(dialect, setting, request):
    levels = ["a\\", "a\\'b", "\\n", "n", "a\\\\"]
    tariff, policies = by_levels(*levels), pa.table({"x": levels})
    engine = Engine(dialect, request.getfixturevalue(f"{dialect}_url"), setting)
    assert_same(engine.prices(tariff, policies), scored(tariff, policies))


def test_duckdb_returns_the_policies_in_order_with_only_the_premium_added():
    levels = [f"level {number}" for number in range(500)]
    tariff = by_levels(*levels)
    policies = pa.table({"x": np.random.default_rng(0).choice([*levels, "unseen"], 5_000)})
    database = duckdb.connect()
    database.register("policies", policies)
    priced = database.sql(sql_query(tariff)).df()
    assert list(priced) == ["x", "premium"]
    assert_same(priced["premium"], scored(tariff, policies))


@pytest.mark.parametrize(
    "dialect", [dialect for dialect in DIALECTS.values() if not dialect.is_run], ids=lambda d: d.name
)
def test_a_query_that_is_not_run_says_so_and_parses(dialect):
    query = sql_query(AwkwardPerils(1, ["words"], AwkwardPerils.DERIVED, True, rows=1).tariff, dialect.name)
    assert "-- NOT RUN" in query
    assert sqlglot.parse_one(query, read=dialect.grammar).named_selects[-1] == "premium"


def test_no_formula_outgrows_excel_however_many_tables_there_are(tmp_path):
    random = np.random.default_rng(0)
    names = [f"x{number}" for number in range(45)]
    tables = [rate_table(random, {"kind": "bins", "factor": name, "cuts": [1]}, 2) for name in names]
    terms = [{"features": [first, second], "coefficient": 1e-3 / 7} for first in names[:6] for second in names]
    tariff = tariff_of(
        [{"name": name, "kind": "number"} for name in names],
        [table | {"label": "A factor with a long name"} for table in tables],
        updates=[{"model": "frequency", "intercept": 0, "terms": terms}],
        risk_load={"variance": 1e-9, "deviation": 0.01, "spread": 2},
    )
    policies = pa.table({name: random.uniform(0, 2, 1) for name in names})
    book = openpyxl.load_workbook(io.BytesIO(workbook_of(tariff, policies)), read_only=True)
    formulas = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert max(map(len, formulas)) <= EXCELS_LONGEST_FORMULA
    assert_same(by_calculator(tariff, policies, tmp_path), scored(tariff, policies))


def test_the_calculator_shows_the_examples_price_before_it_is_recalculated():
    book = AwkwardBook(4, ["double"], ["words"], "text", rows=1)
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of(book.tariff, book.policies)), data_only=True)["Calculator"]
    example = example_policy(book.tariff, book.policies.to_pandas())
    assert_same(sheet.cell(sheet.max_row, 2).value, book.tariff.predict(example).premium[0])
