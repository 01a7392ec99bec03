"""Rider EUA's accounts in each year, with their Rate Zones and former classes, and the cost rows that each takes."""

from datetime import date

from ledger.entry import Selection
from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting.increments import JUNE_TO_MAY, effective_period, reporting_year
from projections.accounting.years import WRITE_OFFS
from projections.engine.account import Account
from projections.engine.books import ALL, Books
from projections.engine.memo import once

# Purchased receivables (service por) are left out.
OWN = ALL._replace(services=("delivery", "supply"))
_COSTS = (*WRITE_OFFS, "expense")


class Accounts:
    def __init__(self, books: Books) -> None:
        self._books = books

    def _year(self, name: str) -> int:
        return int(self._books.setting(name) or 0)

    @once
    def zones(self) -> list[str]:
        """The Rate Zones that the books name in the years that have them."""
        books, last = self._books, self._year("zones-through")
        zones = {share.zone for share in books.parameters.history("zone-share") if share.since <= books.sees}
        for kind in (*_COSTS, "baseline"):
            zones |= {key.zone for key, months in books.rows(kind) if min(months).year <= last}
        for fact in books.facts("filed"):
            if fact.zone and reporting_year(JUNE_TO_MAY.around(fact.month)).last.year <= last:
                zones.add(fact.zone)
        return sorted(zones - {""})

    @once
    def _has_former_classes(self) -> bool:
        last = self._year("former-classes-through")
        rows = (row for kind in _COSTS for row in self._books.rows(kind))
        return any(key.rate and min(months).year <= last for key, months in rows)

    def possible(self, period: Span) -> list[Account]:
        tariff, year = self._books.tariff, reporting_year(period).first.year
        accounts = [Account.of(klass, service) for klass in tariff.classes for service in OWN.services]
        if year <= self._year("former-classes-through") and self._has_former_classes():
            owner = {code: klass for klass, codes in tariff.classes.items() for code in codes}
            accounts = [Account(c.name, c.service, (owner[c.codes[0]],), c.codes) for c in tariff.former_classes]
        if year <= self._year("zones-through") and self.zones():
            accounts = [account._replace(zone=zone) for zone in self.zones() for account in accounts]
        return accounts

    @once
    def cost_kind(self, month: Month) -> str:
        return "expense" if self._books.setting("cost-basis", month.first_day) == "expense" else "write-off"

    @once
    def cost_months(self, scope: Selection) -> set[Month]:
        written_off = {m for m in self._books.months_with(WRITE_OFFS, scope) if self.cost_kind(m) == "write-off"}
        return written_off | {m for m in self._books.by_month("expense", scope) if self.cost_kind(m) == "expense"}

    def is_allocated(self, account: Account, year: Span) -> bool:
        return bool(account.zone) and year.first.year >= (self._year("zone-share-from") or date.max.year)

    def cost_scope(self, account: Account, year: Span) -> Selection:
        return account.scope._replace(zone="") if self.is_allocated(account, year) else account.scope

    def has_costs(self, account: Account, year: Span) -> bool:
        return not self.cost_months(self.cost_scope(account, year)).isdisjoint(year.months)

    def charge_changes(self, account: Account, months: Span) -> list[date]:
        """The days on which this account's per-bill charge changes, as other classes' may not."""
        books = self._books
        days = books.changes("per-bill-allowance", months)
        charges = [books.in_force("per-bill-allowance", day, account.classes[0], "", account.zone) for day in days]
        return [day for day, charge in zip(days, charges, strict=True) if charge and charge.since == day]

    @once
    def stray_rows(self, months: Span) -> str:
        """Rows that count in a year and fit none of its accounts, in words."""
        accounts = self.possible(effective_period(months.first.year))
        for kind in (*_COSTS, "baseline"):
            counted = "write-off" if kind == "recovery" else kind
            any_zone = kind != "baseline" and self.is_allocated(accounts[0], months)
            for key, fed in self._books.rows(kind):
                if key.service == "por" or any(
                    a.takes(key._replace(zone=a.zone) if any_zone else key) for a in accounts
                ):
                    continue
                if found := [m for m in months.months if m in fed and counted in ("baseline", self.cost_kind(m))]:
                    return f"{key.klass} {key.service} {kind} rows for {spans(found)}"
        return ""
