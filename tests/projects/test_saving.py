"""Specs, projects and the visitor's workspace."""

import json

import pytest

from pricing_core import InputError, Spec, Study
from pricing_core.projects.project import Project
from pricing_core.projects.workspace import Workspace
from pricing_core.reading import Source
from pricing_core.reading.source import member, member_names, zipped
from pricing_core.tariff.edits import Override, SetCuts
from tests.books import small_book, small_study


@pytest.fixture
def work(tmp_path):
    work = Workspace(tmp_path / "visitor")
    work.open(small_study())
    work.save_version("Technical", work.study.tariff)
    work.change(
        work.spec.with_edits(SetCuts(factor="age", cuts=(30,)), Override(factor="fuel", level="diesel", relativity=2))
    )
    return work


def archive_with(work, name, change):
    archive = Source("p.zip", work.project().to_bytes(include_data=True))
    files = {other: member(archive, other) for other in member_names(archive)}
    return Source("p.zip", zipped(files | {name: change(files[name])}))


def test_a_spec_survives_toml(work, demo):
    for spec in (work.spec, demo.spec, work.spec.changed(name='O\'Neil "x" \\ é')):
        assert Spec.from_toml(spec.to_toml()) == spec


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[data]\nfile = "a.csv"\n[frequency]\nalfa = 3', "`frequency.alfa` is not a known key"),
        ('[data]\nfile = "a.csv"\n[frequency]\nalpha = -3', "`frequency.alpha`: input should be greater"),
        ('version = 3\n[data]\nfile = "a.csv"', "format version 3.*Upgrade"),
        ("[data\n", "not valid TOML"),
        ("", "`data` is required"),
        ('[data]\nfile = "a.csv"\n[severity]\nterms = []\ncandidates = []', "not both"),
    ],
)
def test_a_bad_study_file_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        Spec.from_toml(text)


def test_work_comes_back_whole_with_undo_and_redo(work):
    edited, technical = work.study.tariff, work.versions["Technical"].tariff
    work.undo()
    back = Workspace(work.folder)
    assert back.versions == work.versions
    assert back.study.tariff.tables == technical.tables
    back.redo()
    assert back.study.tariff == edited
    work.refresh()
    assert work.spec == back.spec


def test_another_visitor_starts_from_the_demo(work):
    assert Workspace(work.folder.with_name("other")).spec == Study.demo().spec


def test_a_version_keeps_its_name_and_can_be_restored(work):
    with pytest.raises(InputError, match="already"):
        work.save_version(" Technical ", work.study.tariff)
    work.restore_version("Technical")
    assert work.spec.edits == ()


def test_old_uploads_leave_the_disk_and_deleting_removes_all(work):
    for seed in range(2, 8):
        work.open(small_study(small_book(500, seed)))
    assert len(list(work.folder.iterdir())) == 3
    work.delete()
    assert not work.folder.exists()


@pytest.mark.parametrize(
    ("content", "cause"), [('{"version": 1, "pre', "damaged"), ('{"version": 9}', "format version 9")]
)
def test_unreadable_work_is_set_aside_and_never_overwritten(work, content, cause):
    (work.folder / "work.json").write_text(content)
    reopened = Workspace(work.folder)
    assert cause in reopened.problem
    reopened.open(small_study())
    assert next(work.folder.parent.glob("*-unreadable-*/work.json")).read_text() == content


def test_a_folder_that_cannot_be_written_is_reported_and_work_goes_on(tmp_path):
    (tmp_path / "file").write_text("")
    work = Workspace(tmp_path / "file" / "visitor")
    work.open(small_study())
    assert "not being saved" in work.problem
    assert work.spec == small_study().spec


@pytest.mark.parametrize("include_data", [True, False])
def test_a_project_reopens_whole(work, include_data):
    archive = Source("p.zip", work.project().to_bytes(include_data))
    project = Project.from_source(archive, {}.get if include_data else work.study.files.get)
    assert ("policies.parquet" in member_names(archive)) == include_data
    assert (project.study.tariff, project.versions) == (work.study.tariff, work.project().versions)


def test_a_project_refuses_other_data_under_the_same_name(work):
    with pytest.raises(InputError, match="Provide the same files"):
        Project.from_source(Source("p.zip", work.project().to_bytes(False)), small_study(small_book(seed=2)).files.get)


@pytest.mark.parametrize(
    "origin",
    [
        'file = "/etc/hosts"',
        'file = "../x.csv"',
        "file = 'C:\\x.csv'",
        'file = "http://localhost/x"',
        'query = "select 1"',
    ],
)
def test_a_project_can_name_no_path_url_or_query(work, origin):
    archive = archive_with(work, "study.toml", lambda text: text.replace(b'file = "policies.parquet"', origin.encode()))
    with pytest.raises(InputError, match="names a path, URL or query"):
        Project.from_source(archive, {}.get)


def test_a_damaged_or_newer_project_gets_a_clear_message(work):
    whole = work.project().to_bytes(True)
    cases = [
        (Source("p.zip", whole[: len(whole) // 2]), "cannot be read as a zip"),
        (Source("p.zip", whole[:5_000] + bytes(50) + whole[5_050:]), "cannot be read as a zip.*CRC"),
        (archive_with(work, "project.json", lambda text: text[:40]), "damaged"),
        (
            archive_with(work, "project.json", lambda text: json.dumps(json.loads(text) | {"version": 3}).encode()),
            "Upgrade",
        ),
    ]
    for archive, cause in cases:
        with pytest.raises(InputError, match=cause):
            Project.from_source(archive, {}.get)
