"""One visitor's work: the study, what undo and redo would bring back, and the versions. Saved as it changes.

The visitor's folder holds `work.json`, and each upload under its SHA-256.
"""

import json
import shutil
import threading
from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path
from typing import Final, Literal
from weakref import WeakValueDictionary

from pricing_core.errors import InputError
from pricing_core.projects.file_names import self_contained
from pricing_core.projects.project import Project
from pricing_core.projects.snapshot import Snapshot, Version
from pricing_core.reading import Source
from pricing_core.settings import Settings, check_version
from pricing_core.storage import write_files
from pricing_core.study import Spec, Study
from pricing_core.tariff import Tariff

WORK_VERSION: Final = 2
_MOST_UNDOS = 50
_MOST_DATASETS = 2
_WORK_FILE = "work.json"
_SAVED_WORK = "Your saved work"
_CHANGED_ELSEWHERE = (
    "The study was changed in another tab. This page now shows it, so typed values may have been reset."
)
_NOT_SAVED = "Nothing was saved, because the study was changed in another tab. Check the values here, and try again."

_LOCKS: "WeakValueDictionary[Path, threading.Lock]" = WeakValueDictionary()
"""One for each folder in use. Every tab runs in a thread of its own."""


class _Work(Settings):
    version: Literal[1, 2] = WORK_VERSION
    past: tuple[Snapshot, ...] = ()
    present: Snapshot
    future: tuple[Snapshot, ...] = ()
    versions: tuple[Version, ...] = ()
    opened: Snapshot | None = None
    pinned: str | None = None
    """The name of one of the versions."""

    @property
    def history(self) -> tuple[Snapshot, ...]:
        return (*self.past, *self.future, self.present)

    @property
    def file_names(self) -> dict[str, str]:
        """The name of each file that the study, undo or redo reads, by its digest."""
        return {digest: name for snapshot in self.history for name, digest in snapshot.digests.items()}


