"""The auditors' checks of the whole ledger, and its copies."""

from typing import Annotated, Literal

from fastapi import Query, Response

from commands.service import audit_routes
from commands.service import parameters as p
from commands.service.downloads import attachment
from commands.service.pages.deadlines import deadline_table, deadlines_of, submissions
from commands.service.pages.figures import answer_tables
from commands.service.pages.tables import Shown, Table, Verbatim, status
from commands.service.pages.view import ThePage, attempt, page_router
from commands.service.pages.words import capital, kind_name, spelled

router = page_router()
router.get("/export")(audit_routes.export)


class _Verify(p.Dated):
    head: p.Text = ""
    run: bool = False


class _Replay(p.OfAnyRider):
    run: bool = False


class _Journal(p.OfAnyRider):
    year: p.Year | None = None
    file: Literal["journal.beancount"] | None = None


@router.get("/audit")
def hub(page: ThePage, query: Annotated[p.Dated, Query()]) -> Response:
    deadlines = deadlines_of(page, None, range(page.day.year - 2, page.day.year + 2))
    audits = [own for own in deadlines if own.filing == "audit" and own.status != "not kept"]
    ended = [own for own in reversed(audits) if own.month.last_day < page.day]
    with page.ledger.cut(**page.known) as cut:
        page.stamp(cut.position, cut.head)
        riders = [page.words.tariffs[rider] for rider in cut.riders()]
    return page.show(
        "audit_hub.html",
        audits=deadline_table(page, "Internal audits", ended, "No period has ended yet."),
        submitted=submissions(page),
        with_suppliers=[tariff for tariff in riders if tariff.is_installed and tariff.declaration.suppliers],
    )


@router.get("/verify")
def verify(page: ThePage, query: Annotated[_Verify, Query()]) -> Response:
    """It reads the whole ledger, so it waits to be asked."""
    found = page.ledger.verify(query.head or None) if query.head or query.run else None
    return page.show("verify.html", found=found)


@router.get("/replay")
def replay(page: ThePage, query: Annotated[_Replay, Query()]) -> Response:
    if not query.run:
        return page.show("replay.html", found=None)
    found = page.ledger.replay(**query.given("run"))
    page.stamp(found.answer.position, found.answer.head, found.answer.as_of)
    return page.show(
        "replay.html",
        found=found,
        differences=page.report(found.differences, "Differences"),
        tables=answer_tables(page, found.answer, "Replayed", None),
    )


@router.get("/controls")
def controls(page: ThePage, query: Annotated[p.OfAnyRider, Query()]) -> Response:
    report, words = page.ledger.controls(**query.given()), page.words
    rows: list[list[Shown]] = []
    for rider, name, months, klass, service, book, expected, found, difference in report.rows:
        result = status("agrees" if difference == 0 else "differs")
        what = [words.plain(str(months)), words.rider(str(rider)), words.scope(str(rider), str(klass), str(service))]
        rows.append([kind_name(str(name)), expected, found, difference, result, *what, Verbatim(book)])
    columns = ("Total of", "Expected", "Found", "Difference", "Result", "Months", "Rider", "Account", "Book")
    page.stamp(report.about["position"], report.about["head"], query.as_of)
    table = Table("Control totals", columns, rows, "No control total is recorded.").narrowed()
    return page.show("controls.html", table=page.table(table))


@router.get("/journal")
def journal(page: ThePage, query: Annotated[_Journal, Query()]) -> Response:
    found, problem = attempt(lambda: page.ledger.journal(**query.given("year", "file")))
    if found is None:
        return page.show("journal.html", problem=problem)
    if query.file:
        return attachment(query.file, found.beancount().encode())
    years, words = sorted({entry.day.year for entry in found.entries}, reverse=True), page.words
    year = query.year or max(years, default=page.day.year)
    rows: list[list[Shown]] = []
    for number, entry in reversed(list(enumerate(found.entries, 1))):
        if entry.day.year != year:
            continue
        for posting in entry.postings:
            sides = (posting.amount, None) if posting.amount > 0 else (None, -posting.amount)
            account = found.chart[posting.role].partition(":")[2]
            sub = words.account(entry.rider, posting.account) if posting.account else ""
            said = [capital(spelled(posting.role)), words.rider(entry.rider), sub, capital(words.plain(entry.memo))]
            rows.append([entry.day, str(number), Verbatim(account), *sides, *said])
    columns = ("Date", "Entry", "Account", "Debit", "Credit", "Role", "Rider", "Subaccount", "Memo")
    page.stamp(found.balance.position, found.balance.head, found.balance.as_of)
    table = page.table(Table(f"Journal of {year}", columns, rows))
    return page.show("journal.html", problem=None, table=table, years=years, year=year, found=found)
