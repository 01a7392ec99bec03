"""An information sheet's factor, as a sum of layers: amounts that share a window, over its forecast units."""

from collections.abc import Iterable
from datetime import date
from typing import ClassVar, NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import PLACES, ZERO, Figure, total
from projections.riders.uncollectible.yearly import Yearly
from projections.riders.units import per_unit


class Basis(NamedTuple):
    """What a factor is charged on."""

    unit: str
    counts: str
    scale: int = 1  # 100 for cents or a percentage
    forecast: str = ""  # the name of a forecast in dollars


class Layer(NamedTuple):
    window: Span
    amount: Figure
    units: Figure
    rate: Figure
    filed_as: str = ""  # the name that files `amount`, unless it is a figure of the sheet already


def _name(prefix: str, window: Span) -> str:
    return f"{prefix}:{window.first}..{window.last}"


class Layered(Yearly):
    FACTOR: ClassVar[str]
    ROUNDS_LAYERS: ClassVar[bool] = False
    CARRIED_FROM: ClassVar[int] = 3  # months into the period

    def basis(self, account: Account, month: Month) -> Basis:
        return Basis("$/bill", "bills")

    def in_factor(self, increment: Figure, period: Span) -> Figure:
        """What the factor is to collect of an increment."""
        return increment

    def first_billed(self, ended: Span) -> Month:
        return self.taker(ended).first.plus(self.CARRIED_FROM)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        return [self._sheet(account, month, revise) for account in self.started(self.period_of(month))]

    def units(self, account: Account, window: Span, forecasts: "Layered") -> Figure:
        """A window's units as filed, or else as `forecasts` has them."""
        basis, period = self.basis(account, window.first), self.period_of(window.first)
        filed = self.books.filed(_name("units", window), account.scope, period, basis.counts)
        if filed is None and window.last == period.last:
            filed = self.books.filed("units", account.scope, Span(window.first, window.first), basis.counts)
        units = filed or forecasts.books.forecast(account.scope, window, basis.forecast, basis.counts)
        meaning = f"forecast {basis.forecast or basis.counts}"
        return units.named("units", meaning, self.FACTOR, str(account), window, basis.counts)

    def _layer(self, account: Account, window: Span, amount: Figure, view: "Layered", filed_as: str) -> Layer:
        basis, of = self.basis(account, window.first), str(account)
        amount = amount.named("amount", "what one window of months is to collect", self.FACTOR, of, window)
        units = self.units(account, window, view)
        rate = per_unit(amount if basis.scale == 1 else amount * basis.scale, units, f"{self.books.rider} {account}")
        rate = rate.rounded(PLACES[basis.unit]) if self.ROUNDS_LAYERS else rate
        rate = rate.named("layer", "one window's part of the factor", self.FACTOR, of, window, basis.unit)
        return Layer(window, amount, units, rate.reading("layers"), filed_as)

    def _view(self, start: Month, month: Month) -> "Layered":
        """A sheet's new layers are worked out on its own day, and older ones on theirs."""
        return self if start == month else self.on(self.books.before(start))

    def _starting(self, account: Account, start: Month, month: Month) -> list[Layer]:
        """The layers that start in `start`, on the sheet for `month`."""
        view, period = self._view(start, month), self.period_of(start)
        rest = Span(start, period.last)
        amounts: dict[Span, list[Figure]] = {}
        if start == period.first:
            amounts[rest] = [view.in_factor(view.accrual(account, period), period)]
        if start == period.first + self.CARRIED_FROM:
            amounts.setdefault(rest, []).append(view.carried(account, period))
        ordered = [order for order in view.orders_in(account, period) if order.window.first == start]
        for order in ordered:
            amounts.setdefault(order.window, []).append(view.with_interest(order, date.max))
        layers = []
        for window, parts in amounts.items():
            name = _name("amount", window) if any(order.window == window for order in ordered) else ""
            filed = self.books.filed(name, account.scope, period) if name else None
            layers.append(self._layer(account, window, filed or total(parts), view, name))
        return layers

    def _revision(self, account: Account, start: Month, month: Month) -> Layer:
        view, period = self._view(start, month), self.period_of(start)
        window = Span(start, period.last)
        name = _name("revision", window)
        amount = self.books.filed(name, account.scope, period)
        if amount is None:
            parts = [view.in_factor(view.collectable(account, period), period)]
            parts += [view.carried(account, period)] if start >= period.first + self.CARRIED_FROM else []
            parts += [
                view.with_interest(o, date.max) for o in view.orders_in(account, period) if o.window.first <= start
            ]
            earlier = Span(period.first, start.plus(-1))
            amount = total(parts) - (view.books.total("billed", account.scope, earlier) if earlier.length else ZERO)
        return self._layer(account, window, amount.reading("revision"), view, name)

    def _filed_months(self, account: Account, month: Month, named: str) -> list[Month]:
        months = Span(self.period_of(month).first, month)
        facts = self.books.facts("filed", account.scope)
        return sorted(fact.month for fact in facts if fact.name.startswith(named) and months.holds(fact.month))

    def _revised_from(self, account: Account, month: Month, revise: bool) -> Month | None:
        period = self.period_of(month)
        filed = [m for m in self._filed_months(account, month, "revision:") if self._is_revised(account, m)]
        last = filed[-1] if filed else None
        return month if revise or self.basis(account, month) != self.basis(account, last or period.first) else last

    def _is_revised(self, account: Account, month: Month) -> bool:
        period = self.period_of(month)
        return self.books.filed(_name("revision", Span(month, period.last)), account.scope, period) is not None

    def _layers(self, account: Account, month: Month, revised: Month | None, sheet: Month) -> list[Layer]:
        """The layers in force in `month`, as the sheet for `sheet` sees them."""
        first = self.period_of(month).first if revised is None else revised.plus(1)
        layers = [] if revised is None else [self._revision(account, revised, sheet)]
        layers += [layer for start in first.through(month) for layer in self._starting(account, start, sheet)]
        return [layer for layer in layers if layer.window.holds(month)]

    def _factor(self, account: Account, month: Month, revised: Month | None, layers: list[Layer]) -> Figure:
        """The layers' sum, or where a filed factor stands, that with the layers that have come and gone since."""
        symbol, basis = self.books.tariff.rules.services[account.service], self.basis(account, month)

        def summed(parts: Iterable[Layer]) -> Figure:
            return total(layer.rate for layer in parts)

        places = PLACES[basis.unit]
        filed_months = [m for m in self._filed_months(account, month, symbol) if m >= (revised or 0)]
        last = filed_months[-1] if filed_months else None
        if last is None or (
            revised == month and not self._is_revised(account, month) and not self._rebased(account, month)
        ):
            return summed(layers).rounded(places)
        filed = self.books.filed(symbol, account.scope, Span(last, last), basis.unit, additive=False) or ZERO
        then = self._layers(account, last, revised, month)
        come = [layer for layer in layers if layer.window.first > last]
        gone = [layer for layer in then if layer.window.last < month]
        if not come and not gone:
            return filed.reading("filed-stands")
        if summed(then).rounded(places).value == filed.value:
            return summed(layers).rounded(places)
        return (filed + summed(come) - summed(gone)).rounded(places).reading("filed-stands")

    def _rebased(self, account: Account, month: Month) -> bool:
        return self.basis(account, month) != self.basis(account, self.period_of(month).first)

    def _sheet(self, account: Account, month: Month, revise: bool) -> Statement:
        period, symbol = self.period_of(month), self.books.tariff.rules.services[account.service]
        revised = self._revised_from(account, month, revise)
        layers = self._layers(account, month, revised, month)
        factor = self._factor(account, month, revised, layers)
        unit = self.basis(account, month).unit
        factor = factor.named(symbol, f"the factor, in {unit}", self.FACTOR, str(account), Span(month, month), unit)
        increment = self._view(period.first if revised is None else revised, month).accrual(account, period)
        extras, filing = {}, {"increment": increment, symbol: factor}
        if month >= (start := period.first.plus(self.CARRIED_FROM)):
            view = self._view(max(start, revised or start), month)
            extras[self.carried_symbol(account)] = carried = view.carried(account, period)
            # A zero that stands in for an unknown true-up is not a figure of the sheet.
            filing |= {self.carried_symbol(account): carried} if view.known_carried(account, period) else {}
        for layer in layers:
            plain = layer.window == Span(month, period.last)
            filing["units" if plain else _name("units", layer.window)] = layer.units
            filing |= {layer.filed_as: layer.amount} if layer.filed_as else {}
        if len(layers) == 1:
            extras["units"] = layers[0].units
        return Statement(account, {"increment": increment, symbol: factor}, extras, filing)

    def reconciliation(self, account: Account, period: Span) -> dict[str, Figure]:
        return {"increment": self.accrual(account, period)} | super().reconciliation(account, period)
