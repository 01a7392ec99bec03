"""The known amounts that a difference may equal."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.errors import Refused
from ledger.periods import Span
from projections import answers
from projections.accounting.filed import Name
from projections.comparison.ours import Ours
from projections.comparison.theirs import is_dollars
from projections.engine.account import Account
from projections.engine.derivation import label_of
from projections.engine.figure import Figure, total

ROUNDING, BILLING, INTEREST, PRIOR, ORDER, OTHER = "rounding", "billing", "interest", "prior-true-up", "order", "amount"


class Known(NamedTuple):
    kind: str
    words: str
    figure: Figure


def usual_amounts(ours: Ours, account: Account) -> list[Known]:
    """What a spreadsheet most often leaves out, or counts twice."""
    if ours.period is None:
        return []
    found = [
        *_prior_true_up(ours, account, ours.period),
        *_orders(ours, account, ours.period),
        *_rounding(ours, account, ours.period),
        *_billing(ours, account, ours.period),
    ]
    return [known for known in found if known.figure.value]


def other_amounts(ours: Ours, account: Account) -> list[Known]:
    """Every amount that the account's figures rest on, the nearest first."""
    found = []
    for level in ours.under(account):
        for figure in level:
            label = label_of(figure)
            if is_dollars(figure) and figure.value:
                about = ", ".join(filter(None, [label.meaning, label.of, str(label.when or "")]))
                found.append(Known(OTHER, f"{label.symbol} ({about})", figure))
    return found


def _prior_true_up(ours: Ours, account: Account, period: Span) -> Iterator[Known]:
    true_ups, sheet = ours.reconciled.true_ups, ours.question.effective
    words = f"the prior true-up, {true_ups.carry.symbol(account)}"
    yield Known(PRIOR, words, true_ups.carried(account, period))
    if sheet:
        yield Known(PRIOR, words, true_ups.on_sheet(account, sheet).figure)


def _orders(ours: Ours, account: Account, period: Span) -> Iterator[Known]:
    orders = ours.reconciled.true_ups.orders
    for order in orders.within(account, period):
        through = date.max if ours.question.effective else ours.books.as_of
        yield Known(INTEREST, f"an order's interest ({order.title})", orders.interest(order, through))
        yield Known(ORDER, f"an order's principal ({order.title})", order.principal)
        yield Known(ORDER, f"an order with its interest ({order.title})", orders.with_interest(order, through))


def _billing(ours: Ours, account: Account, period: Span) -> Iterator[Known]:
    """The months on either side too, as a cut-off may be a month out. A sheet rests on the period before."""
    first = period.shifted(-1).first if ours.question.effective else period.first.plus(-1)
    for month in first.through(period.last.plus(1)):
        billed = ours.books.total("billed", account.scope, Span(month, month))
        yield Known(BILLING, f"one month's billing ({month})", billed)


def _rounding(ours: Ours, account: Account, period: Span) -> Iterator[Known]:
    """What a rounded factor does not collect of its amount, even if the forecast comes true."""
    rider = ours.reconciled
    months = rider.periods.billing_months(period)
    try:
        opening = answers.reconciled(ours.books.before(months.first)).sheet(months.first, False)
    except Refused:
        return
    first_sheet = next((own.filing for own in opening if own.account == account), {})
    price = rider.true_ups.billing.price(account, months.first)
    amounts = [rider.restatements.accruals.standing(account, period)]
    amounts += [first_sheet[name] for name in ("amount", str(Name("amount", months))) if name in first_sheet]
    if "units" in first_sheet and not answers.filings_of(ours.books).audit.sheet_lasts_a_month:
        units, scale = first_sheet["units"], price.basis.scale
        for amount in amounts:
            factor = (amount * scale).per(units).rounded(label_of(price.factor).precision)
            words = f"the rounding residual: {label_of(amount).symbol}, less its rounded factor times its units"
            yield Known(ROUNDING, words, amount - (factor * units / scale).rounded())
    if ours.question.ending:
        statement = rider.reconcile(account, period)
        at_forecast = total(rider.true_ups.billing.at_forecast(account, month) for month in months.months)
        words = f"the rounding residual: {statement.roles.expected}, less each month's factor times its forecast"
        yield Known(ROUNDING, words, statement.figures[statement.roles.expected] - at_forecast)
