"""The routes under /v1 for outlooks, comparisons and samples of bills."""

from typing import Annotated

from fastapi import APIRouter, Query

from commands.service import parameters as p
from commands.service.access import TheLedger
from commands.service.api import Json, reading

router = APIRouter(
    prefix=reading.prefix, dependencies=reading.dependencies, tags=reading.tags, responses=reading.responses
)


class Outlook(p.Query):
    rider: p.Rider


@router.get("/outlook")
def outlook(ledger: TheLedger, query: Annotated[Outlook, Query()]) -> Json:
    """Where the running period will end, and the factor if it were revised."""
    return ledger.outlook(**query.given()).to_json()
