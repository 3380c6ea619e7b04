"""Writing files so that a reader sees all of them or none."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pricing_core.errors import InputError


@dataclass(frozen=True)
class _Replacement:
    """A target, and the hidden files beside it that hold its new and its old content.

    They lie in the target's own folder: on Windows, a file keeps the permissions of the folder in which it was made,
    and a temporary folder is private.
    """

    target: Path
    draft: Path
    backup: Path


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file or, if one cannot be written, leave them all as they were.

    Args:
        contents: The bytes for each path. Folders are made as needed, and the files appear in this order.

    Raises:
        InputError: If a path is a folder, is locked by another program, or may not be written.
    """
    replacements = [_replacement(target) for target in contents]
    try:
        for replacement in replacements:
            _write_draft(replacement, contents[replacement.target])
        for replacement in replacements[:-1]:  # nothing can fail after the last move
            _back_up(replacement)
        _move_into_place(replacements)
    finally:
        for replacement in replacements:
            _discard(replacement.draft)
            _discard(replacement.backup)


def _replacement(target: Path) -> _Replacement:
    stem = f".writing-{uuid.uuid4().hex}"
    return _Replacement(target, draft=target.parent / f"{stem}.new", backup=target.parent / f"{stem}.old")


def _write_draft(replacement: _Replacement, data: bytes) -> None:
    target = replacement.target
    with _explained(target):
        if target.is_dir():
            raise InputError(f"{target} is a folder, so a file cannot be written there. Choose another name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacement.draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _back_up(replacement: _Replacement) -> None:
    """A copy and not a move, so that a reader never misses the file."""
    with _explained(replacement.target):
        if replacement.target.exists():
            shutil.copy2(replacement.target, replacement.backup)


def _move_into_place(replacements: list[_Replacement]) -> None:
    moved = []
    try:
        for replacement in replacements:
            with _explained(replacement.target):
                replacement.draft.replace(replacement.target)
            moved.append(replacement)
    except BaseException as error:
        still_new = [replacement.target for replacement in moved if not _undo(replacement)]
        if still_new:
            paths = ", ".join(map(str, still_new))
            raise InputError(f"{error} These are already new, and could not be put back: {paths}.") from None
        raise


def _undo(replacement: _Replacement) -> bool:
    """Whether the target is again as it was."""
    try:
        if replacement.backup.exists():
            replacement.backup.replace(replacement.target)
        else:
            replacement.target.unlink()
    except OSError:
        return False
    return True


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        remedy = "Close it if another program has it open, or choose another place."
        raise InputError(f"Cannot write {target}: {error.strerror}. {remedy}") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another place.") from None
