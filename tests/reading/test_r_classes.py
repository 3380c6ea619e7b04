"""Each class of R reads as R itself prints it."""

import shutil
import subprocess

import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.reading import Source, read_table
from tests.conftest import require

GAP = "Unknown"
COLUMNS = {
    "integer64": ("bits(c(1500L, 0L,  0L, NA,  1L, 2097152L,  -7L, -1L))", ["1500", GAP, str(2**53 + 1), "-7"]),
    "zoned": (
        'as.POSIXct(c("2024-01-01", "2024-07-01", NA, "9999-12-31"), tz = "Europe/Stockholm")',
        ["2024-01-01 00:00:00", "2024-07-01 00:00:00", GAP, "9999-12-31 00:00:00"],
    ),
    "listed_time": (
        'as.POSIXlt(c("2024-02-29 10:30", "1960-12-31 00:00", NA, "9999-12-31 00:00"), tz = "Asia/Tokyo")',
        ["2024-02-29 10:30:00", "1960-12-31 00:00:00", GAP, "9999-12-31 00:00:00"],
    ),
    "open_end": (
        'as.Date(c("9999-12-31", "2024-01-01", NA, "2024-01-01")) + c(0, 0, 0, Inf)',
        ["9999-12-31 00:00:00", "2024-01-01 00:00:00", GAP, GAP],
    ),
    "added_na": ('addNA(factor(c("a", NA, "b", "NA")))', ["a", GAP, "b", "NA"]),
    "ordered_na": ('addNA(ordered(c("a", NA, "b", "a")))', ["a", GAP, "b", "a"]),
    "only_na": ("factor(c(NA, NA, NA, NA))", [GAP] * 4),
    "scaled": ("scale(c(3, 1, 2, NA))", ["1", "-1", "0", GAP]),
    "scaled_with_name": ("scale(data.frame(age = c(3, 1, 2, NA)))", ["1", "-1", "0", GAP]),
    "deferred_integers": ("as.character(c(1000L, NA, 100000L, -2L))", ["1000", GAP, "100000", "-2"]),
    "deferred_doubles": ("as.character(c(0.1 + 0.2, NA, 100000, 12))", ["0.3", GAP, "1e+05", "12"]),
    "series": ("ts(c(4, 3, 2, 1), start = 2020)", ["4", "3", "2", "1"]),
}
SCRIPT = """
    bits <- function(halves) {
        bytes <- writeBin(halves, raw(), endian = "little")
        structure(readBin(bytes, "double", 4, endian = "little"), class = "integer64")
    }
    keep <- function(name, column) {
        book <- data.frame(row = 1:4)
        book$value <- column
        saveRDS(book, paste0(name, ".rds"))
    }
    keep("matrix", cbind(1:4, 5:8))
    keep("zoneless", as.POSIXct(rep("2024-01-01 12:00", 4)))
    saveRDS(data.frame(a = 1, a = 2, check.names = FALSE), "namesakes.rds")
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    require(shutil.which("Rscript"), "Rscript")
    folder = tmp_path_factory.mktemp("r")
    lines = [f'keep("{name}", {expression})' for name, (expression, _) in COLUMNS.items()]
    subprocess.run(["Rscript", "-"], input="\n".join([SCRIPT, *lines, ""]), text=True, cwd=folder, check=True)
    return lambda name: read_table(Source.from_path(folder / f"{name}.rds"))


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_keeps_its_values(read, name):
    table = read(name)
    assert list(table.levels("value")) == COLUMNS[name][1]
    assert not table.notes


def test_a_matrix_becomes_numbered_columns(read):
    assert read("matrix").frame.iloc[0].to_dict() == {"row": 1, "value.1": 1, "value.2": 5}


def test_a_time_without_a_zone_gets_a_note(read):
    table = read("zoneless")
    assert pd.api.types.is_datetime64_dtype(table.column("value"))
    assert "`value` has no known time zone" in table.notes[0]


def test_two_columns_of_one_name_are_refused(read):
    with pytest.raises(InputError, match="more than one column named `a`"):
        read("namesakes")
