"""Rider 17's deadlines, which follow its application periods."""

from collections.abc import Iterator
from datetime import date

from ledger.months import DAY, Month
from projections.declaration import Duty
from projections.engine.books import Books
from projections.riders.nicor_17.inputs import calendar


def _next(day: date, month: int, number: int) -> date:
    return min(found for year in (day.year, day.year + 1) if (found := date(year, month, number)) > day)


def deadlines(books: Books, year: int) -> Iterator[Duty]:
    periods = calendar(books.parameters)
    first = periods.period if periods else None
    for month in Month.of(year, 2).through(Month.of(year + 1, 3)):
        if first is not None and month == first.first:
            yield Duty(month.first_day - DAY * 60, "sheet", month, "Section F")
        elif first is None or month > first.first:
            yield Duty(month.plus(-1).first_day.replace(day=20), "sheet", month, "Sections D and F")
    if first is None:
        return
    months = Month.of(year - 1, 1).through(Month.of(year, 12))
    ends = [month for month in months if month >= first.last and first.around(month).last == month]
    audits = [Duty(end.last_day + DAY * 60, "audit", end, "Section I") for end in ends]
    yield from audits
    for end in ends:
        yield Duty(_next(end.last_day, 8, 31), "petition", end, "Section G")
        march = _next(end.last_day, 3, 20)
        yield Duty(march, "sheet", Month.holding(march).plus(1), "Sections D and E: R and Rcc")
    if first.first.year < year and all(audit.due.year != year for audit in audits):
        yield Duty(date(year - 1, 12, 31) + DAY * 90, "report", Month.of(year - 1, 12), "Section I")
