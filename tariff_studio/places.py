"""Where the app's own files are, and where it keeps visitors' work and downloads."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
SITE = _PACKAGE / "site" if (_PACKAGE / "site" / "app.py").is_file() else _PACKAGE.parent
"""The folder with `app.py`, `pages` and `assets`: inside an installed wheel, or else the checkout."""


def environment(name: str) -> str | None:
    """The variable `TARIFF_STUDIO_<name>`. An empty one counts as unset."""
    return os.environ.get(f"TARIFF_STUDIO_{name}") or None


def work_folder() -> Path:
    """Holds a folder of saved work for each visitor."""
    return Path(environment("WORK") or platformdirs.user_data_dir("tariff-studio", appauthor=False))


def download_folder() -> Path:
    """Holds the public portfolios that have been downloaded."""
    return Path(environment("DOWNLOADS") or platformdirs.user_cache_dir("tariff-studio", appauthor=False))


def data_files() -> dict[str, Path]:
    """The files that the browser may open: those truly inside the folder named at start-up, by their path within it."""
    folder = environment("DATA")
    if folder is None:
        return {}
    root = Path(folder).resolve()
    files = {}
    for path in sorted(root.rglob("*")):
        relative_path = path.relative_to(root)
        is_hidden = any(name.startswith(".") for name in relative_path.parts)
        if path.is_file() and not is_hidden and path.resolve().is_relative_to(root):
            files[relative_path.as_posix()] = path
    return files
