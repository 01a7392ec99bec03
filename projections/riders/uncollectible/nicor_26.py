"""Nicor Rider 26, Uncollectible Expense Adjustment."""

from datetime import date

from ledger.months import DAY, Month
from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import ZERO, Figure, missing, split, total
from projections.engine.memo import once
from projections.engine.needs import Need
from projections.riders.uncollectible.layered import Basis, Layered
from projections.riders.uncollectible.yearly import reporting_year

NEW_RATES = "Section F"


class Nicor26(Layered):
    EXPECTED = "AntRev"
    BILLED = "ActRev"
    INCREMENT = FACTOR = "Section A"
    RECONCILIATION = "Section C"
    ORDERS = "Section D"
    ROUNDS_LAYERS = True

    def true_up_symbol(self, account: Account) -> str:
        return "Rc"

    def possible_accounts(self, period: Span) -> list[Account]:
        return [Account.of(klass, service) for klass in self.books.tariff.classes for service in ("delivery", "supply")]

    def has_costs(self, account: Account, year: Span) -> bool:
        return any(month in self.cost_months() for month in year.months)

    def basis(self, account: Account, month: Month) -> Basis:
        if account.service == "supply" and self.books.setting("isuf-basis", month.first_day) == "percent":
            return Basis("%", "$", 100, "supply-cost")
        return Basis("$/customer", "customer-months")

    def billing_kinds(self) -> tuple[str, ...]:
        return ("billed", "grant")

    @once
    def billed(self, account: Account, period: Span) -> Figure:
        billed = super().billed(account, period)
        if not self.books.any_in(["grant"], account.scope, period):
            return billed
        return (billed - self.books.total("grant", account.scope, period)).reading("grants")

    def in_factor(self, increment: Figure, period: Span) -> Figure:
        year = str(reporting_year(period).first.year)
        if any(
            s.value == year and s.since <= self.books.sees for s in self.books.parameters.history("grants-for-year")
        ):
            return ZERO.named("in grants", "the increment is handed out as grants", "Section B").reading("grants")
        return increment

    def increment(self, account: Account, months: Span) -> Figure:
        residential = account.klass == next(iter(self.books.tariff.classes))
        shares = [part[account.service][0 if residential else 1] for part in self._year_parts(months)]
        return total(shares).reading("isuf-basis") if account.service == "supply" else total(shares)

    @once
    def _year_parts(self, months: Span) -> list[dict[str, tuple[Figure, Figure]]]:
        """For each part of the year, each service's residential and nonresidential amounts."""
        books, first = self.books, months.first.first_day
        net = self.net_write_offs(ALL, months)
        changes = books.changes("bdue", months)
        if not changes:
            return [self._part(months, net, self.to_date(books.parameter("bdue", first), months), first, date.max, "")]
        if len(changes) > 1:
            what = f"{books.rider}: bdue changes on {' and '.join(map(str, changes))}, but Section F allows one change."
            fault = missing(Need(what, remedy="Reverse one of them."))
            return [dict.fromkeys(("delivery", "supply"), (fault, fault))]
        change = changes[0]
        _, earlier = self.revenue(months, until=change - DAY)
        share = self.ratio(earlier, self.revenue(months)[1], f"revenue in {first.year}")
        net_a, net_b = split(net, share.named("share A", "part A's share of revenue", NEW_RATES, "", months, "ratio"))
        net_a = net_a.named("write-offs A", "net write-offs under the old rates", NEW_RATES, "", months)
        net_b = net_b.named("write-offs B", "net write-offs under the new rates", NEW_RATES, "", months)
        allowance_b = books.parameter("bdue-part-year", months.last.last_day)
        if months.length < 12:
            days = (months.last.last_day - change).days + 1, (date(first.year, 12, 31) - change).days + 1
            allowance_b = (allowance_b * days[0] / days[1]).rounded()
        return [
            self._part(months, net_a.reading("split-year"), self._per_bill(months, change), first, change - DAY, " A"),
            self._part(months, net_b, allowance_b, change, date.max, " B"),
        ]

    def _per_bill(self, months: Span, change: date) -> Figure:
        books, amounts = self.books, []
        for klass in books.tariff.classes:
            scope = Account.of(klass, "delivery").scope
            fed = {m: s for m, s in books.by_month("revenue", scope, until=change - DAY).items() if months.holds(m)}
            bills = books.total("revenue", scope, months, "quantity", until=change - DAY)
            bare = [month for month, sums in fed.items() if sums.unquantified == sums.entries]
            if gaps := sorted(bare) if fed else [Month.holding(change - DAY)]:
                blanks = tuple(books.blank("revenue", scope, min(m.last_day, change - DAY), "quantity") for m in gaps)
                what = f"{books.rider} {klass} bills, as the quantity of delivery revenue before {change}"
                bills = missing(Need(what, blanks, tuple(gaps), "Give amount 0 if the revenue is recorded already."))
            amounts.append(books.parameter("per-bill-allowance", months.first.first_day, klass) * bills)
        return total(amounts).rounded().named("BDUE A", "bad debt in the old customer charges", NEW_RATES, "", months)

    def _part(
        self, months: Span, net: Figure, allowance: Figure, first: date, until: date, part: str
    ) -> dict[str, tuple[Figure, Figure]]:
        section = NEW_RATES if part else self.INCREMENT
        since = first if part == " B" else date.min

        def named(figure: Figure, symbol: str, meaning: str, unit: str = "$") -> Figure:
            return figure.named(symbol + part, meaning, section, "", months, unit)

        ratio = self.ratio(*self.revenue(months, since, until), f"revenue in {first.year}{part and ', part' + part}")
        ratio = named(ratio, "ratio", "delivery's share of revenue", "ratio")
        dsuc = named((net * ratio).rounded(), "DSUC", "delivery's net write-offs")
        ssuc = named(net - dsuc, "SSUC", "supply's net write-offs")
        sue = self.required("baseline", ALL._replace(services=("supply",)), months, since, until)
        totals = {
            "delivery": named(dsuc - allowance, "delivery total", "DSUC less BDUE"),
            "supply": named(
                ssuc - named(sue, "SUE", "bad debt in gas supply charges"), "supply total", "SSUC less SUE"
            ),
        }
        bdra = self.books.parameter("bdra", first)
        return {service: split(amount, bdra) for service, amount in totals.items()}
