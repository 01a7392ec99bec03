"""Nicor Rider 38, Volume Balancing Adjustment."""

from datetime import date
from itertools import pairwise

from ledger.errors import Refused
from ledger.months import DAY, Month, spans
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once
from projections.riders.reconciled import Reconciled
from projections.riders.units import per_unit

RATE = "Section A"


def accrual_months(period: Span) -> Span:
    """July to June, before the period from September to August."""
    return Span(period.first.plus(-14), period.first.plus(-3))


class Nicor38(Reconciled):
    RECONCILIATION = "Sections A and C"
    ORDERS = "Section C"

    def true_up_symbol(self, account: Account) -> str:
        return "RA"

    def bears_interest(self, account: Account) -> bool:
        return False

    def first_billed(self, ended: Span) -> Month:
        return ended.last.plus(2)

    def billing_months(self, period: Span) -> Span:
        return Span(period.first.plus(1), period.last.plus(-2))

    @once
    def start(self) -> Month:
        """The first whole month from `vba-start`."""
        start = self.books.setting("vba-start")
        return Month.holding(date.fromisoformat(start) - DAY).plus(1) if start else Month(0)

    @once
    def _fed(self) -> list[Month]:
        return sorted(month for month in self.books.by_month("base-revenue") if month >= self.start())

    @once
    def _accrued_through(self) -> Month:
        return min(self.books.ended, self._fed()[-1]) if self._fed() else Month(0)

    @once
    def active_periods(self) -> set[Span]:
        # The zero sheet for July starts nothing.
        filed = (fact.month for fact in self.books.facts("filed") if fact.month.number not in (7, 8))
        return {self.period_of(month) for month in (*(fed.plus(14) for fed in self._fed()), *filed)}

    def accounts(self, period: Span) -> list[Account]:
        first = self.first_period()
        return [Account.of(next(iter(self.books.tariff.classes)), "delivery")] if first and first <= period else []

    def is_fed(self, period: Span) -> bool:
        return accrual_months(period).last <= self._accrued_through()

    def _rcvr(self, month: Month) -> Figure:
        name, span = f"rcvr-{month.number:02}", Span(month, month)
        starts = [month.first_day, *self.books.changes(name, span)]
        if len(starts) == 1:
            return self.books.parameter(name, month.last_day)
        parts = pairwise([*starts, month.last_day + DAY])
        prorated = total(self.books.parameter(name, start) * (end - start).days for start, end in parts)
        figure = (prorated / month.last_day.day).rounded()
        return figure.named("RCVR", "rate case variable revenue, prorated by days", RATE, "", span).reading("rcvr-days")

    def month_accrual(self, account: Account, month: Month) -> Figure:
        span = Span(month, month)
        if month in self.books.by_month("base-revenue"):
            avr = self.books.total("base-revenue", account.scope, span)
        else:
            remedy = "If the rider had not begun by then, record the parameter vba-start."
            avr = self.books.lacking("base-revenue", account.scope, [month], remedy)
        return (self._rcvr(month) - avr).named("VBAA", "a month's accrual: RCVR less AVR", RATE, str(account), span)

    @once
    def known_accrual(self, account: Account, period: Span) -> Figure:
        span = accrual_months(period)
        months = [month for month in span.months if month >= self.start()]
        if self.running:
            months = [month for month in months if month <= self._accrued_through()]
        accruals = total(self.month_accrual(account, month) for month in months)
        return accruals.named("accruals", "the accruals of July to June", RATE, str(account), span).reading(
            "rcvr-table"
        )

    @once
    def _adjustments(self, account: Account, period: Span) -> tuple[Figure, Figure]:
        """RA + O, without and with interest."""
        principal = self.carried(account, period) + self.ordered(account, period)
        principal = principal.named("RA + O", "the earlier true-up and orders", RATE, str(account), period)
        rate = self.books.parameter("deposit-rate", period.first.first_day)
        if principal.value == 0 and rate.missing:
            return principal, principal
        i = (rate * 9 / 12).named("i", "the deposit rate for nine months", RATE, "", period, "ratio").reading("vba-i")
        grown = (principal * (i + 1)).rounded()
        return principal, grown.named("adjustment", "RA + O, with interest", RATE, str(account), period)

    def _filed_amount(self, account: Account, period: Span) -> Figure | None:
        return self.books.filed("amount", account.scope, period)

    @once
    def filed_accrual(self, account: Account, period: Span) -> Figure | None:
        if (amount := self._filed_amount(account, period)) is None:
            return None
        accruals = amount - self._adjustments(account, period)[1]
        return accruals.named("filed accruals", "the accruals within the filed amount", RATE, str(account), period)

    @once
    def amount(self, account: Account, period: Span) -> Figure:
        figure = self._filed_amount(account, period)
        figure = figure or self.known_accrual(account, period) + self._adjustments(account, period)[1]
        return figure.named("amount", "what the rate period is to collect", RATE, str(account), period)

    @once
    def true_up_interest(self, account: Account, period: Span) -> Figure:
        window = self.billing_months(period)
        first, last = window.first.first_day, window.last.last_day
        if self.books.as_of < first:
            return ZERO
        principal, grown = self._adjustments(account, period)
        whole = grown - principal
        if self.books.as_of < last:
            whole = (whole * ((self.books.as_of - first).days + 1) / ((last - first).days + 1)).rounded()
        return whole.named("interest", "interest on RA + O so far", RATE, str(account), window).reading("vba-i")

    @once
    def expected(self, account: Account, period: Span) -> Figure:
        if self.books.as_of < self.billing_months(period).last.last_day:
            return super().expected(account, period)
        return self.name_expected(self.amount(account, period), account, period)

    def reconciliation(self, account: Account, period: Span) -> dict[str, Figure]:
        interest = self.true_up_interest(account, period).named("interest", "interest on RA + O", RATE, str(account))
        parts = {"accruals": self.accrual(account, period)} | super().reconciliation(account, period)
        # A filed amount stands without its parts.
        return {name: part for name, part in (parts | {"interest": interest}).items() if not part.missing}

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        period = self.period_of(month)
        window = self.billing_months(period)
        if window.holds(month):
            return [self._sheet(account, period, month, revise) for account in self.started(period)]
        if revise:
            raise Refused("no-revision", f"The VBA is zero from July to September, so {month} has nothing to revise.")
        account = Account.of(next(iter(self.books.tariff.classes)), "delivery")
        zero = ZERO.named(
            "VBA", "zero from July to September", "Section B", str(account), Span(month, month), "¢/therm"
        )
        return [Statement(account, {"VBA": zero}, filing={"VBA": zero})]

    def _sheet(self, account: Account, period: Span, month: Month, revise: bool) -> Statement:
        window, scope, of = self.billing_months(period), account.scope, str(account)
        start = month if revise else window.first
        rider = self if start == month else self.on(self.books.before(start))
        left = Span(start, window.last)
        amount = due = rider.amount(account, period)
        if revise:
            due = amount - self.books.total("billed", scope, Span(period.first, month.plus(-1)))
            due = due.named("remaining", "the amount less what is billed", "Section B", of, left).reading("revision")
        units = rider.books.forecast(scope, left, unit="therms")
        units = (None if revise else self.books.filed("units", scope, Span(start, start), "therms")) or units
        units = units.named("T", "forecast therms", RATE, of, left, "therms")
        vba = per_unit(due * 100, units, f"{self.books.rider} {account}").rounded()
        filed_months = [f.month for f in self.books.facts("filed", scope) if f.name == "VBA" and left.holds(f.month)]
        if not revise and (stands := [filed for filed in filed_months if filed <= month]):
            vba = self.books.filed("VBA", scope, Span(max(stands), max(stands)), "¢/therm", additive=False) or vba
        vba = vba.named("VBA", "the rate, in cents a therm", RATE, of, Span(month, month), "¢/therm")
        carried = rider.carried(account, period)
        extras = {"accruals": rider.accrual(account, period), "RA": carried, "T": units}
        filing = {"amount": amount, "VBA": vba} | ({"units": units} if start == month else {})
        # A zero that stands in for an unknown true-up is not a figure of the sheet.
        filing |= {"RA": carried} if rider.known_carried(account, period) else {}
        return Statement(account, {"amount": amount, "VBA": vba}, extras, filing)

    def notices(self) -> list[str]:
        notes, rider = super().notices(), self.books.rider
        if early := sorted(month for month in self.books.by_month("base-revenue") if month < self.start()):
            notes.append(f"{rider}: base-revenue for {spans(early)} is before vba-start, and left out.")
        if self.running and self._fed() and (late := self._fed()[-1].plus(1).through(self.books.ended)):
            notes.append(f"{rider}: {spans(late)} is not yet accrued, as it has no base-revenue.")
        return notes
