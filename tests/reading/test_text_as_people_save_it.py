import codecs
from datetime import date

import numpy as np
import pytest

from pricing_core import InputError
from pricing_core.reading import ReadOptions, Source, read_table

CLEAN = "town,cover,claims,amount\nLiège,Total,1,1234.5\nMalmö,Basic,2,20\nNA,Basic,0,0\nLa Hulpe,Total,4,7.25\n"
LINES = CLEAN.splitlines()


def read(text, **options):
    return read_table(Source("book.csv", text.encode() if isinstance(text, str) else text), ReadOptions(**options))


def column(*cells, **options):
    return read("".join(f"x;{cell}\n" for cell in ["value", *cells]), **options)


SAVED = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]},
    **{repr(end): CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n,,,\n"]},
    "no last line end": CLEAN.strip(),
    "end-of-file mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "stated delimiter": "sep=|\r\n" + CLEAN.replace(",", "|").replace("\n", "\r\n"),
    "aligned": CLEAN.replace("La Hulpe", '"La Hulpe"').replace(",", "   ").replace("\n", " \r\n"),
    "spaces before quotes": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in LINES),
    "stray spaces": CLEAN.replace(",", " , ").replace("La Hulpe", "La\xa0 Hulpe"),
    "padded with zero bytes": CLEAN.replace("Basic", "Basic\0\0"),
    "decomposed accents": CLEAN.replace("è", "e\u0300"),
    "capitals in the header": CLEAN.replace(LINES[0], LINES[0].upper()),
    "title": "Motor, 2024\n\n" + CLEAN,
    "title over two lines": '"Motor\n2024",,,\n' + CLEAN,
    "totals": CLEAN + "Total,,7,1261.75\n",
    "totals on top": "\n".join([LINES[0], "Totaal,,7,1261.75", *LINES[1:]]),
    "totals without a label": CLEAN + ",,7,1261.75\n",
    "subtotals": "\n".join([*LINES[:3], "Subtotal,,3,1254.5", *LINES[3:], "Subtotal,,4,7.25", "Total,,7,1261.75"]),
    "footnotes": CLEAN + "\nSource: the warehouse,,,\n(4 rows affected)\n",
    "two exports joined": "\n".join(["\ufeff" + LINES[0], *LINES[1:3], "\ufeff" + LINES[0], *LINES[3:]]),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_table(way):
    table = read(SAVED[way])
    assert list(table.levels("town")) == ["Liège", "Malmö", "NA", "La Hulpe"]
    assert list(table.levels("cover")) == ["Total", "Basic", "Basic", "Total"]
    assert table.numbers("claims").tolist() == [1, 2, 0, 4]
    assert table.numbers("amount").tolist() == [1234.5, 20, 0, 7.25]


def test_rows_keep_their_numbers_and_what_is_skipped_is_said():
    table = read("\n".join(["Motor 2024", "", *LINES[:3], "", *LINES[3:], "Total,,7,1261.75"]).encode("cp1252"))
    assert table.rows.tolist() == [4, 5, 7, 8]
    assert table.notes == (
        "book.csv: Not UTF-8, so read as Windows-1252. If `Liège` looks wrong, set `encoding`.",
        "book.csv: Took row 3 as the header, and skipped the title above it.",
        "book.csv: Skipped 1 totals row (row 9).",
    )


def test_a_header_may_leave_the_row_numbers_nameless():
    assert list(read(",town,claims\n0,Gent,1\n1,Mons,2\n").frame) == ["column 1", "town", "claims"]


def test_a_department_called_somme_is_no_totals_row_though_it_has_gaps():
    rows = ["Nord;5;1", "Somme;;7", "Nord;6;2", "Somme;;1", "Somme;;9", "Oise;7;3", "Somme;;4"]
    assert len(read("\n".join(["department;zone;claims", *rows])).frame) == 7


def test_a_stated_code_page_is_used_unless_the_file_marks_its_own():
    text = "city,n\nМосква,1\n"
    with pytest.raises(InputError, match="neither UTF-8 nor Windows-1252 in line 2"):
        read(text.encode("cp1251"))
    for saved in (text.encode("cp1251"), codecs.BOM_UTF8 + text.encode()):
        assert list(read(saved, encoding="cp1251").levels("city")) == ["Москва"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (LINES[0], "no rows under its header"),
        ("1,2,3\n4,5,6\n", "Add a header row"),
        ("a,b,a\n1,2,3\n", "more than one column named `a`"),
        (CLEAN.replace("2,20", "2,20,5"), "row 3 has 5 cells and the header has 4"),
        (CLEAN[:-12], "row 5 has 2 cells"),
        (CLEAN.replace("Malmö", '"Malmö'), "row 3"),
        (CLEAN.replace("20", '"20').replace("7.25", '7.25"'), "a quote opens in row 3"),
        (CLEAN + LINES[1] * 300 + "\n" + "1,2\n" * 200_000, "row 6 has"),
        (CLEAN.encode().replace("è".encode(), b"\xe8"), "UTF-8 in places, but not in line 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "not a table in any known format"),
    ],
    ids=lambda value: value if len(value) < 45 and isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1.234,56": 1234.56, "1,234.56": 1234.56, "1 234,5": 1234.5, "1\u202f234": 1234, "1'234.50": 1234.5,
        "1.234.567": 1234567, "12,34,567.5": 1234567.5, "€ 1.234,56": 1234.56, "-$5.25": -5.25, "5,25 kr": 5.25,
        "EUR 7": 7, "(1,234.50)": -1234.5, "($12)": -12, "€ (12)": -12, "12,5-": -12.5, "−3": -3, "+3": 3, "12,-": 12,
        "250:-": 250, "12,5 %": 0.125, "1,5E+03": 1500, ".5": 0.5, "0,125": 0.125, '="12"': 12, "'12": 12,
        "€ -": np.nan, "n/a": np.nan, "NULL": np.nan, "onbekend": np.nan, "": np.nan,
    }.items(),
)  # fmt: skip
def test_a_number_is_read_however_it_is_dressed(cell, value):
    np.testing.assert_array_equal(column("1", cell).numbers("value"), [1, value])


