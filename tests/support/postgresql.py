"""A throw-away PostgreSQL on loopback, which gives each test a database of its own."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg

from har_studio.core.studio import open_studio

_SETTINGS = (
    *("listen_addresses=127.0.0.1", "unix_socket_directories=", "shared_buffers=32MB"),
    *("fsync=off", "full_page_writes=off", "autovacuum=off", "jit=off"),
)


def find_programs():
    """The folder of `initdb` and `postgres`. Debian keeps it off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0
    )
    return Path(found).resolve().parent if found else None


class Server:
    def __init__(self, port, password):
        self.port, self.password, self._numbers = port, password, count()

    def url(self, name):
        return f"postgresql://tests:{self.password}@127.0.0.1:{self.port}/{name}"

    def connect(self, name="postgres"):
        return psycopg.connect(self.url(name), autocommit=True)

    @contextmanager
    def database(self, options="TEMPLATE migrated"):
        """The URL of a new database, by default with the tables and the local user."""
        name = f"test_{next(self._numbers)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
            try:
                yield self.url(name)
            finally:
                connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_server(programs):
    with tempfile.TemporaryDirectory(prefix="postgresql-") as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        server = Server(probe.getsockname()[1], secrets.token_hex(12))
        Path(folder, "password").write_text(server.password)
        how = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            how["user"] = "nobody"
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, "nobody")
        flags = ["--username=tests", "--pwfile=password", "--auth=md5", "--no-sync"]
        flags += ["--encoding=UTF8", "--locale=C"]
        subprocess.run([programs / "initdb", "data", *flags], check=True, **how)
        command = [programs / "postgres", "-D", "data", "-p", str(server.port)]
        probe.close()
        with Path(folder, "log").open("w") as log:
            process = subprocess.Popen(command + [f"--{s}" for s in _SETTINGS], stderr=log, **how)
        try:
            with _first_connection(server, process, Path(log.name)) as connection:
                connection.execute("CREATE DATABASE migrated")
            open_studio(server.url("migrated")).database.engine.dispose()
            yield server
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait()


def _first_connection(server, process, log):
    deadline = time.monotonic() + 60
    while True:
        try:
            return server.connect()
        except psycopg.OperationalError:
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
