"""Small appends, grouped so that one commit serves all that are waiting.

This only ever acknowledges. Whatever it cannot record goes on to the ordinary route, which alone refuses a feed.
"""

import asyncio
import io
import time
from collections.abc import Callable, Coroutine
from typing import Any, NamedTuple

import anyio
from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from pydantic import ValidationError

from commands.service import parameters as p
from commands.service.access import BEARER, Gate, limited_to
from commands.service.media import charset_of
from commands.service.queued import Queue
from commands.service.watch import log_failure
from ledger.errors import Refused
from ledger.feed import FileFeed
from ledger.feed.small import SMALL_BYTES
from ledger.store import Store, check_names
from ledger.store.results import Receipt
from ledger.store.short_path import Outcome, SmallAppend
from ledger.tokens import Token

_GATHERING_SECONDS = 0.01
_TURNS_TO_READ_A_REQUEST = 8  # of the event loop


class _Waiting(NamedTuple):
    append: SmallAppend
    deadline: float
    receipt: asyncio.Future[Receipt | None]


class Groups:
    """While one group is committed the next gathers, so a sender who is alone waits for no other."""

    def __init__(self, store: Store, queue: Queue) -> None:
        self._store, self._queue = store, queue
        self._thread = anyio.CapacityLimiter(1)
        self._gathered: list[_Waiting] = []
        self._committing: asyncio.Task[None] | None = None

    async def record(self, append: SmallAppend) -> Receipt | None:
        """The receipt comes once the append is durable. With None, it is for the ordinary route."""
        loop, wait = asyncio.get_running_loop(), append.sender.wait
        waiting = _Waiting(append, time.monotonic() + wait, loop.create_future())
        with self._queue.place():
            self._gathered.append(waiting)
            if self._committing is None or self._committing.done():
                self._committing = loop.create_task(self._commit_all())
            timer = loop.call_later(wait, self._withdraw, waiting)
            try:
                return await asyncio.shield(waiting.receipt)
            finally:
                timer.cancel()
                self._withdraw(waiting)

    def _withdraw(self, waiting: _Waiting) -> None:
        """Unless it is being committed already."""
        if any(other is waiting for other in self._gathered):
            self._gathered = [other for other in self._gathered if other is not waiting]
            waiting.receipt.set_result(None)

    async def _gather(self) -> bool:
        """Let requests that have already arrived join the group, as each commit has a cost. False if it is empty."""
        until, quiet_turns = time.monotonic() + _GATHERING_SECONDS, 0
        while self._gathered and quiet_turns < _TURNS_TO_READ_A_REQUEST and time.monotonic() < until:
            before = len(self._gathered)
            await asyncio.sleep(0)
            quiet_turns = quiet_turns + 1 if len(self._gathered) == before else 0
        return bool(self._gathered)

    async def _commit_all(self) -> None:
        while await self._gather():
            group, self._gathered = self._gathered, []
            for waiting, outcome in zip(group, await self._commit(group), strict=True):
                waiting.receipt.set_result(outcome if isinstance(outcome, Receipt) else None)

    async def _commit(self, group: list[_Waiting]) -> list[Outcome]:
        """If this fails, each tries again by itself, in the time that it has left."""
        path = self._store.short_path
        appends, deadline = [own.append for own in group], min(own.deadline for own in group)
        try:
            return await anyio.to_thread.run_sync(path.commit, appends, deadline, limiter=self._thread)
        except Refused:
            pass
        except Exception as error:
            log_failure(error)
        return [None] * len(group)


class SmallFirst(APIRoute):
    """The route for appends. Working out its dependencies would take longer than recording a row."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        ordinary = super().get_route_handler()

        async def handle(request: Request) -> Response:
            receipt = await _short_way(request)
            return JSONResponse(receipt.to_json()) if receipt else await ordinary(request)

        return handle


async def _short_way(request: Request) -> Receipt | None:
    state, length = request.app.state, request.headers.get("content-length", "")
    # A body in chunks may be longer than it says.
    if not length.isdecimal() or int(length) > SMALL_BYTES or "transfer-encoding" in request.headers:
        return None
    gate: Gate = state.gate
    given = await BEARER(request)
    # The commit asks the database whether the token still holds.
    token = gate.admit_again(given.credentials) if given else None
    if token is None:
        return None
    request.state.who = token.name
    if append := await _prepared(request, token):
        since = time.monotonic()
        groups: Groups = state.groups
        if not state.writes.is_full and (receipt := await groups.record(append)):
            gate.remember(token)
            state.metrics.entries.inc(receipt.appended)
            return receipt
        request.state.waited = time.monotonic() - since
    gate.uncount(token)
    return None


async def _prepared(request: Request, token: Token) -> SmallAppend | None:
    try:
        query = p.Append.model_validate(dict(request.query_params))
        source, charset = token.source_for(query.source), charset_of(request.headers.get("content-type", ""))
        check_names(source, token.name)
    except (ValidationError, Refused, HTTPException):
        return None
    if query.dry_run or query.mapping or not token.may("append"):
        return None
    feed = FileFeed(io.BytesIO(await request.body()), limited_to(token, query.options(charset)), query.name)
    state = request.app.state
    store: Store = state.ledger.store
    return store.short_path.prepare(feed, source, token.name, token.sender(state.writes.wait))