def test_thousands_or_decimals_are_settled_by_the_column_then_by_the_file_then_by_the_user():
    assert column("1.234", "0,5").numbers("value")[0] == 1234
    assert column("1.234", "0.5").numbers("value")[0] == 1.234
    assert read("exposure;amount\n0,5;1.234\n").numbers("amount")[0] == 1234
    assert read("id,amount\n1,1.234\n").numbers("amount")[0] == 1.234
    assert column("1.234", decimal=",").numbers("value")[0] == 1234
    with pytest.raises(InputError, match=r"thousands or a decimal in 1 row \(first: row 3, `1.234`\). Set `decimal`"):
        column("7", "1.234").numbers("value")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["0,5", "0,25", "0.5"], 'does not use the decimal mark "," in 1 row'),
        (["5", "about 7"], r"is not a number in 1 row \(first: row 3, `about 7`\)"),
        (["5", "#DIV/0!"], "is not a number"),
        (["5", "9²"], "is not a number"),
        (["€5", "7 EUR", "$7"], r"mixes `\$` and `€`"),
    ],
)
def test_a_doubtful_number_is_never_guessed(cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).numbers("value")


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-25", "2024/3/25", "25/03/2024", "3/25/2024", "25.03.24", "20240325", "45376", "45376,5", "25MAR2024",
        "25 mars 2024", "25 maart 2024", "25. März 2024", "March 25th, 2024", "25-Mar-24", "2024-03-25T23:59:59+01:00",
        "3/25/2024 11:30 PM", "25MAR2024:00:00:00", "2024-03-25 00:00:00+01",
    ],
)  # fmt: skip
def test_a_date_is_read_however_it_is_spelled(cell):
    np.testing.assert_array_equal(column(cell, "").days("value"), [(date(2024, 3, 25) - date(1970, 1, 1)).days, np.nan])


def test_day_or_month_is_settled_by_the_column_then_by_the_file_then_by_the_user():
    assert column("02/01/1970", "13/01/1970").days("value")[0] == 1
    assert read("start;end\n02/01/1970;12/31/1970\n").days("start")[0] == 31
    assert column("02/01/1970", day_first=False).days("value")[0] == 31
    with pytest.raises(InputError, match="day or the month first"):
        column("02/01/1970").days("value")
    with pytest.raises(InputError, match="is not a date"):
        column("13/01/1970", "01/13/1970").days("value")


def test_swedish_short_dates_are_not_taken_for_day_first():
    with pytest.raises(InputError, match="year first or last"):
        column("24-01-02", "24-06-28", "23-12-15").days("value")
    assert np.diff(column("02-01-24", "28-01-24").days("value")) == 26


def test_spellings_of_a_level_fold_into_the_commonest_and_sort_naturally():
    levels = column("B10", "b2", "B2 ", "B2", "", "unknown", "NA", "01000", "1.0", "1", "0,5").levels("value")
    assert list(levels) == ["B10", "B2", "B2", "B2", "Unknown", "Unknown", "NA", "01000", "1", "1", "0.5"]
    assert list(levels.categories) == ["0.5", "1", "01000", "B2", "B10", "NA", "Unknown"]
    assert list(column("10-14", "5-9", "15+").levels("value").categories) == ["5-9", "10-14", "15+"]


def test_full_width_characters_read_as_the_plain_ones():
    wide_row = "９４;￥１，２３４．５;２０２４／０３／２５;Ｂ１２;０１０"
    table = read(f"ａｇｅ;amount;start;zone;code\n{wide_row}\n7;5;2024-03-25;b12;11\n")
    assert table.numbers("age").tolist() == [94, 7]
    assert table.numbers("amount").tolist() == [1234.5, 5]
    assert table.days("start").tolist() == [19_807, 19_807]
    assert list(table.levels("zone")) == ["B12", "B12"]
    assert table.has_leading_zeros("code")


def test_characters_with_a_meaning_of_their_own_stay_apart():
    cells = ["m²", "m2", "½", "1/2", "Ⅳ", "IV"]
    assert list(column(*cells).levels("value")) == cells
