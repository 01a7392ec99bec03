"""Commission orders, and the interest on them."""

from datetime import date
from typing import NamedTuple

from ledger.months import DAY, Month
from ledger.periods import Span, order_window
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, instalments, total


class Order(NamedTuple):
    title: str
    principal: Figure
    dated: date
    window: Span
    period_end: date | None = None  # interest runs from the next day; None where there is none
    restated: bool = False  # collects the residual `restated`, and so adds nothing to the balance


def recorded_orders(books: Books, account: Account, model: Span, with_interest: bool) -> list[Order]:
    orders = []
    for entry in books.facts("order", account.scope):
        title = f"Docket {entry.docket}" if entry.docket else f"order of {entry.date}"
        principal = books.fact(entry, entry.amount, "principal", "the amount ordered")
        window = order_window(books.tariff, entry, model)
        period_end = entry.period_end if with_interest else None
        orders.append(Order(title, principal, entry.date, window, period_end, entry.name == "restated"))
    return orders


def interest(books: Books, order: Order, through: date, section: str) -> Figure:
    """Simple interest up to `through`, on the part not yet billed. Years after the books' own take that year's rate."""
    if order.period_end is None:
        return ZERO
    first, last = order.period_end + DAY, min(through, order.window.last.last_day)
    readings = ["order-interest"]
    if "interest-until" in books.tariff.rules.parameters:
        readings.append("interest-until")
        if books.setting("interest-until", order.dated) == "order":
            last = min(last, order.dated)
    monthly = books.setting("interest-method", order.dated) == "simple-monthly"
    parts = []
    for month in Month.holding(first).through(Month.holding(last)):
        days = (min(last, month.last_day) - max(first, month.first_day)).days + 1
        if days < 1 or (monthly and month.last_day > last):
            continue
        left, count = order.window.last - month + 1, order.window.length
        unbilled = order.principal if left >= count else order.principal * left / count
        rate = books.parameter("deposit-rate", date(min(month.year, books.as_of.year), 1, 1))
        part = unbilled * rate / 12 if monthly else unbilled * rate * days / 365
        parts.append(part.named("interest", "one month's interest", section, order.title, Span(month, month)))
    when = Span(Month.holding(first), Month.holding(max(first, last)))
    return (
        total(parts).rounded().named("interest", f"interest to {last}", section, order.title, when).reading(*readings)
    )


def share(order: Order, whole: Figure, months: Span) -> Figure:
    """The instalments of an order's `whole` amount that fall in `months`."""
    window = order.window
    first, last = max(window.first, months.first), min(window.last, months.last)
    if first > last:
        return ZERO
    return instalments(whole, first - window.first + 1, last - window.first + 1, window.length)
