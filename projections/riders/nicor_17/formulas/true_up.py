"""Section G: the reconciliation of either account, whose costs are in Section D or E."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.periods import Span
from projections.accounting import reconciliation
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.engine.formula import formula
from projections.riders.nicor_17.formulas import cra, pora, receivables

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17

SECTIONS = "Sections D, E and G"


def true_up(rider: Nicor17, account: Account, period: Span) -> Figure:
    return r(rider, account, period) if account.service == "por" else rcc(rider, account, period)


@formula("R", "the true-up: expected less billed", SECTIONS)
def r(rider: Nicor17, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("Rcc", "the true-up: expected less billed", SECTIONS)
def rcc(rider: Nicor17, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("expected", "what the period is to collect", SECTIONS)
def expected(rider: Nicor17, account: Account, period: Span) -> Figure:
    """The actual costs, the previous true-up, and orders (Section H)."""
    return reconciliation.expected(rider.restatements, account, period, costs(rider, account, period))


@formula("costs", "the period's actual costs", SECTIONS)
def costs(rider: Nicor17, account: Account, period: Span) -> Figure:
    """AOC + NAUC + ICR; or CRC, less what the discount recovered of it."""
    if account.service == "por":
        return total(pora.actual_costs(rider, account, period).values())
    return cra.actual_crc(rider, account, period) - receivables.capital_part(rider, account.klass, period)


@formula("billed", "what the period billed", SECTIONS)
def billed(rider: Nicor17, account: Account, period: Span) -> Figure:
    return rider.books.total("billed", account.scope, period)
