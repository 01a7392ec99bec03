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


# What the shared checks do, in the words of the audit report.
SEARCHED = (
    "Each record of the kinds named as evidence was compared with those of the other riders kept in the same "
    "records, by customer account, month and amount or, for a total, by date and amount."
)
REPRICED = (
    "Every billing record of the period, whether one bill or a total of bills, was recomputed as its billing units "
    "times the factor filed for its month, and each class and service was checked for a month with no billing."
)
RECOMPUTED = (
    "Each information sheet of the period was recomputed under the rider's formulas from the records dated by its "
    "own date, and compared with the figures filed. The period's reconciliation was computed from the records as they "
    "now stand, and any correction that they make to a filed amount is listed for review."
)
_REVENUES_TIED = "The revenues billed under the rider were totaled, and compared with the control totals on record."
TIED = "were totaled, and compared with the control totals and any reported amount on record."
RECOVERED_ONCE = AuditTest(
    "No cost is also recovered under another tariff", SEARCHED, lambda checks: checks.claimed_twice
)
BILLED_RIGHT = AuditTest("Bills carry the right factor in the right months", REPRICED, lambda checks: checks.billing)
REVENUES_STATED = AuditTest("Revenues are stated correctly", _REVENUES_TIED, lambda checks: checks.revenues)
REVENUES_BOOKED = AuditTest(
    "Revenues are booked to the right accounts",
    f"{_REVENUES_TIED} The rider's balance was compared with each general ledger balance on record for the period.",
    lambda checks: checks.accounts,
)
WRITE_OFFS_CARRIED = AuditTest(
    "Write-offs are recorded, and carried into the rates and reconciliations",
    f"The write-offs and recoveries that the period is to collect {TIED} {RECOMPUTED}",
    lambda checks: checks.costs.beside(checks.calculation),
)
AS_REPORTED = AuditTest(
    "Uncollectible costs agree with the amounts reported",
    f"The year's uncollectible costs {TIED}",
    lambda checks: checks.costs,
)

BAD_DEBT_ENTRIES = {"write-off": ("provision", "receivable"), "recovery": ("cash", "provision")}


def nothing_apart(books: Books, account: Account) -> Mapping[str, Figure]:
    return {}
