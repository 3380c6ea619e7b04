import bz2
import gzip
import io
import lzma
import shutil
import sqlite3
import struct
import subprocess
from contextlib import closing
from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from pricing_core import InputError, Study
from pricing_core.reading import ReadOptions, Source, read_table, sheet_names
from pricing_core.reading.formats import query_result
from pricing_core.reading.limits import LIMITS
from pricing_core.reading.source import zipped
from tests.books import small_book
from tests.conftest import require

BOOK = pd.DataFrame({"postcode": ["01000", "75001", "NA"], "town": ["Liège", "Malmö", ""], "amount": [0, 1234.5, -0.1]})
CSV = BOOK.to_csv(index=False).encode()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def parquet(**columns):
    saved = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), saved)
    return Source("book.parquet", saved.getvalue())


def sas_transport():
    """`BOOK` in version 5 of the transport format, whose numbers are IBM's hexadecimal floats."""

    def card(text):
        return text.ljust(-(-len(text) // 80) * 80)

    def header(kind, digits="0" * 30):
        return card(f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}".encode())

    def ibm(value):
        exponent = int(np.floor(np.log2(abs(value)) / 4)) + 1 if value else -64
        return bytes([128 * (value < 0) + 64 + exponent]) + int(abs(value) * 16.0 ** (14 - exponent)).to_bytes(7)

    stamp = b"01JAN24:00:00:00"
    fields = [(2, b"postcode"), (2, b"town"), (1, b"amount")]
    names = [
        struct.pack(">4h8s", kind, 0, 8, at + 1, name.ljust(8)) + b" " * 48 + bytes(76)
        for at, (kind, name) in enumerate(fields)
    ]
    rows = [code.encode().ljust(8) + town.encode("cp1252").ljust(8) + ibm(x) for code, town, x in BOOK.to_numpy()]
    return b"".join(
        [
            *(header("LIBRARY"), b"SAS     SAS     SASLIB  9.4".ljust(64) + stamp, card(stamp)),
            *(header("MEMBER", "0" * 17 + "1600000000140"), header("DSCRPTR")),
            *(b"SAS     BOOK    SASDATA 9.4".ljust(64) + stamp, card(stamp)),
            *(header("NAMESTR", "0000000003" + "0" * 20), card(b"".join(names)), header("OBS"), card(b"".join(rows))),
        ]
    )


ROWS = [list(BOOK), *BOOK.to_numpy().tolist()]
SAVED = {
    "csv": CSV,
    "tsv": BOOK.to_csv(index=False, sep="\t").encode(),
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"export/book.csv": CSV, "__MACOSX/export/._book.csv": b"\0\5"}),
    "zipped gzip": zipped({"book.csv.gz": gzip.compress(CSV)}),
    "xlsx": workbook(Policies=ROWS),
    "xlsx with a cover note": workbook(About=[["Motor"], ["2024"], ["Draft"]], Empty=[], Policies=ROWS),
    "xlsx with a title and a total": workbook(Policies=[["Motor"], [], *ROWS, ["Total", None, 1234.4]]),
    "zipped xlsx": zipped({"book.xlsx": workbook(Policies=ROWS)}),
    "parquet": BOOK.to_parquet(),
    "sas transport": sas_transport(),
}


def assert_is_the_book(table):
    assert list(table.levels("postcode")) == ["01000", "75001", "NA"]
    assert list(table.levels("town")) == ["Liège", "Malmö", "Unknown"]
    assert table.numbers("amount").tolist() == [0, 1234.5, -0.1]


