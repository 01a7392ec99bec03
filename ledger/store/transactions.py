"""Write transactions, one at a time, and the schema that they create and migrate."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.store.database import Connection, Database

# Found by path, since a program's own `migrations` package may hide ours.
MIGRATIONS = Path(__file__).parents[2] / "migrations"
_ADVISORY_LOCK = int.from_bytes(b"trueup")
# Alembic keeps its context in a global.
_MIGRATING = threading.Lock()


class Transaction(NamedTuple):
    """One transaction, through SQLAlchemy and through the bare driver."""

    core: sa.Connection
    bare: Connection

    def migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": self.core})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        with _MIGRATING:
            command.upgrade(config, "head")


class Writer:
    def __init__(self, database: Database, create: bool) -> None:
        self._database = database
        self._create = create
        # Threads wait here, as SQLite's own wait is a coarse sleep.
        self._turn = threading.Lock()
        url = "postgresql+psycopg://" if database.postgres else "sqlite://"
        self._engine = sa.create_engine(
            url, creator=self._connect, poolclass=sa.QueuePool, pool_pre_ping=database.postgres, hide_parameters=True
        )

    def _connect(self) -> Any:
        driver = self._database.connect(self._create)
        if self._database.postgres:
            driver.execute("SET synchronous_commit = on" if _is_off(driver) else "SELECT 1")
            driver.autocommit = False
            return driver
        try:
            # Another program's database is left as it is.
            self._database.format_of(Connection(driver, False))
            _use_log(driver)
            driver.execute("PRAGMA synchronous = FULL")
        except BaseException:
            driver.close()
            raise
        return driver

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Writers take turns, so that positions follow the order of commits."""
        with self._turn, self._database.explained(), self._engine.begin() as core:
            bare = Connection(core.connection.driver_connection, self._database.postgres)
            if bare.postgres:
                bare.rows("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                bare.rows(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})::text")
            else:
                bare.rows("BEGIN IMMEDIATE")
            yield Transaction(core, bare)

    def close(self) -> None:
        self._engine.dispose()


def _is_off(driver: Any) -> bool:
    return bool(driver.execute("SHOW synchronous_commit").fetchone()[0] == "off")


def _use_log(driver: sqlite3.Connection) -> None:
    """Switch to WAL. SQLite does not wait for this lock by itself, and two first appends may race for it."""
    for tries_left in reversed(range(200)):
        try:
            driver.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or not tries_left:
                raise
            time.sleep(0.05)
