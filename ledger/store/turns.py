"""Waiting for a turn to write, for a bounded time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ledger.errors import Unavailable
from ledger.store import diagnosis
from ledger.store.database import Connection

ADVISORY_LOCK = int.from_bytes(b"trueup")
_LOOK_AGAIN_SECONDS = 2
# Each setting lasts for one transaction, as behind a pooler the next may run in another session.
_SETTINGS = """
    SELECT current_setting('transaction_read_only') = 'on', set_config('lock_timeout', ?, true),
        CASE WHEN current_setting('synchronous_commit') = 'off' THEN set_config('synchronous_commit', 'on', true) END"""
_HELD_ONLY_BY_READERS = f"""
    SELECT bool_and(NOT has_table_privilege(usesysid, to_regclass('events'), 'INSERT'))
    FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND datname = current_database()
        AND (classid::bigint, objid::bigint, objsubid) = ({ADVISORY_LOCK >> 32}, {ADVISORY_LOCK % 2**32}, 1)"""


class Overtaken(Unavailable):
    """Another writer committed first, so what this one worked out is stale."""


def seconds_until(deadline: float) -> float:
    """Never zero, which PostgreSQL takes for no limit."""
    return max(deadline - time.monotonic(), 0.001)


@contextmanager
def turn(name: str, connection: Connection, deadline: float) -> Iterator[None]:
    """Begin a transaction that no other writer's can interleave with."""
    if not connection.postgres:
        connection.rows(f"PRAGMA busy_timeout = {seconds_until(deadline) * 1000:.0f}")
        connection.rows("BEGIN IMMEDIATE")
    elif not _take_advisory_lock(name, connection, deadline):
        # Any role can take an advisory lock, and keep it. Writers then go ahead without it, each on a snapshot: of
        # two that record the same event's number, the primary key refuses the later.
        _begin(name, connection, "REPEATABLE READ", seconds_until(deadline))
    try:
        yield
    except Exception as wrapped:
        error: Any = getattr(wrapped, "orig", wrapped)
        state = getattr(error, "sqlstate", None)
        if state == "40001" or (state == "23505" and error.diag.table_name == "events"):
            raise Overtaken("ledger-busy", diagnosis.busy(name).message) from None
        raise


def _begin(name: str, connection: Connection, isolation: str, wait: float) -> None:
    connection.driver.rollback()
    connection.rows(f"SET TRANSACTION ISOLATION LEVEL {isolation}")
    if connection.value(_SETTINGS, f"{wait * 1000:.0f}"):
        raise diagnosis.standby(name)
    connection.use_ledgers_schema()


def _take_advisory_lock(name: str, connection: Connection, deadline: float) -> bool:
    """False if it is held by a role that cannot write."""
    from psycopg.errors import LockNotAvailable

    while True:
        _begin(name, connection, "READ COMMITTED", seconds_until(deadline))
        if connection.value(f"SELECT pg_try_advisory_xact_lock({ADVISORY_LOCK})"):
            return True
        if connection.value(_HELD_ONLY_BY_READERS):
            return False
        try:
            _limit_lock_waits(connection, min(seconds_until(deadline), _LOOK_AGAIN_SECONDS))
            connection.rows(f"SELECT pg_advisory_xact_lock({ADVISORY_LOCK})::text")
        except LockNotAvailable:
            if time.monotonic() >= deadline:
                raise
            continue
        _limit_lock_waits(connection, seconds_until(deadline))
        return True


def _limit_lock_waits(connection: Connection, seconds: float) -> None:
    connection.rows(f"SET LOCAL lock_timeout = {seconds * 1000:.0f}")
