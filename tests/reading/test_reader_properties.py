"""Whatever the bytes, a reader gives the values that were saved, or an `InputError`."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing_core import InputError
from pricing_core.reading import ReadOptions, Source, read_table
from pricing_core.reading.source import zipped

FRAME = pd.DataFrame({"town": ["Liège", "NA"] * 3, "amount": np.arange(6) * 1.5, "start": ["2024-01-31"] * 6})
CSV = FRAME.to_csv(index=False).encode()
_sheet = io.BytesIO()
FRAME.to_excel(_sheet, index=False)
FILES = [
    CSV,
    CSV.decode().encode("utf-16"),
    gzip.compress(CSV, mtime=0),
    zipped({"a": CSV}),
    FRAME.to_parquet(),
    _sheet.getvalue(),
]
WORDS = st.text("abéÖ01 ,;|\t\"'\n=-", max_size=8).filter(lambda word: word.count("\n") < 2)


def saved(rows, delimiter=";", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **dialect).writerows(rows)
    return Source("book.csv", text.getvalue().encode(encoding))


def read_every_way(data):
    with suppress(InputError):
        table = read_table(Source("upload", data))
        for name in table.frame:
            assert len(table.levels(name)) == len(table.rows)
            for read in (table.numbers, table.days, table.number_share, table.holds_dates):
                with suppress(InputError):
                    read(name)


@settings(max_examples=100)
@given(st.binary(max_size=60) | st.text('ab1.,;"\n\r\t (€-/:%e', max_size=60).map(str.encode))
def test_no_bytes_crash_a_reader(data):
    read_every_way(data)


@settings(max_examples=100)
@given(st.sampled_from(FILES), st.floats(0, 1), st.binary(max_size=4), st.integers(0, 4))
def test_no_damage_crashes_a_reader(data, where, inserted, removed):
    at = int(where * len(data))
    read_every_way(data[:at] + inserted + data[at + removed :])


@settings(max_examples=100)
@given(
    st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_text_comes_back_as_it_was_written(cells, delimiter, encoding, quoting):
    rows = [["id", "first", "second"], *([f"P{at}", *row] for at, row in enumerate(cells))]
    try:
        table = read_table(saved(rows, delimiter, encoding, quoting=quoting))
    except InputError as refusal:
        assert "a quote opens" in str(refusal) or "neither UTF-8" in str(refusal)
    else:
        assert [list(table.frame), *table.frame.to_numpy().tolist()] == rows
        assert table.rows.tolist() == list(range(2, len(rows) + 1))


@settings(max_examples=100)
@given(
    st.lists(st.integers(-(10**10), 10**10) | st.integers(-9_999, 9_999), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")]),
    st.sampled_from(["{}", "€ {}", "{} kr", "${}"]),
    st.sampled_from(["-{}", "({})", "{}-"]),
)
def test_a_number_keeps_its_value_or_the_user_is_asked(units, decimals, marks, currency, negative):
    values = [unit / 10**decimals for unit in units]
    digits = [f"{abs(value):,.{decimals}f}".translate({46: marks[0], 44: marks[1]}) for value in values]
    cells = [
        (negative if x < 0 else "{}").format(currency.format(text)) for x, text in zip(values, digits, strict=True)
    ]
    source = saved([["id", "amount"], *(["P", cell] for cell in cells)])
    assert read_table(source, ReadOptions(decimal=marks[0])).numbers("amount").tolist() == values
    try:
        assert read_table(source).numbers("amount").tolist() == values
    except InputError as question:
        assert "Set `decimal`" in str(question)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_floats_survive_to_the_last_bit(values):
    source = saved([["id", "amount"], *(["P", repr(value)] for value in values)], ",")
    assert read_table(source).numbers("amount").tolist() == values


@settings(max_examples=100)
@given(
    st.lists(st.dates(date(1971, 1, 1), date(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%Y%m%d", "%d%b%Y", "%B %d, %Y"]
    ),
)
def test_a_date_keeps_its_value_or_the_user_is_asked(days, spelling):
    table = read_table(saved([["id", "start"], *(["P", day.strftime(spelling)] for day in days)]))
    try:
        assert table.days("start").tolist() == [(day - date(1970, 1, 1)).days for day in days]
    except InputError as question:
        assert "Set `day_first`" in str(question)
