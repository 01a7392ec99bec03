"""The routes under /v1 for a rider's inputs and filings."""

from typing import Annotated

from fastapi import HTTPException, Query, Request, Response
from pydantic import TypeAdapter, ValidationError

from commands.service import downloads, queued
from commands.service import parameters as p
from commands.service.access import TheLedger
from commands.service.api import Json, Manager, for_readers, for_writers

reading, writing = for_readers(), for_writers()


@reading.get("/tariffs")
def tariffs(ledger: TheLedger, query: Annotated[p.Known, Query()]) -> Json:
    """Each rider, with its company and classes."""
    return ledger.tariffs(**query.given()).to_json()


@reading.get("/tariff")
def tariff(ledger: TheLedger, query: Annotated[p.OfRider, Query()]) -> Json:
    """Each parameter and setting in force on a day, with where its value comes from."""
    return ledger.tariff(**query.given()).to_json()


@reading.get("/needs")
def needs(ledger: TheLedger, query: Annotated[p.Needs, Query()]) -> Json:
    """The inputs that a sheet, or a period's reconciliation, still lacks."""
    return {"needs": [need.to_json() for need in ledger.needs(**query.given())]}


@reading.get("/template", response_class=Response)
def template(ledger: TheLedger, query: Annotated[p.Template, Query()]) -> Response:
    """Those inputs as a workbook or CSV file, to fill in and append."""
    return downloads.template(ledger.needs(**query.given("file")), query)


@reading.get("/sheet", response_class=Response)
def sheet(ledger: TheLedger, query: Annotated[p.Sheet, Query()]) -> Response:
    """An information sheet's package as a zip file, or one file of it."""
    return downloads.package(ledger.sheet(**query.question()), query.effective, query)


@reading.get("/petition", response_class=Response)
def petition(ledger: TheLedger, query: Annotated[p.Petition, Query()]) -> Response:
    """A petition's package as a zip file, or one file of it."""
    return downloads.package(ledger.petition(**query.question()), query.ending, query)


@reading.get("/report")
def report(ledger: TheLedger, query: Annotated[p.Report, Query()]) -> Json:
    """The figures of the tariff's own report, for a year or a period."""
    answer, _ = ledger.report(**query.given())
    return answer.to_json()


@reading.get("/report-package", response_class=Response)
def report_package(ledger: TheLedger, query: Annotated[p.ReportPackage, Query()]) -> Response:
    """That report's package as a zip file, or one file of it."""
    _, package = ledger.report(**query.question())
    return downloads.package(package, query.ending or query.year, query)


@reading.get("/particulars")
def particulars(ledger: TheLedger, query: Annotated[p.Particulars, Query()]) -> Json:
    """What a rider's filings say of the company."""
    return ledger.particulars(**query.given()).to_json()


@writing.post(
    "/particulars",
    tags=["analyst"],
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}},
)
async def record_particulars(request: Request, token: Manager, query: Annotated[p.OnlyRider, Query()]) -> Json:
    """Record the particulars in the body, an object of names and texts. An empty text takes one back."""
    try:
        given = TypeAdapter(dict[str, str]).validate_json(await request.body())
    except ValidationError:
        raise HTTPException(422, "Send a JSON object whose values are all text.") from None
    receipt = await queued.write(request, token, lambda own: own.record_particulars(query.rider, given, by=token.name))
    return receipt.to_json()


@writing.post("/reopen", tags=["analyst"])
async def reopen(request: Request, token: Manager, query: Annotated[p.Reopening, Query()]) -> Json:
    """Open the books again from a month. The reason is recorded."""
    receipt = await queued.write(request, token, lambda ledger: ledger.reopen(**query.given(), by=token.name))
    return receipt.to_json()
