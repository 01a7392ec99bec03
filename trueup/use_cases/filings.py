"""Assembling the package of a petition, a sheet or a report."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Unpack

from ledger.closing import closed_through
from ledger.cut import Cut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import calendar_year
from ledger.store import Store
from projections import answers
from projections.accounting.filed import Filing
from projections.answers import Answer, Only
from projections.engine.books import Books
from projections.filings import assembly, reports
from projections.filings.assembly import Assembled
from projections.filings.forms import Sheet
from projections.filings.identity import Keys
from projections.filings.particulars import particulars_of
from projections.filings.words import month_name, span_name
from projections.sheets import agrees, filed_rows, without
from trueup.documents import Package
from trueup.use_cases.access import Known, cut_of


def _not_closed(books: Books, month: Month) -> list[str]:
    closed = closed_through(books.cut.facts(books.rider))
    if closed is None or closed < month:
        return [f"The books are not closed through {month}."]
    return [f"It is as of a day before the end of {month}."] if books.as_of < month.last_day else []


def _package(
    name: str,
    title: str,
    subject: str,
    books: Books,
    assembled: Assembled,
    request: dict[str, Any],
    unfinished: Sequence[str],
) -> Package:
    answer, *others = assembled.answers
    unfinished = [*unfinished, *assembled.lacks]
    further = [{"title": more.title, "accounts": more.to_json()["accounts"]} for more in others]
    data = answer.to_json() | {"filing": name, "rider": books.rider, **request}
    data |= {"draft": bool(unfinished), "further": further, "warnings": [*answer.warnings, *assembled.left_out]}
    return Package(
        name=name,
        title=title,
        tariff=books.tariff.title,
        company=books.tariff.company,
        subject=subject,
        draft=bool(unfinished),
        data=data,
        exhibits=assembled.exhibits,
        front=assembled.front,
        back=assembled.back,
        unfinished=unfinished,
        blanks=assembled.blanks,
    )


def petition(store: Store, rider: str, ending: Month, *, as_of: date | None = None, **known: Unpack[Known]) -> Package:
    with cut_of(store, **known) as cut:
        answer = answers.reconcile(cut, rider, ending, as_of)
        mechanism, period = answers.at_period_end(cut, rider, ending, as_of)
        assembled, books = assembly.petition(mechanism, period, answer), mechanism.books
        title, request = "Petition to initiate a reconciliation", {"ending": str(period.last)}
        return _package("petition", title, span_name(period), books, assembled, request, _not_closed(books, ending))


def _sheet_in(
    cut: Cut, rider: str, month: Month, revise: bool, as_of: date, only: Only, filing_day: date | None = None
) -> Sheet:
    found = answers.sheet_rider(cut, rider, month, as_of, filing_day)
    answer = answers.complete("", found, found.sheet(month, revise), only)
    return Sheet(found, assembly.forms_of(found), answer, Keys(), month, revise)


def _before_filing(cut: Cut, sheet: Sheet, rows: list[Entry], only: Only) -> Sheet | None:
    """A filed figure is an input, so its formulas show only without the filing. None if that gives other figures."""
    filing = Filing.of(rows[0])
    as_of = sheet.answer.as_of if filing.by_hand else filing.as_of
    for day in filing.days_known(as_of):
        try:
            found = _sheet_in(without(cut, rows), rows[0].rider, sheet.month, sheet.revise, day, only, filing.day)
        except Refused:
            continue
        if found.answer.to_json()["accounts"] == sheet.answer.to_json()["accounts"]:
            return found
    return None


def _is_filed(books: Books, answer: Answer, rows: list[Entry]) -> bool:
    """Whether each account's factor is filed, and with the figures shown."""
    for found in answer.accounts:
        own = [row for row in rows if found.account.takes(row)]
        named = {name: [row for row in own if row.name == name] for name in found.figures}
        if not named.get(books.tariff.rules.services[found.account.service], own):
            return False
        if not all(agrees(found.figures[name], its) for name, its in named.items() if its):
            return False
    return True


def sheet(
    store: Store,
    rider: str,
    effective: Month,
    *,
    revise: bool = False,
    as_of: date | None = None,
    klass: str = "",
    service: str = "",
    **known: Unpack[Known],
) -> Package:
    month, only = effective, Only(klass, service)
    request = {"effective": str(month), "revise": revise, "class": klass, "service": service}
    with cut_of(store, **known) as cut:
        answer = answers.factor(cut, rider, month, revise, as_of, only)
        books, rows = Books.open(cut, rider), filed_rows(cut, rider, month, only)
        shown = _sheet_in(cut, rider, month, revise, answer.as_of, only)
        shown.revise = revise or all(shown.rider.is_revision(account, month) for account in shown.accounts)
        filed = {row.month: row.date for row in books.facts("filed")}
        unfinished = []
        if not _is_filed(books, answer, rows):
            filed.pop(month, None)
            unfinished.append("It is not recorded as filed with these figures.")

        def package(derived: Sheet) -> Package:
            assembled = assembly.sheet(derived, answer, particulars_of(cut, books.tariff), filed)
            title = "Revised information sheet" if shown.revise else "Information sheet"
            return _package("sheet", title, f"effective {month_name(month)}", books, assembled, request, unfinished)

        if not rows:
            return package(shown)
        if derived := _before_filing(cut, shown, rows, only):
            return package(derived)
        # Entries recorded since have changed what it rested on.
        earlier = cut.at(min(row.position for row in rows) - 1)
        return package(_before_filing(earlier, shown, rows, only) or shown)


def report(
    store: Store,
    rider: str,
    *,
    year: int | None = None,
    ending: Month | None = None,
    as_of: date | None = None,
    **known: Unpack[Known],
) -> tuple[Answer, Package]:
    with cut_of(store, **known) as cut:
        books = Books.open(cut, rider)
        if year is not None and ending is None:
            months = calendar_year(year)
            mechanism = answers.reconciled(books.on(as_of or max(books.latest, months.last.last_day)))
        elif year is None and ending is not None and reports.report_of(books).for_periods:
            mechanism, months = answers.at_period_end(cut, rider, ending, as_of)
        else:
            raise Refused("two-questions", "Give a year or, where the tariff reports on a period too, its ending.")
        answer, books = reports.report(mechanism, months), mechanism.books
        assembled = assembly.report(mechanism, months, answer)
        title, request = reports.report_of(books).title, {"year": year, "ending": ending and str(ending)}
        unfinished = _not_closed(books, months.last)
        return answer, _package("report", title, span_name(months), books, assembled, request, unfinished)
