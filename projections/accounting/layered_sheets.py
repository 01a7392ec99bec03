"""Which layers a month's factor holds. A filed factor stands until one of its layers ends or a new one starts."""

from collections.abc import Callable
from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.accruals import Accruals
from projections.accounting.billing import Price
from projections.accounting.filed import Filing, Name, filed_in
from projections.accounting.layers import Layer, Layers
from projections.accounting.orders import Order
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure
from projections.engine.memo import once


class Made(NamedTuple):
    """A factor and its layers."""

    factor: Figure
    layers: list[Layer]
    is_revision: bool = False  # one that is not filed yet


class Held(NamedTuple):
    """A filed factor, and the layers that it holds as far as they are known."""

    factor: Figure
    layers: list[Layer]
    is_whole: bool  # whether the layers add up to the factor


class LayeredSheets:
    def __init__(
        self,
        layers: Layers,
        accruals: Accruals,
        factor: Callable[[Account, Month, list[Figure]], Figure],
        at: "Callable[[Books], LayeredSheets]",
    ) -> None:
        """`factor` adds up and rounds its terms as the tariff says. `at` gives these sheets in another view."""
        self.books = layers.books
        self.layers = layers
        self.accruals = accruals
        self._factor = factor
        self._at = at
        self._true_ups = layers.true_ups
        self._periods = layers.true_ups.periods
        self._filed = filed_in(self.books)

    def _symbol(self, account: Account) -> Name:
        return Name(self.books.tariff.rules.services[account.service])

    def view(self, start: Month, month: Month) -> "LayeredSheets":
        """A sheet's new layers are worked out on its own day, and older ones on theirs."""
        return self if start == month else self._at(self.books.before(start))

    def _started(self, account: Account, months: Span, sheet: Month, orders: list[Order] | None = None) -> list[Layer]:
        """The layers that start in `months`, with the orders given or else those known on each layer's day."""
        period, every = self._periods.of(sheet), self._true_ups.orders.of(account)
        starts = {period.first, self._true_ups.carry.first_month(period)}
        starts |= {order.window.first for order in (every if orders is None else orders)}
        layers = []
        for start in sorted(filter(months.holds, starts)):
            view = self.view(start, sheet).layers
            layers += view.starting(account, start, view.true_ups.orders.of(account) if orders is None else orders)
        return layers

    def summed(self, account: Account, month: Month, layers: list[Layer]) -> Figure:
        return self._factor(account, month, [layer.rate for layer in layers])

    # Reading a filed sheet

    def _last_filing(self, account: Account, month: Month) -> Filing | None:
        period = self._periods.of(month)
        for filed in reversed(period.first.through(month)):
            for name in (self._symbol(account), Name("revision", Span(filed, period.last))):
                if self._filed.months(account, name, Span(filed, filed)):
                    return self._filed.filing(account, name, filed)
        return None

    def _recorded(self, account: Account, month: Month) -> list[Name]:
        """The layers that a filing names. A revision replaces any that were filed for its month before it."""
        revisions = [Name("revision", window) for window in self._filed.windows(account, "revision", month)]
        own = [name for name in revisions if name.window and name.window.first == month]
        return own or revisions + [Name("amount", window) for window in self._filed.windows(account, "amount", month)]

    def _is_rebased(self, account: Account, month: Month) -> bool:
        return self.layers.basis(account, month) != self.layers.basis(account, self._periods.of(month).first)

    def is_revision(self, account: Account, month: Month) -> bool:
        """Whether the sheet filed for `month` is one. It must be, if it is the first on a new basis."""
        if any(window.first == month for window in self._filed.windows(account, "revision", month)):
            return True
        return self._is_rebased(account, month) and not self._recorded(account, month)

    def _held(self, account: Account, filing: Filing, sheet: Month) -> Held:
        month, period = filing.month, self._periods.of(filing.month)
        names = self._recorded(account, month)
        recorded = [
            self.view(name.window.first, sheet).layers.as_filed(account, name, month) for name in names if name.window
        ]
        factor = self._filed.rate(account, self._symbol(account), month, self.layers.basis(account, month).unit)
        if factor is None:
            return Held(self.summed(account, month, recorded), recorded, True)

        def adds_up(layers: list[Layer]) -> bool:
            return bool(layers) and self.summed(account, month, layers).value == factor.value and not factor.missing

        if adds_up(recorded) or self._is_rebased(account, month):
            return Held(factor, recorded, adds_up(recorded))
        # Not every filing names the layers of the increment and the true-up, which last to the period's end.
        revised = [name.window.first for name in names if name.symbol == "revision" and name.window]
        since = Span(max(revised).plus(1) if revised else period.first, month)
        windows = {layer.window for layer in recorded}
        unnamed = [layer for layer in self._started(account, since, sheet, []) if layer.window not in windows]
        if adds_up(layers := unnamed + recorded):
            return Held(factor, layers, True)
        if names or not filing.by_hand:
            return Held(factor, recorded, False)
        return self._presumed(account, filing, sheet, factor)

    def _presumed(self, account: Account, filing: Filing, sheet: Month, factor: Figure) -> Held:
        """A factor filed by hand, without its parts, is taken to hold the orders that stood on its day."""
        month, period = filing.month, self._periods.of(filing.month)
        orders = [order for order in self._true_ups.orders.known_to(account, filing) if order.window.holds(month)]
        layers = self._started(account, Span(period.first, month), sheet, orders)
        if self.summed(account, month, layers).value == factor.value and not factor.missing:
            return Held(factor, layers, True)
        ending = [layer for layer in layers if layer.window.last < period.last]
        if ending:
            note = (
                f"{self.books.rider} {account}: the factor for {month} is filed without its parts, and is taken "
                f"to hold the orders for {' and '.join(str(layer.window) for layer in ending)}, known by then."
            )
            factor = factor.warning(note)
        return Held(factor, ending, False)

    # A month's factor

    @once
    def made(self, account: Account, month: Month, revise: bool) -> Made:
        period, last = self._periods.of(month), self._last_filing(account, month)
        is_revised = last is not None and last.month == month and self.is_revision(account, month)
        rebased = self.layers.basis(account, month) != self.layers.basis(account, last.month if last else period.first)
        if rebased or (revise and not is_revised):
            layers = [self.layers.revision(account, month)]
            return Made(self.summed(account, month, layers), layers, True)
        since = Span(last.month.plus(1) if last else period.first, month)
        come = [layer for layer in self._started(account, since, month) if layer.window.holds(month)]
        if last is None:
            return Made(self.summed(account, month, come), come)
        held = self._held(account, last, month)
        gone = [layer for layer in held.layers if layer.window.last < month]
        layers = [layer for layer in held.layers if layer.window.last >= month] + come
        if not come and not gone:
            return Made(held.factor.reading("filed-stands"), layers)
        if held.is_whole:
            return Made(self.summed(account, month, layers), layers)
        terms = [held.factor, *(layer.rate for layer in come), *(-layer.rate for layer in gone)]
        return Made(self._factor(account, month, terms).reading("filed-stands"), layers)

    @once
    def factor(self, account: Account, month: Month, revise: bool) -> Figure:
        unit, symbol = self.layers.basis(account, month).unit, self._symbol(account).symbol
        factor = self.made(account, month, revise).factor
        return factor.named(
            symbol, f"the factor, in {unit}", self.layers.section, str(account), Span(month, month), unit
        )

    def price(self, account: Account, month: Month) -> Price:
        factor = self._at(self.books.before(month)).factor(account, month, False)
        return Price(factor, self.layers.forecast(account, Span(month, month)), self.layers.basis(account, month))

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        return [self._statement(account, month, revise) for account in self._periods.started(self._periods.of(month))]

    def _statement(self, account: Account, month: Month, revise: bool) -> Statement:
        period, made = self._periods.of(month), self.made(account, month, revise)
        increment = self.view(month if made.is_revision else period.first, month).accruals.standing(account, period)
        figures = {"increment": increment, self._symbol(account).symbol: self.factor(account, month, revise)}
        extras, filing = {}, dict(figures)
        for layer in made.layers:
            filing |= layer.filing(month, period)
        symbol, start = self._true_ups.carry.symbol(account), self._true_ups.carry.first_month(period)
        if month >= start:
            true_ups = self.view(month if made.is_revision else start, month)._true_ups
            if symbol in filing or true_ups.filed(account, period):
                extras[symbol], its_filing = true_ups.on_sheet(account, month if made.is_revision else start)
                filing |= its_filing
            else:
                extras[symbol] = true_ups.carried(account, period)
        if len(made.layers) == 1:
            extras["units"] = made.layers[0].units
        return Statement(account, figures, extras, filing)
