"""Access tokens. They are kept hashed in the ledger's database, outside the chain, so that all services share them."""

import re
import secrets
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from ledger.errors import Refused, suggest
from ledger.store import Store
from ledger.store.records import stamp

# What each role may do.
ROLES = {"feed": {"append"}, "auditor": {"read"}, "analyst": {"read", "append", "manage"}}
_COLUMNS = "name, role, created_at, expires_at, revoked_at"


class Token(NamedTuple):
    name: str
    role: str
    created_at: str
    expires_at: str | None
    revoked_at: str | None

    @property
    def status(self) -> str:
        expired = self.expires_at is not None and self.expires_at <= stamp(datetime.now(UTC))
        return "revoked" if self.revoked_at else "expired" if expired else "active"

    def may(self, action: str) -> bool:
        return action in ROLES.get(self.role, ())


def _hashed(secret: str) -> str:
    # A token has 256 random bits, so it needs neither salt nor a slow hash.
    return sha256(secret.encode(errors="replace")).hexdigest()


def create(store: Store, name: str, role: str, days: int | None = None) -> str:
    """A new token's secret, which cannot be had again."""
    if not re.fullmatch(r"\w[\w .@-]{0,59}", name):
        raise Refused("bad-name", "A token's name has up to 60 letters, digits, spaces and . @ _ -.")
    if role not in ROLES:
        raise Refused("unknown-role", f"There is no role {role!r}. {suggest(role, ROLES)}")
    secret, now = f"trueup_{secrets.token_urlsafe(32)}", datetime.now(UTC)
    with store.transaction() as transaction:
        namesakes = transaction.bare.rows(f"SELECT {_COLUMNS} FROM tokens WHERE name = ?", name)
        if any(Token(*row).status == "active" for row in namesakes):
            raise Refused("token-exists", f"{name} has a token already. Revoke it, or choose another name.")
        expires = None if days is None else stamp(now + timedelta(days=days))
        transaction.bare.insert("tokens", [(_hashed(secret), name, role, stamp(now), expires, None)])
    return secret


def revoke(store: Store, name: str) -> None:
    with store.transaction() as transaction:
        sql = "UPDATE tokens SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL RETURNING name"
        if not name.isprintable() or not transaction.bare.rows(sql, stamp(datetime.now(UTC)), name):
            raise Refused("unknown-token", f"{name!r} has no token to revoke. See `trueup token list`.")


def listed(store: Store) -> list[Token]:
    with store.database.snapshot() as connection:
        return [Token(*row) for row in connection.rows(f"SELECT {_COLUMNS} FROM tokens ORDER BY created_at")]


def find(store: Store, secret: str) -> Token | None:
    """The active token with this secret."""
    with store.database.snapshot() as connection:
        found = [
            Token(*row) for row in connection.rows(f"SELECT {_COLUMNS} FROM tokens WHERE hash = ?", _hashed(secret))
        ]
    return next((token for token in found if token.status == "active"), None)
