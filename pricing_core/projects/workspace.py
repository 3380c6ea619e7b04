"""One visitor's work: the study, what undo and redo would bring back, and the versions. Saved as it changes."""

import json
import shutil
from pathlib import Path
from typing import Literal

from pricing_core.errors import InputError
from pricing_core.projects.project import Project, Snapshot, Version
from pricing_core.reading import Source
from pricing_core.settings import Settings, check_version
from pricing_core.storage import write_files
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff

WORK_VERSION = 1
_MOST_UNDOS = 50
_MOST_DATASETS = 2
_STATE = "work.json"


class _Work(Settings):
    version: Literal[1] = 1
    past: tuple[Snapshot, ...] = ()
    present: Snapshot
    future: tuple[Snapshot, ...] = ()
    versions: tuple[Version, ...] = ()


class Workspace:
    """Starts from what `folder` holds, or else from the demo. Undo reaches back to the portfolio before this one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem: str | None = None
        """Why saved work could not be read, or new work written."""
        self._work = _Work(present=Snapshot.of(Study.demo()))
        self._sources: dict[str, Source] = {}
        self._seen: tuple[int, int] | None = None
        self.refresh()

    @property
    def study(self) -> Study:
        return self._work.present.study(self._sources)

    @property
    def spec(self) -> Spec:
        return self._work.present.spec

    @property
    def versions(self) -> dict[str, Version]:
        return {version.name: version for version in self._work.versions}

    @property
    def can_undo(self) -> bool:
        return bool(self._work.past)

    @property
    def can_redo(self) -> bool:
        return bool(self._work.future)

    def change(self, spec: Spec) -> None:
        self.open(self.study.with_spec(spec))

    def open(self, study: Study, versions: tuple[Version, ...] = ()) -> None:
        """`versions` join those at hand. One whose name is taken by a different version gets a number."""
        work, present = self._work, Snapshot.of(study)
        self._sources |= {source.digest: source for source in study.files.values()}
        past = work.past if present == work.present else (*work.past, work.present)[-_MOST_UNDOS:]
        while len({tuple(snapshot.digests.values()) for snapshot in (*past, present)}) > _MOST_DATASETS:
            past = past[1:]
        known = self.versions
        for version in [version for version in versions if known.get(version.name) != version]:
            name = next(
                name
                for name in (version.name, *(f"{version.name} ({n})" for n in range(2, len(known) + 3)))
                if name not in known
            )
            known[name] = version.changed(name=name)
        self._save(
            past=past,
            present=present,
            future=work.future if present == work.present else (),
            versions=tuple(known.values()),
        )

    def undo(self) -> None:
        if (work := self._work).past:
            self._save(past=work.past[:-1], present=work.past[-1], future=(work.present, *work.future))

    def redo(self) -> None:
        if (work := self._work).future:
            self._save(past=(*work.past, work.present), present=work.future[0], future=work.future[1:])

    def save_version(self, name: str, tariff: Tariff) -> None:
        if not (name := name.strip()) or name in self.versions:
            raise InputError(
                f"There is a version `{name}` already. Choose another name." if name else "Give the version a name."
            )
        self._save(
            versions=(
                *self._work.versions,
                Version(name=name, tariff=tariff.changed(name=name), snapshot=self._work.present),
            )
        )

    def delete_version(self, name: str) -> None:
        self._save(versions=tuple(version for version in self._work.versions if version.name != name))

    def restore_version(self, name: str) -> None:
        self.open(self.versions[name].snapshot.study(self._sources))

    def project(self) -> Project:
        return Project(self.study, self._work.versions)

    def delete(self) -> None:
        """Remove everything from the disk, and go back to the demo."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self._work, self._sources, self._seen, self.problem = _Work(present=Snapshot.of(Study.demo())), {}, None, None

    def refresh(self) -> None:
        """Take over what is on disk if it changed, as when the same visitor works in another tab."""
        path = self.folder / _STATE
        if not path.is_file() or self._stamp() == self._seen:
            return
        try:
            values = json.loads(path.read_bytes())
            check_version(values, WORK_VERSION, "Your saved work")
            work = _Work.parse(values, "Your saved work is damaged")
            sources = {
                digest: self._sources.get(digest) or Source(name, (self.folder / digest).read_bytes())
                for digest, name in _needed(work).items()
            }
            work.present.study({source.digest: source for source in sources.values()})
        except (ValueError, OSError) as error:
            kept = self.folder.rename(self.folder.with_name(f"{self.folder.name}-unreadable-{path.stat().st_mtime_ns}"))
            cause = error if isinstance(error, InputError) else "Your saved work is damaged."
            self.problem = f"{cause} It has been set aside in {kept}."
        else:
            self._work, self._sources, self._seen = work, sources, self._stamp()

    def _stamp(self) -> tuple[int, int]:
        status = (self.folder / _STATE).stat()
        return status.st_mtime_ns, status.st_ino

    def _save(self, **changes: object) -> None:
        self._work = self._work.model_copy(update=changes)
        self._sources = {digest: self._sources[digest] for digest in _needed(self._work)}
        new = {
            self.folder / digest: source.data
            for digest, source in self._sources.items()
            if not (self.folder / digest).exists()
        }
        try:
            write_files(new | {self.folder / _STATE: self._work.model_dump_json().encode()})
        except InputError as error:
            self.problem = f"Your work is not being saved. {error}"
            return
        self._seen, self.problem = self._stamp(), None
        for path in self.folder.iterdir():
            if path.is_file() and path.name not in (*self._sources, _STATE):
                path.unlink(missing_ok=True)


def _needed(work: _Work) -> dict[str, str]:
    """The name of each file, by digest, that the study, undo or redo reads."""
    return {
        digest: name
        for snapshot in (*work.past, *work.future, work.present)
        for name, digest in snapshot.digests.items()
    }
