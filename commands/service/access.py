"""Who is asking, whether they may, and how often."""

import threading
import time
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ledger import tokens
from ledger.feed.options import FeedOptions
from ledger.kinds import BILLING_KINDS
from ledger.store import Store
from ledger.tokens import Token
from trueup import Ledger

UNKNOWN_TOKENS_PER_MINUTE = 60
BEARER = HTTPBearer(auto_error=False)
_RELIST_SECONDS = _REMEMBERED_SECONDS = 1


class RateLimit:
    """Up to `per_minute` requests for each caller, refilled evenly. Each process counts for itself."""

    def __init__(self, per_minute: int) -> None:
        self._most = per_minute
        self._left: dict[str, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def take(self, caller: str) -> None:
        now = time.monotonic()
        with self._lock:
            left, then = self._left.pop(caller, (self._most, now))
            left = min(self._most, left + (now - then) * self._most / 60)
            allowed = left >= 1
            self._left[caller] = (left - 1 if allowed else left), now
            if len(self._left) > 10_000:
                del self._left[next(iter(self._left))]
        if not allowed:
            wait = int((1 - left) * 60 / self._most) + 1
            raise HTTPException(429, f"Too many requests. Try again in {wait} seconds.", {"Retry-After": str(wait)})

    def give_back(self, caller: str) -> None:
        with self._lock:
            if caller in self._left:
                left, then = self._left[caller]
                self._left[caller] = left + 1, then


class Gate:
    """Finds a request's token. The rate limit comes first, so that a flood never reaches the database."""

    def __init__(self, store: Store, per_minute: int) -> None:
        self._store = store
        self._requests = RateLimit(per_minute)
        self._unknown_tokens = RateLimit(min(per_minute, UNKNOWN_TOKENS_PER_MINUTE))
        # By hash. This only chooses the limit: the database is asked each time whether the token still holds.
        self._names: dict[str, str] = {}
        self._found: dict[str, tuple[Token, float]] = {}  # by hash, with when
        self._next_listing = 0.0
        self._listing = threading.Lock()

    def admit(self, secret: str, address: str) -> Token | None:
        if not secret:
            self._requests.take(f"from {address}")
            return None
        if name := self._name_of(tokens.hashed(secret)):
            self._requests.take(f"token {name}")
        else:
            self._unknown_tokens.take(address)
        token = tokens.find(self._store, secret)
        if token is None:
            self._names.pop(tokens.hashed(secret), None)
            self._found.pop(tokens.hashed(secret), None)
            return None
        self.remember(token)
        if name is None:
            self._names[token.hash] = token.name
            self._requests.take(f"token {token.name}")
        return token

    def remember(self, token: Token) -> None:
        """The database has just shown that it holds."""
        self._found[token.hash] = token, time.monotonic()

    def admit_again(self, secret: str) -> Token | None:
        """A token that held a moment ago. The caller must confirm it before it does or tells anything."""
        token, when = self._found.get(tokens.hashed(secret), (None, 0))
        if token is None or time.monotonic() > when + _REMEMBERED_SECONDS:
            return None
        self._requests.take(f"token {token.name}")
        return token

    def uncount(self, token: Token) -> None:
        """For a request that goes on from `admit_again` to `admit`, so that it counts once."""
        self._requests.give_back(f"token {token.name}")

    def _name_of(self, hash: str) -> str | None:
        """The list is read now and then, so that a new token gets in even from an address that is flooding."""
        if hash not in self._names:
            with self._listing:
                if time.monotonic() >= self._next_listing:
                    try:
                        active = [token for token in tokens.listed(self._store) if token.status == "active"]
                    finally:
                        self._next_listing = time.monotonic() + _RELIST_SECONDS
                    self._names = {token.hash: token.name for token in active}
        return self._names.get(hash)


async def _ledger(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


TheLedger = Annotated[Ledger, Depends(_ledger)]


def authorise(request: Request, secret: str, action: str) -> Token:
    gate: Gate = request.app.state.gate
    token = gate.admit(secret, request.client.host if request.client else "")
    if token is None:
        raise HTTPException(401, "Give a token that has not expired or been revoked.", {"WWW-Authenticate": "Bearer"})
    request.state.who = token.name
    if not token.may(action):
        raise HTTPException(403, f"The role {token.role} may not do this.")
    return token


class Bearer:
    """A dependency that gives the request's token, if it may do `action`."""

    def __init__(self, action: str) -> None:
        self._action = action

    def __call__(
        self,
        request: Request,
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(BEARER)],
    ) -> Token:
        return authorise(request, given.credentials if given else "", self._action)


def limited_to(token: Token, options: FeedOptions) -> FeedOptions:
    return options if token.may("manage") else options._replace(kinds=BILLING_KINDS)
