"""An analyst's own figures beside the ledger's."""

from typing import Annotated

from fastapi import Query, Response

from commands.service import adopting, queued
from commands.service import parameters as p
from commands.service.downloads import attachment
from commands.service.pages.deadlines import period_endings
from commands.service.pages.tables import Shown, Status, Table
from commands.service.pages.view import Page, TheForm, ThePage, page_router
from commands.service.pages.words import capital
from ledger.feed import FileFeed
from ledger.feed.options import FeedOptions
from ledger.months import Month
from projections import answers
from projections.comparison.result import Comparison
from projections.engine.books import Books
from projections.template import UNFILLED
from trueup.documents.template import template_xlsx

router = page_router()
_RESULTS = {
    "agrees": Status("Agrees", "good"),
    "follows": Status("Follows from another", "warn"),
    "parts": Status("Parts here", "bad"),
}


@router.get("/riders/{name}/compare")
def compare_page(page: ThePage, name: str, query: Annotated[p.Dated, Query()]) -> Response:
    page.rider(name)
    with page.ledger.cut(**page.known) as cut:
        books, now = Books.open(cut, name), Month.holding(page.day)
        answers.filings_of(books)
        endings = period_endings(books, now)
        sheets = sorted({fact.month for fact in books.facts("filed")} | {now.plus(1)}, reverse=True)
    return page.show("compare.html", endings=endings, sheets=sheets, now=now)


@router.post("/riders/{name}/compare")
async def compare(page: ThePage, name: str, form: TheForm) -> Response:
    question, _, month = form["question"].partition(":")
    months = {own: month if own == question else "" for own in ("ending", "effective")}
    asked = form.read(adopting.Compare, rider=page.rider(name).id, **months)
    if page.download == "template":
        known = asked.given("name", "sheet", "decimal", "tolerance", "afresh")
        answer = await queued.trial(page.request, lambda ledger: ledger.ask(**known))
        rows = [
            [own.account.klass, own.account.service, own.account.zone, figure, UNFILLED]
            for own in answer.accounts
            for figure in own.figures
        ]
        workbook = template_xlsx(("class", "service", "zone", "name", "value"), rows)
        return attachment(f"{asked.rider}-{month}-our-figures.xlsx", workbook)
    file, file_name = form.file()
    figures = FileFeed(file, FeedOptions(sheet=asked.sheet), file_name)
    found = await queued.trial(
        page.request, lambda ledger: ledger.compare(figures=figures, **asked.given("name", "sheet", "decimal"))
    )
    page.stamp(found.answer.position, found.answer.head, found.answer.as_of)
    titles = {own.line: own.title for own in found.figures}
    return page.show("compared.html", found=found, table=_table(page, asked, found), titles=titles)


def _table(page: Page, asked: adopting.Compare, found: Comparison) -> Table:
    words = page.words
    rows: list[list[Shown]] = []
    for own in found.figures:
        causes = capital(words.say(" ".join(cause.words for cause in own.causes), asked.rider))
        numbers = own.theirs, own.ours.decimal, own.difference
        rows.append(
            [words.symbol(own.name), *numbers, _RESULTS[own.result], words.account(asked.rider, own.account), causes]
        )
    columns = ("Figure", "Yours", "The ledger's", "Difference", "Result", "Account", "Likely cause")
    return page.table(Table("Comparison", columns, rows).narrowed())
