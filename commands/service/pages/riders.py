"""A rider's own pages: its balance, filings, outlook, settings and suppliers."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import Query, Response
from markupsafe import Markup

from commands.service import parameters as p
from commands.service.pages.deadlines import deadline_table, deadlines_of, period_endings
from commands.service.pages.figures import answer_tables, total_balance
from commands.service.pages.tables import Link, Shown, Table, Verbatim
from commands.service.pages.view import Page, ThePage, attempt, page_router
from commands.service.pages.words import capital, spelled
from commands.service.rendering import YEARS_BACK
from ledger.months import Month
from projections import answers
from projections.engine.books import Books
from projections.rollforward import Movement, balances_by_day, movements, warnings_of_gaps
from trueup.documents.chart import balance_chart

router = page_router()
_ROLL_FORWARD = ("Month", "Opening", "Carried in", "Accrued", "Ordered", "Interest", "Billed", "Closing")


class _Rider(p.Dated):
    ending: p.YearMonth | None = None
    effective: p.YearMonth | None = None


class _Filings(p.Dated):
    year: p.Year | None = None


class _Suppliers(p.Dated):
    supplier: p.Text = ""


def _chart(page: Page, rider: str, moves: list[Movement]) -> Markup:
    points = balances_by_day(moves)
    if len(points) < 2:
        return Markup()
    # Without forecasts, or without periods, the line ends today.
    projection, _ = attempt(lambda: page.ledger.projection(rider, as_of=page.day, **page.known))
    return Markup(page.words.plain(balance_chart(points, projection or ())))


@router.get("/riders/{name}")
def rider(page: ThePage, name: str, query: Annotated[_Rider, Query()]) -> Response:
    tariff, answer = page.rider(name), page.ledger.ask(name, **query.given())
    with page.ledger.cut(position=answer.position) as cut:
        moves = list(movements(Books.open(cut, name, page.day)))
    months: dict[date, list[list[Decimal]]] = defaultdict(list)
    for move in moves:
        months[move.day].append(move.amounts)
    rows: list[list[Shown]] = [
        [Month.holding(day), *map(sum, zip(*months[day], strict=True))] for day in sorted(months, reverse=True)
    ]
    page.stamp(answer.position, answer.head, answer.as_of)
    return page.show(
        "rider.html",
        answer=answer,
        total=total_balance(answer.accounts),
        tables=answer_tables(page, answer, "Figures", {"ending": query.ending, "effective": query.effective}),
        chart=_chart(page, tariff.id, moves),
        gaps=warnings_of_gaps(moves),
        months=page.table(Table("Roll-forward of all accounts", _ROLL_FORWARD, rows)),
    )


@router.get("/riders/{name}/filings")
def filings(page: ThePage, name: str, query: Annotated[_Filings, Query()]) -> Response:
    tariff, year = page.rider(name), query.year or page.day.year
    with page.ledger.cut(**page.known) as cut:
        books = Books.open(cut, name)
        duties, now = answers.filings_of(books), Month.holding(page.day)
        endings = period_endings(books, now)
        sheets = sorted({fact.month for fact in books.facts("filed")}, reverse=True)
        page.stamp(cut.position, cut.head, page.day)
        calendar = tariff.rules.calendar(books.parameters)
    if not endings:
        around = range(now.year - YEARS_BACK, now.year + 2)
        months = sorted({own.month for own in deadlines_of(page, name, around) if own.filing == "sheet"})
        if calendar and not duties.audit.sheet_lasts_a_month:
            # A period's first sheet comes before any other of it.
            months = sorted({min(own for own in months if calendar.around(month).holds(own)) for month in months})
        return page.show("start.html", months=months, chosen=next((own for own in months if own > now), None))
    return page.show(
        "filings.html",
        table=deadline_table(page, f"Deadlines of {year}", deadlines_of(page, name, [year])),
        year=year,
        endings=endings,
        last_ended=next((last for last in endings if last < now), endings[0]),
        next_month=now.plus(1),
        sheets=sheets,
        duties=duties,
    )


@router.get("/riders/{name}/outlook")
def outlook(page: ThePage, name: str, query: Annotated[p.Dated, Query()]) -> Response:
    page.rider(name)
    answer, problem = attempt(lambda: page.ledger.outlook(name, **query.given()))
    tables = []
    if answer:
        tables = answer_tables(page, answer, "Outlook", {"outlook": True})
        page.stamp(answer.position, answer.head, answer.as_of)
    next_month = Month.holding(page.day).plus(1)
    return page.show("outlook.html", answer=answer, problem=problem, tables=tables, next_month=next_month)


@router.get("/riders/{name}/settings")
def settings(page: ThePage, name: str, query: Annotated[p.Dated, Query()]) -> Response:
    tariff, words = page.rider(name), page.words
    rows: list[list[Shown]] = []
    for own in page.ledger.tariff(name, **query.given()).to_json()["values"]:
        rule, value = tariff.rules.parameters.get(own["name"]), own["value"]
        title: Shown = capital(spelled(own["name"]))
        if rule:
            title = Link(capital(spelled(own["name"])), f"/riders/{tariff.id}/record?kind=parameter&name={own['name']}")
        if value is not None and (rule is None or rule.type in ("money", "rate", "share")):
            value = Decimal(value)
        elif value is not None:
            value = Verbatim(value) if rule and rule.type == "text" else words.plain(value)
        said = (capital(words.plain(own[column] or "")) for column in ("for", "from", "source", "meaning"))
        rows.append([title, value, *said])
    table = Table("Values in force", ("Parameter", "Value", "For", "From", "Source", "Meaning"), rows)
    return page.show("settings.html", table=page.table(table.narrowed()))


@router.get("/riders/{name}/suppliers")
def suppliers(page: ThePage, name: str, query: Annotated[_Suppliers, Query()]) -> Response:
    page.rider(name)
    statements, remittances = (ask(name, **query.given()) for ask in (page.ledger.suppliers, page.ledger.remittances))
    table = page.report(statements, "Statements")
    here = page.request.url.path
    rows = [[Link(Verbatim(own), page.link(here, supplier=own)), *rest] for own, *rest in table.rows]
    page.stamp(statements.about["position"], statements.about["head"], page.day)
    return page.show(
        "suppliers.html",
        statements=page.table(table._replace(rows=rows)),
        remittances=page.report(remittances._replace(rows=remittances.rows[::-1]), "Remittances"),
        warnings=[*statements.warnings, *remittances.warnings],
    )
