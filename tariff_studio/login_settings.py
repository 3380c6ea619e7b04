"""Whether the app needs a login, from the `[auth]` section of Streamlit's secrets.

Streamlit takes secrets that it cannot read for no secrets, which would open the app to everybody. So they are read
here. The login is off only if there is no trace of a secrets file, and anything short of complete settings is an error.
"""

import codecs
import os
import sys
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from streamlit import config

from tariff_studio.places import SITE, environment

LoginSettings = dict[str, Any]

_APP_KEYS = ("redirect_uri", "cookie_secret")
_PROVIDER_KEYS = ("client_id", "client_secret", "server_metadata_url")
_OPTIONAL_KEYS = ("client_kwargs", "expose_tokens")
_CALLBACK = "/oauth2callback"
_SHORTEST_COOKIE_SECRET = 14
"""112 bits, below which Streamlit only warns. Whoever knows or guesses the secret can make up a login."""
_EXAMPLE_COOKIE_SECRET = "a long random string"
_TO_SERVE_OPENLY = "To serve without a login, set TARIFF_STUDIO_SECRETS=none."


class LoginError(Exception):
    """It is in doubt who may use the app. The message names the cause and the remedy, and never a secret."""


@cache
def settings_at_start() -> LoginSettings | None:
    """The settings that hold for as long as the process runs, or None if the login is off.

    Streamlit is given them too. It then reads no secrets by itself.
    """
    settings = read_login_settings()
    st.secrets.merge_programmatic_secrets({"auth": settings} if settings else {})
    return settings


def check_unchanged() -> None:
    """Raise a `LoginError` unless the files still say what they said at the start."""
    if settings_at_start() != read_login_settings():
        raise LoginError("The login settings have changed since the server started. Restart it, or change them back.")


def read_login_settings() -> LoginSettings | None:
    """The `[auth]` section of the last secrets file, as Streamlit orders them. None if there is no such file.

    Raises:
        LoginError: If any of the files cannot be read, or if the last lacks complete settings.
    """
    try:
        places = _secrets_places()
        contents = [_read_secrets(place) for place in places]
    except OSError as error:
        raise LoginError(f"Cannot read {error.filename}: {error.strerror}. {_TO_SERVE_OPENLY}") from None
    if not places:
        return None
    settings = contents[-1].get("auth")
    if not isinstance(settings, dict):
        raise LoginError(f"{places[-1]} has no `[auth]` section. Check its spelling. {_TO_SERVE_OPENLY}")
    _check_keys(settings, places[-1])
    _check_values(settings, places[-1])
    if find_spec("authlib") is None:
        raise LoginError('Logging in needs an extra. In the checkout, run `pip install ".[login]"`.')
    return settings


def is_web_address(text: str) -> bool:
    """Whether this is a whole http or https URL."""
    try:
        url = urlsplit(text)
    except ValueError:
        return False
    return url.scheme in ("http", "https") and bool(url.hostname)


def _secrets_places() -> list[Path]:
    named = environment("SECRETS") or os.environ.get("STREAMLIT_SECRETS_FILES")
    if named:
        return [] if named == "none" else [Path(named)]

    if config.is_manually_set("secrets.files"):
        places = [Path(name) for name in st.get_option("secrets.files") if _is_present(Path(name))]
        if not places:
            raise LoginError(f"None of the `secrets.files` in Streamlit's settings exists. {_TO_SERVE_OPENLY}")
        return places

    launcher = Path(sys.argv[0]).resolve()
    folders = [parent / ".streamlit" for parent in (SITE, Path.home(), Path.cwd(), launcher.parent)]
    places = [folder / "secrets.toml" for folder in folders if _is_present(folder / "secrets.toml")]
    if not places:
        for folder in filter(Path.is_dir, folders):
            _refuse_traces_of_secrets(folder)
    return places


def _is_present(path: Path) -> bool:
    """A link to nothing is present, and a folder that may not be searched raises."""
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def _refuse_traces_of_secrets(folder: Path) -> None:
    """A misnamed file such as Notepad's `secrets.toml.txt`, or a broken `config.toml` that may have named one."""
    for path in folder.iterdir():
        if "secret" in path.name.lower():
            raise LoginError(f"{path} is not read. Name it `secrets.toml`. {_TO_SERVE_OPENLY}")
        if path.name == "config.toml" and b"secrets" in path.read_bytes():
            # Streamlit skips a `config.toml` with a byte-order mark, so here the mark is a fault.
            _parse_toml(path, "utf-8")


def _read_secrets(place: Path) -> dict[str, Any]:
    if place.suffix != ".toml" and place.is_dir():
        return _read_mounted_secrets(place)
    is_utf16 = place.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return _parse_toml(place, "utf-16" if is_utf16 else "utf-8-sig")


def _read_mounted_secrets(folder: Path) -> dict[str, Any]:
    """As Kubernetes mounts them: a folder for each section, with a file for each key."""
    section = folder / "auth"
    if not section.is_dir():
        return {}
    files = [path for path in section.iterdir() if path.is_file()]
    return {"auth": {path.name: path.read_text("utf-8-sig", "replace").strip() for path in files}}


def _parse_toml(path: Path, encoding: str) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding))
    except UnicodeError:
        raise LoginError(f"{path} is not in UTF-8. Save it again in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise LoginError(f"{path} is not valid TOML: {error}. Write text in straight quotes.") from None


def _with_provider(settings: LoginSettings) -> LoginSettings:
    """The provider's keys may stand in `[auth.default]`, and Streamlit then looks for them only there."""
    provider = settings.get("default")
    if not isinstance(provider, Mapping):
        return settings
    app_settings = {key: value for key, value in settings.items() if key not in (*_PROVIDER_KEYS, "default")}
    provider_settings = {key: value for key, value in provider.items() if key not in _APP_KEYS}
    return app_settings | provider_settings


def _check_keys(settings: LoginSettings, place: Path) -> None:
    values = _with_provider(settings)
    required = (*_APP_KEYS, *_PROVIDER_KEYS)
    unknown = [key for key in values if key not in (*required, *_OPTIONAL_KEYS)]
    if unknown:
        raise LoginError(f"{place}: `[auth]` does not take {_quoted(unknown)}. It needs {_quoted(required)}.")
    unfilled = [key for key in required if not _is_filled(values.get(key))]
    if unfilled:
        raise LoginError(f"{place}: fill in {_quoted(unfilled)} under `[auth]`, as text in quotes.")


def _check_values(settings: LoginSettings, place: Path) -> None:
    values = _with_provider(settings)
    for key in ("redirect_uri", "server_metadata_url"):
        if not is_web_address(values[key]):
            raise LoginError(f"{place}: `{key}` must be a whole address, from https:// on.")
    if not values["redirect_uri"].endswith(_CALLBACK):
        raise LoginError(f"{place}: `redirect_uri` must be the app's address followed by `{_CALLBACK}`.")
    cookie_secret = values["cookie_secret"]
    if len(cookie_secret) < _SHORTEST_COOKIE_SECRET or cookie_secret == _EXAMPLE_COOKIE_SECRET:
        raise LoginError(f"{place}: `cookie_secret` can be guessed. Use the output of `openssl rand -hex 32`.")


def _is_filled(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _quoted(keys: Iterable[str]) -> str:
    return ", ".join(f"`{key}`" for key in keys)
