"""Going behind Trueup's back, as someone with the database's own tools can."""

import sqlite3
from contextlib import closing, contextmanager

import psycopg

from ledger.store.transactions import Writer

ADVISORY_LOCK = int.from_bytes(b"trueup")


def connect(db):
    if db.startswith("postgres"):
        return closing(psycopg.connect(db, autocommit=True))
    return closing(sqlite3.connect(db, isolation_level=None))


def by_hand(db, *statements, unguarded=True):
    """With `unguarded`, the triggers that refuse changes to events go first."""
    if unguarded and db.startswith("postgres"):
        statements = ["ALTER TABLE events DISABLE TRIGGER USER", *statements]
    elif unguarded:
        statements = ["DROP TRIGGER events_no_update", "DROP TRIGGER events_no_delete", *statements]
    with connect(db) as connection:
        for sql in statements:
            connection.execute(sql)


@contextmanager
def write_lock_held(db):
    with connect(db) as connection:
        is_postgres = db.startswith("postgres")
        connection.execute(f"SELECT pg_advisory_lock({ADVISORY_LOCK})" if is_postgres else "BEGIN IMMEDIATE")
        yield


def new_role(url, *grants):
    """The URL of a new role, which is named after the database. Each grant has {} for its name."""
    role = f"of_{url.rpartition('/')[2]}"
    by_hand(url, f"CREATE ROLE {role} LOGIN", *(grant.format(role) for grant in grants), unguarded=False)
    return url.replace("postgres@", f"{role}@")


def before_each_commit(monkeypatch, action):
    """`action` is given the `Database`, once all is written. This holds for the short path and the bulk path."""
    real = Writer.transaction

    @contextmanager
    def transaction(writer, *deadline):
        with real(writer, *deadline) as begun:
            yield begun
            action(writer.database)

    monkeypatch.setattr(Writer, "transaction", transaction)
