"""The queue for requests that write. They wait on threads of their own, so readers never wait behind them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import TypeVar

import anyio
from fastapi import Request

from ledger.batch import Feed
from ledger.errors import Unavailable
from ledger.store.results import Receipt
from ledger.tokens import Token
from trueup import Ledger

Result = TypeVar("Result")
# Each may hold a feed's rows in memory, and only one has the write lock.
WRITING_AT_ONCE, DRY_RUNS_AT_ONCE = 3, 1


class Queue:
    """A few run at once. Up to `length` are taken in all, and each waits `wait` seconds at most."""

    def __init__(self, at_once: int, length: int, wait: float) -> None:
        self._length, self.wait = length, wait
        self._turns = anyio.Semaphore(at_once)
        self._threads = anyio.CapacityLimiter(at_once)
        self.taken = 0

    @property
    def is_full(self) -> bool:
        return self.taken >= self._length

    @contextmanager
    def place(self) -> Iterator[None]:
        if self.is_full:
            raise _busy()
        self.taken += 1
        try:
            yield
        finally:
            self.taken -= 1

    async def run(self, work: Callable[[float], Result], waited: float = 0) -> Result:
        """`work` is given the seconds that it may still wait."""
        deadline = time.monotonic() + self.wait - waited
        with self.place():
            try:
                with anyio.fail_after(self.wait - waited):
                    await self._turns.acquire()
            except TimeoutError:
                raise _busy() from None
            try:
                return await anyio.to_thread.run_sync(work, deadline - time.monotonic(), limiter=self._threads)
            finally:
                self._turns.release()


def _busy() -> Unavailable:
    return Unavailable("ledger-busy", "Too many writes are waiting. Try again.")


async def write(request: Request, token: Token, work: Callable[[Ledger], Result], dry_run: bool = False) -> Result:
    """Do `work` in its turn, on the ledger as `token` may write to it."""
    state = request.app.state

    def as_token(wait: float) -> Result:
        ledger: Ledger = copy(state.ledger)
        ledger.store = ledger.store.sent_by(token.sender(wait))
        return work(ledger)

    queue: Queue = state.dry_runs if dry_run else state.writes
    return await queue.run(as_token, getattr(request.state, "waited", 0))


async def append(request: Request, token: Token, feed: Feed, source: str, dry_run: bool) -> Receipt:
    """`source` is from `token.source_for`."""
    receipt = await write(
        request, token, lambda ledger: ledger.append(feed, source=source, by=token.name, dry_run=dry_run), dry_run
    )
    if not dry_run:
        request.app.state.metrics.entries.inc(receipt.appended)
    return receipt


async def trial(request: Request, work: Callable[[Ledger], Result]) -> Result:
    """Read an upload that is not to be recorded. It may take as much memory as a dry run, so it waits among them."""
    queue: Queue = request.app.state.dry_runs
    return await queue.run(lambda wait: work(request.app.state.ledger))
