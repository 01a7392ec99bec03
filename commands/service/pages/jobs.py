"""A filing's job: its steps, what it still lacks, and the forms that do it."""

from datetime import date
from typing import Annotated

from fastapi import Query, Response

from commands.service import audit_routes, filing_routes, queued
from commands.service import parameters as p
from commands.service.pages.deadlines import deadline_for, deadline_table, deadlines_of, job_url, submissions
from commands.service.pages.figures import answer_tables
from commands.service.pages.view import FOR_ANALYSTS, Page, TheForm, ThePage, attempt, counted, digest, page_router
from commands.service.pages.words import month_name
from ledger.closing import closed_through
from ledger.errors import Refused
from ledger.months import Month
from projections import answers
from projections.deadlines import sheet_deadline
from projections.engine.books import Books
from projections.filings.assembly import forms_of
from projections.filings.reports import report_of
from projections.filings.unfinished import stopped_billing, unfiled_changes
from projections.sheets import filed_rows
from trueup import Ledger
from trueup.ledger import Filing

router = page_router()
# A package is the same file from a page as from the API.
router.get("/petition")(filing_routes.petition)
router.get("/sheet")(filing_routes.sheet)
router.get("/report")(filing_routes.report_package)
router.get("/audit-report")(audit_routes.audit_report)


class _Sheet(p.Dated):
    effective: p.YearMonth
    revise: bool = False


class Period(p.Dated):
    ending: p.YearMonth


class _Report(p.Dated):
    ending: p.YearMonth | None = None
    year: p.Year | None = None


def is_closed(page: Page, rider: str, month: Month) -> bool:
    with page.ledger.cut(**page.known) as cut:
        closed = closed_through(cut.facts(rider))
    return closed is not None and month <= closed


def _working_day(today: date, month: Month, deadline: date) -> date | None:
    """Before its month begins, a sheet is worked out as of its deadline, when the month before is not billed yet."""
    return max(today, deadline) if today < month.first_day else None


@router.get("/riders/{name}/sheet")
def sheet(page: ThePage, name: str, query: Annotated[_Sheet, Query()]) -> Response:
    rider, month, ledger = page.rider(name).id, query.effective, page.ledger
    with ledger.cut(**page.known) as cut:
        books = Books.open(cut, rider)
        duties, filed, usual = answers.filings_of(books), filed_rows(cut, rider, month), sheet_deadline(books, month)
        page.stamp(cut.position, cut.head)
    deadline = deadline_for(page, rider, "sheet", month)
    due = deadline.due if deadline else usual
    is_filed = bool(filed) and not query.revise
    as_of = query.as_of or (None if is_filed else _working_day(page.day, month, due))
    question = query.given() | {"as_of": as_of}
    needs, _ = ([], None) if is_filed else attempt(lambda: ledger.needs(rider, **question))
    answer, problem = attempt(lambda: ledger.factor(rider, **question))
    tables = []
    if answer:
        tables = answer_tables(page, answer, "Sheet", {"effective": month, "revise": query.revise, "on": as_of})
        page.stamp(answer.position, answer.head, answer.as_of)
    return page.show(
        "sheet.html",
        month=month,
        submitted=submissions(page, rider, "sheet", month),
        revise=query.revise,
        may_revise=not duties.audit.sheet_lasts_a_month,
        as_of=as_of,
        deadline=deadline,
        needs=needs or [],
        answer=answer,
        problem=problem,
        tables=tables,
        filed_on=max((row.date for row in filed), default=None),
        filing_day=page.day if page.day < month.first_day else due,
    )


def _as_shown(filing: Filing) -> str:
    return digest(filing.sheet.to_json()["accounts"], filing.receipt.appended)


