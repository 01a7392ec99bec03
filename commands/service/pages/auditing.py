"""A period's internal audit: its tests, the auditor's conclusions, and a sample of bills."""

from typing import Annotated, Literal

from fastapi import HTTPException, Query, Response
from pydantic import Field

from commands.service import parameters as p
from commands.service import queued
from commands.service.downloads import attachment
from commands.service.pages.deadlines import deadline_for, job_url, submissions
from commands.service.pages.jobs import Period, is_closed
from commands.service.pages.tables import Link, Shown, Table, worded
from commands.service.pages.view import TheForm, ThePage, attempt, page_router
from projections import answers
from projections.audit.findings import Line
from trueup.documents.sample import sample_xlsx

router = page_router()
_SAMPLE = {
    "billed": "Billed",
    "expected": "Expected",
    "difference": "Difference",
    "result": "Result",
    "units": "Units",
    "factor": "Factor",
    "unit": "Unit",
    "month": "Month",
    "sheet": "Sheet",
    "class": "Class",
    "service": "Service",
    "zone": "Zone",
    "account": "Customer account",
    "file": "File",
    "line": "Line",
}


class _Sample(Period):
    size: int = Field(25, ge=1, le=10_000)
    seed: p.Position = 0
    month: p.YearMonth | None = None
    show_accounts: bool = False
    file: Literal["sample.xlsx"] | None = None


@router.get("/riders/{name}/audit")
def audit(page: ThePage, name: str, query: Annotated[Period, Query()]) -> Response:
    rider = page.rider(name).id
    with page.ledger.cut(**page.known) as cut:
        _, period = answers.at_period_end(cut, rider, query.ending)
    found, problem = attempt(lambda: page.ledger.audit(rider, **query.given()))
    if found:
        page.stamp(found.position, found.head, found.as_of)
    return page.show(
        "audit.html",
        period=period,
        audit=found,
        problem=problem,
        in_words=lambda line: Line.of(line).words,
        has_ended=period.last.last_day < page.day,
        closed=is_closed(page, rider, query.ending),
        deadline=deadline_for(page, rider, "audit", query.ending),
        submitted=submissions(page, rider, "audit", query.ending),
    )


@router.post("/riders/{name}/conclude")
async def conclude(page: ThePage, name: str, form: TheForm) -> Response:
    if not page.token.may("conclude"):
        raise HTTPException(403, f"The role {page.token.role} may not do this.")
    asked, token = form.read(p.Concluding, rider=page.rider(name).id), page.token
    receipt = await queued.write(page.request, token, lambda ledger: ledger.conclude(**asked.given(), by=token.name))
    job = job_url(page, asked.rider, "audit", asked.ending, as_of=asked.as_of)
    return page.done(job, f"The conclusion on test {asked.test} is recorded.", receipt.warnings)


@router.get("/riders/{name}/sample")
def sample(page: ThePage, name: str, query: Annotated[_Sample, Query()]) -> Response:
    rider = page.rider(name).id
    found = page.ledger.sample(rider, **query.given("file") | {"ending": None if query.month else query.ending})
    if query.file:
        return attachment(f"{rider}-sample-{found.seed}.xlsx", sample_xlsx(found))
    report = found.report()
    rows: list[list[Shown]] = []
    for row in report.rows:
        bill = dict(zip(report.columns, row, strict=True))
        bill["line"] = str(bill["line"])
        cells = (bill[own] if own == "unit" else worded(page.words, own, bill[own], rider) for own in _SAMPLE)
        rows.append([Link(str(bill["entry"]), page.link(f"/entries/{bill['entry']}")), *cells])
    page.stamp(found.position, found.head, found.as_of)
    table = Table(
        f"Bills drawn with seed {found.seed}", ("Entry", *_SAMPLE.values()), rows, "There is no bill to draw."
    )
    return page.show("sample.html", report=report, table=page.table(table.narrowed()))
