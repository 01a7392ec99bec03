"""The routes under /v1 that prepare a feed: its mapping, and what it would change."""

from typing import Annotated

from fastapi import HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool

from commands.service import parameters as p
from commands.service import queued
from commands.service.access import TheLedger
from commands.service.api import FEED_BODY, Json, Manager, for_readers, for_writers, spooled
from commands.service.media import charset_of
from ledger.feed import FileFeed
from ledger.feed.options import FeedOptions, SavedMapping
from ledger.feed.suggest import draft_mapping, sample_columns
from trueup import Ledger

reading, writing = for_readers(), for_writers()


@reading.post("/what-if", openapi_extra=FEED_BODY)
async def what_if(request: Request, ledger: TheLedger, query: Annotated[p.WhatIf, Query()]) -> Json:
    """The factors, true-ups and balances before and after the feed in the body. Nothing is recorded."""
    mapping = await run_in_threadpool(ledger.mapping, query.mapping) if query.mapping else None
    options = FeedOptions(mapping, query.sheet, charset_of(request.headers.get("content-type", "")))
    async with spooled(request) as body:
        feed, months = FileFeed(body, options, "request"), {"effective": query.effective, "ending": query.ending}
        report = await queued.trial(request, lambda ledger: ledger.effects(query.rider, feed, **months))
    return report.to_json()


@reading.get("/mappings")
def mappings(ledger: TheLedger, query: Annotated[p.Known, Query()]) -> Json:
    """The saved mappings."""
    return ledger.mappings(**query.given()).to_json()


@reading.get("/mapping")
def mapping(ledger: TheLedger, query: Annotated[p.SavedMapping, Query()]) -> Json:
    """A saved mapping's text."""
    found = ledger.mapping(**query.given())
    return {"name": found.name, "mapping": found.text}


@writing.post(
    "/mapping",
    tags=["analyst"],
    openapi_extra={"requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def save_mapping(request: Request, token: Manager, query: Annotated[p.Named, Query()]) -> Json:
    """Save the mapping in the body under a name. The latest version counts."""
    try:
        given = SavedMapping(query.name, (await request.body()).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise HTTPException(422, "Send the mapping as UTF-8.") from None
    receipt = await queued.write(request, token, lambda ledger: ledger.save_mapping(query.name, given, by=token.name))
    return receipt.to_json()


@writing.post("/draft-mapping", tags=["analyst"], openapi_extra=FEED_BODY)
async def suggest(request: Request, token: Manager, query: Annotated[p.Worksheet, Query()]) -> Json:
    """Draft a mapping for the export in the body. Nothing is recorded."""
    options = FeedOptions(sheet=query.sheet, encoding=charset_of(request.headers.get("content-type", "")))

    def draft(ledger: Ledger) -> str:
        with ledger.cut() as cut:
            tariffs = cut.tariffs()
        return draft_mapping(sample_columns(FileFeed(body, options, "request")), options, tariffs)

    async with spooled(request) as body:
        return {"mapping": await queued.trial(request, draft)}
