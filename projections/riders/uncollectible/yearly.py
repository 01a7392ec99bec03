"""Reporting years: which have started, which are complete, and the increment that each gives."""

from abc import abstractmethod
from datetime import date
from typing import ClassVar

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.months import Month, spans
from ledger.periods import Span, calendar_year
from projections.engine.account import Account
from projections.engine.books import ALL, describe
from projections.engine.figure import ZERO, Figure, missing, total
from projections.engine.memo import once
from projections.engine.needs import Need
from projections.riders.reconciled import Reconciled

WRITE_OFFS = ("write-off", "recovery")


def reporting_year(period: Span) -> Span:
    return calendar_year(period.first.year - 1)


def effective_period(year: int) -> Span:
    return Span(Month.of(year + 1, 6), Month.of(year + 2, 5))


class Yearly(Reconciled):
    INCREMENT: ClassVar[str]

    @abstractmethod
    def possible_accounts(self, period: Span) -> list[Account]: ...

    @abstractmethod
    def has_costs(self, account: Account, year: Span) -> bool: ...

    @abstractmethod
    def increment(self, account: Account, months: Span) -> Figure:
        """Cost less baseline, for a reporting year or, as an estimate, its first months."""

    @once
    def cost_months(self) -> set[Month]:
        return self.books.months_with(WRITE_OFFS)

    @once
    def _years(self) -> set[int]:
        return {month.year for month in self.cost_months()}

    @once
    def active_periods(self) -> set[Span]:
        return {effective_period(year) for year in self._years()} | {
            self.period_of(f.month) for f in self.books.facts("filed")
        }

    @once
    def accounts(self, period: Span) -> list[Account]:
        first = self.first_period()
        if first is None or period < first:
            return []
        # Oldest first, so that a long history does not recurse deeply.
        earlier = [[], *map(self.accounts, self.periods_through(period.shifted(-1)))][-1]
        accounts = [
            account
            for account in self.possible_accounts(period)
            if any(account.covers(old) for old in earlier)
            or self.has_costs(account, reporting_year(period))
            or any(period.holds(fact.month) for fact in self.books.facts("filed", account.scope))
        ]
        for old in earlier:
            if not any(account.covers(old) for account in accounts):
                cause = (
                    f"The account {old} would be split from {period.first}, and the tariff gives no way to split it."
                )
                raise Refused("split-account", f"{cause} Reverse the parameter that splits it.")
        return accounts

    def is_fed(self, period: Span) -> bool:
        year = reporting_year(period)
        return year.last.last_day <= self.books.as_of and year.first.year <= max(self._years(), default=0)

    @once
    def known_accrual(self, account: Account, period: Span) -> Figure:
        year = reporting_year(period)
        if self.running and not self.is_fed(period):
            return ZERO
        figure = self.vouched(self.increment(account, year), year)
        return figure.named("increment", "a year's bad debt above other rates", self.INCREMENT, str(account), year)

    @once
    def filed_accrual(self, account: Account, period: Span) -> Figure | None:
        return self.books.filed("increment", account.scope, period)

    def balance_extras(self, account: Account, period: Span) -> dict[str, Figure]:
        today = self.books.as_of
        fed = [month for month in self.cost_months() if month.year == today.year and month.first_day <= today]
        if not fed or today == date(today.year, 12, 31) or account not in self.accounts(effective_period(today.year)):
            return {}
        months = Span(Month.of(today.year, 1), max(fed))
        estimate = self.increment(account, months)
        meaning = "this year's increment so far; not in the balance"
        return {"provisional": estimate.named("provisional", meaning, "", str(account), months).reading("provisional")}

    def notices(self) -> list[str]:
        notes, today = super().notices(), self.books.as_of
        ended = today.year if today == date(today.year, 12, 31) else today.year - 1
        last = max((reporting_year(period).first.year for period in self.active_periods()), default=ended)
        if self.running and last < ended:
            years = str(ended) if ended == last + 1 else f"{last + 1} to {ended}"
            notes.append(f"{self.books.rider}: {years} is not yet accrued, as it has no cost rows.")
        return notes

    # Inputs, with the checks that a year's are all there

    def is_vouched_for(self, year: Span) -> bool:
        return self.books.setting("year-complete", year.last.last_day) == "true"

    def cost_kind(self, month: Month) -> str:
        return "write-off"

    def vouched(self, figure: Figure, year: Span) -> Figure:
        """`figure` if the year has cost rows in every month, or else missing."""
        gaps = [month for month in year.months if month not in self.cost_months()]
        if not gaps or self.is_vouched_for(year):
            return figure
        if gaps == year.months[:-1] and len({self.cost_kind(month) for month in year.months}) == 1:
            note = f"{self.books.rider}: {year.first.year} has cost rows in December alone, taken as the year's total."
            return figure.warning(note)
        remedy = "If those months really had none, record the parameter year-complete as true, dated in that year."
        scope = self.possible_accounts(effective_period(year.first.year))[0].scope
        needs = []
        for kind in sorted({self.cost_kind(month) for month in gaps}):
            months = tuple(month for month in gaps if self.cost_kind(month) == kind)
            blanks = tuple(self.books.blank(kind, scope, month.last_day, "amount") for month in months)
            needs.append(missing(Need(f"{self.books.rider} {kind} rows in any account", blanks, months, remedy)))
        return total([figure, *needs])

    def net_write_offs(self, scope: Selection, months: Span) -> Figure:
        net = self.books.total("write-off", scope, months) - self.books.total("recovery", scope, months)
        return net.named("net write-offs", "write-offs less recoveries", self.INCREMENT, describe(scope), months)

    def required(
        self, kind: str, scope: Selection, months: Span, since: date = date.min, until: date = date.max
    ) -> Figure:
        """A year's revenue or baseline. Revenue that is fed month by month must have every month."""
        fed = self.books.by_month(kind, scope)
        gaps = [month for month in months.months if month not in fed]
        figure = self.books.total(kind, scope, months, "amount", since, until)
        if len(gaps) == months.length:
            return self.books.lacking(kind, scope, gaps, "One row dated in December may give the whole year's.")
        if not gaps or gaps == months.months[:-1] or self.is_vouched_for(months):
            return figure
        if kind != "baseline" and len(gaps) < months.length / 2:
            return self.books.lacking(kind, scope, gaps, "A row with amount 0 says that a month really had none.")
        whose = " ".join(filter(None, [self.books.rider, describe(scope)]))
        return figure.warning(f"{whose}: there is no {kind} for {spans(gaps)}, so the other months stand for the year.")

    def revenue(self, months: Span, since: date = date.min, until: date = date.max) -> tuple[Figure, Figure]:
        """Delivery revenue, and delivery and supply revenue together, of all classes."""
        delivery, supply = (
            self.required("revenue", ALL._replace(services=(service,)), months, since, until)
            for service in ("delivery", "supply")
        )
        both = (delivery + supply).named("total revenue", "delivery and supply revenue", self.INCREMENT, "", months)
        return delivery, both

    def ratio(self, part: Figure, whole: Figure, what: str) -> Figure:
        if whole.value == 0:
            return missing(Need(f"{self.books.rider}: {what} is zero, so it gives no ratio.", remedy="Record it."))
        return part / whole

    def to_date(self, allowance: Figure, months: Span) -> Figure:
        """The part of a year's allowance that falls in its first months."""
        return allowance if months.length == 12 else (allowance * months.length / 12).rounded()
