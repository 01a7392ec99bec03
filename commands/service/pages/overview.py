"""What is due, who owes whom, and the riders to choose from."""

from collections import defaultdict
from typing import Annotated, Literal

from fastapi import Query, Response

from commands.service import parameters as p
from commands.service.downloads import attachment
from commands.service.pages.deadlines import deadline_table, deadlines_of
from commands.service.pages.figures import figure_link, total_balance
from commands.service.pages.tables import Table
from commands.service.pages.view import ThePage, page_router
from projections.answers import AccountFigures
from projections.deadlines import Deadline
from trueup.use_cases.calendar import to_icalendar

router = page_router()
_NEXT = 6


class _Deadlines(p.Calendar):
    file: Literal["deadlines.ics"] | None = None


@router.get("/")
def overview(page: ThePage, query: Annotated[p.Dated, Query()]) -> Response:
    with page.ledger.cut(**page.known) as cut:
        kept = [rider for rider in cut.riders() if rider in page.words.tariffs]
    if not kept:
        return page.show("riders.html", kept=kept)
    answer = page.ledger.balance(**query.given())
    accounts: dict[str, list[AccountFigures]] = defaultdict(list)
    for account in answer.accounts:
        accounts[account.rider].append(account)
    cards = []
    for rider in sorted(kept, key=lambda rider: (not page.words.tariffs[rider].company, page.words.rider(rider))):
        rows = [
            [page.words.account(rider, own.account), figure_link(page, own, "balance", {})] for own in accounts[rider]
        ]
        table = page.table(Table(f"Balances of {page.words.rider(rider)}", ("Account", "Balance"), rows))
        cards.append((page.words.tariffs[rider], total_balance(accounts[rider]), table))
    deadlines = deadlines_of(page, None, range(page.day.year - 1, page.day.year + 2))
    due = [own for own in deadlines if own.status == "due"][:_NEXT]
    late = [own for own in reversed(deadlines) if own.status == "late"]
    page.stamp(answer.position, answer.head, answer.as_of)
    return page.show(
        "overview.html",
        answer=answer,
        cards=cards,
        due=deadline_table(page, "Due next", due, "Nothing is due until a rider has its first sheet."),
        late=deadline_table(page, "Past due", late),
    )


@router.get("/riders")
def riders(page: ThePage, query: Annotated[p.Dated, Query()]) -> Response:
    with page.ledger.cut(**page.known) as cut:
        return page.show("riders.html", kept=list(cut.riders()))


@router.get("/deadlines")
def deadlines(page: ThePage, query: Annotated[_Deadlines, Query()]) -> Response:
    report, year = page.ledger.calendar(**query.given("file")), query.year or page.day.year
    if query.file:
        return attachment(f"{year}-{query.file}", to_icalendar(report))
    page.stamp(report.about["position"], report.about["head"], page.day)
    table = deadline_table(page, f"Deadlines of {year}", map(Deadline._make, report.rows))
    return page.show("deadlines.html", table=table, year=year)
