"""Assembling a filing's package, and checking an old one against the ledger."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Unpack

from ledger.closing import closed_through
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span, calendar_year
from ledger.store import Store
from projections import answers
from projections.answers import Answer
from projections.engine.books import Books
from projections.filings import reports
from projections.filings.exhibits import Exhibits
from projections.filings.package import Section
from projections.filings.petition import petition_exhibits, plain_exhibits
from projections.readings import readings_of
from trueup.documents import Package
from trueup.use_cases.access import Known, cut_of
from trueup.use_cases.tariffs import values_in_force


def _is_open(books: Books, month: Month) -> bool:
    closed = closed_through(books.cut.facts(books.rider))
    return closed is None or closed < month or books.as_of < month.last_day


def _basis(books: Books, found: Sequence[Answer], notes: Sequence[str]) -> list[Section]:
    rules = books.tariff.rules.parameters
    settings = [
        (str(r[0]), f"{r[2]} ({r[4]}): {r[5]}")
        for r in values_in_force(books)
        if r[0] in rules and rules[str(r[0])].default
    ]
    warnings = dict.fromkeys([*(warning for answer in found for warning in answer.warnings), *notes])
    sections = [
        Section(
            "Readings relied on",
            [(key, readings_of(books.tariff)[key]) for key in dict.fromkeys(k for a in found for k in a.readings)],
        ),
        Section(f"Settings in force on {books.as_of}", settings),
        Section("Notes", [(str(n), " ".join(text.split())) for n, text in enumerate(warnings, 1)]),
    ]
    return [section for section in sections if section.items]


def _package(
    name: str,
    title: str,
    subject: str,
    books: Books,
    through: Month,
    found: Sequence[Answer],
    exhibits: Exhibits,
    request: dict[str, Any],
    notes: Sequence[str] = (),
) -> Package:
    draft = _is_open(books, through)
    further = [{"title": more.title, "accounts": more.to_json()["accounts"]} for more in found[1:]]
    data = found[0].to_json() | {"filing": name, "rider": books.rider, **request, "draft": draft, "further": further}
    data["warnings"] = [*data["warnings"], *notes]
    return Package(
        name,
        title,
        books.tariff.title,
        books.tariff.company,
        subject,
        draft,
        data,
        exhibits,
        _basis(books, found, notes),
    )


def petition(store: Store, rider: str, ending: Month, *, as_of: date | None = None, **known: Unpack[Known]) -> Package:
    with cut_of(store, **known) as cut:
        answer = answers.reconcile(cut, rider, ending, as_of)
        mechanism, period = answers.at_period_end(cut, rider, ending, as_of)
        exhibits, further, notes, balances = petition_exhibits(mechanism, period, answer)
        subject = f"Reconciliation period {period.first.first_day:%B %Y} to {period.last.first_day:%B %Y}"
        request = {"ending": str(period.last)}
        package = _package(
            "petition",
            "Petition to initiate a reconciliation",
            subject,
            mechanism.books,
            period.last,
            [answer, *further],
            exhibits,
            request,
            notes,
        )
        return package._replace(balances=balances)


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
    from projections.sheets import filed_rows, without

    month, only = effective, answers.Only(klass, service)
    with cut_of(store, **known) as cut:
        answer = answers.factor(cut, rider, month, revise, as_of, only)
        filed = filed_rows(cut, rider, month)
        books = Books.open(cut, rider, answer.as_of)
        try:
            # A filed figure is an input, so the workpapers are drawn afresh where that gives the same sheet.
            fresh = answers.factor(without(cut, filed), rider, month, revise, as_of, only)
            answer = fresh if fresh.to_json()["accounts"] == answer.to_json()["accounts"] else answer
        except Refused:
            pass
        first = answers.reconciled(books).periods.of(month).first
        exhibits = plain_exhibits(answer, f"Factor for {month}", Span(first, first.plus(11)))
        request = {"effective": str(month), "revise": revise, "class": klass, "service": service}
        title = "Revised information sheet" if revise else "Information sheet"
        package = _package(
            "sheet", title, f"Effective {month.first_day:%B %Y}", books, month, [answer], exhibits, request
        )
        return package._replace(draft=not filed, data={**package.data, "draft": not filed})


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
        answer = reports.report(mechanism, months)
        exhibits = plain_exhibits(answer, str(months), Span(months.first, months.first.plus(11)))
        request = {"year": year, "ending": ending and str(ending)}
        title = answer.title.rpartition(", ")[0]
        return answer, _package("report", title, str(months), mechanism.books, months.last, [answer], exhibits, request)
