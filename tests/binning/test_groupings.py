import pytest

from pricing_core.binning import Bins, Cells, Levels

AGES = Bins(factor="age", cuts=(25, 60), missing=3)
FUELS = Levels(factor="fuel", groups=[["<b>petrol"], ["diesel"]])


@pytest.mark.parametrize(
    ("levels", "condition"),
    [
        ([0], "age < 25"),
        ([1], "age 25 to < 60"),
        ([1, 2], "age ≥ 25"),
        ([2, 3], "age ≥ 60 or unknown"),
        ([3], "age unknown"),
        ([0, 1, 2], "age known"),
        ([0, 1, 2, 3], ""),
    ],
)
def test_adjacent_ranges_read_as_one_condition(levels, condition):
    assert AGES.describe(levels) == condition


def test_groupings_display_in_a_notebook_with_their_text_escaped():
    cells = Cells(rows=AGES, columns=FUELS, level=[[1, 0], [0, 0], [0, 0], [0, 0]])
    assert "Bins of age" in AGES._repr_html_()
    assert "&lt;b&gt;petrol" in FUELS._repr_html_()
    assert "age &lt; 25, fuel &lt;b&gt;petrol" in cells._repr_html_()
