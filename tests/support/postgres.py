"""A real PostgreSQL of the tests' own, on loopback, with a password."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.support.programs import Program, find_program, free_port, wait_until


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = find_program("initdb", folders=debian).resolve().parent
        self.port, self.password = free_port(), secrets.token_hex(12)
        self._home = Path(tempfile.mkdtemp(prefix="hffsbench-postgres-"))
        self._options = {"cwd": self._home}
        (self._home / "password").write_text(self.password)
        if os.geteuid() == 0:  # Postgres refuses to run as root
            self._options["user"] = "nobody"
            for path in (self._home, self._home / "password"):
                shutil.chown(path, "nobody")
        flags = ["-U", "hffsbench", "-A", "scram-sha-256", "--pwfile", "password", "-E", "UTF8"]
        command = [self._bin / "initdb", "data", "--no-sync", "--no-locale", *flags]
        subprocess.run(command, check=True, capture_output=True, **self._options)
        self._server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.remove()

    def start(self, *settings):
        settings = settings or ("-c", "listen_addresses=127.0.0.1", "-c", f"port={self.port}")
        command = [self._bin / "postgres", "-D", "data", "-k", self._home, *settings]
        self._server = Program(*command, **self._options)
        wait_until(self._answers, "Postgres")

    def stop(self):
        """At once, as in a power cut."""
        if self._server:
            self._server.process.send_signal(signal.SIGQUIT)
            self._server.process.wait()
            self._server = None

    def remove(self):
        self.stop()
        shutil.rmtree(self._home)

    def url(self, name):
        return f"postgresql://hffsbench:{self.password}@127.0.0.1:{self.port}/{name}"

    def create(self, name):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _answers(self):
        assert self._server.process.poll() is None, self._server.err
        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True
        return False
