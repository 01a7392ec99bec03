"""Write transactions, one at a time, and the schema that they create and migrate."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.store import diagnosis, turns
from ledger.store.database import FORMAT, LOCK_WAIT_SECONDS, Connection, Database

# Found by path, since a program's own `migrations` package may hide ours.
MIGRATIONS = Path(__file__).parents[2] / "migrations"
_ALEMBICS_TABLE, _OUR_TABLE = "alembic_version", "trueup_alembic_version"
# Alembic keeps its context in a global.
_MIGRATING = threading.Lock()


def insert(connection: Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """A few rows through the bare driver, many to a statement. An old SQLite takes 999 parameters at most."""
    for start in range(0, len(rows), 100):
        some, names = rows[start : start + 100], list(rows[0])
        values = ", ".join([f"({', '.join('?' * len(names))})"] * len(some))
        sql = f"INSERT INTO {table.name} ({', '.join(names)}) VALUES {values}"
        connection.rows(sql, *[row[name] for row in some for name in names])


class Transaction(NamedTuple):
    """One transaction, through SQLAlchemy and through the bare driver."""

    core: sa.Connection
    bare: Connection

    def insert(self, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.core.execute(table.insert(), rows)

    def migrate(self, stored_format: int) -> None:
        """Bring a ledger to this release's format; from format 0, make its tables."""
        from alembic import command
        from alembic.config import Config

        if stored_format == FORMAT:
            return
        # Another program in the same schema may keep its own revision in Alembic's usual table.
        tables = self.bare.tables()
        shared = _OUR_TABLE in tables or (not stored_format and _ALEMBICS_TABLE in tables)
        version_table = _OUR_TABLE if shared else _ALEMBICS_TABLE
        config = Config(attributes={"connection": self.core, "version_table": version_table})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        with _MIGRATING:
            command.upgrade(config, "head")


class Writer:
    def __init__(self, database: Database, create: bool) -> None:
        self.database = database
        self._create = create
        # Threads wait here, as SQLite's own wait is a coarse sleep.
        self._turn = threading.Lock()
        url = "postgresql+psycopg://" if database.postgres else "sqlite://"
        self._engine = sa.create_engine(
            url, creator=self._connect, poolclass=sa.QueuePool, pool_pre_ping=database.postgres, hide_parameters=True
        )

    def _connect(self) -> Any:
        driver = self.database.connect(self._create)
        if self.database.postgres:
            driver.autocommit = False
            return driver
        try:
            # Another program's database is left as it is.
            self.database.format_of(Connection(driver, postgres=False))
            _use_log(driver)
            driver.execute("PRAGMA synchronous = FULL")
            # Small appends change the same few pages, which a longer log copies to the file less often.
            driver.execute("PRAGMA wal_autocheckpoint = 4000")
        except BaseException:
            driver.close()
            raise
        return driver

    @contextmanager
    def transaction(self, deadline: float | None = None) -> Iterator[Transaction]:
        """Writers take turns, so that positions follow the order of commits. `deadline` is by `time.monotonic`."""
        if deadline is None:
            deadline = time.monotonic() + LOCK_WAIT_SECONDS
        if not self._turn.acquire(timeout=turns.seconds_until(deadline)):
            raise diagnosis.busy(self.database.name)
        try:
            with self.database.explained(), self._engine.begin() as core:
                bare = Connection(core.connection.driver_connection, self.database.postgres)
                with turns.turn(self.database.name, bare, deadline):
                    yield Transaction(core, bare)
        finally:
            self._turn.release()

    def close(self) -> None:
        self._engine.dispose()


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