class Workspace:
    """Starts from what `folder` holds, or else from the demo. Undo reaches back to the portfolio before this one.

    Each browser tab has a workspace of its own on the same folder. After one has saved, the next change in any other
    is refused: it was either made on an old study, or read from fields that `refresh` has since reset.

    Attributes:
        folder: The visitor's own. It is made at the first change.
        problem: Why saved work could not be read, or new work written, or that another tab changed it.
    """

    problem: str | None
    _work: _Work
    _sources: dict[str, Source]
    _known_stamp: tuple[int, int] | None
    _is_overtaken: bool
    _has_refused: bool

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = _LOCKS.setdefault(folder, threading.Lock())
        self._start_afresh()
        self._load()

    @property
    def study(self) -> Study:
        """The open study."""
        return self._work.present.study(self._sources)

    @property
    def spec(self) -> Spec:
        """The open study's spec."""
        return self._work.present.spec

    @property
    def versions(self) -> dict[str, Version]:
        """By name, the oldest first."""
        return {version.name: version for version in self._work.versions}

    @property
    def as_opened(self) -> Study:
        """The open study before the visitor changed it."""
        return self._opened.study(self._sources)

    @property
    def pinned(self) -> Version | None:
        """The version that changes are measured against. None stands for the study `as_opened`."""
        return self.versions_of_this_data.get(self._work.pinned or "")

    @property
    def versions_of_this_data(self) -> dict[str, Version]:
        """Those that were made from the files of the open study."""
        present = self._work.present
        return {name: version for name, version in self.versions.items() if version.snapshot.has_data_of(present)}

    @property
    def can_undo(self) -> bool:
        return bool(self._work.past)

    @property
    def can_redo(self) -> bool:
        return bool(self._work.future)

    def change(self, spec: Spec) -> None:
        """Give the open study another spec, as one step of undo."""
        self._replace(self.study.with_spec(spec), opened=self._opened)

    def open(self, study: Study, versions: tuple[Version, ...] = ()) -> None:
        """Replace the open study, as one step of undo. `versions` join the visitor's."""
        opened = Snapshot.of(self_contained(study))
        self._replace(study, opened=opened, pinned=None, versions=_merged(self.versions, versions))

    def open_project(self, uploads: Sequence[Source]) -> None:
        """Open the project among `uploads`. Data that it lacks comes from the other uploads, or the open study.

        Raises:
            InputError: If the project or its data cannot be read. The open study then stays.
        """
        project = Project.from_uploads(uploads, self.study.files)
        project.study.portfolio  # noqa: B018  (raises if the data does not pass the checks)
        self.open(project.study, project.versions)

    def undo(self) -> None:
        work = self._work
        if work.past:
            self._save(past=work.past[:-1], present=work.past[-1], future=(work.present, *work.future))

    def redo(self) -> None:
        work = self._work
        if work.future:
            self._save(past=(*work.past, work.present), present=work.future[0], future=work.future[1:])

    def save_version(self, name: str, tariff: Tariff) -> None:
        """Keep the open study's tariff under a name.

        Raises:
            InputError: If the name is empty or taken, or another tab has changed the study.
        """
        self._require_up_to_date()
        name = name.strip()
        if not name:
            raise InputError("Give the version a name.")
        if name in self.versions:
            raise InputError(f"There is a version `{name}` already. Choose another name.")
        version = Version(name=name, tariff=tariff.changed(name=name), snapshot=self._work.present)
        self._save(versions=(*self._work.versions, version))

    def delete_version(self, name: str) -> None:
        others = [version for version in self._work.versions if version.name != name]
        pinned = None if self._work.pinned == name else self._work.pinned
        self._save(versions=tuple(others), pinned=pinned)

    def pin(self, name: str | None) -> None:
        """Measure changes against a version or, with None, against the study as it was opened."""
        self._save(pinned=name)

    def pin_working(self) -> None:
        """Pin the open study's tariff. It is saved as a version, unless it is one already.

        Raises:
            InputError: If the study has no tariff.
        """
        tariff = self.study.tariff
        for name, version in self.versions.items():
            if version.snapshot == self._work.present and version.tariff == tariff.changed(name=name):
                self.pin(name)
                return
        names = (f"Pin {number}" for number in count(1))
        name = next(name for name in names if name not in self.versions)
        self.save_version(name, tariff)
        self.pin(name)

    def restore_version(self, name: str) -> None:
        """Open the study that made a version.

        Raises:
            InputError: If its data is no longer among the visitor's uploads.
        """
        snapshot = self.versions[name].snapshot
        self._replace(snapshot.study(self._sources), opened=self._opened)

    def project(self) -> Project:
        """The open study with all the versions."""
        return Project(self.study, self._work.versions)

    def delete(self) -> None:
        """Remove everything from the disk, and go back to the demo.

        Raises:
            InputError: If another tab has changed the study.
        """
        self._require_up_to_date()
        shutil.rmtree(self.folder, ignore_errors=True)
        self._start_afresh()

    def refresh(self) -> None:
        """Take over what is on disk if it changed, as when the same visitor works in another tab."""
        shown = self._work
        self._load()
        if self._has_refused:
            # The page that is drawn next has both the refusal and the latest study.
            self._has_refused = False
            self._is_overtaken = False
        elif self._work is not shown:
            self._is_overtaken = True
            self.problem = _CHANGED_ELSEWHERE

    def _load(self) -> None:
        with self._lock:
            if self._has_changed_on_disk():
                self._read()

    def _has_changed_on_disk(self) -> bool:
        return self._work_file.is_file() and self._stamp() != self._known_stamp

    def _refuse_if_stale(self) -> bool:
        """A refusal holds until `refresh`, so that no later step of the same action gets through."""
        if self._is_overtaken or self._has_changed_on_disk():
            self._has_refused = True
            self.problem = _NOT_SAVED
        return self._has_refused

    def _require_up_to_date(self) -> None:
        if self._refuse_if_stale():
            raise InputError(_NOT_SAVED)

    def _read(self) -> None:
        try:
            work = _read_work(self._work_file)
            sources = {digest: self._upload(digest, name) for digest, name in work.file_names.items()}
        except InputError as error:
            self._set_aside(str(error))
        except (ValueError, OSError, RecursionError):
            self._set_aside(f"{_SAVED_WORK} is damaged.")
        else:
            self._work = work
            self._sources = sources
            self._known_stamp = self._stamp()

    @property
    def _opened(self) -> Snapshot:
        """After an undo to other data, the earliest step on that data stands in."""
        work = self._work
        candidates = (work.opened, *work.past, work.present)
        return next(snapshot for snapshot in candidates if snapshot and snapshot.has_data_of(work.present))

    @property
    def _work_file(self) -> Path:
        return self.folder / _WORK_FILE

    def _replace(self, study: Study, **changes: object) -> None:
        study = self_contained(study)
        self._sources |= {source.digest: source for source in study.files.values()}
        work = self._work
        present = Snapshot.of(study)
        if present == work.present:
            self._save(**changes)
        else:
            past = _within_reach((*work.past, work.present), present)
            self._save(past=past, present=present, future=(), **changes)

    def _start_afresh(self) -> None:
        self.problem = None
        self._work = _Work(present=Snapshot.of(Study.demo()))
        self._sources = {}
        self._known_stamp = None
        self._is_overtaken = False
        self._has_refused = False

    def _stamp(self) -> tuple[int, int]:
        """Every save makes a new file, so its inode tells two saves within one tick of the clock apart."""
        status = self._work_file.stat()
        return status.st_mtime_ns, status.st_ino

    def _upload(self, digest: str, name: str) -> Source:
        if digest in self._sources:
            return self._sources[digest]
        source = Source(name, (self.folder / digest).read_bytes())
        if source.digest != digest:
            raise InputError(f"{_SAVED_WORK} is damaged: `{name}` is no longer the file that was uploaded.")
        return source

    def _set_aside(self, cause: str) -> None:
        modified = self._work_file.stat().st_mtime_ns
        aside = self.folder.with_name(f"{self.folder.name}-unreadable-{modified}")
        self.folder.rename(aside)
        self.problem = f"{cause} It has been set aside in {aside}."

    def _save(self, **changes: object) -> None:
        with self._lock:
            if not self._refuse_if_stale():
                self._write(**changes)

    def _write(self, **changes: object) -> None:
        self._work = self._work.model_copy(update={**changes, "version": WORK_VERSION})
        self._sources = {digest: self._sources[digest] for digest in self._work.file_names}
        uploads = {self.folder / digest: source for digest, source in self._sources.items()}
        contents = {path: source.data for path, source in uploads.items() if not path.exists()}
        contents[self._work_file] = self._work.model_dump_json().encode()
        try:
            write_files(contents)
        except InputError as error:
            self.problem = f"Your work is not being saved. {error}"
            return
        self._known_stamp = self._stamp()
        self.problem = None
        for path in self.folder.iterdir():
            if path.is_file() and path != self._work_file and path not in uploads:
                path.unlink(missing_ok=True)


