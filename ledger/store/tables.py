"""The tables of this release's format. The migrations make them, and `verify` holds a ledger to them."""

from typing import Any

import sqlalchemy as sa

METADATA = sa.MetaData()
_NUMBER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _column(name: str, kind: Any, key: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, primary_key=key, autoincrement=False)


def _derived(name: str, indexed: list[str], **columns: Any) -> sa.Table:
    """Each row names the event that it follows from."""
    own = [_column(column, kind) for column, kind in columns.items()]
    return sa.Table(name, METADATA, _column("event", _NUMBER), *own, sa.Index(f"{name}_by_{indexed[0]}", *indexed))


LEDGER_FORMAT = sa.Table("ledger_format", METADATA, _column("version", _NUMBER, key=True))
EVENTS = sa.Table(
    "events",
    METADATA,
    _column("number", _NUMBER, key=True),
    _column("position", _NUMBER),
    _column("recorded_at", sa.Text),
    _column("topic", sa.Text),
    _column("hash", sa.Text),
    _column("state", sa.LargeBinary),
    sa.Index("events_by_position", "position"),
    sa.Index("events_by_recorded_at", "recorded_at"),
)
TOKENS = sa.Table(
    "tokens",
    METADATA,
    _column("hash", sa.Text, key=True),
    _column("name", sa.Text),
    _column("role", sa.Text),
    _column("created_at", sa.Text),
    sa.Column("expires_at", sa.Text),
    sa.Column("revoked_at", sa.Text),
)
DAYS = _derived("days", ["rider", "dated", "event"], rider=sa.Text, dated=_NUMBER, totals=sa.Text)
MONTHS = _derived("months", ["rider", "dated"], rider=sa.Text, dated=_NUMBER, totals=sa.Text)
FACTS = _derived("facts", ["rider", "position"], rider=sa.Text, position=_NUMBER, entry=sa.Text)
LINKS = _derived("links", ["target"], target=_NUMBER, position=_NUMBER)
FILES = _derived("files", ["digest"], digest=sa.Text)
ID_KEYS = _derived("id_keys", ["bucket"], bucket=_NUMBER, keys=sa.LargeBinary)
ACCOUNT_KEYS = _derived("account_keys", ["bucket"], bucket=_NUMBER, keys=sa.LargeBinary)
DERIVED = (DAYS, MONTHS, FACTS, LINKS, FILES, ID_KEYS, ACCOUNT_KEYS)
