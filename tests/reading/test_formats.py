import bz2
import gzip
import io
import lzma
import shutil
import subprocess
from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from pricing_core import InputError
from pricing_core.reading import ReadOptions, Source, read_table, sheet_names
from pricing_core.reading.limits import LIMITS
from pricing_core.reading.source import zipped
from tests.conftest import require
from tests.reading.sas_files import sas_transport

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
    "sas transport": sas_transport(BOOK),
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
        read_table(Source("book.xpt", sas_transport(BOOK)[:-25]))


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


def test_formula_errors_on_the_chosen_sheet_are_empty_with_a_note():
    source = Source("book", workbook(Clean=ROWS, Broken=[["id", "amount"], ["a", 5], ["b", "#DIV/0!"], ["c", "#REF!"]]))
    table = read_table(source, ReadOptions(sheet="Broken"))
    np.testing.assert_array_equal(table.numbers("amount"), [5, np.nan, np.nan])
    assert table.notes == ("book/Broken: Read 2 cells with a formula error as empty (first: B3).",)
    assert not read_table(source, ReadOptions(sheet="Clean")).notes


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


def test_the_timestamps_of_spark_reach_the_open_end_of_a_policy():
    ends = np.array(["2024-06-30", "9999-12-31", "1600-01-01"], "datetime64[D]")
    saved = io.BytesIO()
    cells = pa.table({"end": ends.astype("datetime64[us]")})
    pyarrow.parquet.write_table(cells, saved, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read_table(Source("book", saved.getvalue())).days("end").tolist() == ends.astype(int).tolist()


def test_a_timestamp_with_a_zone_falls_on_the_day_of_that_zone():
    moments = np.array(["2023-12-31T23:00", "9999-12-30T23:00"], "datetime64[us]")
    table = read_table(parquet(start=pa.array(moments, pa.timestamp("us", "Europe/Stockholm"))))
    assert table.days("start").astype("datetime64[D]").tolist() == [date(2024, 1, 1), date(9999, 12, 31)]


@pytest.mark.parametrize(
    ("arrow_type", "first"),
    [(pa.decimal128(38, 0), 2**53), (pa.decimal128(38, 10), 10**25), (pa.uint64(), 2**63)],
    ids=str,
)
def test_long_identifiers_keep_every_digit(arrow_type, first):
    keys = [first, first + 1, 0, 70]
    table = read_table(parquet(policy=pa.array([*keys, None], arrow_type)))
    assert list(table.levels("policy")) == [*map(str, keys), "Unknown"]


def test_decimals_with_many_places_are_still_numbers():
    table = read_table(parquet(share=[Decimal(1) / 3, Decimal(250)]))
    assert table.frame["share"].tolist() == [1 / 3, 250]


def test_sas_transport_dates_count_from_1960():
    last_day_in_sas = 2_936_547
    book = pd.DataFrame({"start": [0, 21_310, last_day_in_sas], "seen": [-1, 86_400, 1.8e9], "age": [0, 21_310, 5]})
    formats = {"start": "YYMMDD", "seen": "DATETIME", "age": "BEST"}
    table = read_table(Source("book.xpt", sas_transport(book, formats)))
    assert table.frame["start"].dt.date.tolist() == [date(1960, 1, 1), date(2018, 5, 6), date(9999, 12, 31)]
    assert table.frame["seen"].astype(str).tolist()[:2] == ["1959-12-31 23:59:59", "1960-01-02 00:00:00"]
    assert table.numbers("age").tolist() == [0, 21_310, 5]


def test_an_archived_file_is_read_whatever_path_its_name_spells():
    for name in ("./book.csv", "../../book.csv", "/book.csv"):
        assert_is_the_book(read_table(Source("export", zipped({name: CSV}))))
