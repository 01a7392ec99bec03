"""Holding a database's tables, indexes and triggers to those of the format.

Sound rows under swapped column names give wrong answers, and the chain cannot show that.
"""

import re
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from ledger.store.database import Connection
from ledger.store.tables import DERIVED, METADATA

_REFUSAL = "'events are never changed or deleted'"
_SQLITE_TRIGGERS = {
    "events_no_update": "BEFORE UPDATE ON events",
    "events_no_delete": "BEFORE DELETE ON events",
    "events_no_replace": "BEFORE INSERT ON events WHEN EXISTS (SELECT 1 FROM events WHERE number = NEW.number)",
}
# pg_trigger.tgtype: 2 for BEFORE, plus the statement's own bit.
_POSTGRES_TRIGGERS = {"events_no_update": 2 + 16, "events_no_delete": 2 + 8, "events_no_truncate": 2 + 32}


class Column(NamedTuple):
    name: str
    type: str
    required: bool
    key: bool

    def __str__(self) -> str:
        words = [self.name, self.type]
        if not self.required:
            words.append("NULL")
        if self.key:
            words.append("PRIMARY KEY")
        return " ".join(words)


def faults(connection: Connection) -> dict[sa.Table, str]:
    """The tables that queries cannot rely on, each with what is wrong."""
    found, present = {}, connection.tables()
    for table in METADATA.tables.values():
        fault = _fault(connection, table) if table.name in present else "is missing"
        if fault:
            remedy = "`trueup rebuild` restores it." if table in DERIVED else "Undo the change, or restore a backup."
            found[table] = f"The table {table.name} {fault}. {remedy}"
    return found


def _fault(connection: Connection, table: sa.Table) -> str:
    dialect = postgresql.dialect() if connection.postgres else sqlite.dialect()  # type: ignore[no-untyped-call]
    wanted = [Column(c.name, c.type.compile(dialect), not c.nullable, c.primary_key) for c in table.columns]
    stored = _columns(connection, table.name)
    if stored != wanted:
        return f"has the columns ({', '.join(map(str, stored))}), not ({', '.join(map(str, wanted))})"
    if connection.postgres:
        sql = "SELECT relrowsecurity, relpersistence = 'p' FROM pg_class WHERE oid = to_regclass(?)"
        [(has_row_security, is_logged)] = connection.rows(sql, table.name)
        if has_row_security:
            return "has row security, which can hide rows from some roles"
        if not is_logged:
            return "is unlogged, so a crash would empty it"
    elif re.search(r"(?i)\b(collate|conflict)\b", _definition(connection, table.name)):
        return "has a collation or conflict clause of its own"
    return ""


def _columns(connection: Connection, table: str) -> list[Column]:
    sql = 'SELECT name, type, "notnull", pk FROM pragma_table_xinfo(?) ORDER BY cid'
    if connection.postgres:
        sql = """
            SELECT attname::text, format_type(atttypid, atttypmod), attnotnull, coalesce(attnum = ANY (conkey), false)
            FROM pg_attribute LEFT JOIN pg_constraint ON conrelid = attrelid AND contype = 'p'
            WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped ORDER BY attnum"""
    rows = connection.rows(sql, table)
    return [Column(name, kind.upper(), bool(required), bool(key)) for name, kind, required, key in rows]


def _definition(connection: Connection, name: str) -> str:
    return str(connection.value("SELECT sql FROM sqlite_master WHERE name = ?", name))


def make_again(core: sa.Connection, table: sa.Table) -> None:
    """A derived table, empty and as the format has it."""
    if table.name in sa.inspect(core).get_view_names():
        core.exec_driver_sql(f"DROP VIEW {table.name}")
    table.drop(core, checkfirst=True)
    # An index keeps its name when its table is renamed away.
    for index in table.indexes:
        core.execute(sa.schema.DropIndex(index, if_exists=True))
    table.create(core)


def warnings(connection: Connection) -> list[str]:
    """What changes no answer, but leaves the ledger slow or less guarded."""
    found = []
    for table, name, refuses in _postgres_triggers(connection) if connection.postgres else _sqlite_triggers(connection):
        if table not in METADATA.tables:
            continue
        if refuses is None:
            found.append(f"The table {table} has a trigger or rule that is not Trueup's: {name}.")
        elif not refuses:
            found.append(f"A trigger that refuses changes to events is gone, changed or switched off: {name}.")
    if connection.postgres and connection.value("SELECT current_setting('session_replication_role')") == "replica":
        found.append("session_replication_role is replica, which switches off the triggers that guard the events.")
    for table_name, index in missing_indexes(connection):
        found.append(f"The index {index.name} of {table_name} is gone, so queries are slow. `trueup rebuild` makes it.")
    return found


def missing_indexes(connection: Connection) -> list[tuple[str, sa.Index]]:
    sql = "SELECT name FROM sqlite_master WHERE type = 'index'"
    if connection.postgres:
        sql = "SELECT indexname::text FROM pg_indexes WHERE schemaname = current_schema()"
    present, tables = {name for (name,) in connection.rows(sql)}, connection.tables()
    wanted = [(table.name, index) for table in METADATA.tables.values() for index in table.indexes]
    return [(table, index) for table, index in wanted if table in tables and index.name not in present]


class _Trigger(NamedTuple):
    table: str
    name: str
    refuses: bool | None  # None if it is not one of ours


def _sqlite_triggers(connection: Connection) -> list[_Trigger]:
    found = []
    for name, when in _SQLITE_TRIGGERS.items():
        wanted = f"CREATE TRIGGER {name} {when} BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
        found.append(_Trigger("events", name, _definition(connection, name) == wanted))
    for table, name in connection.rows("SELECT lower(tbl_name), name FROM sqlite_master WHERE type = 'trigger'"):
        if name not in _SQLITE_TRIGGERS:
            found.append(_Trigger(table, name, None))
    return found


def _postgres_triggers(connection: Connection) -> list[_Trigger]:
    found = []
    # O fires in ordinary sessions and A in all; D is disabled, and R fires only in replication.
    sql = """
        SELECT tgtype, trim(prosrc) FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
        WHERE tgrelid = to_regclass('events') AND tgname::text = ? AND tgenabled IN ('O', 'A')
            AND tgqual IS NULL AND tgattr::text = ''"""
    for name, when in _POSTGRES_TRIGGERS.items():
        wanted = (when, f"BEGIN RAISE EXCEPTION {_REFUSAL}; END")
        found.append(_Trigger("events", name, connection.rows(sql, name) == [wanted]))
    sql = """
        SELECT relname::text, name::text
        FROM (SELECT tgrelid, tgname FROM pg_trigger WHERE NOT tgisinternal
              UNION ALL SELECT ev_class, rulename FROM pg_rewrite) AS hooks (relation, name)
        JOIN pg_class ON oid = relation WHERE pg_table_is_visible(oid)"""
    for table, name in connection.rows(sql):
        if table != "events" or name not in _POSTGRES_TRIGGERS:
            found.append(_Trigger(table, name, None))
    return found