@pytest.mark.parametrize("kind", SAVED)
def test_a_format_is_known_by_its_content(kind):
    assert_is_the_book(read_table(Source("export", SAVED[kind])))


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz", "zip", "xlsx", "parquet", "sas transport"])
def test_a_file_cut_short_is_refused(kind):
    with pytest.raises(InputError, match="export"):
        read_table(Source("export", SAVED[kind][: len(SAVED[kind]) // 2]))


def test_a_sas_file_cut_short_among_its_rows_is_refused():
    with pytest.raises(InputError, match="cut short"):
        read_table(Source("book.xpt", sas_transport()[:-25]))


def test_files_saved_by_r_keep_factors_dates_and_gaps(tmp_path):
    require(shutil.which("Rscript"), "Rscript")
    script = """
        book <- data.frame(postcode = c("01000", "75001", "NA"), town = factor(c("Li\\u00e8ge", "Malm\\u00f6", NA)),
            amount = c(0, 1234.5, -0.1), start = as.Date(c("1970-01-11", NA, "2024-01-01")), age = c(18L, NA, 40L),
            seen = as.POSIXct(c("1970-01-02 10:00", NA, "1970-01-03 23:00"), tz = "UTC"), fleet = c(TRUE, NA, FALSE))
        other <- book[1:2, ]; constant <- 3
        saveRDS(book, "book.rds"); saveRDS(book, "xz.rds", compress = "xz", version = 2)
        save(book, constant, file = "book.rda", compress = "bzip2"); save(book, other, file = "two.rda")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    for name, sheet in [("book.rds", None), ("xz.rds", None), ("book.rda", None), ("two.rda", "book")]:
        table = read_table(Source.from_path(tmp_path / name), ReadOptions(sheet=sheet))
        assert_is_the_book(table)
        np.testing.assert_array_equal(table.days("start"), [10, np.nan, 19723])
        np.testing.assert_array_equal(table.days("seen"), [1, np.nan, 2])
        np.testing.assert_array_equal(table.numbers("age"), [18, np.nan, 40])
        assert list(table.levels("fleet")) == ["True", "Unknown", "False"]
    assert sheet_names(Source.from_path(tmp_path / "two.rda")) == ["book", "other"]


@pytest.mark.parametrize(
    "data",
    [
        workbook(Claims=[["a", "b"], [1, 2], [3, 4]], Policies=ROWS),
        zipped({"book.xlsx": workbook(Claims=[["a", "b"], [1, 2], [3, 4]], Policies=ROWS)}),
        zipped({"Claims": b"a,b\n1,2\n", "Policies": CSV}),
    ],
    ids=["workbook", "zipped workbook", "archive"],
)
def test_several_tables_need_a_choice(data):
    source = Source("export", data)
    assert sheet_names(source) == ["Claims", "Policies"]
    with pytest.raises(InputError, match=r"holds `Claims` and `Policies`\. Set `sheet`"):
        read_table(source)
    assert_is_the_book(read_table(source, ReadOptions(sheet="policies")))


def test_a_sheet_may_mix_stored_numbers_and_dates_with_text():
    rows = [["amount", "start"], [1.234, date(1970, 1, 3)], ["n/a", "4 Jan 1970"], ["€ 12", None]]
    table = read_table(Source("book.xlsx", workbook(Sheet=rows)))
    np.testing.assert_array_equal(table.numbers("amount"), [1.234, np.nan, 12])
    np.testing.assert_array_equal(table.days("start"), [2, 3, np.nan])
    assert table.rows.tolist() == [2, 3, 4]


def test_a_stray_cell_far_out_on_a_sheet_is_refused_but_stray_formatting_is_not():
    def with_far_cell(**attributes):
        book, saved = openpyxl.load_workbook(io.BytesIO(SAVED["xlsx"])), io.BytesIO()
        for name, value in attributes.items():
            setattr(book.active["XFD1048576"], name, value)
        book.save(saved)
        return Source("book.xlsx", saved.getvalue())

    assert_is_the_book(read_table(with_far_cell(number_format="0.00")))
    with pytest.raises(InputError, match="cells on a sheet"):
        read_table(with_far_cell(value=1))


def test_parquet_types_keep_their_values():
    table = read_table(
        parquet(
            single=pa.array([0.1, None], pa.float32()),
            money=[Decimal("1.234"), None],
            day=[date(1970, 1, 5), None],
            key=[2**53 + 1, None],
            nested=[[1], None],
            size=["1,5", "2,5"],
        )
    )
    np.testing.assert_array_equal(table.numbers("single"), [0.1, np.nan])
    np.testing.assert_array_equal(table.numbers("money"), [1.234, np.nan])
    np.testing.assert_array_equal(table.days("day"), [4, np.nan])
    assert list(table.levels("key")) == ["9007199254740993", "Unknown"]
    assert list(table.levels("nested")) == ["[1]", "Unknown"]


@pytest.mark.parametrize(
    ("limit", "kind"),
    [
        *[("bytes", "csv"), ("unpacked bytes", "gzip"), ("unpacked bytes", "zip"), ("unpacked bytes", "parquet")],
        *[(limit, kind) for limit in ("rows", "columns") for kind in ("csv", "xlsx", "parquet", "sas transport")],
    ],
)
def test_a_file_past_a_limit_is_refused(limit, kind, monkeypatch):
    monkeypatch.setitem(LIMITS, limit, 2)
    with pytest.raises(InputError, match=f"more than the limit of 2 {limit}"):
        read_table(Source("export", SAVED[kind]))


def test_an_archive_that_swells_beyond_reason_is_refused_long_before_its_end():
    with pytest.raises(InputError, match="500 unpacked bytes per packed byte"):
        read_table(Source("export", gzip.compress(bytes(2**24)) * 6 + b"never reached"))


@pytest.fixture
def database(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "policies.db")) as connection:
        BOOK.to_sql("book", connection, index=False)
        small_book().to_sql("policies", connection, index=False)
    monkeypatch.setenv("WAREHOUSE", f"sqlite:///{tmp_path / 'policies.db'}")


def test_a_query_is_sent_as_it_is_written(database):
    assert_is_the_book(read_table(query_result("SELECT * FROM book WHERE postcode NOT LIKE '%:x%'", "WAREHOUSE")))


def test_a_study_file_reads_from_a_database(database, tmp_path):
    text = '[data]\nquery = "SELECT * FROM policies"\nurl_variable = "WAREHOUSE"\nclaims = "claims"\namount = "amount"'
    (tmp_path / "study.toml").write_text(text)
    totals = Study.open(tmp_path / "study.toml").portfolio.totals
    assert (totals.claims, totals.amount) == pytest.approx(small_book()[["claims", "amount"]].sum().tolist())


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * FROM absent", "no such table"),
        ("SELECT * FROM book WHERE 1 = 0", "no rows"),
        ("SELECT town, town FROM book", "more than one column"),
        ("DELETE FROM book", "query failed"),
    ],
)
def test_a_bad_query_is_explained_and_changes_nothing(database, query, message):
    with pytest.raises(InputError, match=message):
        query_result(query, "WAREHOUSE")
    assert_is_the_book(read_table(query_result("SELECT * FROM book", "WAREHOUSE")))


@pytest.mark.parametrize("url", ["", "secret", "nosuchdatabase://user:secret@127.0.0.1/book"])
def test_a_bad_url_is_never_repeated(url, monkeypatch):
    monkeypatch.setenv("WAREHOUSE", url)
    with pytest.raises(InputError, match="WAREHOUSE") as refusal:
        query_result("SELECT 1", "WAREHOUSE")
    assert "secret" not in str(refusal.value)
