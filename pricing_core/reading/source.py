"""A named run of bytes, and what is inside it when it is compressed."""

import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Self

from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.reading.limits import enforce, enforce_unpacked

_CHUNK_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class Source:
    """The content of one input file.

    Attributes:
        name: How messages refer to it. The format is told from the content.
        data: Its bytes.

    Raises:
        InputError: If it is larger than the limit.
    """

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        enforce("bytes", len(self.data), self.name)

    @classmethod
    def from_path(cls, path: Path) -> Self:
        """Read a file from disk.

        Raises:
            InputError: If it cannot be read, or is larger than the limit.
        """
        try:
            enforce("bytes", path.stat().st_size, path.name)
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None

    @lazy
    def digest(self) -> str:
        """SHA-256 of every byte."""
        return hashlib.sha256(self.data).hexdigest()

    @lazy
    def fingerprint(self) -> str:
        """What the cache knows this content by."""
        return self.digest

    @property
    def suffix(self) -> str:
        """The end of the name in lower case, such as `.csv`."""
        return PurePosixPath(self.name).suffix.lower()

    @property
    def is_zip(self) -> bool:
        """True for Excel and OpenDocument workbooks too."""
        return self.data.startswith(b"PK\x03\x04")


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a message about that file."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers written in Rust panic outside Exception
        first_line = str(error).partition("\n")[0]
        cause = first_line[:200] or type(error).__name__
        raise InputError(f"{source.name} cannot be read as {kind} ({cause}). Export it again.") from error


def choose_table(source: Source, names: list[str], wanted: str | None, kind: str) -> str:
    """The only one of a file's sheets, data frames or members, or the one that is `wanted`."""
    if not names:
        raise InputError(f"{source.name} holds no table. Export it again.")
    matches = names
    if wanted is not None:
        matches = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    if len(matches) != 1:
        raise InputError(f"{source.name} holds {listed(names, most=20)}. Set `sheet` to the {kind} to read.")
    return matches[0]


def member_names(source: Source) -> list[str]:
    """The files in a zip archive, without the ones that desktops add. No name is ever used as a path on disk."""
    with _opened_archive(source) as archive:
        members = archive.infolist()
    unpacked_bytes = sum(member.file_size for member in members)
    enforce_unpacked(unpacked_bytes, len(source.data), source.name)
    files = [member.filename for member in members if not member.is_dir()]
    return [name for name in files if not _is_added_by_desktop(name)]


def member(source: Source, name: str) -> bytes:
    """One file of a zip archive."""
    with _opened_archive(source) as archive:
        return archive.read(name)


def decompress(source: Source) -> Source:
    """The content of a gzip, bzip2 or xz stream, under the same name. Anything else comes back as it is."""
    stream = _compressed_stream(source.data)
    if stream is None:
        return source
    unpacked = io.BytesIO()
    with reading(source, "a compressed file"), stream:
        while chunk := stream.read(_CHUNK_BYTES):
            unpacked.write(chunk)
            enforce_unpacked(unpacked.tell(), len(source.data), source.name)
    return Source(source.name, unpacked.getvalue())


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Pack files into a zip archive whose bytes depend on their names and content alone.

    Args:
        files: The content under each name.

    Examples:
        >>> member_names(Source("export.zip", zipped({"rates.csv": b"zone,rate"})))
        ['rates.csv']
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, zlib.Z_BEST_SPEED)
    return buffer.getvalue()


@contextmanager
def _opened_archive(source: Source) -> Iterator[zipfile.ZipFile]:
    with reading(source, "a zip archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        yield archive


def _is_added_by_desktop(name: str) -> bool:
    path = PurePosixPath(name)
    return path.name.startswith(".") or "__MACOSX" in path.parts


def _compressed_stream(data: bytes) -> IO[bytes] | gzip.GzipFile | None:
    import bz2
    import lzma

    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(io.BytesIO(data))
    return None
