import errno
from pathlib import Path

import pytest

from pricing_core import InputError
from pricing_core.storage import write_files

NAMES = ["rates.csv", "new.json", "tariff.xlsx", "report.html"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name in set(NAMES) - {"new.json"}:
        (tmp_path / name).write_bytes(b"old")
    return tmp_path


def before_each_move(monkeypatch, action):
    move = Path.replace

    def replace(source, target):
        action(source, target)
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def write_all(folder):
    write_files({folder / name: b"new" for name in NAMES})


def test_files_are_replaced_and_nothing_else_is_left(folder):
    write_all(folder)
    assert contents(folder) == dict.fromkeys(NAMES, b"new")


def test_a_file_gets_the_permissions_of_any_other_made_in_its_folder(folder, monkeypatch):
    made_in = set()
    before_each_move(monkeypatch, lambda source, _: made_in.add(source.parent))
    usual = (folder / "rates.csv").stat().st_mode
    write_all(folder)
    assert made_in == {folder}
    assert {path.stat().st_mode for path in folder.iterdir()} == {usual}


@pytest.mark.parametrize("locked", NAMES)
def test_a_locked_file_leaves_every_file_as_it_was(folder, monkeypatch, locked):
    def refuse(_, target):
        if target.name == locked:
            raise PermissionError(errno.EACCES, "Access is denied")

    before = contents(folder)
    before_each_move(monkeypatch, refuse)
    with pytest.raises(InputError, match=f"{locked}: Access is denied. Close it"):
        write_all(folder)
    assert contents(folder) == before


def test_a_file_that_cannot_be_put_back_is_named(folder, monkeypatch):
    def refuse_once_one_is_new(*_):
        if (folder / "rates.csv").read_bytes() == b"new":
            raise PermissionError(errno.EACCES, "Access is denied")

    before_each_move(monkeypatch, refuse_once_one_is_new)
    with pytest.raises(InputError, match=r"could not be put back: .*rates\.csv"):
        write_all(folder)
