"""A rider's deadlines and periods, each with the page where its work is done."""

import json
from collections.abc import Iterable

from commands.service.pages.tables import Link, Shown, Table, Verbatim, status
from commands.service.pages.view import Page
from commands.service.pages.words import month_name
from ledger.cut import standing
from ledger.entry import OWN_SOURCE
from ledger.months import YEARS, Month
from projections import answers
from projections.deadlines import Deadline
from projections.engine.books import Books

_FILINGS = {
    "sheet": "Information sheet for {}",
    "correction": "Correction of the sheet for {}",
    "petition": "Petition for the period ending {}",
    "audit": "Internal audit of the period ending {}",
    "report": "Report due after {}",
}


def filing_name(filing: str, month: Month) -> str:
    return _FILINGS.get(filing, "Filing for {}").format(month_name(month))


def job_url(page: Page, rider: str, filing: str, month: Month, **moment: object) -> str:
    if filing in ("sheet", "correction"):
        return page.link(f"/riders/{rider}/sheet", moment, effective=month)
    return page.link(f"/riders/{rider}/{filing}", moment, ending=month)


def deadlines_of(page: Page, rider: str | None, years: Iterable[int]) -> list[Deadline]:
    inside = [year for year in years if YEARS[1] <= year <= YEARS[-4]]
    reports = (page.ledger.calendar(rider, year=year, as_of=page.day, **page.known) for year in inside)
    return [Deadline._make(row) for report in reports for row in report.rows]


def deadline_for(page: Page, rider: str, filing: str, month: Month) -> Deadline | None:
    found = deadlines_of(page, rider, (month.year - 1, month.year, month.year + 1))
    return next((own for own in found if (own.filing, own.month) == (filing, month)), None)


def deadline_table(page: Page, title: str, deadlines: Iterable[Deadline], empty: str = "None.") -> Table:
    rows: list[list[Shown]] = []
    for own in deadlines:
        days = (own.due - page.day).days
        state = status(own.status)
        if own.status == "due":
            state = state._replace(value={0: "Due today", 1: "Due tomorrow"}.get(days, f"Due in {days} days"))
        elif own.status == "not kept":
            state = state._replace(value="Before these books")
        job = Link(filing_name(own.filing, own.month), job_url(page, own.rider, own.filing, own.month))
        rider = "" if page.tariff else page.words.rider(own.rider)
        rows.append([job, rider, own.due, state, own.filed_on, own.section])
    columns = ("Filing", "Rider", "Due", "Status", "Filed on", "Required by")
    return page.table(Table(title, columns, rows, empty).narrowed())


def period_endings(books: Books, month: Month) -> list[Month]:
    """The last month of each period, from the one that holds `month` back to the first."""
    first = answers.first_period(books)
    if first is None:
        return []
    return [Month(last) for last in range(first.last, month + first.length, first.length)][::-1]


def submissions(page: Page, rider: str = "", filing: str = "", month: Month | None = None) -> Table:
    """What went to the Commission, each with the ledger as it was when its package was written."""
    # From the whole ledger, since a submission is always later than the books that it was written from.
    with page.ledger.cut() as cut:
        facts = [fact for own in ([rider] if rider else cut.riders()) for fact in standing(cut.facts(own))]
    rows: list[list[Shown]] = []
    for fact in sorted(facts, key=lambda fact: (fact.date, fact.position), reverse=True):
        if fact.kind != "submitted" or filing not in ("", fact.name) or month not in (None, fact.month):
            continue
        job, figures, head = (fact.rider, fact.name, fact.month), None, None
        if fact.source == OWN_SOURCE and fact.value:
            package = json.loads(fact.value)
            then = job_url(page, *job, position=package["position"], known_at=None)
            figures = Link("Figures as submitted", then)
            head = Link(f"Verify head {package['head'][:12]}", f"/verify?head={package['head']}")
        name, whose = filing_name(fact.name, fact.month), "" if rider else page.words.rider(fact.rider)
        rows.append([Link(name, job_url(page, *job)), whose, fact.date, Verbatim(fact.docket), figures, head])
    columns = ("Filing", "Rider", "Submitted", "Docket", "Figures", "Head")
    return page.table(Table("Submitted filings", columns, rows, "None is recorded.").narrowed())