def _read_work(path: Path) -> _Work:
    values = json.loads(path.read_bytes())
    check_version(values, WORK_VERSION, _SAVED_WORK)
    work = _Work.parse(values, f"{_SAVED_WORK} is damaged")
    for snapshot in work.history:
        snapshot.check_self_contained(_SAVED_WORK)
    if work.opened:
        work.opened.check_self_contained(_SAVED_WORK)
    for version in work.versions:
        version.snapshot.check_self_contained(_SAVED_WORK)
    return work


def _within_reach(past: tuple[Snapshot, ...], present: Snapshot) -> tuple[Snapshot, ...]:
    """The latest steps of undo, cut short so that the uploads which they keep on disk stay few."""
    past = past[-_MOST_UNDOS:]
    while _count_datasets((*past, present)) > _MOST_DATASETS:
        past = past[1:]
    return past


def _count_datasets(snapshots: Sequence[Snapshot]) -> int:
    return len({tuple(snapshot.digests.values()) for snapshot in snapshots})


def _merged(known: dict[str, Version], arriving: Sequence[Version]) -> tuple[Version, ...]:
    """A version that is known already is skipped. One whose name is taken by a different version gets a number."""
    merged = dict(known)
    for version in arriving:
        if known.get(version.name) != version:
            name = _free_name(version.name, merged)
            merged[name] = version.changed(name=name)
    return tuple(merged.values())


def _free_name(wanted: str, taken: Collection[str]) -> str:
    name = wanted
    number = 1
    while name in taken:
        number += 1
        name = f"{wanted} ({number})"
    return name
