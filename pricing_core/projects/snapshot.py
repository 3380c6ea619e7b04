"""A study as it is saved: its spec, and a digest in place of each file."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import StringConstraints

from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.projects.file_names import refuse_outside_sources
from pricing_core.reading import Source
from pricing_core.settings import Settings
from pricing_core.study import Spec, Study
from pricing_core.tariff import Tariff

Digest = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
"""A SHA-256. Saved work uses it as a file's name, so nothing else may pass for one."""


class Snapshot(Settings):
    """A spec, and the SHA-256 of each file that it reads, by the file's name."""

    spec: Spec
    digests: dict[str, Digest]

    @classmethod
    def of(cls, study: Study) -> Self:
        """Built-in data needs no digest."""
        names = [name for name in study.spec.origins if name in study.files]
        return cls(spec=study.spec, digests={name: study.files[name].digest for name in names})

    def study(self, by_digest: Mapping[str, Source]) -> Study:
        """The study again, given its files.

        Raises:
            InputError: If one of them is not in `by_digest`.
        """
        absent = [name for name, digest in self.digests.items() if digest not in by_digest]
        if absent:
            raise InputError(
                f"This project was made from {listed(absent)}. Provide the same files, unchanged, along with it."
            )
        files = {name: by_digest[digest] for name, digest in self.digests.items()}
        return Study(self.spec, files)

    def has_data_of(self, other: "Snapshot") -> bool:
        """Whether both read the same files, or the same built-in data."""
        return self.digests == other.digests and set(self.spec.origins) == set(other.spec.origins)

    def check_self_contained(self, saved_in: str) -> None:
        """Call on every snapshot that is read from a file, before any name in it is used.

        Raises:
            InputError: If it names a path, a URL, a query, or a file that its spec does not read.
        """
        refuse_outside_sources(self.spec, saved_in)
        unread = [name for name in self.digests if name not in self.spec.origins]
        if unread:
            raise InputError(f"{saved_in} is damaged: it lists {listed(unread)}, which its study does not read.")


class Version(Settings):
    """A tariff as it was when saved, and how it was made."""

    name: str
    tariff: Tariff
    snapshot: Snapshot
