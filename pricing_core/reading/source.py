"""A named run of bytes, and what is inside it when it is compressed."""

import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Self

from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.reading.limits import enforce, enforce_unpacked


@dataclass(frozen=True, eq=False)
class Source:
    """The content of one input file."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        enforce("bytes", len(self.data), self.name)

    @classmethod
    def from_path(cls, path: Path) -> Self:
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
        return PurePosixPath(self.name).suffix.lower()

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a message about that file."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers written in Rust panic outside Exception
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{source.name} cannot be read as {kind} ({cause}). Export it again.") from error


def member_names(source: Source) -> list[str]:
    """The files in a zip archive, without the ones that desktops add."""
    with reading(source, "a zip archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
    enforce_unpacked(sum(member.file_size for member in members), len(source.data), source.name)
    paths = [PurePosixPath(member.filename) for member in members if not member.is_dir()]
    return [str(path) for path in paths if not path.name.startswith(".") and "__MACOSX" not in path.parts]


def member(source: Source, name: str) -> bytes:
    """One file of a zip archive."""
    with reading(source, "a zip archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        return archive.read(name)


def decompress(source: Source) -> bytes:
    """The content of a gzip, bzip2 or xz stream; other data comes back as it is."""
    stream = _stream(source.data)
    if stream is None:
        return source.data
    unpacked = io.BytesIO()
    with reading(source, "a compressed file"), stream:
        while chunk := stream.read(2**24):
            unpacked.write(chunk)
            enforce_unpacked(unpacked.tell(), len(source.data), source.name)
    return unpacked.getvalue()


def _stream(data: bytes) -> IO[bytes] | gzip.GzipFile | None:
    import bz2
    import lzma

    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(io.BytesIO(data))
    return None


def zipped(files: dict[str, bytes]) -> bytes:
    """A zip archive whose bytes depend on the content alone."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, zlib.Z_BEST_SPEED)
    return buffer.getvalue()
