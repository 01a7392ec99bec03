"""Rider 17's account with customers: NAUC, SUB and the PORA (Section D)."""

from ledger.months import Month, spans
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.books import ALL
from projections.engine.figure import ZERO, Figure, split, total
from projections.engine.memo import once
from projections.riders.receivables.program import ADJUSTMENTS, Program
from projections.riders.units import per_unit


class PorAccount(Program):
    def _sum(self, kind: str, account: Account, months: Span) -> Figure:
        return self.books.total(kind, account.scope, months)

    # Actual costs

    @once
    def nauc(self, account: Account, period: Span) -> Figure:
        kept = (self.receivables(account.klass, period) * self.uncollectible_factor(period.first)).rounded()
        kept = kept.named("uncollectible part", "the discount kept for bad debt", ADJUSTMENTS, account.klass, period)
        figure = self._sum("write-off", account, period) - self._sum("recovery", account, period) - kept
        return figure.named("NAUC", "net bad debt above the discount", ADJUSTMENTS, str(account), period).reading(
            "nauc"
        )

    def cost_months(self, months: Span) -> Span:
        """Costs from before por-start join the first period."""
        if months == self.model():
            return Span(min([months.first, *self.books.by_month("cost")]), months.last)
        return months

    def common_cost(self, klass: str, months: Span) -> Figure:
        """A class's share of the cost that names no class, by the customers of those months."""
        common = self.books.total("cost", ALL._replace(classes=("",)), self.cost_months(months))
        if common.value == 0:
            return ZERO
        if len(self.classes()) == 1:
            return common
        billed_in = self.model() if months.last < self.model().first else months
        first, second = (self._weight(each, billed_in) for each in self.classes())
        share = first.per(first + second).named("share", "the first class's share", ADJUSTMENTS, "", billed_in, "ratio")
        return split(common, share)[self.classes().index(klass)].reading("common-cost")

    @once
    def actual_aoc(self, account: Account, period: Span) -> Figure:
        fed = self.books.by_month("cost")
        figure = self._sum("cost", account, self.cost_months(period)) + self.common_cost(account.klass, period)
        figure = figure.named("AOC", "actual administrative cost", ADJUSTMENTS, str(account), period)
        if not self.running and (
            gaps := [m for m in period.first.through(min(period.last, self.books.ended)) if m not in fed]
        ):
            return figure.warning(f"{self.books.rider}: there are no cost rows for {spans(gaps)}.")
        return figure

    def _weight(self, klass: str, period: Span) -> Figure:
        if self.books.total("billed", ALL._replace(services=("por",)), period, "quantity").value:
            return self.books.total("billed", Account.of(klass, "por").scope, period, "quantity")
        forecast = {
            f.month for f in self.books.facts("forecast") if period.holds(f.month) and not f.name and not f.supplier
        }
        so_far = sorted(month for month in forecast if month.first_day <= self.books.as_of)
        return total(self.customers(klass, month) for month in so_far or [min(forecast, default=period.first)])

    @once
    def actual_icr(self, account: Account, period: Span) -> Figure:
        fed = self.books.months_with(["purchase", "dispute", "release"], account.scope)
        parts = []
        for month in (month for month in period.months if month in fed):
            span = Span(month, month)
            part = (self.receivables(account.klass, span) * self.sheet_view(month).icf(account, month)).rounded()
            parts.append(part.named("actual ICR", "a month's intangible cost", ADJUSTMENTS, str(account), span))
        return total(parts).named("ICR", "actual intangible cost (Account 417)", ADJUSTMENTS, str(account), period)

    def por_costs(self, account: Account, period: Span) -> dict[str, Figure]:
        return {
            "AOC": self.actual_aoc(account, period),
            "NAUC": self.nauc(account, period),
            "ICR": self.actual_icr(account, period),
        }

    @once
    def sub(self, account: Account, months: Span) -> Figure:
        collected = self._sum("collection", account, months) + self._sum("recovery", account, months)
        collected = collected.named("GC", "gross collections", ADJUSTMENTS, str(account), months)
        drec, capital = self.discounted(account.klass, months), self.capital_part(account.klass, months)
        figure = drec - (collected - capital) + self._paid_through_sua(account, months)
        return figure.named("SUB", "the supply uncollectible balance", ADJUSTMENTS, str(account), months)

    def _paid_through_sua(self, account: Account, months: Span) -> Figure:
        billed = self.books.by_month("billed", account.scope)
        parts, unknown, uncounted = [], [], []
        for month in (month for month in months.months if month in billed):
            if not billed[month].micros:
                uncounted += [month] if billed[month].cents else []
                continue
            view, span = self.sheet_view(month), Span(month, month)
            rate = view.sua(account, month).per(view.customers(account.klass, month))
            part = (rate * self.books.total("billed", account.scope, span, "quantity")).rounded()
            if part.missing and self.running:
                unknown.append(month)
            else:
                parts.append(
                    part.named("SUA paid", "a month's payments through the SUA", ADJUSTMENTS, str(account), span)
                )
        notes = [
            f"{self.books.rider} {account}: SUB leaves out what was paid through the SUA in {spans(gaps)}, {reason}."
            for gaps, reason in ((unknown, "whose sheets lack inputs"), (uncounted, "whose billing has no quantity"))
            if gaps
        ]
        paid = (-total(parts)).named("A", "less what customers paid through the SUA", ADJUSTMENTS, str(account), months)
        return paid.reading("sub-a").warning(*notes)

    # The monthly sheet

    @once
    def _all_customers(self, month: Month) -> Figure:
        figure = total(self.customers(klass, month) for klass in self.classes())
        return figure.named(
            "TC", "forecast customers of both classes", ADJUSTMENTS, "", Span(month, month), "customers"
        )

    @once
    def icf(self, account: Account, month: Month) -> Figure:
        def work() -> Figure:
            books, day = self.books, month.first_day
            receivables = self.forecast(account.klass, month, "receivables")
            if receivables.value == 0:
                return ZERO
            direct = (books.parameter("aoc-direct", day, klass) for klass in self.classes())
            monthly = total([*direct, books.parameter("aoc-common", day)]) / 12
            a = (monthly * self.customers(account.klass, month)).per(self._all_customers(month)) / receivables
            return (
                (books.parameter("intangible-ceiling", day) - a)
                .at_most(books.parameter("intangible-cap", day))
                .at_least(0)
            )

        return self.stands("ICF", "the intangible cost factor", account, month, work, "ratio")

    @once
    def sua_amortization(self, account: Account, month: Month) -> Figure:
        last = month.plus(-1)
        return self.amortized(
            account,
            month,
            lambda closed: self.sub(account, closed),
            lambda: self.sheet_view(last).sua_amortization(account, last),
        )

    @once
    def sua(self, account: Account, month: Month) -> Figure:
        def work() -> Figure:
            drec = (self.forecast(account.klass, month, "receivables") * (1 - self.discount_factor(month))).rounded()
            drec = drec.named(
                "E-DREC", "the forecast price to suppliers", ADJUSTMENTS, account.klass, Span(month, month)
            )
            collections = self.forecast(account.klass, month, "collections")
            capital = self.forecast_capital_part(account.klass, month)
            return total([drec - collections, capital, self.sua_amortization(account, month)])

        return self.stands("SUA", "the supply uncollectible adjustment", account, month, work)

    def por_sheet(self, account: Account, month: Month) -> Statement:
        books, day, customers = self.books, month.first_day, self.customers(account.klass, month)

        def work_aoc() -> Figure:
            direct = books.parameter("aoc-direct", day, account.klass).per(customers) / 12
            return (direct + books.parameter("aoc-common", day).per(self._all_customers(month)) / 12).rounded()

        def work_icr() -> Figure:
            return (self.forecast(account.klass, month, "receivables") * self.icf(account, month)).rounded()

        def work_pora() -> Figure:
            spread = per_unit(total([sua, icr, self.instalment(account, month)]), customers, f"{books.rider} {account}")
            return spread if customers.value == 0 else (aoc + spread).rounded()

        aoc = self.stands("AOC", "administrative cost a customer", account, month, work_aoc, "$/customer")
        sua = self.sua(account, month)
        icr = self.stands("ICR", "intangible cost recovery", account, month, work_icr)
        pora = self.stands("PORA", "the factor, in $/customer", account, month, work_pora, "$/customer")
        figures = {"AOC": aoc, "SUA": sua, "ICR": icr, "PORA": pora}
        parts = {"ICF": self.icf(account, month), "amortization": self.sua_amortization(account, month)}
        extras = parts | {"instalments": self.instalment(account, month), "EC": customers}
        return Statement(
            account, figures, extras, figures | parts | {"units": customers} | self.carried_to_file(account, month)
        )
