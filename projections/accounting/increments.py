"""Each calendar year's bad debt above other rates, which is billed from the next June to May."""

from collections.abc import Callable
from datetime import date
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Calendar, Span, calendar_year
from projections.accounting.accruals import Accruals
from projections.accounting.filed import Name, filed_in
from projections.accounting.periods import Periods
from projections.accounting.years import is_vouched_for
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, missing, total
from projections.engine.memo import once
from projections.engine.needs import Blank, Need
from projections.engine.settled import settles

JUNE_TO_MAY = Calendar.yearly(last_month=5)


@cache
def reporting_year(period: Span) -> Span:
    return calendar_year(period.first.year - 1)


@cache
def effective_period(year: int) -> Span:
    return Span(Month.of(year + 1, 6), Month.of(year + 2, 5))


class Costs(NamedTuple):
    """Where a rider finds its bad debt."""

    months: Callable[[], set[Month]]  # that have cost rows in any account
    kind: Callable[[Month], str]  # of the rows that a month needs
    scope: Callable[[Account, Span], list[Selection]]  # of the rows that an account needs for a year
    start: Callable[[Account, Span], bool]  # whether a year's rows start an account


class Increments:
    def __init__(
        self,
        books: Books,
        section: str,
        costs: Costs,
        possible_accounts: Callable[[Span], list[Account]],
        increment: Callable[[Account, Span], Figure],
    ) -> None:
        """`increment` is cost less baseline, for a reporting year or, as an estimate, its first months."""
        self.books = books
        self._section = section
        self._costs = costs
        self._possible_accounts = possible_accounts
        self._increment = increment
        self.periods = Periods(books, JUNE_TO_MAY, self._active_periods, self._accounts)
        self.accruals = Accruals(self._known, self._filed, self._is_fed)

    @once
    def _years(self) -> set[int]:
        return {month.year for month in self._costs.months()}

    def _active_periods(self) -> set[Span]:
        filed = self.periods.holding(map(attrgetter("month"), self.books.facts("filed")))
        return {*map(effective_period, self._years()), *filed}

    @settles
    def _accounts(self, period: Span) -> list[Account]:
        earlier: list[Account] = []
        # Oldest first, so that a long history does not recurse deeply.
        for ended in self.periods.through(period.shifted(-1)):
            earlier = self.periods.accounts(ended)
        accounts = [
            account
            for account in self._possible_accounts(period)
            if any(account.continues(old) for old in earlier)
            or self._costs.start(account, reporting_year(period))
            or any(period.holds(fact.month) for fact in self.books.facts("filed", account.scope))
        ]
        for old in earlier:
            if not any(account.covers(old) for account in accounts):
                cause = f"The account {old} would be split from {period.first}, and the tariff gives no way to do it."
                raise Refused("split-account", f"{cause} Reverse the parameter that splits it.")
        return accounts

    def _is_fed(self, period: Span) -> bool:
        year = reporting_year(period)
        return year.last.last_day <= self.books.as_of and year.first.year <= max(self._years(), default=0)

    @once
    def _known(self, account: Account, period: Span) -> Figure:
        if self.books.running and not self._is_fed(period):
            return ZERO
        return self._of_year(account, reporting_year(period))

    @settles
    def _of_year(self, account: Account, year: Span) -> Figure:
        figure = self._if_complete(self._increment(account, year), account, year)
        return figure.named("increment", "a year's bad debt above other rates", self._section, str(account), year)

    def _filed(self, account: Account, period: Span) -> Figure | None:
        return filed_in(self.books).amount(account, Name("increment"), period)

    def _gaps(self, year: Span) -> list[Month]:
        return [month for month in year.months if month not in self._costs.months()]

    def _is_annual_total(self, year: Span) -> bool:
        return self._gaps(year) == year.months[:-1] and len(set(map(self._costs.kind, year.months))) == 1

    def _blanks(self, scopes: list[Selection], months: list[Month]) -> tuple[Blank, ...]:
        return tuple(self.books.blank(self._costs.kind(m), scope, m.last_day) for scope in scopes for m in months)

    def _if_complete(self, figure: Figure, account: Account, year: Span) -> Figure:
        """Half a year's write-offs would meet a whole year's allowance, so a year needs cost rows in every month."""
        gaps, rider = self._gaps(year), self.books.rider
        if not gaps or is_vouched_for(self.books, year):
            return figure
        if self._is_annual_total(year):
            return figure.warning(
                f"{rider}: {year.first.year} has cost rows in December alone, taken as the year's total."
            )
        remedy = "If those months really had none, record the parameter year-complete as true, dated in that year."
        lacks = []
        for kind in sorted(set(map(self._costs.kind, gaps))):
            months = [month for month in gaps if self._costs.kind(month) == kind]
            blanks = self._blanks(self._costs.scope(account, year), months)
            lacks.append(missing(Need(f"{rider} {kind} rows in any account", blanks, tuple(months), remedy)))
        return total([figure, *lacks])

    def lacking_costs(self, account: Account, year: Span) -> Figure:
        """Missing, for an account with no cost rows. Months that no account has are asked for with the year's gaps."""
        months = [month for month in year.months if month in self._costs.months()]
        if not months and not is_vouched_for(self.books, year):
            return Figure(None, "missing")
        months = months or [year.last]
        scopes = self._costs.scope(account, year)
        what = f"{self.books.rider} {account.klass} {self._costs.kind(year.last)} rows"
        return missing(
            Need(what, self._blanks(scopes, months), tuple(months), "A row with amount 0 says that it had none.")
        )

    def provisional(self, account: Account, period: Span) -> dict[str, Figure]:
        """The unfinished year's estimate, where there is one."""
        today = self.books.as_of
        fed = [month for month in self._costs.months() if month.year == today.year and month.first_day <= today]
        started = account in self.periods.accounts(effective_period(today.year))
        if not fed or today == date(today.year, 12, 31) or not started:
            return {}
        months = Span(Month.of(today.year, 1), max(fed))
        meaning = "this year's increment so far; not in the balance"
        estimate = self._increment(account, months).named("provisional", meaning, "", str(account), months)
        return {"provisional": estimate.reading("provisional")}

    def notices(self) -> list[str]:
        ended = self.books.ended.plus(1).year - 1
        last = max((reporting_year(period).first.year for period in self.periods.active()), default=ended)
        if not self.books.running or last >= ended:
            return []
        years = str(ended) if ended == last + 1 else f"{last + 1} to {ended}"
        return [f"{self.books.rider}: {years} is not yet accrued, as it has no cost rows."]
