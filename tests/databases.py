"""Real PostgreSQL and MariaDB servers, on loopback, with their data in a temporary folder.

Import a fixture into a test module to use it. Each gives the SQLAlchemy URL of an empty database, for a user who may
do anything. The programs are Debian's `postgresql` and `mariadb-server`.
"""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy

from tests.conftest import require

_SECONDS_TO_START = 120
# PostgreSQL refuses to run as root.
_ACCOUNT = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}


@pytest.fixture(scope="session")
def postgres_url():
    """Its locale is C, under which LOWER knows only ASCII."""
    initdb = _program("initdb", "PostgreSQL")
    port = _free_port()
    with _folder() as folder:
        data = folder / "data"
        _run([initdb, "-D", data, "-U", "tester", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"], folder)
        command = [initdb.with_name("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        url = f"postgresql+psycopg://tester@127.0.0.1:{port}/postgres"
        with _serving(command, folder, url, stop=signal.SIGQUIT):
            yield url


@pytest.fixture(scope="session")
def mariadb_url():
    """Its collation is Debian's default, which ignores case, accents and trailing spaces."""
    install = _program("mariadb-install-db", "MariaDB")
    server = _program("mariadbd", "MariaDB")
    port = _free_port()
    with _folder() as folder:
        storage = ["--no-defaults", f"--datadir={folder / 'data'}", f"--tmpdir={folder}", "--innodb-log-file-size=8M"]
        _run([install, *storage, "--auth-root-authentication-method=normal"], folder)
        network = ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder / 'socket'}", "--skip-name-resolve"]
        url = f"mariadb+pymysql://root@127.0.0.1:{port}"
        with _serving([server, *storage, *network], folder, url, stop=signal.SIGKILL) as connection:
            connection.exec_driver_sql("CREATE DATABASE book CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci")
            yield f"{url}/book?charset=utf8mb4"


def _program(name, product):
    """Debian keeps its servers off an ordinary user's PATH."""
    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [os.environ.get("PATH", ""), "/usr/sbin", *map(str, versions)]
    path = shutil.which(name, path=os.pathsep.join(folders))
    require(path, product)
    return Path(path).resolve()


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@contextmanager
def _folder():
    """Not under pytest's own folder, which another account cannot enter."""
    with tempfile.TemporaryDirectory(prefix="database-") as name:
        if _ACCOUNT:
            shutil.chown(name, _ACCOUNT["user"])
        yield Path(name)


def _run(command, folder):
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, **_ACCOUNT)
    assert finished.returncode == 0, finished.stdout + finished.stderr


@contextmanager
def _serving(command, folder, url, stop):
    """Start a server, give the first connection that it accepts, and end it with the signal `stop`."""
    log = folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, **_ACCOUNT)
    try:
        with _first_connection(url, process, log) as connection:
            yield connection
    finally:
        process.send_signal(stop)
        process.wait()


def _first_connection(url, process, log):
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, isolation_level="AUTOCOMMIT")
    deadline = time.monotonic() + _SECONDS_TO_START
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return engine.connect()
        except sqlalchemy.exc.OperationalError:
            time.sleep(0.1)
    pytest.fail(f"The database did not start:\n{log.read_text(errors='replace')}")
