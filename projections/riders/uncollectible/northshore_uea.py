"""North Shore Rider UEA, Uncollectible Expense Adjustment."""

from datetime import date
from itertools import pairwise

from ledger.money import plain
from ledger.months import DAY, Month
from ledger.periods import Span, calendar_year
from projections.engine.account import Account, Statement
from projections.engine.books import ALL
from projections.engine.figure import ZERO, Figure, constant, missing, total
from projections.engine.memo import once
from projections.engine.needs import Need
from projections.riders.uncollectible.layered import Layered
from projections.riders.uncollectible.yearly import WRITE_OFFS

_COSTS = {"delivery": "NWODUR", "supply": "NWOSUR", "por": "NWOPUR"}
_CUSTOMERS = {"sales": "supply", "transportation": "", "por-transportation": "por"}


class NorthShoreUEA(Layered):
    INCREMENT = "Sections D to F"
    FACTOR = ORDERS = "Section F"
    RECONCILIATION = "Sections F and I"

    def true_up_symbol(self, account: Account) -> str:
        return "RA"

    def possible_accounts(self, period: Span) -> list[Account]:
        members: dict[tuple[str, str], list[str]] = {}
        for klass in self.books.tariff.classes:
            for service in _COSTS:
                pool = self.books.setting("pool", period.first.first_day, klass, service) or klass
                if service != "por" or pool == klass or self._has_por(klass, period.last):
                    members.setdefault((pool, service), []).append(klass)
        return [Account(pool, service, tuple(classes)) for (pool, service), classes in members.items()]

    def _has_por(self, klass: str, through: Month) -> bool:
        scope = Account.of(klass, "por").scope
        year = self.period_of(through).first.year - 1
        filed = any(fact.month <= through for fact in self.books.facts("filed", scope))
        return filed or any(month.year <= year for month in self.books.months_with([*WRITE_OFFS, "baseline"], scope))

    def has_costs(self, account: Account, year: Span) -> bool:
        if account.service == "por":
            return self.books.any_in([*WRITE_OFFS, "baseline"], account.scope, year)
        return self.books.any_in(WRITE_OFFS, ALL._replace(classes=account.classes), year)

    def increment(self, account: Account, months: Span) -> Figure:
        last = Month.of(months.first.year + 1, 6)
        classes = [klass for klass in account.classes if account.service != "por" or self._has_por(klass, last)]
        figure = total(self._increment(Account.of(klass, account.service), months) for klass in classes)
        return figure.reading("pooling") if len(account.classes) > 1 else figure

    def _increment(self, account: Account, months: Span) -> Figure:
        symbol = _COSTS[account.service]
        cost = self._cost(account, months).named(
            symbol, "the service's net write-offs", "Section E", str(account), months
        )
        if account.service == "delivery":
            return cost - self._dur(account.klass, months)
        baseline = self.required("baseline", account.scope, months)
        symbol = "SUR" if account.service == "supply" else "PUR"
        return cost - baseline.named(symbol, "bad debt recovered in other rates", "Section D", str(account), months)

    def _cost(self, account: Account, months: Span) -> Figure:
        books, year = self.books, months.first.year
        whole = ALL._replace(classes=account.classes)
        if not self.books.any_in(WRITE_OFFS, whole, months):
            return books.lacking("write-off", whole, months.months[-1:], "A row with amount 0 says that it had none.")
        start = books.setting("por-start")
        if start and date.fromisoformat(start) <= date(year + 1, 5, 20):
            if self.books.any_in(WRITE_OFFS, ALL._replace(services=("",)), months):
                what = (
                    f"{books.rider}: with POR from {start}, each write-off of {year} must name its service (Section E)."
                )
                return missing(Need(what, remedy="Reverse those that name none, and send them again with a service."))
            return self.net_write_offs(account.scope, months).reading("direct-assignment")
        if account.service == "por":
            return ZERO
        net, delivery = self._allocated(account.klass, months)
        return delivery if account.service == "delivery" else net - delivery

    @once
    def _allocated(self, klass: str, months: Span) -> tuple[Figure, Figure]:
        net = self.net_write_offs(ALL._replace(classes=(klass,)), months)
        return net, (net * self._mean_ratio(months)).rounded()

    @once
    def _mean_ratio(self, months: Span) -> Figure:
        year = months.first.year
        if self.books.in_force("delivery-ratio", date(year, 12, 31)):
            return self.books.parameter("delivery-ratio", date(year, 12, 31))
        ratios = []
        for span in (calendar_year(year - 2), calendar_year(year - 1), months):
            ratio = self.ratio(*self.revenue(span), f"revenue in {span.first.year}")
            ratios.append(ratio.named("ratio", "delivery's share of revenue", "Section E", "", span, "ratio"))
        mean = (total(ratios) / 3).named("3yr Avg", "the mean of three years' ratios", "Section E", "", months, "ratio")
        return mean.reading("three-year-mean")

    @once
    def _rate_parts(self, months: Span) -> list[tuple[date, Figure]]:
        """The first day and the RAF of each set of base rates."""
        starts = [months.first.first_day, *self.books.changes("allowance", months)]
        if len(starts) == 1:
            return [(starts[0], constant(1))]
        whole, parts = self.required("base-revenue", ALL, months), []
        for start, end in pairwise([*starts, date.max]):
            brr = self.required("base-revenue", ALL, months, start if start > starts[0] else date.min, end - DAY)
            brr = brr.named("BRR", "base rate revenue under one set of rates", "Section C", f"from {start}", months)
            raf = self.ratio(brr, whole, f"base-revenue in {months.first.year}")
            parts.append(
                (start, raf.named("RAF", "its share of the year", "Section C", f"from {start}", months, "ratio"))
            )
        return parts

    def _dur(self, klass: str, months: Span) -> Figure:
        parts = []
        for start, raf in self._rate_parts(months):
            allowed = self.books.parameter("allowance", start) * self._share(klass, start)
            parts.append(allowed if raf.op == "constant" else allowed * raf)
        dur = self.to_date(total(parts).rounded(), months)
        return dur.named("DUR", "bad debt in base rates", "Section D", klass, months).reading("dur")

    def _share(self, klass: str, day: date) -> Figure:
        shares = {other: self.books.parameter("dur-share", day, other) for other in self.books.tariff.classes}
        added = sum(share.value or 0 for share in shares.values())
        if added == 1:
            return shares[klass]
        if lacking := [share for share in shares.values() if share.missing]:
            return total(lacking)
        what = f"{self.books.rider}: the dur-share values in force on {day} add up to {plain(added)}, not 1."
        return missing(Need(what, remedy="Record the right shares as parameters."))

    @once
    def collectable(self, account: Account, period: Span) -> Figure:
        increment = self.accrual(account, period)
        if increment is ZERO:
            return increment
        units = self.units(account, period, self.on(self.books.before(period.first)))
        if units.value == 0:
            return increment
        figure = ((increment / units).rounded() * units).rounded()
        named = figure.named("collectable", "the rounded factor times its units", "Section F", str(account), period)
        return named.reading("rounded-expected")

    def reconciliation(self, account: Account, period: Span) -> dict[str, Figure]:
        first = {"increment": self.accrual(account, period), "collectable": self.collectable(account, period)}
        return first | super().reconciliation(account, period)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        statements = super().sheet(month, revise)
        symbols = self.books.tariff.rules.services
        factors = {
            (klass, s.account.service): s.figures[symbols[s.account.service]]
            for s in statements
            for klass in s.account.classes
        }

        def paid(account: Account) -> dict[str, Figure]:
            """What each kind of customer pays, shown on its delivery account."""
            found = {}
            for klass in account.classes if account.service == "delivery" else ():
                for customer, service in _CUSTOMERS.items():
                    if not service or (klass, service) in factors:
                        name = customer if len(account.classes) == 1 else f"{customer}:{klass}"
                        both = factors[klass, "delivery"] + factors.get((klass, service), ZERO)
                        meaning = f"what a {customer} customer pays"
                        found[name] = both.named(name, meaning, "Section B", klass, Span(month, month), "$/bill")
            return found

        return [s._replace(extras={**s.extras, **paid(s.account)}) for s in statements]
