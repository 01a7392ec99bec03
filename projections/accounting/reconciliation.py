"""One account's reconciliation: what leads to the amount expected, the billing, and the true-up."""

from collections.abc import Mapping

from ledger.periods import Span
from projections.accounting.balances import RESTATED
from projections.accounting.restatements import Restatements
from projections.engine.account import Account, Roles, Statement
from projections.engine.derivation import label_of
from projections.engine.figure import ZERO, Figure, total


def brought_in(restatements: Restatements, account: Account, period: Span) -> dict[str, Figure]:
    """What every period is to collect beside its own accrual: the earlier true-up, orders, and any restatements."""
    true_ups = restatements.true_ups
    parts = {"carried": true_ups.carried(account, period), "orders": true_ups.orders.due(account, period)}
    taken = restatements.taken(account, period)
    return parts if taken is ZERO else parts | {"restatements": taken}


def expected(restatements: Restatements, account: Account, period: Span, *own: Figure) -> Figure:
    """The rider's `own` amounts for a period, and all that is brought into it."""
    return total([*own, *brought_in(restatements, account, period).values()]).reading("carry-forward")


def statement(
    restatements: Restatements,
    account: Account,
    period: Span,
    parts: Mapping[str, Figure],
    expected: Figure,
    billed: Figure,
    later_parts: Mapping[str, Figure] | None = None,
) -> Statement:
    """`parts` are the rider's own amounts, shown before what is brought in, and `later_parts` after it."""
    billing, true_up = restatements.true_ups.billing, restatements.true_ups.of(account, period)
    billed = billing.with_gaps_named(billed, account, period)
    figures = {**parts, **brought_in(restatements, account, period), **(later_parts or {})}
    figures |= {label_of(figure).symbol: figure for figure in (expected, billed, true_up)}
    restated = total(restatements.left(account, period)).named("restated", RESTATED, of=str(account))
    roles = Roles(label_of(true_up).symbol, label_of(expected).symbol, label_of(billed).symbol, tuple(parts))
    return Statement(account, figures, {"restated": restated} if restated.value else {}, roles=roles)
