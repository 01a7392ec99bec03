"""Ameren Rider EUA, Electric Uncollectible Adjustment."""

from datetime import date
from fractions import Fraction
from itertools import groupby, pairwise

from ledger.entry import Selection
from ledger.money import plain, to_decimal
from ledger.months import DAY, Month, spans
from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.books import ALL, describe
from projections.engine.figure import Figure, Label, missing, total
from projections.engine.memo import once
from projections.engine.needs import Need
from projections.orders import Order
from projections.riders.uncollectible.layered import Basis, Layered
from projections.riders.uncollectible.yearly import WRITE_OFFS, reporting_year

# Purchased receivables (service por) are left out.
OWN = ALL._replace(services=("delivery", "supply"))
ALLOCATION = "Incremental Uncollectible Adjustments"


class AmerenEUA(Layered):
    INCREMENT = FACTOR = "IDUA and ISUA formulas"
    RECONCILIATION = "AB and ABS; Annual Reconciliation"
    ORDERS = "O and OS"
    CARRIED_FROM = 0

    def true_up_symbol(self, account: Account) -> str:
        return "variance"

    def carried_symbol(self, account: Account) -> str:
        return "AB" if account.service == "delivery" else "ABS"

    def lag(self, period: Span) -> int:
        return int(self.books.setting("ab-lag", period.first.first_day))

    @once
    def carried(self, account: Account, period: Span) -> Figure:
        return super().carried(account, period).reading("ab-lag")

    def basis(self, account: Account, month: Month) -> Basis:
        return Basis("$/bill", "bills") if account.service == "delivery" else Basis("¢/kWh", "kWh", 100)

    @once
    def orders(self, account: Account) -> list[Order]:
        adders = []
        for adder in self.books.tariff.adders:
            dated, window = adder.first.first_day - DAY, Span(adder.first, adder.last)
            held = self.period_of(adder.first) in self.active_periods() and dated <= self.books.sees
            if held and account.covers(Account.of(adder.klass, adder.service)):
                label = Label("adder", "Bill Payment Assistance Adder", "$", adder.source, str(account), window)
                amount = Figure(Fraction(adder.amount), "input", (), label).reading("adders")
                adders.append(Order("adder", amount, dated, window))
        return adders + super().orders(account)

    # Accounts

    def _through(self, name: str) -> int:
        return int(self.books.setting(name) or 0)

    @once
    def _zones(self) -> list[str]:
        """The Rate Zones that the books name in the years that have them."""
        last = self._through("zones-through")
        zones = {s.zone for s in self.books.parameters.history("zone-share") if s.since <= self.books.sees}
        for kind in (*WRITE_OFFS, "expense", "baseline"):
            zones |= {key.zone for key, months in self.books.rows(kind) if min(months).year <= last}
        zones |= {
            f.zone for f in self.books.facts("filed") if reporting_year(self.period_of(f.month)).last.year <= last
        }
        return sorted(zones - {""})

    @once
    def _has_former_classes(self) -> bool:
        last = self._through("former-classes-through")
        rows = (row for kind in (*WRITE_OFFS, "expense") for row in self.books.rows(kind))
        return any(key.rate and min(months).year <= last for key, months in rows)

    def possible_accounts(self, period: Span) -> list[Account]:
        tariff, year = self.books.tariff, reporting_year(period).first.year
        accounts = [Account.of(klass, service) for klass in tariff.classes for service in OWN.services]
        if year <= self._through("former-classes-through") and self._has_former_classes():
            owner = {code: klass for klass, codes in tariff.classes.items() for code in codes}
            accounts = [Account(c.name, c.service, (owner[c.codes[0]],), c.codes) for c in tariff.former_classes]
        if year <= self._through("zones-through") and self._zones():
            accounts = [account._replace(zone=zone) for zone in self._zones() for account in accounts]
        return accounts

    # Cost

    @once
    def cost_kind(self, month: Month) -> str:
        basis = self.books.parameters.text("cost-basis", min(month.first_day, self.books.sees))
        return "expense" if basis == "expense" else "write-off"

    def _months(self, scope: Selection) -> set[Month]:
        written_off = {m for m in self.books.months_with(WRITE_OFFS, scope) if self.cost_kind(m) == "write-off"}
        return written_off | {m for m in self.books.by_month("expense", scope) if self.cost_kind(m) == "expense"}

    @once
    def cost_months(self) -> set[Month]:
        return self._months(OWN)

    def _is_allocated(self, account: Account, year: int) -> bool:
        return bool(account.zone) and year >= (self._through("zone-share-from") or date.max.year)

    def _cost_scope(self, account: Account, year: int) -> Selection:
        return account.scope._replace(zone="") if self._is_allocated(account, year) else account.scope

    @once
    def _cost_years(self, scope: Selection) -> set[int]:
        return {month.year for month in self._months(scope)}

    def has_costs(self, account: Account, year: Span) -> bool:
        return year.first.year in self._cost_years(self._cost_scope(account, year.first.year))

    @once
    def _cost(self, scope: Selection, months: Span) -> Figure:
        parts = []
        for kind, group in groupby(months.months, self.cost_kind):
            run = list(group)
            span = Span(run[0], run[-1])
            parts.append(self.books.total(kind, scope, span) if kind == "expense" else self.net_write_offs(scope, span))
        return total(parts).named("cost", "actual bad debt", ALLOCATION, describe(scope), months)

    def _zone_part(self, whole: Figure, zone: str, day: date) -> Figure:
        shares = {z: self.books.parameter("zone-share", day, zone=z) for z in self._zones()}
        added = total(shares.values())
        if added.missing:
            return added
        if added.value != 1:
            what = f"{self.books.rider}: the zone-share values on {day} add up to {plain(added.value or 0)}, not 1."
            return missing(Need(what, remedy="Record the right shares as parameters."))
        *others, last = shares
        if zone != last:
            return (whole * shares[zone]).rounded().reading("zones")
        return (whole - total((whole * shares[other]).rounded() for other in others)).reading("zones")

    def increment(self, account: Account, months: Span) -> Figure:
        year, delivery = months.first.year, account.service == "delivery"
        scope = self._cost_scope(account, year)
        cost = self._cost(scope, months)
        if not self.has_costs(account, months):
            remedy = "A row with amount 0 says that it had none."
            cost = self.books.lacking(self.cost_kind(months.last), scope, months.months[-1:], remedy)
        if self._is_allocated(account, year):
            cost = self._zone_part(cost, account.zone, date(year, 12, 31))
        cost = cost.named("F904D" if delivery else "F904S", "actual bad debt", self.INCREMENT, str(account), months)
        baseline = self._baseline(account, months)
        baseline = baseline.named("DUR" if delivery else "SUR", "bad debt in other rates", "", str(account), months)
        return self._checked(cost - baseline, months)

    def _baseline(self, account: Account, months: Span) -> Figure:
        books, unpriced = self.books, account.scope._replace(has_amount=False)
        figure = self.required("baseline", account.scope, months)
        if figure.missing or not self.books.any_in(["baseline"], unpriced, months):
            return figure
        starts, parts = [months.first.first_day, *books.changes("per-bill-allowance", months)], []
        for start, end in pairwise([*starts, date.max]):
            bills = books.total(
                "baseline", unpriced, months, "quantity", start if start > starts[0] else date.min, end - DAY
            )
            if bills.value:
                parts.append(bills * books.parameter("per-bill-allowance", start, account.classes[0], account.zone))
        return figure + total(parts).rounded().reading("per-bill-baseline")

    def _checked(self, increment: Figure, months: Span) -> Figure:
        """`increment`, unless the year has rows that fit no account or costs more than was reported."""
        books, year = self.books, months.first.year
        if stray := self._stray(months):
            remedy = "Reverse them, and send them again with the rate code and Rate Zone of that year's accounts."
            return total([increment, missing(Need(f"{books.rider}: {stray} fit no account of {year}.", remedy=remedy))])
        reported = books.parameter("reported-total", months.last.last_day).value
        cost = self._cost(OWN, months).value or 0
        if reported is None or cost <= reported:
            return increment
        what = f"{books.rider}: the cost of {year}, {to_decimal(cost):,}, is above its reported-total"
        what += f", {to_decimal(reported):,}."
        if books.setting("above-reported-total", months.last.last_day) == "warn":
            return increment.warning(what).reading("cap")
        return total([increment, missing(Need(what, remedy="Correct the cost rows or the reported-total."))])

    @once
    def _stray(self, months: Span) -> str:
        year = months.first.year
        accounts = self.possible_accounts(self.period_of(Month.of(year + 1, 6)))
        for kind in (*WRITE_OFFS, "expense", "baseline"):
            counted = "write-off" if kind == "recovery" else kind
            for key, fed in self.books.rows(kind):
                allocated = kind != "baseline" and self._is_allocated(accounts[0], year)
                if key.service == "por" or any(
                    a.takes(key._replace(zone=a.zone) if allocated else key) for a in accounts
                ):
                    continue
                if found := [m for m in months.months if m in fed and counted in ("baseline", self.cost_kind(m))]:
                    return f"{key.klass} {key.service} {kind} rows for {spans(found)}"
        return ""
