"""Assembling a filing's package, and checking an old one against the ledger."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Unpack

from ledger.closing import closed_through
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span, calendar_year
from ledger.store import Store
from projections import answers
from projections.answers import Answer
from projections.audit.findings import Audit
from projections.engine.books import Books
from projections.filings import reports
from projections.filings.exhibits import Exhibits
from projections.filings.package import Section
from projections.filings.petition import petition_exhibits, plain_exhibits
from projections.readings import readings_of
from projections.report import Cell, Report
from trueup.arguments import to_date, to_month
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


def audit_report(store: Store, audit: Audit) -> Package:
    sections = []
    for number, title, finding in audit.tests:
        groups = zip(("Exception", "To review", "Evidence"), finding[:3], strict=True)
        more = [("Exception", f"{finding.unlisted:,} more are not listed.")] * bool(finding.unlisted)
        items = [
            ("Result", finding.result.capitalize()),
            *((mark, line) for mark, lines in groups for line in lines),
            *more,
        ]
        sections.append(Section(f"Test {number}. {title}", items))
    with cut_of(store, position=audit.position) as cut:
        books = Books.open(cut, audit.rider, audit.as_of)
        draft = _is_open(books, audit.period.last)
    data = audit.to_json() | {"filing": "audit", "ending": str(audit.period.last), "draft": draft}
    subject, tariff = f"{audit.section}; period {audit.period}", books.tariff
    return Package(
        "audit",
        "Internal audit report",
        tariff.title,
        tariff.company,
        subject,
        draft,
        data,
        Exhibits([], {}, audit.period),
        sections,
    )


def _flat(data: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    yield ("", "head"), data["head"]
    for part in [data, *data.get("further", ())]:
        for a in part.get("accounts", ()):
            account = " ".join(filter(None, [part.get("title"), a["class"], a["service"], a.get("zone")]))
            yield from (((account, name), value) for name, value in a["figures"].items())
    yield from ((("test", str(test["number"])), test["result"]) for test in data.get("tests", ()))


def _again(store: Store, data: dict[str, Any]) -> Package:
    ending: Any
    rider, ending = data["rider"], data.get("ending") and to_month(data["ending"])
    when: dict[str, Any] = {"as_of": to_date(data["as_of"]), "position": int(data["position"])}
    match data["filing"]:
        case "petition":
            return petition(store, rider, ending, **when)
        case "sheet":
            return sheet(
                store,
                rider,
                to_month(data["effective"]),
                revise=data["revise"],
                klass=data["class"],
                service=data["service"],
                **when,
            )
        case "report":
            return report(store, rider, year=data["year"], ending=ending, **when)[1]
    from trueup.use_cases.auditing import audit

    return audit_report(store, audit(store, rider, ending, **when))


def check(store: Store, folder: Path) -> Report:
    file = folder / "figures.json"
    try:
        data = json.loads(file.read_bytes())
        filed, again = dict(_flat(data)), dict(_flat(dict(_again(store, data).data)))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Refused("bad-package", f"{file} is not as Trueup wrote it.") from None
    filed |= {key: "" for key in again if key not in filed}
    rows: list[list[Cell]] = [[*key, value, again.get(key), value == again.get(key)] for key, value in filed.items()]
    columns = ("account", "figure", "package", "ledger", "agrees")
    return Report(
        f"Check of {folder}", "figures", columns, rows, {"as_of": data["as_of"], "position": data["position"]}
    )
