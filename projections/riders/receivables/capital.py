"""Rider 17's account with suppliers: the levelized CRC and each supplier's CRA (Section E)."""

from fractions import Fraction
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.books import ALL
from projections.engine.figure import Figure, split, total
from projections.engine.memo import once
from projections.riders.receivables.program import CAPITAL, Program
from projections.riders.units import per_unit


class Levelized(NamedTuple):
    """One investment's requirement for each of its months."""

    monthly: Figure
    months: Span


class CapitalAccount(Program):
    def _invested(self, entry: Entry, klass: str) -> Figure:
        amount = self.books.fact(entry, entry.amount, "investment", "capital invested")
        if entry.klass:
            return amount
        first, second = self.books.tariff.classes
        day = max(entry.date, self.model().first.first_day)
        share = self.books.parameter("crc-share", day, first)
        if share.missing and self.books.in_force("crc-share", day, second):
            share = 1 - self.books.parameter("crc-share", day, second)
        return split(amount, share)[0 if klass == first else 1]

    @once
    def _levelized(self, klass: str) -> list[Levelized]:
        found = []
        for entry in self.books.facts("investment", ALL._replace(classes=(klass, ""))):
            start = max(entry.month, self.model().first)
            rate, years = (
                self.books.parameter(name, start.first_day) for name in ("rate-of-return", "levelized-years")
            )
            months = Span(start, start.plus(12 * int(years.value or 1) - 1))
            invested = self._invested(entry, klass)
            annual = invested / years if rate.value == 0 else invested * rate / (1 - (rate + 1) ** -years)
            monthly = (annual / 12).rounded().named("levelized", "an investment's monthly CRC", CAPITAL, klass, months)
            found.append(Levelized(monthly.reading("levelized"), months))
        return found

    def _crc(self, klass: str, months: Span) -> Figure:
        parts = []
        for monthly, its in self._levelized(klass):
            count = min(its.last, months.last) - max(its.first, months.first) + 1
            parts += [monthly * count if count > 1 else monthly] if count > 0 else []
        return total(parts)

    @once
    def crc(self, account: Account, period: Span) -> Figure:
        """The requirement of the period's months that have ended."""
        figure = self._crc(account.klass, Span(period.first, min(period.last, self.books.ended)))
        return figure.named("CRC", "the levelized capital requirement", CAPITAL, str(account), period)

    @once
    def unrecovered(self, account: Account) -> Figure:
        first = self.first_period() or self.model()
        periods = self.periods_through(self.period_of(self.books.ended.plus(1)))
        required = self._crc(account.klass, Span(first.first, first.first.plus(12_000)))
        # Before the ledger's first period, all but an opening was recovered.
        openings = (
            self.books.fact(e, e.amount, "opening", "a true-up from before the ledger")
            for e in self.books.facts("opening", account.scope)
        )
        recovered = total(self.capital_part(account.klass, p) + self.billed(account, p) for p in periods)
        figure = total([required, *openings]) - recovered
        return figure.named("unrecovered", "the investment's requirement still to recover", CAPITAL, str(account))

    def notices(self) -> list[str]:
        notes, books = super().notices(), self.books
        left = total(self.unrecovered(Account.of(klass, "capital")) for klass in self.classes()).value
        step = books.setting("uncollectible-factor")
        above = bool(step) and Fraction(books.setting("discount-factor") or 0) > Fraction(step)
        if above and books.facts("investment") and left is not None and left <= 0:
            notes.append(
                f"{books.rider}: the levelized requirement has been recovered, so the step to a "
                f"{Fraction(step) * 100}% discount is due.\n    trueup record parameter --rider {books.rider} "
                f"--name discount-factor --date DATE --value {step}"
            )
        return notes

    # The monthly sheet

    @once
    def _amortization(self, account: Account, month: Month) -> Figure:
        def shortfall(closed: Span) -> Figure:
            due = [
                self._crc(account.klass, closed),
                *(self.sheet_view(m).instalment(account, m) for m in closed.months),
            ]
            due = [figure for figure in due if figure.value != 0]
            figure = (
                total(due)
                - self.capital_part(account.klass, closed)
                - self.books.total("billed", account.scope, closed)
            )
            return figure.named("B", "capital cost due and not yet recovered", CAPITAL, str(account), closed)

        last = month.plus(-1)
        return self.amortized(account, month, shortfall, lambda: self.sheet_view(last)._amortization(account, last))

    def capital_sheet(self, account: Account, month: Month) -> Statement:
        klass, span = account.klass, Span(month, month)
        crc = self.stands("CRC", "the month's capital requirement", account, month, lambda: self._crc(klass, span))

        def work() -> Figure:
            short = crc - self.forecast_capital_part(klass, month)
            return total([short, self.instalment(account, month), self._amortization(account, month)])

        amount = self.stands("amount", "what suppliers are to pay in all", account, month, work)
        forecasts = self.books.facts("forecast", ALL._replace(classes=(klass,)), month)
        filed = (f.name.removeprefix("CRA:") for f in self.books.facts("filed", account.scope, month) if ":" in f.name)
        suppliers = {fact.supplier for fact in forecasts if fact.supplier and not fact.name} | set(filed)
        elections = self.books.elections()
        elected = {e.supplier for e in elections.enrolments if elections.covers(e.supplier, klass, month.last_day)}
        notes = [
            f"{self.books.rider}: {supplier} has no forecast of {klass} customers for {month}, and so no CRA."
            for supplier in sorted(elected - suppliers)
        ]
        figures = {"CRC": crc, "amount": amount.warning(*notes)}
        figures |= {f"CRA:{supplier}": self._cra(account, month, supplier, amount) for supplier in sorted(suppliers)}
        parts = {"amortization": self._amortization(account, month)}
        extras = parts | {"instalments": self.instalment(account, month)}
        return Statement(account, figures, extras, figures | parts | self.carried_to_file(account, month))

    def _cra(self, account: Account, month: Month, supplier: str, amount: Figure) -> Figure:
        def work() -> Figure:
            own = self.books.forecast(
                ALL._replace(classes=account.classes, supplier=supplier), Span(month, month), unit="customers"
            )
            each = per_unit(amount, self.customers(account.klass, month), f"{self.books.rider} {account}")
            return (each * own).rounded().reading("cra")

        return self.stands(f"CRA:{supplier}", "one supplier's adjustment", account, month, work)
