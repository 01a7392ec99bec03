"""Format 1: the events, the tables derived from them, and tokens."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _column(name: str, kind: Any, key: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, primary_key=key, autoincrement=False)


def upgrade() -> None:
    number, text, data = sa.BigInteger().with_variant(sa.Integer, "sqlite"), sa.Text, sa.LargeBinary
    op.create_table("ledger_format", _column("version", number, key=True))
    op.execute("INSERT INTO ledger_format VALUES (1)")
    # The state is last, so that SQLite reads the other columns without it.
    op.create_table(
        "events",
        _column("number", number, key=True),
        _column("position", number),
        _column("recorded_at", text),
        _column("topic", text),
        _column("hash", text),
        _column("state", data),
    )
    event = ("event", number)
    derived: dict[str, list[tuple[str, Any]]] = {
        "days": [event, ("rider", text), ("dated", number), ("totals", text)],
        "months": [event, ("rider", text), ("dated", number), ("totals", text)],
        "facts": [event, ("rider", text), ("position", number), ("entry", text)],
        "links": [event, ("target", number), ("position", number)],
        "files": [event, ("digest", text)],
        "id_keys": [event, ("bucket", number), ("keys", data)],
        "account_keys": [event, ("bucket", number), ("keys", data)],
    }
    for table, columns in derived.items():
        op.create_table(table, *(_column(*column) for column in columns))
    for table, indexed in (
        ("events", ["position"]),
        ("events", ["recorded_at"]),
        ("days", ["rider", "dated", "event"]),
        ("months", ["rider", "dated"]),
        ("facts", ["rider", "position"]),
        ("links", ["target"]),
        ("files", ["digest"]),
        ("id_keys", ["bucket"]),
        ("account_keys", ["bucket"]),
    ):
        op.create_index(f"{table}_by_{indexed[0]}", table, indexed)
    op.create_table(
        "tokens",
        _column("hash", text, key=True),
        _column("name", text),
        _column("role", text),
        _column("created_at", text),
        sa.Column("expires_at", text),
        sa.Column("revoked_at", text),
    )
    _refuse_changes()


def _refuse_changes() -> None:
    message = "'events are never changed or deleted'"
    if op.get_bind().dialect.name == "sqlite":
        refuse = f"BEGIN SELECT RAISE(ABORT, {message}); END"
        op.execute(f"CREATE TRIGGER events_no_update BEFORE UPDATE ON events {refuse}")
        op.execute(f"CREATE TRIGGER events_no_delete BEFORE DELETE ON events {refuse}")
        # INSERT OR REPLACE deletes without firing a delete trigger.
        exists = "WHEN EXISTS (SELECT 1 FROM events WHERE number = NEW.number)"
        op.execute(f"CREATE TRIGGER events_no_replace BEFORE INSERT ON events {exists} {refuse}")
        return
    body = f"$$ BEGIN RAISE EXCEPTION {message}; END $$"
    op.execute(f"CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS {body}")
    for change in ("update", "delete", "truncate"):
        op.execute(f"CREATE TRIGGER events_no_{change} BEFORE {change} ON events EXECUTE FUNCTION refuse_change()")
    # These are compressed or random already.
    for table, column in (("events", "state"), ("id_keys", "keys"), ("account_keys", "keys")):
        op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
