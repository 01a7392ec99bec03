"""Access tokens. They are kept hashed in the ledger's database, outside the chain, so that all services share them."""

import json
import re
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from ledger.entry import OWN_SOURCE
from ledger.errors import Refused, suggest
from ledger.store import Store
from ledger.store.database import Connection, decoding
from ledger.store.records import stamp
from ledger.store.senders import Sender
from ledger.store.tables import TOKENS

# What each role may do.
ROLES = {"feed": {"append"}, "auditor": {"read", "conclude"}, "analyst": {"read", "append", "manage", "conclude"}}


class Token(NamedTuple):
    name: str
    role: str
    created_at: str
    expires_at: str | None
    revoked_at: str | None
    sources: tuple[str, ...] = ()  # those that it is bound to, if any
    hash: str = ""

    @property
    def status(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.expires_at is not None and self.expires_at <= stamp(datetime.now(UTC)):
            return "expired"
        return "active"

    def may(self, action: str) -> bool:
        return action in ROLES.get(self.role, ())

    def source_for(self, asked: str) -> str:
        """The source that its feed is recorded under. Unless it asks, that is its only one, or else "default"."""
        if not asked:
            asked = self.sources[0] if len(self.sources) == 1 else "default"
        _refuse_own_source(asked)
        if self.sources and asked not in self.sources:
            raise Refused(
                "source-not-allowed", f"This token may write only as: {', '.join(self.sources)}. Give source."
            )
        return asked

    def sender(self, wait: float) -> Sender:
        return Sender(self.name, self.sources, self.may("read"), self._confirm, wait)

    def _confirm(self, connection: Connection) -> None:
        if _active(connection, self.hash) != self:
            raise Refused("token-revoked", "The token was revoked, changed or expired before this was recorded.")


def hashed(secret: str) -> str:
    # A token has 256 random bits, so it needs neither salt nor a slow hash.
    return sha256(secret.encode(errors="replace")).hexdigest()


def _refuse_own_source(source: str) -> None:
    if unicodedata.normalize("NFKC", source).strip().casefold() == OWN_SOURCE:
        raise Refused("source-not-allowed", f"The source {OWN_SOURCE} is kept for Trueup's own commands. Use another.")


def _stored_role(role: str, sources: Sequence[str]) -> str:
    """A bound token's role is stored as JSON, which a release that knows no binding lets do nothing."""
    if not sources:
        return role
    if "append" not in ROLES.get(role, ()):
        raise Refused("bad-source", f"A source limits what a token writes, and the role {role} writes nothing.")
    for source in sources:
        if not 0 < len(source) <= 200 or not source.isprintable():
            raise Refused("bad-name", "A source must be 1 to 200 printable characters.")
        _refuse_own_source(source)
    return json.dumps({"role": role, "sources": sorted(set(sources))})


def _read(connection: Connection, clause: str, *parameters: object) -> list[Token]:
    found = []
    sql = f"SELECT hash, name, role, created_at, expires_at, revoked_at FROM tokens {clause}"
    for hash, name, role, created_at, expires_at, revoked_at in connection.rows(sql, *parameters):
        with decoding("a token"):
            rights = json.loads(role) if role.startswith("{") else {"role": role, "sources": []}
            sources = tuple(rights["sources"])
            found.append(Token(name, rights["role"], created_at, expires_at, revoked_at, sources, hash))
    return found


def _active(connection: Connection, hash: str) -> Token | None:
    return next((token for token in _read(connection, "WHERE hash = ?", hash) if token.status == "active"), None)


def _named(connection: Connection, name: str) -> list[Token]:
    return _read(connection, "WHERE name = ?", name) if name.isprintable() else []


def create(store: Store, name: str, role: str, days: int | None = None, sources: Sequence[str] = ()) -> str:
    """A new token's secret, which cannot be had again."""
    if not re.fullmatch(r"\w[\w .@-]{0,59}", name):
        raise Refused("bad-name", "A token's name has up to 60 letters, digits, spaces and . @ _ -.")
    if role not in ROLES:
        raise Refused("unknown-role", f"There is no role {role!r}. {suggest(role, ROLES)}")
    secret, now = f"trueup_{secrets.token_urlsafe(32)}", datetime.now(UTC)
    row = {
        "hash": hashed(secret),
        "name": name,
        "role": _stored_role(role, sources),
        "created_at": stamp(now),
        "expires_at": None if days is None else stamp(now + timedelta(days=days)),
    }
    with store.transaction() as transaction:
        if any(token.status == "active" for token in _named(transaction.bare, name)):
            raise Refused("token-exists", f"{name} has a token already. Revoke it, or choose another name.")
        transaction.insert(TOKENS, [row])
    return secret


def bind(store: Store, name: str, sources: Sequence[str]) -> None:
    """Hold an active token to these sources, in place of any that it had."""
    with store.transaction() as transaction:
        active = [token for token in _named(transaction.bare, name) if token.status == "active"]
        if not active:
            raise Refused("unknown-token", f"{name!r} has no active token. See `trueup token list`.")
        for token in active:
            role = _stored_role(token.role, sources)
            transaction.core.execute(TOKENS.update().where(TOKENS.c.hash == token.hash).values(role=role))


def revoke(store: Store, name: str) -> None:
    """This takes a writer's turn, so an append is either recorded before it or refused."""
    with store.transaction() as transaction:
        hashes = [token.hash for token in _named(transaction.bare, name) if not token.revoked_at]
        if not hashes:
            raise Refused("unknown-token", f"{name!r} has no token to revoke. See `trueup token list`.")
        now = stamp(datetime.now(UTC))
        transaction.core.execute(TOKENS.update().where(TOKENS.c.hash.in_(hashes)).values(revoked_at=now))


def listed(store: Store) -> list[Token]:
    with store.database.snapshot() as connection:
        return _read(connection, "ORDER BY created_at")


def find(store: Store, secret: str) -> Token | None:
    """The active token with this secret."""
    with store.database.snapshot() as connection:
        return _active(connection, hashed(secret))
