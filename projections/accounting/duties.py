"""Deadlines, audit tests and journal entries that several tariffs share, for a rider to list among its own."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from ledger.months import Month
from projections.declaration import AuditTest, Duty
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import Figure


class Yearly(NamedTuple):
    """A duty that falls on the same day each year."""

    month: int
    day: int
    filing: str
    concerns: int  # the month that it is for, counted from the one in which it is due
    section: str


def in_year(duties: Iterable[Yearly], books: Books, year: int) -> Iterator[Duty]:
    for duty in duties:
        concerned = Month.of(year, duty.month).plus(duty.concerns)
        yield Duty(date(year, duty.month, duty.day), duty.filing, concerned, duty.section)


RECOVERED_ONCE = AuditTest("No cost is also recovered under another tariff", lambda checks: checks.claimed_twice)
BILLED_RIGHT = AuditTest("Bills carry the right factor in the right months", lambda checks: checks.billing)
REVENUES_STATED = AuditTest("Revenues are stated correctly", lambda checks: checks.revenues)
REVENUES_BOOKED = AuditTest("Revenues are booked to the right accounts", lambda checks: checks.accounts)
WRITE_OFFS_CARRIED = AuditTest(
    "Write-offs are recorded, and carried into the rates", lambda checks: checks.costs.beside(checks.calculation)
)
AS_REPORTED = AuditTest("Bad debt agrees with the annual report", lambda checks: checks.costs)

BAD_DEBT_ENTRIES = {"write-off": ("provision", "receivable"), "recovery": ("cash", "provision")}


def nothing_apart(books: Books, account: Account) -> Mapping[str, Figure]:
    return {}
