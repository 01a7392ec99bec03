"""Who is asking, whether they may, and how often."""

import threading
import time
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ledger import tokens
from ledger.entry import BILLING_KINDS
from ledger.feed.options import FeedOptions
from ledger.tokens import Token
from trueup import Ledger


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
            self._left[caller] = left - (left >= 1), now
            if len(self._left) > 10_000:
                del self._left[next(iter(self._left))]
        if left < 1:
            wait = int((1 - left) * 60 / self._most) + 1
            raise HTTPException(429, f"Too many requests. Try again in {wait} seconds.", {"Retry-After": str(wait)})


async def _ledger(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


TheLedger = Annotated[Ledger, Depends(_ledger)]


def authorise(request: Request, secret: str, action: str) -> Token:
    token = tokens.find(request.app.state.ledger.store, secret) if secret else None
    request.app.state.rate_limit.take(
        f"token {token.name}" if token else f"from {request.client and request.client.host}"
    )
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
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
    ) -> Token:
        return authorise(request, given.credentials if given else "", self._action)


def limited_to(token: Token, options: FeedOptions) -> FeedOptions:
    return options if token.may("manage") else options._replace(kinds=BILLING_KINDS)
