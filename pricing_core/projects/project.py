"""A project is a zip archive: `study.toml`, `project.json` with the versions and digests, and on request the data."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from pricing_core.datasets import BUILTIN
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading import Source
from pricing_core.reading.source import member, member_names, zipped
from pricing_core.settings import Settings, check_version
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff

PROJECT_VERSION = 1
_MANIFEST, _STUDY = "project.json", "study.toml"


class Snapshot(Settings):
    """A spec, and the SHA-256 of each file that it reads."""

    spec: Spec
    digests: dict[str, str]

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls(
            spec=study.spec,
            digests={name: study.files[name].digest for name in study.spec.origins if name in study.files},
        )

    def study(self, by_digest: Mapping[str, Source]) -> Study:
        if absent := [name for name, digest in self.digests.items() if digest not in by_digest]:
            raise InputError(
                f"This project was made from {listed(absent)}. Provide the same files, unchanged, along with it."
            )
        return Study(self.spec, {name: by_digest[digest] for name, digest in self.digests.items()})


class Version(Settings):
    """A tariff as it was when saved, and how it was made."""

    name: str
    tariff: Tariff
    snapshot: Snapshot


class _Manifest(Settings):
    version: Literal[1] = 1
    digests: dict[str, str]
    versions: tuple[Version, ...] = ()


@dataclass(frozen=True)
class Project:
    study: Study
    versions: tuple[Version, ...] = ()

    def to_bytes(self, include_data: bool) -> bytes:
        digests = Snapshot.of(self.study).digests
        files = {
            _MANIFEST: _Manifest(digests=digests, versions=self.versions).model_dump_json().encode(),
            _STUDY: self.study.spec.to_toml().encode(),
        }
        return zipped(({name: self.study.files[name].data for name in digests} if include_data else {}) | files)

    @classmethod
    def from_source(cls, archive: Source, at_hand: Callable[[str], Source | None]) -> Self:
        """Data comes only from the archive, or else from `at_hand` by its name, and must match its digest."""
        if not archive.is_zip or not {_MANIFEST, _STUDY} <= set(names := member_names(archive)):
            raise InputError(
                f"{archive.name} is damaged, or is not a Tariff Studio project. Download the project again."
            )
        try:
            values = json.loads(member(archive, _MANIFEST))
        except (ValueError, RecursionError):
            raise InputError(
                f"{archive.name} is damaged: {_MANIFEST} is not valid JSON. Download the project again."
            ) from None
        check_version(values, PROJECT_VERSION, archive.name)
        manifest = _Manifest.parse(values, f"{archive.name} is damaged")
        spec = Spec.from_toml(member(archive, _STUDY), archive.name)
        for one in (spec, *(version.snapshot.spec for version in manifest.versions)):
            refuse_outside_sources(one, archive.name)
        digests = {
            name: digest
            for name, digest in manifest.digests.items()
            if name in spec.origins and name == plain_name(name)
        }
        sources = [Source(name, member(archive, name)) if name in names else at_hand(name) for name in digests]
        return cls(
            Snapshot(spec=spec, digests=digests).study({source.digest: source for source in sources if source}),
            manifest.versions,
        )


def plain_name(name: str) -> str:
    """A file's name without any folder, and never one that a project reserves."""
    name = re.sub(r"[:\x00-\x1f]", "_", re.split(r"[/\\]", name)[-1]).lstrip(". ") or "data"
    return f"data-{name}" if name in (_MANIFEST, _STUDY) else name


def refuse_outside_sources(spec: Spec, origin: str) -> None:
    if outside := [name for name in spec.origins if name != plain_name(name) and not name.startswith(BUILTIN)]:
        raise InputError(
            f"{origin} names a path, URL or query ({listed(outside)}). A project may name only its own files."
        )
