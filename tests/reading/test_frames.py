from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pricing_core import InputError
from pricing_core.reading import FrameSource, Source, read_table

COLUMNS = {
    "text": ["a", None, " b"],
    "objects": pd.Series(["a", np.nan, " b"], dtype=object),
    "numbers as objects": pd.Series([1, None, 2.5], dtype=object),
    "boolean": [True, False, True],
    "boolean with a gap": [True, None, False],
    "nullable boolean": pd.array([True, None, False]),
    "nullable integer": pd.array([2**53 + 1, None, 3]),
    "nullable float": pd.array([0.1, None, 3], "Float32"),
    "decimal": [Decimal("1.234"), None, Decimal("250.00")],
    "long decimal": [Decimal(10**20 + 1), None, Decimal(7)],
    "date": [date(2024, 1, 2), None, date(9999, 12, 31)],
    "zoned time": pd.to_datetime(["2024-01-01", None, "2024-07-01"]).tz_localize("Europe/Paris"),
    "categories": pd.Categorical(["b", None, "a"], ["b", "a", "unused"], ordered=True),
    "categories of numbers": pd.Categorical([10, None, 2]),
    "empty": [None, None, None],
    2024: [1, 2, 3],
}
POLARS = pl.DataFrame(
    {
        "text": ["a", None, "b"],
        "boolean": [True, None, False],
        "long": [2**53 + 1, None, 3],
        "decimal": [Decimal("1.234"), None, Decimal("250.000")],
        "date": [date(2024, 1, 2), None, date(9999, 12, 31)],
        "time": [datetime(2024, 1, 2, 3), None, datetime(2024, 1, 3)],
        "categories": pl.Series(["b", None, "a"], dtype=pl.Categorical),
        "enum": pl.Series(["b", None, "a"], dtype=pl.Enum(["b", "a"])),
    }
)


def assert_read_alike(source, file):
    table = read_table(source)
    expected = read_table(Source("file", file))
    assert list(table.frame) == list(expected.frame)
    assert table.rows.tolist() == expected.rows.tolist()
    for name in table.frame:
        assert table.column(name).dtype.kind == expected.column(name).dtype.kind
        assert list(table.levels(name)) == list(expected.levels(name))


@pytest.mark.parametrize("name", COLUMNS)
def test_a_pandas_frame_reads_as_its_parquet_file(name):
    frame = pd.DataFrame({name: COLUMNS[name]}).set_axis(pd.Index([7, 7, 3], name="dropped"))
    source = FrameSource("policies", frame)
    assert_read_alike(source, frame.to_parquet(index=False))
    assert_read_alike(source, source.data)


def test_a_polars_frame_reads_as_its_parquet_file(tmp_path):
    POLARS.write_parquet(tmp_path / "file")
    source = FrameSource("policies", POLARS)
    assert_read_alike(source, (tmp_path / "file").read_bytes())
    assert_read_alike(source, source.data)


def test_what_parquet_cannot_hold_becomes_text_and_can_be_saved():
    frame = pd.DataFrame({"mixed": [1, "a"], ("age", "band"): pd.cut([20, 40], [18, 30, 99]), 1.5: [2**70, 1]})
    source = FrameSource("policies", frame)
    first_row = read_table(source).frame.iloc[0].to_dict()
    assert first_row == {
        "mixed": "1",
        "('age', 'band')": "(18, 30]",
        "1.5": str(2**70),
    }
    assert_read_alike(source, source.data)


def test_a_later_change_to_the_frame_does_not_reach_the_source():
    frame = pd.DataFrame({"age": [30.0, 40.0]})
    source = FrameSource("policies", frame)
    frame.loc[0, "age"] = 99
    assert read_table(source).numbers("age").tolist() == [30, 40]


def test_frames_that_differ_have_different_fingerprints():
    columns = [
        *COLUMNS.values(),
        [1, 2],
        [2, 1],
        [1.0, 2.0],
        ["1", "2"],
        ["a", "bc"],
        ["ab", "c"],
        ["a", ""],
        ["a", None],
        ["a", "nan"],
        ["a", "a\0b"],
        ["a", "a\0c"],
        pd.array([0, None]),
        pd.array([0, 0]),
        pd.Categorical(["a", "b"]),
        pd.Categorical(["a", "c"]),
        [np.r_[np.zeros(2_000), 1, np.zeros(2_000)]],
        [np.zeros(4_001)],
    ]
    frames = [pd.DataFrame({"x": column}) for column in columns if column is not COLUMNS["objects"]]
    frames += [pd.DataFrame({"y": [1, 2]}), pd.DataFrame({"x": [1], "y": [2]}), POLARS, POLARS[:2], POLARS[1:]]
    assert len({FrameSource("policies", frame).fingerprint for frame in frames}) == len(frames)


def test_equal_frames_share_a_fingerprint():
    assert FrameSource("a", pd.DataFrame(COLUMNS)).fingerprint == FrameSource("a", pd.DataFrame(COLUMNS)).fingerprint


@pytest.mark.parametrize(
    ("frame", "message"),
    [({"age": [1]}, "pandas or Polars"), (pd.DataFrame({1: [1], "1": [2]}), "more than one column named `1`")],
)
def test_an_unusable_frame_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        FrameSource("policies", frame)
