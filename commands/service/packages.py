"""The routes that take a package, as a zip file in the body."""

import io
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.concurrency import run_in_threadpool

from commands.service import parameters as p
from commands.service import queued
from commands.service.access import Bearer, TheLedger
from commands.service.api import PROBLEM, Json, Manager
from ledger.errors import Refused
from trueup.documents.reading import LARGEST

router = APIRouter(prefix="/v1", responses=PROBLEM)
_ZIP = {
    "requestBody": {
        "required": True,
        "content": {
            kind: {"schema": {"type": "string", "format": "binary"}}
            for kind in ("application/zip", "application/octet-stream")
        },
    }
}


async def _body(request: Request) -> io.BytesIO:
    body = io.BytesIO()
    async for data in request.stream():
        body.write(data)
        if body.tell() > LARGEST:
            raise Refused("too-large", f"A package may have up to {LARGEST // 2**20} MB.")
    return body


@router.post("/check", tags=["auditor, analyst"], dependencies=[Depends(Bearer("read"))], openapi_extra=_ZIP)
async def check(request: Request, ledger: TheLedger, query: Annotated[p.Parameters, Query()]) -> Json:
    """Check each figure and file of a package. `ok` is false if any disagrees with the ledger."""
    return (await run_in_threadpool(ledger.check, await _body(request))).to_json()


@router.post("/submit", tags=["analyst"], openapi_extra=_ZIP)
async def submit(request: Request, token: Manager, query: Annotated[p.Submitting, Query()]) -> Json:
    """Check a finished package, and record it as submitted with each file's digest."""
    body = await _body(request)
    receipt = await queued.write(request, token, lambda ledger: ledger.submit(body, **query.given(), by=token.name))
    return receipt.to_json()
