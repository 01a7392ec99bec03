"""The billing that a sheet rests on, with an estimate for what is not in yet."""

from collections.abc import Callable
from typing import NamedTuple

from ledger.entry import Selection
from ledger.months import DAY, Month, spans
from ledger.periods import Span
from projections.accounting.filed import Name
from projections.accounting.periods import Periods
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once
from projections.engine.needs import Caveat, Need


class Basis(NamedTuple):
    """What a factor is charged on."""

    unit: str
    counts: str
    scale: int = 1  # 100 for cents or a percentage
    forecast: str = ""  # the name of a forecast in dollars
    per_bill: bool = False  # so that a bill's charge is the factor itself, and needs no rounding


class Price(NamedTuple):
    """One month's factor and forecast units."""

    factor: Figure
    units: Figure
    basis: Basis

    @property
    def revenue(self) -> Figure:
        if self.factor.value == 0:
            return ZERO
        product = self.factor * self.units
        return (product if self.basis.scale == 1 else product / self.basis.scale).rounded()


class Billed(NamedTuple):
    """Some months' billing as a sheet has it."""

    actual: Figure
    estimate: Figure = ZERO
    estimated: Span | None = None

    def filing(self, months: Span) -> dict[str, Figure]:
        """The figures that file it."""
        known = Span(months.first, self.estimated.first.plus(-1)) if self.estimated else months
        figures = {str(Name("billed", known)): self.actual} if known.length else {}
        return figures | ({str(Name("estimate", self.estimated)): self.estimate} if self.estimated else {})


def per_unit(amount: Figure, units: Figure, basis: Basis, whose: str) -> Figure:
    """An amount over its forecast units, in the factor's unit and not yet rounded."""
    rate = (amount if basis.scale == 1 else amount * basis.scale).per(units)
    if units.value != 0:
        return rate
    return rate.warning(f"{whose}: the forecast is zero, so the factor is, and the amount waits in the true-up.")


class Billing:
    def __init__(self, periods: Periods, price: Callable[[Account, Month], Price]) -> None:
        self.books = periods.books
        self._periods = periods
        self.price = price

    def gaps(self, account: Account, months: Span) -> list[Month]:
        """The ended billing months, of `months` in one period, that have no billing."""
        fed = self.books.by_month("billed", account.scope)
        billing = self._periods.billing_months(self._periods.of(months.first))
        return [m for m in months.months if billing.holds(m) and m not in fed and m <= self.books.ended]

    def _unbilled(self, account: Account, gaps: list[Month]) -> str:
        return f"{self.books.rider} {account}: nothing is billed for {spans(gaps)}."

    def with_gaps_named(self, figure: Figure, account: Account, period: Span) -> Figure:
        """Where billing stops in months that had a factor, a template asks for it."""
        if not (gaps := self.gaps(account, period)):
            return figure
        note, stopped = self._unbilled(account, gaps), self.stopped(account, period)
        return figure.warning(Caveat.of(note, self.need(account, stopped), stops_filing=False) if stopped else note)

    def first_not_in(self, account: Account, sheet: Month) -> Month:
        """The first month to estimate: it has not ended on the filing day, or is just before the sheet and unbilled."""
        unended = Month.holding(self.books.view.filing_day + DAY)
        last = sheet.plus(-1)
        return unended if last in self.books.by_month("billed", account.scope) else min(unended, last)

    @once
    def for_sheet(self, account: Account, months: Span, first_not_in: Month) -> Billed:
        """The billing of `months`, which lie in one period, with those from `first_not_in` estimated whole."""
        known = Span(months.first, min(months.last, first_not_in.plus(-1)))
        actual = self._checked(account, known) if known.length > 0 else ZERO
        estimated = Span(max(months.first, first_not_in), months.last)
        if estimated.length < 1:
            return Billed(actual)
        estimate = total(self.at_forecast(account, month) for month in estimated.months)
        if estimate is ZERO and not self.books.any_in(["billed"], account.scope, estimated):
            return Billed(actual)
        estimate = estimate.named("estimate", "billing that is not in yet", "", str(account), estimated)
        note = f"{self.books.rider} {account}: billing for {estimated} is not in yet, so it is estimated"
        if not estimate.missing:
            estimate = estimate.warning(f"{note} at {estimate.decimal:,}. The next true-up takes any difference.")
        return Billed(actual, estimate.reading("billing-estimate"), estimated)

    @once
    def at_forecast(self, account: Account, month: Month) -> Figure:
        revenue = self.price(account, month).revenue
        if revenue is ZERO:
            return revenue
        return revenue.named("at forecast", "a month's factor times its forecast", "", str(account), Span(month, month))

    def stopped(self, account: Account, months: Span) -> list[Month]:
        """The months that had a factor, after the last of `months` that is billed."""
        last_billed = self._last_billed(account.scope, months)
        gaps = [month for month in self.gaps(account, months) if month > last_billed]
        return [month for month in gaps if self.price(account, month).factor.value != 0]

    def need(self, account: Account, months: list[Month]) -> Need:
        return self.books.need(
            "billed", account.scope, months, "A row with amount 0 says that a month really had none."
        )

    def _last_billed(self, scope: Selection, months: Span) -> Month:
        return max(filter(months.holds, self.books.by_month("billed", scope)), default=Month(0))

    def _checked(self, account: Account, months: Span) -> Figure:
        """One row may hold several months, so a gap only warns. Billing that stops would be collected again."""
        last_billed = self._last_billed(account.scope, months)
        gaps = [month for month in self.gaps(account, months) if month < last_billed]
        figure = self.books.total("billed", account.scope, months)
        if gaps:
            figure = figure.warning(self._unbilled(account, gaps))
        for klass in account.classes:
            # A pool's billing may all be sent under one class, so a class that stops only warns.
            its_last = self._last_billed(account.scope._replace(classes=(klass,)), months)
            if months.holds(its_last) and its_last < last_billed:
                figure = figure.warning(f"{self.books.rider} {account}: {klass} has no billing after {its_last}.")
        if not (stopped := self.stopped(account, months)):
            return figure
        warning = (
            f"{self.books.rider} {account}: nothing is billed for {spans(stopped)}, which had a factor. "
            "The sheet would collect that billing again, so it cannot be filed until the rows are in."
        )
        return figure.warning(Caveat.of(warning, self.need(account, stopped), stops_filing=True))
