"""Packages that were handed to the Commission, as the ledger keeps them."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from ledger.cut import Cut, standing
from ledger.entry import OWN_SOURCE
from ledger.months import Month
from projections.answers import filings_of
from projections.engine.books import Books

# The keys of figures.json that say which filing it is.
_REQUEST = ("filing", "rider", "ending", "effective", "year", "revise", "class", "service")


class Submission(NamedTuple):
    date: date
    docket: str
    head: str
    digests: Mapping[str, str]  # of each file, figures.json among them


def _request(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: data[key] for key in _REQUEST if data.get(key)}


def value_of(data: Mapping[str, Any], digests: Mapping[str, str]) -> str:
    """The `value` of the entry that records a package as submitted. `data` is its figures.json."""
    return json.dumps(
        {"request": _request(data), "position": data["position"], "head": data["head"], "digests": digests}
    )


def submissions_of(cut: Cut, data: Mapping[str, Any]) -> list[Submission]:
    """Those of the same filing as a package, oldest first. A row from a feed has no digests."""
    found = []
    for fact in standing(cut.facts(data["rider"])):
        if fact.kind == "submitted" and fact.source == OWN_SOURCE and fact.value:
            said = json.loads(fact.value)
            if said["request"] == _request(data):
                found.append(Submission(fact.date, fact.docket, said["head"], said["digests"]))
    return found


def duties_met(books: Books, data: Mapping[str, Any]) -> list[tuple[str, Month]]:
    """What a package is on the calendar, and for which month; then any other filing that it holds."""
    filings = filings_of(books)

    def reports_due_in(year: int) -> list[Month]:
        return [
            duty.month for duty in filings.deadlines(books, year) if (duty.filing, duty.due.year) == ("report", year)
        ]

    if year := data.get("year"):
        # A year's report falls due in the next, where the calendar may name it by the period that ends then.
        return [("report", min(reports_due_in(year + 1), default=Month.of(year, 12)))]
    month = Month.parse(data.get("ending") or data["effective"])
    met = [(data["filing"], month)]
    holds_report = data["filing"] == "petition" and filings.report and filings.report.in_petition
    if holds_report and month in reports_due_in(month.year) + reports_due_in(month.year + 1):
        met.append(("report", month))
    return met
