"""The tariffs' filing deadlines, and whether each was met."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import DAY, Month
from ledger.periods import model_period
from projections.answers import reconciled
from projections.engine.books import Books


class Duty(NamedTuple):
    due: date
    filing: str  # sheet, correction, petition, audit or report
    month: Month  # a sheet's month, or the last month of the period concerned
    section: str


class Deadline(NamedTuple):
    due: date
    rider: str
    filing: str
    month: Month
    section: str
    status: str
    filed_on: date | None


# For each duty: its month and day, and the month it concerns, counted from that one.
_YEARLY = {
    "nicor-26": [
        (5, 20, "sheet", 1, "Section B"),
        (8, 31, "sheet", 1, "Section C"),
        (8, 31, "petition", -3, "Section C"),
        (8, 31, "audit", -3, "Section E"),
    ],
    "northshore-uea": [
        (2, 1, "audit", -9, "Section H"),
        (5, 20, "sheet", 1, "Section G"),
        (5, 31, "correction", 1, "Section G"),
        (8, 31, "sheet", 1, "Sections F and G"),
        (8, 31, "petition", -3, "Section I"),
    ],
    "ameren-eua": [
        (5, 20, "sheet", 1, "Information Sheet Filings"),
        (8, 31, "petition", -3, "Annual Reconciliation"),
        (8, 31, "audit", -3, "Annual Audit"),
    ],
    "nicor-38": [
        (6, 20, "sheet", 1, "Section B"),
        (9, 20, "sheet", 1, "Section B"),
        (9, 20, "petition", -1, "Section C"),
        (9, 20, "report", -1, "Section C"),
        (12, 31, "audit", -4, "Section D"),
    ],
}


def _next(day: date, month: int, number: int) -> date:
    return min(found for year in (day.year, day.year + 1) if (found := date(year, month, number)) > day)


def _rider_17(books: Books, year: int) -> Iterator[Duty]:
    model = model_period(books.tariff, books.parameters)
    for month in Month.of(year, 2).through(Month.of(year + 1, 3)):
        if model is None or month >= model.first:
            initial = model is not None and month == model.first
            yield Duty(
                month.first_day - DAY * 60 if initial else month.plus(-1).first_day.replace(day=20),
                "sheet",
                month,
                "Section F",
            )
    if model is None:
        return
    ends = [
        m for m in Month.of(year - 1, 1).through(Month.of(year, 12)) if m >= model.last and model.around(m).last == m
    ]
    audits = [Duty(end.last_day + DAY * 60, "audit", end, "Section I") for end in ends]
    yield from audits
    yield from (Duty(_next(end.last_day, 8, 31), "petition", end, "Section G") for end in ends)
    for march in (_next(end.last_day, 3, 20) for end in ends):
        yield Duty(march, "sheet", Month.holding(march).plus(1), "Sections D and E: R and Rcc")
    if model.first.year < year and all(audit.due.year != year for audit in audits):
        yield Duty(date(year - 1, 12, 31) + DAY * 90, "report", Month.of(year - 1, 12), "Section I")


def deadlines(books: Books, year: int) -> list[Deadline]:
    """A duty from before the rider's first period in the ledger is "not kept"."""
    mechanism = books.tariff.mechanism
    if mechanism == "deferral":
        return []
    duties = [
        Duty(date(year, m, day), filing, Month.of(year, m).plus(shift), section)
        for m, day, filing, shift, section in _YEARLY.get(mechanism, ())
    ]
    if mechanism == "nicor-17":
        duties += _rider_17(books, year)
    known = books.rider in books.cut.riders() and model_period(books.tariff, books.parameters)
    first = reconciled(books).first_period() if known else None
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
        days += [fact.date for fact in books.facts("filed", month=duty.month)]
    return min(days, default=None)


def _corrected_on(books: Books, month: Month) -> list[date]:
    """The dates of a sheet's standing figures that took the place of one recorded before, reversed since or not."""
    first_recorded: dict[tuple[str, ...], int] = {}
    for fact in books.cut.facts(books.rider):
        if fact.kind == "filed" and fact.month == month:
            first_recorded.setdefault(_figure(fact), fact.position)
    return [fact.date for fact in books.facts("filed", month=month) if fact.position > first_recorded[_figure(fact)]]


def _figure(fact: Entry) -> tuple[str, ...]:
    return fact.klass, fact.rate, fact.service, fact.zone, fact.name
