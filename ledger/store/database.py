"""Reaching a ledger's database through its bare driver, which is all that a query imports."""

import re
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ledger.errors import Refused
from ledger.store import diagnosis, sqlite_file

FORMAT = 2
LOCK_WAIT_SECONDS = 600
POOLED_CONNECTIONS = 16
# The ledger's own schema, wherever it is on the search path; or else the one in which it would be made. Left alone, a
# schema named after the role would come first, and another program's tables would show through.
_ONE_SCHEMA = """
    SELECT set_config('search_path', coalesce(
        (SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass('ledger_format')),
        quote_ident(current_schema()), ''), true)"""


class Connection:
    """SQL with ? for parameters, on either driver. `check` raises if what was just read cannot be trusted."""

    def __init__(self, driver: Any, postgres: bool, check: Callable[[], None] | None = None) -> None:
        self.driver = driver
        self.postgres = postgres
        self._check = check

    def _sql(self, sql: str) -> str:
        return sql.replace("?", "%b") if self.postgres else sql

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        cursor = self.driver.cursor(binary=True) if self.postgres else self.driver.cursor()
        try:
            cursor.execute(self._sql(sql), parameters)
            return list(cursor.fetchall()) if cursor.description else []
        finally:
            if self._check:
                self._check()

    def value(self, sql: str, *parameters: object) -> Any:
        found = self.rows(sql, *parameters)
        return found[0][0] if found else None

    def stream(self, sql: str) -> Iterator[Any]:
        with closing(self.driver.cursor("rows", binary=True) if self.postgres else self.driver.cursor()) as cursor:
            cursor.execute(sql)
            yield from cursor

    def use_ledgers_schema(self) -> None:
        """For this transaction only, as behind a pooler the next may run in another session."""
        self.rows(_ONE_SCHEMA)

    def tables(self) -> set[str]:
        sql = "SELECT name FROM sqlite_master WHERE type = 'table'"
        if self.postgres:
            sql = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
        return {name for (name,) in self.rows(sql)}


