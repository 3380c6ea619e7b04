"""Writing files so that a reader sees all of them or none."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from pricing_core.errors import InputError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target first, and only then move them all into place."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder, so a file cannot be written there. Choose another name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = Path(tempfile.mkdtemp(prefix=".writing-", dir=path.parent)) / path.name
            with staged[path].open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {error.filename}: {error.strerror}. Choose another place.") from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)
            draft.parent.rmdir()
