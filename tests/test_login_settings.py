"""The login is off only where there is no trace of secrets. Any doubt stops the server."""

import codecs
import subprocess
import sys
import time
import tomllib

import pytest

from tariff_studio import login_settings
from tariff_studio.login import is_current
from tariff_studio.login_settings import LoginError, read_login_settings
from tests.browser.driver import free_port
from tests.browser.proxy import documented, documented_secrets

SECRETS = documented_secrets()
SETTINGS = tomllib.loads(SECRETS)["auth"]
PLACES = ["site", "home", "current", "launcher"]


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The `.streamlit` folder of each place where secrets are looked for."""
    folders = {place: tmp_path / place / ".streamlit" for place in PLACES}
    for folder in folders.values():
        folder.mkdir(parents=True)
    monkeypatch.setattr(login_settings, "SITE", tmp_path / "site")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "current")
    monkeypatch.setattr(sys, "argv", [str(tmp_path / "launcher" / "tariff-studio")])
    monkeypatch.delenv("TARIFF_STUDIO_SECRETS", raising=False)
    return folders


@pytest.fixture
def secrets_file(folders):
    return folders["current"] / "secrets.toml"


def test_without_any_secrets_the_login_is_off(folders):
    (folders["current"] / "config.toml").write_text("[secrets]\n# files = []\n")
    assert read_login_settings() is None


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_secrets_are_read_as_windows_saves_them(secrets_file, mark, encoding):
    secrets_file.write_bytes(mark + SECRETS.replace("\n", "\r\n").encode(encoding))
    assert read_login_settings() == SETTINGS


def test_the_provider_may_have_a_section_of_its_own(secrets_file):
    secrets_file.write_text(SECRETS.replace("client_id", "[auth.default]\nclient_id"))
    assert read_login_settings()["default"]["client_id"] == "tariff-studio"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[auth]", "[auth", "not valid TOML.*line 1"),
        ('"unused"', "“unused”", "not valid TOML"),
        ("[auth]", "[auht]", r"no `\[auth\]` section"),
        ("[auth]", "[Auth]", r"no `\[auth\]` section"),
        ("[auth]", "# [auth]", r"no `\[auth\]` section"),
        ("[auth]", "auth = true", r"no `\[auth\]` section"),
        (SECRETS, "", r"no `\[auth\]` section"),
        (SECRETS, "[auth]", "fill in `redirect_uri`, `cookie_secret`"),
        (SECRETS, documented("toml", {}), "fill in `cookie_secret`, `client_secret`"),
        ("cookie_secret", "cookie_secert", "does not take `cookie_secert`"),
        ("client_id", "[auth.okta]\nclient_id", "does not take `okta`"),
        ("client_secret", "[auth.default]\nclient_secret", "fill in `client_id`"),
        ('"tariff-studio"', "12345", "fill in `client_id`"),
        ("/oauth2callback", "/", "followed by `/oauth2callback`"),
        ("http://localhost:9400", "localhost:9400", "`server_metadata_url` must be a whole address"),
        (SETTINGS["cookie_secret"], "a long random string", "can be guessed"),
        (SETTINGS["cookie_secret"], "changeme", "can be guessed"),
    ],
)
def test_a_fault_is_named_and_no_secret_repeated(secrets_file, old, new, cause):
    secrets_file.write_text(SECRETS.replace(old, new), "utf-8")
    with pytest.raises(LoginError, match=cause) as refusal:
        read_login_settings()
    assert str(secrets_file) in str(refusal.value)
    assert SETTINGS["cookie_secret"] not in str(refusal.value) and "unused" not in str(refusal.value)


@pytest.mark.parametrize("place", PLACES)
def test_every_place_counts_and_a_broken_file_is_not_outvoted(folders, place):
    (folders[place] / "secrets.toml").write_text(SECRETS)
    assert read_login_settings() == SETTINGS
    for folder in folders.values():
        (folder / "secrets.toml").write_text(SECRETS)
    (folders[place] / "secrets.toml").write_text("[auth")
    with pytest.raises(LoginError, match=f"{place}.*not valid TOML"):
        read_login_settings()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: path.mkdir(), "Cannot read"),
        (lambda path: path.symlink_to(path.with_name("gone")), "Cannot read"),
        (lambda path: path.write_text(SECRETS + "# Liège", "cp1252"), "not in UTF-8"),
        (lambda path: path.with_name("secrets.toml.txt").write_text(SECRETS), "Name it `secrets.toml`"),
        (lambda path: path.with_name("Secret.toml").write_text(SECRETS), "Name it `secrets.toml`"),
        (lambda path: path.with_name("config.toml").write_text('[secrets]\nfiles = ["a.toml"'), "not valid TOML"),
    ],
)
def test_secrets_that_cannot_be_read_are_not_taken_for_none(secrets_file, make, cause):
    make(secrets_file)
    with pytest.raises(LoginError, match=cause):
        read_login_settings()


def test_a_variable_names_the_one_place_or_turns_the_login_off(secrets_file, tmp_path, monkeypatch):
    secrets_file.write_text("[database]")
    monkeypatch.setenv("TARIFF_STUDIO_SECRETS", "none")
    assert read_login_settings() is None

    mounted = tmp_path / "mounted"
    monkeypatch.setenv("TARIFF_STUDIO_SECRETS", str(mounted))
    with pytest.raises(LoginError, match="Cannot read"):
        read_login_settings()
    (mounted / "auth").mkdir(parents=True)
    for key, value in SETTINGS.items():
        (mounted / "auth" / key).write_text(f"{value}\n")
    assert read_login_settings() == SETTINGS


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("secrets.toml", SECRETS.replace("[auth]", "[auht]"), "no `[auth]` section"),
        ("config.toml", '[secrets]\nfiles = ["elsewhere.toml"]', "None of the `secrets.files`"),
    ],
    ids=["a typo", "a missing file"],
)
def test_the_server_refuses_to_start(folders, name, content, cause):
    (folders["current"] / name).write_text(content)
    command = [sys.executable, "-m", "tariff_studio", "--port", str(free_port())]
    server = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert server.returncode == 2
    assert cause in server.stderr and "Traceback" not in server.stderr


def test_a_login_holds_only_until_the_end_that_its_token_names():
    assert is_current({"is_logged_in": True, "exp": time.time() + 3_600})
    assert not is_current({"is_logged_in": True, "exp": time.time() - 1})
    assert not is_current({"is_logged_in": True})
    assert not is_current({"exp": time.time() + 3_600})