class Database:
    """A SQLite path or a PostgreSQL URL."""

    def __init__(self, target: str | Path) -> None:
        text = str(target)
        self.postgres = bool(re.match(r"postgres(ql)?(\+\w+)?://", text))
        self.url = re.sub(r"^[\w+]+://", "postgresql://", text) if self.postgres else ""
        self.path = Path(text.removeprefix("sqlite:///")).expanduser()
        self.name = re.sub(r"(://[^:/@]*:).*@", r"\1***@", re.sub(r"(?i)(password=)[^&]*", r"\1***", text))
        self._pool: Any = None
        is_url = re.match(r"[\w+]{2,}://", text.removeprefix("sqlite:///"))
        if not self.postgres and (is_url or text in ("", ":memory:")):
            raise Refused("bad-database", f"{self.name!r} is neither a file's path nor a postgresql:// URL.")

    def keep_connections(self) -> None:
        """Pool readers' connections, for a process that asks often. A SQLite file costs next to nothing to open."""
        if self.postgres and self._pool is None:
            import sqlalchemy as sa

            self._pool = sa.create_engine(
                "postgresql+psycopg://",
                creator=self.connect,
                pool_size=POOLED_CONNECTIONS,
                max_overflow=-1,
                pool_pre_ping=True,
                pool_use_lifo=True,
            )

    def close(self) -> None:
        if self._pool:
            self._pool.dispose()

    @cached_property
    def warnings(self) -> list[str]:
        if self.postgres or not sqlite_file.is_on_network(self.path):
            return []
        return [
            "The ledger is on a network drive, where SQLite's locks do not hold, so use from two machines can damage "
            "it. Move it to a local disk, or use PostgreSQL."
        ]

    def connect(self, create: bool = False) -> Any:
        """A driver connection that begins no transaction by itself."""
        if self.postgres:
            import psycopg

            timeout: dict[str, Any] = {} if "connect_timeout" in self.url else {"connect_timeout": 10}
            # A prepared statement belongs to one session, which a pooler may give to someone else.
            return psycopg.connect(self.url, autocommit=True, prepare_threshold=None, client_encoding="utf8", **timeout)
        self._check_path(create)
        if self.path.exists() and not sqlite_file.is_writable(self.path):
            raise Refused("read-only", f"{self.name} or its folder is read-only. Check their permissions.")
        return sqlite_file.connect(self.path, "rwc" if create else "rw", LOCK_WAIT_SECONDS)

    def _check_path(self, create: bool) -> None:
        if self.path.is_dir():
            raise Refused("not-a-ledger", f"{self.name} is a folder. Give --db a file's name.")
        if not self.path.exists() and not create:
            raise self.absent()
        if not self.path.parent.is_dir():
            raise Refused("no-folder", f"There is no folder {self.path.parent} for the ledger.")

    def absent(self, connection: Connection | None = None) -> Refused:
        remedy = "Check --db, or start one with `trueup append`, `trueup record` or `trueup demo`."
        sql = "SELECT min(schemaname::text) FROM pg_tables WHERE tablename = 'ledger_format'"
        if connection and self.postgres and (schema := connection.value(sql)):
            remedy = f"There is one in the schema {schema}: grant this role its use, and put it on the search_path."
        return Refused("no-ledger", f"There is no ledger at {self.name}. {remedy}")

    def format_of(self, connection: Connection) -> int:
        """The stored format's version, or 0 where the database is free for a new ledger."""
        tables = connection.tables()
        if "ledger_format" not in tables:
            if tables and not self.postgres:
                raise Refused("not-a-ledger", f"{self.name} is a database, but not a Trueup ledger.")
            if "events" in tables:
                cause = f"{self.name} has a table of events, but is not a Trueup ledger."
                raise Refused("not-a-ledger", f"{cause} Give the ledger a database or schema of its own.")
            return 0
        version = connection.value("SELECT max(version) FROM ledger_format")
        if not isinstance(version, int) or version < 1:
            raise diagnosis.damaged(self.name, "it has no format version")
        if version > FORMAT:
            cause = f"{self.name} has format {version}, and this release reads up to {FORMAT}."
            raise Refused("newer-format", f"{cause} Install a newer Trueup.")
        return version

    @contextmanager
    def snapshot(self, whole: bool = False) -> Iterator[Connection]:
        """One unchanging view of the ledger. It takes no lock that a writer would wait for.

        `whole` says that all of the ledger will be read.
        """
        with self.explained(), self._postgres_view() if self.postgres else self._sqlite_view(whole) as connection:
            if not self.format_of(connection):
                raise self.absent(connection)
            yield connection

    @contextmanager
    def _postgres_view(self) -> Iterator[Connection]:
        with closing(self._pool.raw_connection() if self._pool else self.connect()) as driver:
            connection = Connection(driver, postgres=True)
            connection.rows("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            try:
                connection.use_ledgers_schema()
                yield connection
            finally:
                # A pooler drops a session that is left in a transaction.
                with suppress(sys.modules["psycopg"].Error):
                    driver.rollback()

    @contextmanager
    def _sqlite_view(self, whole: bool) -> Iterator[Connection]:
        self._check_path(create=False)
        if sqlite_file.is_writable(self.path):
            driver, check = self.connect(), None
            driver.execute("BEGIN")
        else:
            driver, check = sqlite_file.read_only(self.path, whole)
        with closing(driver):
            yield Connection(driver, postgres=False, check=check)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn a database's failure into a refusal that names its cause."""
        try:
            yield
        except Damage as damage:
            raise diagnosis.damaged(self.name, damage) from None
        except Exception as wrapped:
            error = getattr(wrapped, "orig", wrapped)  # SQLAlchemy wraps the driver's
            if isinstance(error, sqlite3.DatabaseError) and hasattr(error, "sqlite_errorname"):
                raise diagnosis.sqlite_refusal(self.name, error) from None
            if "psycopg" in sys.modules and isinstance(error, sys.modules["psycopg"].Error):
                raise diagnosis.postgres_refusal(self.name, error) from None
            raise


class Damage(Exception):
    """Stored data that cannot be what was written."""


class decoding:
    """Stored data that cannot be read is `Damage`. A generator would cost as much as reading a small column."""

    def __init__(self, what: str) -> None:
        self._what = what

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, (ValueError, TypeError, KeyError, IndexError, AttributeError, ArithmeticError)):
            raise Damage(f"{self._what} cannot be read") from error