@router.post("/riders/{name}/file", dependencies=FOR_ANALYSTS)
async def file(page: ThePage, name: str, form: TheForm) -> Response:
    rider = page.rider(name).id
    asked = form.read(p.Filing, rider=rider)
    question, request, token = asked.given("dry_run"), page.request, page.token
    if not form["confirm"]:
        tried = await queued.write(request, token, lambda ledger: ledger.file(**question, dry_run=True), dry_run=True)
        tables = answer_tables(page, tried.sheet, "To be filed", None)
        return page.show("filing.html", tried=tried, asked=asked, tables=tables, confirm=_as_shown(tried))

    def file_as_shown(ledger: Ledger) -> Filing:
        if _as_shown(ledger.file(**question, dry_run=True)) != form["confirm"]:
            raise Refused(
                "ledger-moved", "The sheet has changed since you saw it, so nothing is filed. Review it again."
            )
        return ledger.file(**question, by=token.name)

    filed = await queued.write(request, token, file_as_shown)
    notice = f"The sheet for {month_name(asked.effective)} is recorded as filed, in {counted(filed.receipt.appended)}."
    return page.done(job_url(page, rider, "sheet", asked.effective), notice, filed.receipt.warnings)


@router.get("/riders/{name}/petition")
def petition(page: ThePage, name: str, query: Annotated[Period, Query()]) -> Response:
    rider, ledger = page.rider(name).id, page.ledger
    with ledger.cut(**page.known) as cut:
        mechanism, period = answers.at_period_end(cut, rider, query.ending)
        next_sheet = mechanism.true_ups.first_billed(period) if forms_of(mechanism).petition_has_factors else None
        changes, _ = attempt(lambda: unfiled_changes(mechanism, period))
        stopped, _ = attempt(lambda: stopped_billing(mechanism, period))
        page.stamp(cut.position, cut.head)
    next_needs = None
    if next_sheet:
        next_needs, _ = attempt(lambda: ledger.needs(rider, effective=next_sheet, **query.given("ending")))
    needs, _ = attempt(lambda: ledger.needs(rider, **query.given()))
    answer, problem = attempt(lambda: ledger.reconcile(rider, **query.given()))
    tables = []
    if answer:
        tables = answer_tables(page, answer, "True-up", {"ending": query.ending})
        page.stamp(answer.position, answer.head, answer.as_of)
    deadlines = deadlines_of(page, rider, range(period.first.year - 1, period.last.year + 1))
    sheets = [own for own in deadlines if own.filing == "sheet" and period.holds(own.month)]
    particulars = ledger.particulars(rider, **page.known).to_json()["particulars"]
    return page.show(
        "petition.html",
        period=period,
        submitted=submissions(page, rider, "petition", query.ending),
        has_ended=period.last.last_day < page.day,
        deadline=deadline_for(page, rider, "petition", query.ending),
        needs=needs or [],
        next_sheet=next_sheet,
        next_needs=next_needs,
        answer=answer,
        problem=problem,
        tables=tables,
        sheets=deadline_table(page, "The period's sheets", sheets),
        unfiled=[own for own in sheets if own.filed_on is None],
        unfiled_changes=changes or [],
        unfinished=bool(stopped or changes),
        closed=is_closed(page, rider, query.ending),
        blank=[own["name"] for own in particulars if own["value"] is None and own["for"] == "company"],
    )


@router.get("/riders/{name}/report")
def report(page: ThePage, name: str, query: Annotated[_Report, Query()]) -> Response:
    """`ending` is the month that the calendar knows the report by."""
    rider, month = page.rider(name).id, query.ending or Month.of(query.year or page.day.year - 1, 12)
    with page.ledger.cut(**page.known) as cut:
        declared = report_of(Books.open(cut, rider))
        ended, _ = attempt(lambda: answers.at_period_end(cut, rider, month))
    asked: dict[str, Month | int] = {"year": query.year or (month.year if month.number == 12 else month.year - 1)}
    if ended and not query.year:
        _, period = ended
        if declared.for_periods:
            asked = {"ending": month}
        elif declared.in_petition:
            asked = {"year": declared.in_petition(period).first.year}
    last = Month.of(asked["year"], 12) if "year" in asked else month
    found, problem = attempt(lambda: page.ledger.report(rider, **query.given("ending", "year") | asked))
    answer, package = found or (None, None)
    tables = []
    if answer:
        tables = answer_tables(page, answer, "Report", None)
        page.stamp(answer.position, answer.head, answer.as_of)
    return page.show(
        "report.html",
        name=declared.title,
        month=month,
        asked=asked,
        submitted=submissions(page, rider, "report", month),
        deadline=deadline_for(page, rider, "report", month),
        answer=answer,
        draft=package is None or package.draft,
        last=last,
        closed=is_closed(page, rider, last),
        problem=problem,
        tables=tables,
    )
