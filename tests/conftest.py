import itertools
import json
import os
import shlex
import shutil
import tempfile
from pathlib import Path

import psycopg
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from commands.cli import cli
from tests.installing import EXAMPLE, install
from tests.postgres import Server
from trueup import Ledger
from trueup.demo import build

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
_databases = itertools.count()


@pytest.fixture(scope="session")
def postgres():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    name = f"ledger{next(_databases)}"
    with psycopg.connect(postgres.url("postgres"), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return postgres.url(name)


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """A place for a new ledger, on each database."""
    return str(tmp_path / "ledger.db") if request.param == "sqlite" else request.getfixturevalue("postgres_url")


@pytest.fixture
def ledger(tmp_path):
    with Ledger(tmp_path / "trueup.db", create=True) as ledger:
        yield ledger


@pytest.fixture(scope="session")
def demo_db(tmp_path_factory):
    """The demo ledger. Tests that write use `demo`. DEMO_LEDGER may name one that is built already."""
    if ready := os.environ.get("DEMO_LEDGER"):
        return Path(shutil.copy(ready, tmp_path_factory.mktemp("demo")))
    path = tmp_path_factory.mktemp("demo") / "demo.db"
    with Ledger(path, create=True) as ledger:
        build(ledger)
    return path


@pytest.fixture
def demo(demo_db, tmp_path):
    with Ledger(shutil.copy(demo_db, tmp_path / "trueup.db")) as ledger:
        yield ledger


@pytest.fixture(scope="session")
def example_mechanism(tmp_path_factory):
    """The folder that pip has installed the example mechanism in."""
    return install(EXAMPLE, tmp_path_factory.mktemp("installed"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in the test's folder, where `ledger` and `demo` are the default ledger."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TRUEUP_DB", raising=False)

    def run(line, status=0, **options):
        result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--format json" in line and result.stdout else result

    return run
