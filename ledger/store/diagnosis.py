"""What a database's failure means, and what to do about it. Only stored data that is wrong is called damage."""

import re
import sqlite3
from typing import Any

from ledger.errors import Refused, Unavailable

# A message about a malformed URL may repeat the password, so only these phrases are passed on.
_CONNECTION_CAUSES = re.compile(
    r"Connection refused|timeout expired|authentication failed|(database|role) \"\w+\" does not exist"
    r"|no such database|unsupported startup parameter: \w+|too many (clients|connections)|no more connections allowed"
    r"|the database system is [a-z ]+|no pg_hba.conf entry|certificate verify failed|server does not support SSL"
)


def damaged(name: str, cause: object) -> Refused:
    remedy = "Run `trueup verify`, then `trueup rebuild` if the events are sound; or else restore a backup."
    return Refused("damaged-ledger", f"{name} is damaged: {cause}. {remedy}")


def busy(name: str) -> Unavailable:
    return Unavailable("ledger-busy", f"{name} is held by another writer. Try again when it ends.")


def sqlite_refusal(name: str, error: sqlite3.DatabaseError) -> Refused:
    match error.sqlite_errorname.split("_")[1]:
        case "NOTADB":
            return Refused("not-a-ledger", f"{name} is not a Trueup ledger. Check --db.")
        case "READONLY" | "CANTOPEN" | "PERM":
            return Refused("read-only", f"{name} is read-only or cannot be opened. Check its permissions.")
        case "BUSY" | "LOCKED":
            return busy(name)
        case "PROTOCOL" | "IOERR" if re.search("PROTOCOL|LOCK|SHM(OPEN|MAP)", error.sqlite_errorname):
            remedy = "Keep a SQLite ledger on a local disk, or use PostgreSQL."
            return Unavailable("cannot-lock", f"{name} cannot be locked ({error.sqlite_errorname}). {remedy}")
        case "FULL" | "IOERR":
            return Unavailable("disk-full", f"The disk of {name} is full or failing ({error}). Nothing was written.")
        case "CORRUPT" | "CONSTRAINT" | "MISMATCH":
            return damaged(name, error)
        case "ERROR" if re.search(r"no such (table|column)|has no column|unsupported file format", str(error)):
            return damaged(name, error)
    cause = f"SQLite {sqlite3.sqlite_version} refused a request on {name}: {error}."
    return Refused("database-error", f"{cause} Nothing shows that the ledger is at fault.")


def standby(name: str) -> Unavailable:
    cause = f"{name} is a replica, or is set to be read-only."
    return Unavailable("read-only", f"{cause} Write to the primary; during a failover, try again.")


def postgres_refusal(name: str, error: Any) -> Refused:
    """By the error's SQLSTATE, as its words follow the server's language."""
    state, message = error.sqlstate or "", error.diag.message_primary
    if state == "25006":
        return standby(name)
    if state == "42501":
        return Refused("read-only", f"This role lacks the privilege for that on {name}: {message}.")
    if state == "55P03":
        return busy(name)
    if state in ("57014", "25P03", "25P04"):
        remedy = "Try again, or raise that limit for this role."
        return Unavailable("timed-out", f"The server of {name} cut the request short: {message}. {remedy}")
    if state in ("40001", "40P01"):
        remedy = "Try again. On a replica, raise max_standby_streaming_delay or set hot_standby_feedback."
        return Unavailable("conflict", f"The server of {name} gave way to other work: {message}. {remedy}")
    if state.startswith("53"):
        return Unavailable("disk-full", f"The server of {name} is out of disk, memory or connections.")
    if state in ("22P05", "22021"):
        cause = f"The encoding of {name} cannot hold some of this text."
        return Refused("bad-encoding", f"{cause} Use plain letters, or restore the ledger to a UTF8 database.")
    if state in ("42P07", "42710", "42723"):
        return Refused("not-a-ledger", f"{name} is in other use: {message}. Give the ledger a schema of its own.")
    if state == "3F000":
        return Refused("no-schema", f"No schema on this role's search_path exists in {name}. Create one.")
    if state in ("42P01", "42703", "42804", "42883", "XX001", "XX002") or state.startswith("23"):
        return damaged(name, message)
    if state and not state.startswith(("08", "28", "3D", "57P")):
        cause = f"PostgreSQL refused a request on {name}: {message} ({state})."
        return Refused("database-error", f"{cause} Nothing shows that the ledger is at fault.")
    found = _CONNECTION_CAUSES.search(str(error))
    remedy = "Check the URL and the server, then try again; a feed that is sent twice counts once."
    return Unavailable("unreachable", f"{name} cannot be reached ({found[0] if found else 'no connection'}). {remedy}")
