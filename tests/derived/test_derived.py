"""Each kind of derived column and each filter gives exactly what its definition says."""

import datetime

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError
from pricing_core.derived import (
    Derived,
    Filter,
    definitions_behind,
    lookup_from_table,
    preview_derived,
    raw_columns,
    with_derived,
    with_derived_for_scoring,
    with_widths_stated,
)
from pricing_core.reading import Table

DISTRICT = Derived(name="district", kind="prefix", of="postcode", length=2)
ZONE = Derived(name="zone", kind="lookup", of="district", table={"1": "rural", "75": "city"})


def table_of(**columns):
    frame = pd.DataFrame(columns)
    return Table("book", frame.set_axis(range(2, len(frame) + 2)))


def cells(table, name):
    return [None if pd.isna(cell) else cell for cell in table.column(name)]


def derive(kind, *sources, **keys):
    table = table_of(**{f"source{position}": values for position, values in enumerate(sources)})
    return cells(with_derived(table, [Derived(name="new", kind=kind, of=list(table.frame), **keys)]), "new")


@pytest.mark.parametrize(
    ("first", "second", "years"),
    [
        ("1990-06-15", "2020-06-14", 29),
        ("1990-06-15", "2020-06-15", 30),
        ("2000-02-29", "2001-02-28", 0),
        ("2000-02-29", "2001-03-01", 1),
        ("2000-02-29", "2004-02-29", 4),
        ("1925-12-31", "2024-01-01", 98),
        ("2020-01-02", "2020-01-01", None),
        (None, "2020-01-01", None),
    ],
)
def test_years_between_counts_completed_years(first, second, years):
    assert derive("years_between", [first], [second]) == [years]


def test_the_year_of_a_date_is_its_calendar_year():
    assert derive("year_of", ["31/12/2023", "01/01/2024", ""]) == [2023, 2024, None]


def test_a_ratio_is_empty_where_it_would_divide_by_zero():
    assert derive("ratio", [6, 1, 0, None], [4, 0, 5, 2]) == [1.5, None, 0, None]


def test_a_prefix_is_trimmed_and_may_be_short():
    assert derive("prefix", [" N1 9GU", "SW1A 1AA", "E", "", None], length=3) == ["N1", "SW1", "E", None, None]


@pytest.mark.parametrize("fitted_on", [["01000", "75001"], [1000, 75001]])
def test_a_file_that_lost_its_zeros_gets_the_same_prefixes(fitted_on):
    stated = with_widths_stated(table_of(postcode=fitted_on), [DISTRICT])
    for scored in (["01000", "2A004"], [1000.0, "2A004"]):
        assert cells(with_derived(table_of(postcode=scored), stated), "district") == ["01", "2A"]


def test_numbers_of_any_length_are_not_padded():
    assert with_widths_stated(table_of(postcode=[7, 42, 1234]), [DISTRICT])[0].width == 0


def test_lookup_keys_match_despite_case_spaces_and_zeros():
    table = {"Land Rover": 1.5, "007": 2}
    assert derive("lookup", ["land  ROVER", "7.0", "Kia", None], table=table) == [1.5, 2, None, None]
    assert derive("lookup", ["Kia", None], table=table, default=1) == [1, None]


def test_one_column_builds_on_another_and_needs_only_the_raw_one():
    derived = with_derived(table_of(postcode=["01000", "75001", "13001"]), [DISTRICT, ZONE])
    assert cells(derived, "zone") == ["rural", "city", None]
    assert raw_columns([DISTRICT, ZONE], ["zone"]) == ["postcode"]
    assert definitions_behind([DISTRICT, ZONE], ["district"]) == (DISTRICT,)


def test_a_scorer_prefers_the_sources_and_otherwise_takes_the_column_itself():
    both = table_of(postcode=["75001"], zone=["rural"])
    assert cells(with_derived_for_scoring(both, [DISTRICT, ZONE]), "zone") == ["city"]
    assert cells(with_derived_for_scoring(table_of(zone=["rural"]), [DISTRICT, ZONE]), "zone") == ["rural"]
    with pytest.raises(InputError, match=r"`district` cannot be derived\. book has no column `postcode`"):
        with_derived_for_scoring(table_of(age=[1]), [DISTRICT, ZONE])


def test_fitting_never_replaces_a_column_of_the_file():
    with pytest.raises(InputError, match="has a column `district` already"):
        with_derived(table_of(postcode=["1"], District=["x"]), [DISTRICT])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "ratio"}, "two columns"),
        ({"kind": "prefix"}, "needs its `length`"),
        ({"kind": "lookup", "table": {"01": 1, "1": 2}}, "two values"),
        ({"kind": "lookup", "table": {"a": 1, "b": "x"}}, "all numbers or all text"),
    ],
)
def test_a_faulty_definition_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Derived.parse({"name": "new", "of": "old", **keys}, "Test")


def test_an_uploaded_table_becomes_a_lookup_unless_it_contradicts_itself():
    uploaded = table_of(code=["01", "1", "2", "", "3"], density=["1,5", "1,5", "20", "7", ""])
    assert lookup_from_table(uploaded, "code", "density") == {"01": 1.5, "2": 20}
    with pytest.raises(InputError, match=r"more than one `zone` for `1` \(first: row 3\)"):
        lookup_from_table(table_of(code=["01", "1"], zone=["a", "b"]), "code", "zone")


def test_a_preview_shows_the_rows_that_get_no_value():
    preview = preview_derived(table_of(postcode=["75001"] * 20 + ["13001"]), [DISTRICT, ZONE])
    assert preview.examples.loc[22, "district"] == "13"
    assert preview.summary == "`zone` takes 1 value. It is empty in 1 row of 21."


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({"column": "use", "levels": ["PRIVATE", "Unknown"]}, [0, 2]),
        ({"column": "age", "levels": [18]}, [0]),
        ({"column": "age", "lowest": 18, "highest": 30}, [0, 1]),
        ({"column": "age", "lowest": 30, "exclude": True}, [0, 2]),
        ({"column": "start", "highest": datetime.date(2023, 12, 31)}, [0]),
    ],
)
def test_a_filter_keeps_its_rows_and_survives_saving(keys, kept):
    table = table_of(use=["private", "taxi", None], age=[18, 30, None], start=["2023-12-31", "2024-01-01", None])
    saved = Filter.model_validate_json(Filter(**keys).model_dump_json())
    assert np.flatnonzero(saved.passes(table)).tolist() == kept
