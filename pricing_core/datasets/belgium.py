"""The Belgian portfolio of 1997 and its postcode map, downloaded on request from pinned public files."""

import os
from pathlib import Path

from pricing_core import progress
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading import Source
from pricing_core.reading.source import zipped

_TIMEOUT_SECONDS = 15
_HOST = "https://raw.githubusercontent.com"
_POLICIES = "dutangc/CASdatasets/dbac69aca3dc8dc872a744e20b94c60c06cbd440/data"
_MAP = (
    "katrienantonio/PE-pricing-analytics/4f911f6eb851f90aa65f8281e674863d4c772d6a/"
    "scripts/shape%20file%20Belgie%20postcodes"
)
POLICY_FILE = "beMTPL97.rda"
FILES = {
    POLICY_FILE: (_POLICIES, "955a821a7a693bf18076c425e4d5a5a99889f3c89e1fbd99eca6239c11e963a6"),
    "npc96_region_Project1.dbf": (_MAP, "9305ad8d1f17f9c4c3b899fc4834f5bd606408e3daadc22887cb012d0cbb501a"),
    "npc96_region_Project1.prj": (_MAP, "f0a3c7d1d3f364ddaa08e1150c5f87af3819b6b8c99e858e486c80b546deac95"),
    "npc96_region_Project1.shp": (_MAP, "25d882bd6aba33661f0eb0bee3caa2a61176143aca245c80aeab863aed33e9aa"),
    "npc96_region_Project1.shx": (_MAP, "fc94a709fdf3daa35271c738afda4b11402dbc6cbd6ee967542a63d224e80a02"),
}
"""The folder and the SHA-256 of each file."""


def fetch_belgium(folder: Path) -> tuple[Source, Source]:
    """The policies and the zipped shapefile. Files that are in `folder` with the right hash are not fetched again.

    TARIFF_STUDIO_MIRROR names a host that serves the same paths, for a network that cannot reach GitHub.

    Raises:
        InputError: If a file cannot be downloaded or written, or is not the published one.
    """
    host = os.environ.get("TARIFF_STUDIO_MIRROR") or _HOST
    contents = {}
    for name in progress.steps(list(FILES), "Downloading the Belgian portfolio"):
        path = folder / name
        _, digest = FILES[name]
        is_at_hand = path.is_file() and Source.from_path(path).digest == digest
        if not is_at_hand:
            _download(_address(host, name), digest, path)
        contents[name] = Source.from_path(path).data
    policies = contents.pop(POLICY_FILE)
    return Source(POLICY_FILE, policies), Source("postcodes.zip", zipped(contents))


def _address(host: str, name: str) -> str:
    remote_folder, _ = FILES[name]
    return f"{host.rstrip('/')}/{remote_folder}/{name}"


def _download(url: str, digest: str, path: Path) -> None:
    import pooch

    addresses = listed(_address(_HOST, name) for name in FILES)
    remedy = f"Download {addresses} on another machine, put them in `{path.parent}`, and try again."
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, digest, path.name, path.parent, downloader=downloader)
    except OSError as error:
        if error.filename:
            raise InputError(
                f"Cannot write `{error.filename}`: {error.strerror}. Set TARIFF_STUDIO_DOWNLOADS to another folder."
            ) from None
        raise InputError(f"Cannot download `{path.name}`: this machine may be offline. {remedy}") from None
    except ValueError:
        raise InputError(f"`{url}` is not the published file: its SHA-256 differs. {remedy}") from None
