"""The tariffs' filing deadlines, and whether each was met."""

from datetime import date
from typing import NamedTuple

from ledger.entry import OWN_SOURCE, Entry
from ledger.months import Month
from projections.answers import filings_of, first_period
from projections.declaration import Duty, declared
from projections.engine.books import Books


class Deadline(NamedTuple):
    due: date
    rider: str
    filing: str
    month: Month
    section: str
    status: str
    filed_on: date | None


def deadlines(books: Books, year: int) -> list[Deadline]:
    """A duty from before the rider's first period in the ledger is "not kept". A correction is optional."""
    filings = declared(books.tariff).filings
    if filings is None:
        return []
    duties = filings.deadlines(books, year)
    first = first_period(books) if books.rider in books.cut.riders() else None
    # Where two sections ask for one filing, the later in the list names it.
    of_the_year = {(duty.filing, duty.month): duty for duty in duties if duty.due.year == year}
    found = []
    for duty in of_the_year.values():
        filed_on = _filed_on(books, duty)
        if filed_on is not None:
            status = "filed" if filed_on <= duty.due else "filed late"
        elif first is None or duty.month < first.first:
            status = "not kept"
        elif duty.filing == "correction":
            status = "optional"
        else:
            status = "late" if duty.due < books.as_of else "due"
        found.append(Deadline(duty.due, books.rider, duty.filing, duty.month, duty.section, status, filed_on))
    return found


def _filed_on(books: Books, duty: Duty) -> date | None:
    days = [fact.date for fact in books.facts("submitted", month=duty.month) if fact.name == duty.filing]
    if duty.filing == "correction":
        # Every correction has to be in time, so the last one counts.
        return max(days + _corrected_on(books, duty.month), default=None)
    if duty.filing == "sheet":
        days += _filing_days(books, duty.month)
    return min(days, default=None)


def _filing_days(books: Books, month: Month) -> list[date]:
    """A replaced sheet keeps its first day. One that was reversed by hand was never filed."""
    facts = [fact for fact in books.cut.facts(books.rider) if fact.month == month and fact.date <= books.as_of]
    replaced = {fact.target for fact in facts if fact.reverses == "filed" and fact.source == OWN_SOURCE}
    standing = [fact.date for fact in books.facts("filed", month=month)]
    return standing + [fact.date for fact in facts if standing and fact.position in replaced]


def sheet_deadline(books: Books, month: Month) -> date:
    """The day by which to have a sheet's inputs: the 20th of the month before, or an earlier day in the tariff."""
    usual = month.plus(-1).first_day.replace(day=20)
    duties = (duty for year in (usual.year - 1, usual.year) for duty in filings_of(books).deadlines(books, year))
    return min([usual, *(duty.due for duty in duties if (duty.filing, duty.month) == ("sheet", month))])


def _corrected_on(books: Books, month: Month) -> list[date]:
    """The dates of a sheet's standing figures that took the place of one recorded before, reversed since or not."""
    first_recorded: dict[tuple[str, ...], int] = {}
    for fact in books.cut.facts(books.rider):
        if fact.kind == "filed" and fact.month == month:
            first_recorded.setdefault(_figure(fact), fact.position)
    return [fact.date for fact in books.facts("filed", month=month) if fact.position > first_recorded[_figure(fact)]]


def _figure(fact: Entry) -> tuple[str, ...]:
    return fact.klass, fact.rate, fact.service, fact.zone, fact.name
