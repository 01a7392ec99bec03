"""Rider 17's journal accounts."""

from ledger.months import Month
from projections.accounting import duties
from projections.declaration import JournalAccounts, Transfer
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import Figure, total
from projections.riders.nicor_17.formulas import pora, receivables
from projections.riders.nicor_17.rider import Nicor17


def _accrued_apart(books: Books, account: Account) -> dict[str, Figure]:
    """AOC is an expense of its own, and ICR is booked below the line (Definitions, Intangible Costs)."""
    if account.service != "por":
        return {}
    rider = books.for_balance().read_by(Nicor17)
    periods = rider.periods.through(max(rider.periods.of(Month.holding(books.as_of)), *rider.periods.active()))
    return {
        "administration": total(pora.actual_aoc(rider, account, period) for period in periods),
        "intangible": total(pora.actual_icr(rider, account, period) for period in periods),
    }


def _capital_part(books: Books) -> Figure:
    rider = books.for_balance().read_by(Nicor17)
    periods = rider.periods.holding(books.months_with(receivables.PURCHASES))
    return total(receivables.capital_part(rider, klass, period) for klass in books.tariff.classes for period in periods)


JOURNAL = JournalAccounts(
    accrues_against=lambda account: "uncollectible" if account.service == "por" else "regulatory-credit",
    accrued_apart=_accrued_apart,
    direct={
        **duties.BAD_DEBT_ENTRIES,
        "purchase": ("receivable", "payable"),
        "dispute": ("payable", "receivable"),
        "release": ("receivable", "payable"),
        "collection": ("cash", "receivable"),
        "remittance": ("payable", "cash"),
    },
    # The discount is booked whole with each purchase. Its capital part pays for the CRC, not for bad debt.
    not_posted=("cost",),
    transfers=(Transfer("capital part of the discount", "discount", "regulatory-credit", _capital_part),),
)
