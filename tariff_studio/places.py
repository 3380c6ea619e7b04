"""Where the app's own files are, and where it keeps visitors' work and downloads."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
SITE = _PACKAGE / "site" if (_PACKAGE / "site" / "app.py").is_file() else _PACKAGE.parent
"""The folder with `app.py`, `pages` and `assets`: inside an installed wheel, or else the checkout."""


def environment(name: str) -> str | None:
    return os.environ.get(f"TARIFF_STUDIO_{name}") or None


def work_folder() -> Path:
    return Path(environment("WORK") or platformdirs.user_data_dir("tariff-studio", False))


def download_folder() -> Path:
    return Path(environment("DOWNLOADS") or platformdirs.user_cache_dir("tariff-studio", False))


def data_files() -> dict[str, Path]:
    """The files that the browser may open: those truly inside the folder named at start-up, by their path within it."""
    if (folder := environment("DATA")) is None:
        return {}
    root = Path(folder).resolve()
    inside = {
        path.relative_to(root): path
        for path in sorted(root.rglob("*"))
        if path.is_file() and path.resolve().is_relative_to(root)
    }
    return {
        name.as_posix(): path for name, path in inside.items() if not any(part.startswith(".") for part in name.parts)
    }
