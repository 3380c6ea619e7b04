"""A project is a zip archive: `study.toml`, `project.json` with the versions and digests, and on request the data."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final, Literal, Self

from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.projects.file_names import MANIFEST_FILE, STUDY_FILE, plain_name, self_contained
from pricing_core.projects.snapshot import Digest, Snapshot, Version
from pricing_core.reading import Source
from pricing_core.reading.source import member, member_names, zipped
from pricing_core.settings import Settings, check_version
from pricing_core.study import Spec, Study

__all__ = ["PROJECT_VERSION", "Project", "plain_name"]

PROJECT_VERSION: Final = 2
_DIRECTORY_BYTES = 2_000
"""A zip archive ends in the list of its files, and a project's list fits in this many bytes."""


class _Manifest(Settings):
    version: Literal[1, 2] = PROJECT_VERSION
    digests: dict[str, Digest]
    versions: tuple[Version, ...] = ()


@dataclass(frozen=True)
class Project:
    """A study with its saved versions, as one file that can move to another visitor or machine.

    Examples:
        >>> archive = Source("demo.zip", Project(Study.demo()).to_bytes(include_data=False))
        >>> Project.from_source(archive, at_hand=lambda name: None).study.name
        'Simulated motor portfolio, Sweden'
    """

    study: Study
    versions: tuple[Version, ...] = ()

    def to_bytes(self, include_data: bool) -> bytes:
        """The archive. Without the data, it opens only beside the very same files."""
        study = self_contained(self.study)
        digests = Snapshot.of(study).digests
        manifest = _Manifest(digests=digests, versions=self.versions)
        members = {name: study.files[name].data for name in digests} if include_data else {}
        members[MANIFEST_FILE] = manifest.model_dump_json().encode()
        members[STUDY_FILE] = study.spec.to_toml().encode()
        return zipped(members)

    @classmethod
    def from_source(cls, archive: Source, at_hand: Callable[[str], Source | None]) -> Self:
        """Read an archive. Each data file must match its digest.

        Args:
            archive: What `to_bytes` wrote.
            at_hand: Gives a data file that the archive lacks, or None. It is only ever asked for a plain name.

        Raises:
            InputError: If the archive is damaged, comes from a later release, lacks data, or names a path, a URL or
                a query.
        """
        names = member_names(archive) if archive.is_zip else []
        if MANIFEST_FILE not in names or STUDY_FILE not in names:
            raise InputError(
                f"{archive.name} is damaged, or is not a Tariff Studio project. Download the project again."
            )
        manifest = _read_manifest(archive)
        spec = Spec.from_toml(member(archive, STUDY_FILE), archive.name)
        # Somebody may have edited study.toml by hand, so that it no longer reads one of the files.
        digests = {name: digest for name, digest in manifest.digests.items() if name in spec.origins}
        snapshot = Snapshot(spec=spec, digests=digests)
        snapshot.check_self_contained(archive.name)
        for version in manifest.versions:
            version.snapshot.check_self_contained(archive.name)

        by_digest = {}
        for name in digests:
            source = Source(name, member(archive, name)) if name in names else at_hand(name)
            if source:
                by_digest[source.digest] = source
        return cls(snapshot.study(by_digest), manifest.versions)

    @classmethod
    def from_uploads(cls, uploads: Sequence[Source], other_files: Mapping[str, Source]) -> Self:
        """Read the one archive among `uploads`. Data that it lacks comes from the rest, or else from `other_files`.

        Raises:
            InputError: As `from_source` does, and if several uploads are projects.
        """
        archives = [upload for upload in uploads if _looks_like_a_project(upload)]
        if len(archives) > 1:
            raise InputError(f"{listed(archive.name for archive in archives)} are all projects. Choose one.")
        archive = archives[0] if archives else uploads[0]
        files = dict(other_files) | {upload.name: upload for upload in uploads}
        return cls.from_source(archive, files.get)


def _looks_like_a_project(source: Source) -> bool:
    return source.is_zip and MANIFEST_FILE.encode() in source.data[-_DIRECTORY_BYTES:]


def _read_manifest(archive: Source) -> _Manifest:
    try:
        values = json.loads(member(archive, MANIFEST_FILE))
    except (ValueError, RecursionError):
        raise InputError(
            f"{archive.name} is damaged: {MANIFEST_FILE} is not valid JSON. Download the project again."
        ) from None
    check_version(values, PROJECT_VERSION, archive.name)
    return _Manifest.parse(values, f"{archive.name} is damaged")
