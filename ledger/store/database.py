"""Reaching a ledger's database through its bare driver, which is all that a query imports."""

import os
import re
import sqlite3
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ledger.errors import Refused

FORMAT = 1
LOCK_WAIT_SECONDS = 600


class Connection:
    """SQL with ? for parameters, on either driver."""

    def __init__(self, driver: Any, postgres: bool) -> None:
        self.driver = driver
        self.postgres = postgres

    def _sql(self, sql: str) -> str:
        return sql.replace("?", "%b") if self.postgres else sql

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        cursor = self.driver.cursor(binary=True) if self.postgres else self.driver.cursor()
        cursor.execute(self._sql(sql), parameters)
        return list(cursor.fetchall()) if cursor.description else []

    def value(self, sql: str, *parameters: object) -> Any:
        found = self.rows(sql, *parameters)
        return found[0][0] if found else None

    def stream(self, sql: str) -> Iterator[Any]:
        with closing(self.driver.cursor("rows", binary=True) if self.postgres else self.driver.cursor()) as cursor:
            cursor.execute(sql)
            yield from cursor

    def insert(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        if rows := list(rows):
            sql = f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})"
            self.driver.cursor().executemany(self._sql(sql), rows)

    def tables(self) -> set[str]:
        sql = "SELECT name FROM sqlite_master"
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
        if not self.postgres and (re.match(r"[\w+]+://", text.removeprefix("sqlite:///")) or text in ("", ":memory:")):
            raise Refused("bad-database", f"{self.name!r} is neither a file's path nor a postgresql:// URL.")

    def connect(self, create: bool = False) -> Any:
        """A driver connection that begins no transaction by itself."""
        if self.postgres:
            import psycopg

            timeout: dict[str, Any] = {} if "connect_timeout" in self.url else {"connect_timeout": 10}
            return psycopg.connect(self.url, autocommit=True, **timeout)
        if self.path.is_dir():
            raise Refused("not-a-ledger", f"{self.name} is a folder. Give --db a file's name.")
        if not self.path.exists() and not create:
            raise self.absent()
        if not self.path.parent.is_dir():
            raise Refused("no-folder", f"There is no folder {self.path.parent} for the ledger.")
        mode = "rwc" if create else "rw"
        if not create and not (os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)):
            # With no log beside it, nobody is writing, and SQLite need not make one.
            mode = "ro" if Path(f"{self.path}-wal").exists() else "ro&immutable=1"
        uri = f"{self.path.absolute().as_uri()}?mode={mode}"
        return sqlite3.connect(uri, LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True)

    def absent(self) -> Refused:
        remedy = "Check --db, or start one with `trueup append`, `trueup record` or `trueup demo`."
        return Refused("no-ledger", f"There is no ledger at {self.name}. {remedy}")

    def format_of(self, connection: Connection) -> int:
        """The stored format's version, or 0 where the database is free for a new ledger."""
        tables = connection.tables()
        if "ledger_format" not in tables:
            if tables and (not self.postgres or "events" in tables):
                raise Refused("not-a-ledger", f"{self.name} is a database, but not a Trueup ledger.")
            return 0
        version = connection.value("SELECT max(version) FROM ledger_format")
        if not isinstance(version, int) or version < 1:
            raise self.damaged("it has no format version")
        if version > FORMAT:
            cause = f"{self.name} has format {version}, and this release reads up to {FORMAT}."
            raise Refused("newer-format", f"{cause} Install a newer Trueup.")
        return version

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """One unchanging view of the ledger. It takes no lock that a writer would wait for."""
        with self.explained(), closing(self.connect()) as driver:
            connection = Connection(driver, self.postgres)
            connection.rows("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if self.postgres else "BEGIN")
            if not self.format_of(connection):
                raise self.absent()
            yield connection

    def damaged(self, cause: object) -> Refused:
        remedy = "Run `trueup verify`, then `trueup rebuild` if the events are sound; or else restore a backup."
        return Refused("damaged-ledger", f"{self.name} is damaged: {cause}. {remedy}")

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn a database's failure into a refusal that names its cause."""
        try:
            yield
        except Damage as damage:
            raise self.damaged(damage) from None
        except Exception as wrapped:
            error = getattr(wrapped, "orig", wrapped)  # SQLAlchemy wraps the driver's
            if isinstance(error, sqlite3.DatabaseError) and hasattr(error, "sqlite_errorname"):
                raise self._sqlite_refusal(error) from None
            if "psycopg" in sys.modules and isinstance(error, sys.modules["psycopg"].Error):
                raise self._postgres_refusal(error) from None
            raise

    def _sqlite_refusal(self, error: sqlite3.DatabaseError) -> Refused:
        match error.sqlite_errorname.split("_")[1]:
            case "NOTADB":
                return Refused("not-a-ledger", f"{self.name} is not a Trueup ledger. Check --db.")
            case "READONLY" | "CANTOPEN" | "PERM":
                return Refused("read-only", f"{self.name} is read-only or cannot be opened. Check its permissions.")
            case "BUSY" | "LOCKED":
                return Refused("ledger-busy", f"{self.name} is held by another writer. Try again when it ends.")
            case "FULL" | "IOERR":
                return Refused(
                    "disk-full", f"The disk of {self.name} is full or failing ({error}). Nothing was written."
                )
        return self.damaged(error)

    def _postgres_refusal(self, error: Any) -> Refused:
        state = error.sqlstate or ""
        if state in ("25006", "42501"):
            return Refused("read-only", f"{self.name} is a replica, or this role lacks the privilege.")
        if state.startswith("53"):
            return Refused("disk-full", f"The server of {self.name} is out of disk, memory or connections.")
        if state[:2] in ("42", "XX", "22", "23"):
            return self.damaged(error.diag.message_primary)
        # A message about a malformed URL may repeat the password, so only known phrases are passed on.
        known = r"Connection refused|timeout expired|authentication failed|(database|role) \"\w+\" does not exist"
        cause = found[0] if (found := re.search(known, str(error))) else "no connection"
        remedy = "Check the URL and the server, then try again; a feed that is sent twice counts once."
        return Refused("unreachable", f"{self.name} cannot be reached ({cause}). {remedy}")


class Damage(Exception):
    """Stored data that cannot be what was written."""


@contextmanager
def decoding(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, ArithmeticError) as error:
        raise Damage(f"{what} cannot be read") from error
