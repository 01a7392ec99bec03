"""A factor made of layers: amounts that share a window of months, each over that window's forecast units."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Basis, per_unit
from projections.accounting.filed import Name, filed_in
from projections.accounting.orders import Order
from projections.accounting.true_ups import TrueUps
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.engine.forecasts import forecast
from projections.engine.memo import once


class Layer(NamedTuple):
    window: Span
    amount: Figure
    units: Figure
    rate: Figure  # amount ÷ units, not rounded
    parts: Mapping[str, Figure]  # what files the amount, and what it is made of

    def filing(self, month: Month, period: Span) -> dict[str, Figure]:
        units = Name("units") if self.window == Span(month, period.last) else Name("units", self.window)
        return {str(units): self.units, **self.parts}


class Layers:
    """The layers as one view of the books gives them."""

    def __init__(
        self,
        true_ups: TrueUps,
        section: str,
        basis: Callable[[Account, Month], Basis],
        first_amount: Callable[[Account, Span], Figure],
        revised_amount: Callable[[Account, Span], Figure],
    ) -> None:
        """The last two give what a period's first sheet, and what a revision, is to collect of the increment."""
        self.books = true_ups.books
        self.true_ups = true_ups
        self.section = section
        self.basis = basis
        self.first_amount = first_amount
        self.revised_amount = revised_amount
        self._periods = true_ups.periods
        self._orders = true_ups.orders
        self._filed = filed_in(self.books)

    def forecast(self, account: Account, window: Span) -> Figure:
        basis = self.basis(account, window.first)
        return forecast(self.books, account.scope, window, basis.forecast, basis.counts)

    @once
    def units(self, account: Account, window: Span) -> Figure:
        """A window's units as first filed, or else as forecast."""
        period = self._periods.of(window.first)
        units = self._filed_units(account, window, Span(window.first, window.first))
        units = units or self._filed_units(account, window, period) or self.forecast(account, window)
        return self._named_units(units, account, window)

    def _filed_units(self, account: Account, window: Span, sheets: Span) -> Figure | None:
        counts = self.basis(account, window.first).counts
        # A sheet's own window, to the period's end, has the plain name.
        is_own = sheets == Span(window.first, window.first) and window.last == self._periods.of(window.first).last
        if is_own and (plain := self._filed.amount(account, Name("units"), sheets, counts)):
            return plain
        return self._filed.amount(account, Name("units", window), sheets, counts)

    def _named_units(self, units: Figure, account: Account, window: Span) -> Figure:
        basis = self.basis(account, window.first)
        meaning = f"forecast {basis.forecast or basis.counts}"
        return units.named("units", meaning, self.section, str(account), window, basis.counts)

    def _layer(
        self, account: Account, name: Name, amount: Figure, parts: Mapping[str, Figure], units: Figure | None = None
    ) -> Layer:
        assert name.window
        window, of = name.window, str(account)
        basis, units = self.basis(account, window.first), units or self.units(account, window)
        amount = amount.named("amount", "what one window of months is to collect", self.section, of, window)
        rate = per_unit(amount, units, basis, f"{self.books.rider} {account}")
        rate = rate.named("layer", "one window's part of the factor", self.section, of, window, basis.unit)
        return Layer(window, amount, units, rate.reading("layers"), {str(name): amount, **parts})

    def as_filed(self, account: Account, name: Name, month: Month) -> Layer:
        """One of the layers that a month's sheet recorded."""
        sheet = Span(month, month)
        amount = self._filed.amount(account, name, sheet)
        assert amount and name.window
        units = self._filed_units(account, name.window, sheet)
        return self._layer(account, name, amount, {}, units and self._named_units(units, account, name.window))

    def starting(self, account: Account, start: Month, orders: list[Order]) -> list[Layer]:
        """The layers that start in a month, with those of `orders` that do."""
        period = self._periods.of(start)
        rest = Span(start, period.last)
        amounts: dict[Span, list[Figure]] = {}
        parts: dict[Span, dict[str, Figure]] = {}
        if start == period.first:
            amounts[rest] = [self.first_amount(account, period)]
        if start == self.true_ups.carry.first_month(period):
            true_up = self.true_ups.on_sheet(account, start)
            amounts.setdefault(rest, []).append(true_up.figure)
            parts[rest] = dict(true_up.filing)
        for window in dict.fromkeys(order.window for order in orders if order.window.first == start):
            ordered = total(self._orders.on_sheet(order) for order in orders if order.window == window)
            amounts.setdefault(window, []).append(ordered)
            parts.setdefault(window, {})[str(Name("orders", window))] = ordered
        layers = []
        for window, own in amounts.items():
            name = Name("amount", window)
            amount = self._filed.amount(account, name, Span(start, start)) or total(own)
            layers.append(self._layer(account, name, amount, parts.get(window, {})))
        return layers

    def revision(self, account: Account, start: Month) -> Layer:
        """All that the period is to collect from the layers started by then, less what is billed."""
        period = self._periods.of(start)
        window, earlier = Span(start, period.last), Span(period.first, start.plus(-1))
        amounts = [self.revised_amount(account, period)]
        parts: dict[str, Figure] = {}
        if start >= self.true_ups.carry.first_month(period):
            true_up = self.true_ups.on_sheet(account, start)
            amounts.append(true_up.figure)
            parts.update(true_up.filing)
        if orders := self._orders.starting(account, Span(period.first, start)):
            amounts.append(total(map(self._orders.on_sheet, orders)))
            parts[str(Name("orders", window))] = amounts[-1]
        amount = total(amounts)
        if earlier.length:
            billing = self.true_ups.billing
            billed = billing.for_sheet(account, earlier, billing.first_not_in(account, start))
            amount = amount - billed.actual - billed.estimate
            parts.update(billed.filing(earlier))
        return self._layer(account, Name("revision", window), amount.reading("revision"), parts)
