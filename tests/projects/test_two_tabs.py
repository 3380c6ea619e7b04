"""Two workspaces on one folder, as two browser tabs have."""

import pytest

from pricing_core import InputError, Study
from pricing_core.projects import Workspace
from pricing_core.tariff.edits import Override
from tests.books import small_study


def override(work, relativity):
    work.change(work.spec.with_edits(Override(factor="fuel", level="diesel", relativity=relativity)))


def saved_relativities(work):
    return [edit.relativity for edit in Workspace(work.folder).spec.edits]


@pytest.fixture
def stale(tmp_path):
    first = Workspace(tmp_path / "visitor")
    first.open(small_study())
    second = Workspace(first.folder)
    override(first, 9)
    return second


@pytest.mark.parametrize(
    "action",
    [lambda work: override(work, 3), Workspace.undo, lambda work: work.pin(None), lambda work: work.open(Study.demo())],
)
def test_a_stale_tab_never_overwrites_the_other(stale, action):
    action(stale)
    assert "Nothing was saved" in stale.problem
    assert saved_relativities(stale) == [9]


def test_a_stale_tab_neither_saves_a_version_nor_deletes(stale):
    with pytest.raises(InputError, match="another tab"):
        stale.save_version("Mine", stale.study.tariff)
    with pytest.raises(InputError, match="another tab"):
        stale.delete()
    assert saved_relativities(stale) == [9]


@pytest.mark.parametrize("redraws", [0, 1, 2])
def test_every_step_of_the_first_action_is_refused_and_the_second_try_is_saved(stale, redraws):
    for _ in range(redraws):
        stale.refresh()
        assert "changed in another tab" in stale.problem
    override(stale, 4)
    override(stale, 5)
    stale.refresh()
    assert "Nothing was saved" in stale.problem
    override(stale, 3)
    assert stale.problem is None
    assert saved_relativities(stale) == [9, 3]
