"""The set-up of docs/deployment.md, on loopback: its nginx block and its secrets, with only the names filled in."""

import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

from tests.browser.driver import PUBLIC_NAME, free_port
from tests.conftest import require

_MANUAL = Path(__file__).resolve().parents[2] / "docs" / "deployment.md"
_TEMPORARY_FOLDERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def documented(language, replacements):
    """The manual's one block in this language."""
    [block] = re.findall(rf"```{language}\n(.*?)```", _MANUAL.read_text("utf-8"), re.DOTALL)
    for old, new in replacements.items():
        assert old in block, old
        block = block.replace(old, new)
    return block


def documented_secrets(app_url="http://localhost:8501", provider_url="http://localhost:9400"):
    replacements = {
        "https://tariffs.example.com": app_url,
        "https://login.example.com": provider_url,
        'cookie_secret = ""': 'cookie_secret = "a secret for these tests alone, and long enough"',
        'client_secret = ""': 'client_secret = "unused"',
    }
    return documented("toml", replacements)


class Proxy:
    """nginx with a self-signed certificate, in front of a `Server`. A `Visitor` can take it in the server's place."""

    def __init__(self, server):
        self.server = server
        self.folder = server.folder
        self.log = server.log
        self.port = free_port()
        self.url = f"https://{PUBLIC_NAME}:{self.port}"

    def __enter__(self):
        nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
        require(nginx and shutil.which("openssl"), "nginx and openssl")
        folder = self.folder / "nginx"
        folder.mkdir()
        self._write_certificate(folder)
        (folder / "nginx.conf").write_text(self._configuration(folder))
        self.process = subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", folder / "error.log"])
        while not self._is_listening():
            assert self.process.poll() is None, (folder / "error.log").read_text()
            time.sleep(0.02)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def _write_certificate(self, folder):
        command = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -keyout key.pem -out certificate.pem"
        subprocess.run([*command.split(), "-subj", f"/CN={PUBLIC_NAME}"], cwd=folder, check=True, capture_output=True)

    def _configuration(self, folder):
        replacements = {
            "listen 443": f"listen 127.0.0.1:{self.port}",
            "tariffs.example.com": PUBLIC_NAME,
            "/etc/ssl/tariffs": str(folder),
            "http://127.0.0.1:8501": self.server.url,
        }
        site = documented("nginx", replacements)
        temporary = " ".join(f"{name}_temp_path {name};" for name in _TEMPORARY_FOLDERS)
        user = "user root;" if os.getuid() == 0 else ""
        process = f"daemon off; master_process off; pid nginx.pid; {user}"
        return f"{process} events {{}} http {{ access_log off; {temporary}\n{site}}}"

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
