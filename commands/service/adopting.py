"""The routes under /v1 for outlooks and comparisons."""

from typing import Annotated, Literal

from fastapi import Query, Request
from pydantic import Field

from commands.service import parameters as p
from commands.service import queued
from commands.service.access import TheLedger
from commands.service.api import Json, for_readers, spooled
from commands.service.media import charset_of
from ledger.feed import FileFeed
from ledger.feed.options import FeedOptions

router = for_readers()
_TABLES = ("text/csv", "application/json", "application/octet-stream")


class Outlook(p.Query):
    rider: p.Rider


class Compare(p.Query):
    rider: p.Rider
    ending: p.YearMonth | None = None
    effective: p.YearMonth | None = None
    revise: bool = False
    tolerance: p.Text = Field("0", description="How many dollars an amount may be off.")
    afresh: bool = False
    name: p.Text = Field("request", description="What errors call this table.")
    sheet: p.Text = ""
    decimal: Literal["point", "comma"] | None = None


@router.get("/outlook")
def outlook(ledger: TheLedger, query: Annotated[Outlook, Query()]) -> Json:
    """Where the running period will end, and the factor if it were revised."""
    return ledger.outlook(**query.given()).to_json()


@router.post(
    "/compare",
    openapi_extra={
        "requestBody": {"required": True, "content": {kind: {"schema": {"type": "string"}} for kind in _TABLES}}
    },
)
async def compare(request: Request, query: Annotated[Compare, Query()]) -> Json:
    """The figures in the body beside ours. `ok` is false on a difference. Nothing is recorded."""
    charset = charset_of(request.headers.get("content-type", ""))
    options = FeedOptions(sheet=query.sheet, encoding=charset, decimal=query.decimal or "")
    async with spooled(request) as body:
        figures, asked = FileFeed(body, options, query.name), query.given("name", "sheet", "decimal")
        return await queued.trial(request, lambda ledger: ledger.compare(figures=figures, **asked).to_json())
