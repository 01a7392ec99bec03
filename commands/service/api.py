"""The routes under /v1. Each answers with the JSON that the command of the same name prints."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from commands.service import parameters as p
from commands.service import queued, samples
from commands.service.access import Bearer, TheLedger, limited_to
from commands.service.media import charset_of
from commands.service.small_appends import SmallFirst
from ledger.feed import FileFeed
from ledger.tokens import Token
from trueup import Ledger
from trueup.use_cases import comparing
from trueup.use_cases.previews import dry_run_json

Json = dict[str, Any]
PROBLEM: dict[int | str, Json] = {"default": {"description": "A refusal.", "content": {"application/problem+json": {}}}}
_FEEDS = (
    "text/csv",
    "text/tab-separated-values",
    "application/x-ndjson",
    "application/json",
    "application/octet-stream",
)
FEED_BODY = {"requestBody": {"required": True, "content": {kind: {"schema": {"type": "string"}} for kind in _FEEDS}}}
Manager = Annotated[Token, Depends(Bearer("manage"))]


def for_readers() -> APIRouter:
    may_read = Depends(Bearer("read"))
    return APIRouter(prefix="/v1", dependencies=[may_read], tags=["auditor, analyst"], responses=PROBLEM)


def for_writers(route_class: type[APIRoute] = APIRoute) -> APIRouter:
    """Each of its routes asks for a token of its own."""
    return APIRouter(prefix="/v1", responses=PROBLEM, route_class=route_class)


reading, writing, appending = for_readers(), for_writers(), for_writers(SmallFirst)


@asynccontextmanager
async def spooled(request: Request) -> AsyncIterator[IO[bytes]]:
    with SpooledTemporaryFile(2**20) as body:
        async for data in request.stream():
            body.write(data)
        body.seek(0)
        yield body


@appending.post("/entries", tags=["feed, analyst"], openapi_extra=FEED_BODY)
async def append(
    request: Request,
    ledger: TheLedger,
    token: Annotated[Token, Depends(Bearer("append"))],
    query: Annotated[p.Append, Query()],
) -> Json:
    """Append the feed in the body, whole or not at all. The answer comes once it is durable; a retry adds nothing."""
    source, charset = token.source_for(query.source), charset_of(request.headers.get("content-type", ""))
    mapping = await run_in_threadpool(ledger.mapping, query.mapping) if query.mapping else None
    async with spooled(request) as body:
        feed = FileFeed(body, limited_to(token, query.options(charset, mapping)), query.name)
        receipt = await queued.append(request, token, feed, source, query.dry_run)
    return dry_run_json(receipt) if query.dry_run else receipt.to_json()


@writing.post("/file", tags=["analyst"])
async def file(request: Request, token: Manager, query: Annotated[p.Filing, Query()]) -> Json:
    """Record a sheet as filed. A dry run gives the sheet as it would be filed, and records nothing."""
    filed = await queued.write(request, token, lambda own: own.file(**query.given(), by=token.name), query.dry_run)
    return filed.to_json()


@writing.post("/close", tags=["analyst"])
async def close(request: Request, token: Manager, query: Annotated[p.Closing, Query()]) -> Json:
    """Refuse new entries dated up to the end of a month."""
    receipt = await queued.write(request, token, lambda ledger: ledger.close(**query.given(), by=token.name))
    return receipt.to_json()


@writing.post("/conclude", tags=["auditor, analyst"])
async def conclude(
    request: Request, token: Annotated[Token, Depends(Bearer("conclude"))], query: Annotated[p.Concluding, Query()]
) -> Json:
    """Record an auditor's conclusion on one test of an internal audit. It is all that an auditor may record."""
    receipt = await queued.write(request, token, lambda ledger: ledger.conclude(**query.given(), by=token.name))
    return receipt.to_json()


@reading.get("/balance")
def balance(ledger: TheLedger, query: Annotated[p.Balance, Query()]) -> Json:
    """Who owes whom on a day."""
    return ledger.balance(**query.given()).to_json()


@reading.get("/factor")
def factor(ledger: TheLedger, query: Annotated[p.Factor, Query()]) -> Json:
    """A month's information sheet."""
    return ledger.factor(**query.given()).to_json()


@reading.get("/reconcile")
def reconcile(ledger: TheLedger, query: Annotated[p.Reconcile, Query()]) -> Json:
    """A period's true-up."""
    return ledger.reconcile(**query.given()).to_json()


@reading.get("/explain")
def explain(ledger: TheLedger, query: Annotated[p.Explain, Query()]) -> Json:
    """How a figure is worked out, down to the entries summed."""
    return ledger.explain(**query.given()).to_json()


@reading.get("/history")
def history(ledger: TheLedger, query: Annotated[p.History, Query()]) -> Json:
    """A page of entries. Give its `next` as `after` for the following page."""
    return ledger.history(query.selection, **query.paging).to_json()


@reading.get("/changes")
def changes(ledger: TheLedger, query: Annotated[p.Page, Query()]) -> Json:
    """The entries after a position. Ask again with the answer's `after`: positions have no gaps, so none is missed."""
    page = ledger.history(**query.given()).to_json()
    return page | {"after": page["entries"][-1]["position"] if page["entries"] else query.after}


def diff_of(ledger: Ledger, query: p.Diff) -> comparing.Diff:
    before = comparing.State(query.from_day, query.from_position, query.from_known_at)
    after = comparing.State(query.to or query.as_of, query.position, query.known_at)
    own = ("since_filed", "ending", "effective", "klass", "service", "limit")
    return ledger.diff(before, after, query.rider, **{name: getattr(query, name) for name in own})


@reading.get("/diff")
def diff(ledger: TheLedger, query: Annotated[p.Diff, Query()]) -> Json:
    """Which figures moved between two days or states of knowledge, and which entries moved them."""
    return diff_of(ledger, query).to_json()


@reading.get("/audit", response_model=None)
def audit(ledger: TheLedger, query: Annotated[samples.Audit, Query()]) -> Json | Response:
    """Each test of the tariff's internal audit; `ok` is false on an exception. With `sample`, a sample of bills."""
    if query.sample is not None:
        return samples.sample(ledger, query)
    return ledger.audit(**query.given(*samples.OPTIONS)).to_json()


@reading.get("/calendar")
def calendar(ledger: TheLedger, query: Annotated[p.Calendar, Query()]) -> Json:
    """A year's deadlines."""
    return ledger.calendar(**query.given()).to_json()
