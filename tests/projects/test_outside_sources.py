"""No project or saved work can point at another file, an address or a database."""

import json
import sqlite3
from contextlib import closing

import pytest

from pricing_core import InputError, Study
from pricing_core.projects import Project, Workspace
from pricing_core.reading import Source
from pricing_core.reading.source import member, member_names, zipped
from tests.books import small_book

ROLES = 'exposure = "exposure"\nclaims = "claims"\n'
OUTSIDE = [
    {"file": "../other.csv"},
    {"file": "/srv/other.csv"},
    {"file": "C:other.csv"},
    {"file": "http://localhost/other.csv"},
    {"file": "builtin:../other.csv"},
    {"file": None, "query": "select 1"},
]


@pytest.fixture
def work(tmp_path):
    """With two steps of undo, one of redo, and a version."""
    work = Workspace(tmp_path / "visitor")
    work.open(Study.from_frame(small_book(500)[["fuel", "claims"]], {"claims": "claims"}))
    work.save_version("First", work.study.tariff)
    work.change(work.spec.changed(name="Second"))
    work.change(work.spec.changed(name="Third"))
    work.undo()
    return work


def snapshot_in(saved, place):
    if place == "versions":
        return saved["versions"][0]["snapshot"]
    return saved["present"] if place == "present" else saved[place][-1]


def reopened_after(work, place, change):
    path = work.folder / "work.json"
    saved = json.loads(path.read_bytes())
    change(snapshot_in(saved, place))
    path.write_text(json.dumps(saved))
    return Workspace(work.folder)


def project_after(work, change):
    archive = Source("p.zip", work.project().to_bytes(include_data=True))
    members = {name: member(archive, name) for name in member_names(archive)}
    manifest = json.loads(members["project.json"])
    change(manifest)
    return Source("p.zip", zipped(members | {"project.json": json.dumps(manifest).encode()}))


every_place = pytest.mark.parametrize("place", ["past", "present", "future", "versions"])


@every_place
@pytest.mark.parametrize("origin", OUTSIDE)
def test_saved_work_that_names_something_outside_is_set_aside(work, place, origin):
    reopened = reopened_after(work, place, lambda snapshot: snapshot["spec"]["data"].update(origin))
    assert "names a path, URL or query" in reopened.problem
    assert reopened.spec == Study.demo().spec


@every_place
def test_a_path_cannot_pass_for_a_digest_in_saved_work(work, place, tmp_path):
    (tmp_path / "other.csv").write_text("fuel,claims\ndiesel,1\n")
    digests = {"policies.parquet": "../other.csv"}
    reopened = reopened_after(work, place, lambda snapshot: snapshot.update(digests=digests))
    assert "damaged" in reopened.problem
    assert not reopened.can_undo and not reopened.can_redo and not reopened.versions


def test_an_upload_that_only_undo_reads_must_still_match_its_digest(work):
    upload = work.folder / work.study.files["policies.parquet"].digest
    work.open(Study.demo())
    upload.write_bytes(small_book(500, seed=2).to_parquet())
    assert "no longer the file that was uploaded" in Workspace(work.folder).problem


@pytest.mark.parametrize(
    "section",
    [
        *({"data": {"claims": "claims"} | origin} for origin in OUTSIDE),
        {"claims": {"query": "select 1", "key": "id"}},
        {"geography": {"area": "fuel", "shapes": "../map.gpkg"}},
    ],
)
def test_a_version_in_a_project_can_name_nothing_outside(work, section):
    archive = project_after(work, lambda manifest: snapshot_in(manifest, "versions")["spec"].update(section))
    with pytest.raises(InputError, match="names a path, URL or query"):
        Project.from_source(archive, {}.get)


@pytest.mark.parametrize("digests", [{"policies.parquet": "../other.csv"}, {"../other.csv": 64 * "0"}])
def test_a_version_in_a_project_lists_only_digests_of_its_own_files(work, digests):
    archive = project_after(work, lambda manifest: snapshot_in(manifest, "versions").update(digests=digests))
    with pytest.raises(InputError, match="damaged"):
        Project.from_source(archive, {}.get)


def test_a_project_asks_for_no_file_that_its_study_does_not_read(work):
    archive = project_after(work, lambda manifest: manifest["digests"].update({"../other.csv": 64 * "0"}))
    asked = []
    Project.from_source(archive, asked.append)
    assert asked == []


@pytest.mark.parametrize("origin", ['file = "exports/book.csv"', 'query = "select * from book"'])
def test_a_study_read_from_a_path_or_query_is_saved_with_its_rows(origin, tmp_path, monkeypatch):
    book = small_book(500)
    (tmp_path / "exports").mkdir()
    book.to_csv(tmp_path / "exports" / "book.csv", index=False)
    with closing(sqlite3.connect(tmp_path / "book.db")) as database:
        book.to_sql("book", database, index=False)
    monkeypatch.setenv("TARIFF_STUDIO_DATABASE", f"sqlite:///{tmp_path / 'book.db'}")
    (tmp_path / "study.toml").write_text(f"[data]\n{origin}\n{ROLES}")
    study = Study.open(tmp_path / "study.toml")

    archive = Source("p.zip", Project(study).to_bytes(include_data=True))
    Workspace(tmp_path / "visitor").open(study)
    assert not any("/" in name or ":" in name for name in member_names(archive))
    for saved in (Project.from_source(archive, {}.get), Workspace(tmp_path / "visitor")):
        assert saved.study.portfolio.totals == study.portfolio.totals


def test_two_files_of_one_name_in_different_folders_stay_apart(tmp_path):
    for folder in ("policies", "claims"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "2024.csv").write_text(folder)
    (tmp_path / "study.toml").write_text(
        'data = {file = "policies/2024.csv"}\nclaims = {file = "claims/2024.csv", key = "id"}'
    )
    archive = Source("p.zip", Project(Study.open(tmp_path / "study.toml")).to_bytes(include_data=True))
    study = Project.from_source(archive, {}.get).study
    assert study.files[study.spec.data.file].data == b"policies"
    assert study.files[study.spec.claims.file].data == b"claims"
