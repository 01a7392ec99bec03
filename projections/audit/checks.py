"""The checks that the tariffs' audit tests are made of."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property

import polars as pl

from ledger.cut import Key
from ledger.entry import Selection
from ledger.errors import Refused
from ledger.months import Month, spans
from ledger.periods import Span
from projections.answers import filings_of, reconcile
from projections.audit.billing import Rows, by_supplier, repriced
from projections.audit.findings import LISTED, Finding
from projections.audit.refiled import Refiled, refiled
from projections.controls import Control, controls
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.forecasts import forecast

_COSTS = ("write-off", "expense", "cost", "base-revenue", "accrual")


class Checks:
    def __init__(self, rider: Reconciled, period: Span, rows: Rows, chain: Callable[[], list[str]]) -> None:
        self.rider = rider
        self.period = period
        self._books = rider.books
        self._rows = rows
        self._chain = chain
        self._cost_months = filings_of(rider.books).audit.cost_months(period)

    @cached_property
    def billing(self) -> Finding:
        return repriced(self.rider, self.period, self._rows)

    def billed_by_supplier(self, account: Account) -> Iterator[tuple[str, Month, Month, Decimal]]:
        """Sums of an account's billing, each with its supplier, the month booked and the month priced."""
        return by_supplier(self._rows(account.scope._replace(rider=self._books.rider, kinds=("billed",))))

    @cached_property
    def claimed_twice(self) -> Finding:
        """A cost under two riders has one customer, month and amount; or, with no customer, one date and amount."""
        rider, months = self._books.rider, self._cost_months
        mark = (
            pl.when(pl.col("account").is_null())
            .then(pl.col("date").cast(pl.String))
            .otherwise(pl.col("month") + " " + pl.col("account"))
        )
        parts = [
            frame.filter(pl.col("amount") != 0).select("position", "rider", "kind", "month", "amount", mark=mark)
            for frame in self._rows(Selection("", _COSTS, first_month=months.first, last_month=months.last))
        ]
        doubt = "Base rates and tariffs outside this ledger cannot be searched."
        if not parts:
            return Finding([], [doubt, f"There are no cost rows for {months}."], [])
        costs = pl.concat(parts)
        own, others = costs.filter(pl.col("rider") == rider), costs.filter(pl.col("rider") != rider)
        pairs = own.join(others.unique(["mark", "amount"], keep="first"), on=["mark", "amount"]).sort("position")
        exceptions = [
            f"Entry {r['position']}, a {r['kind']} of {r['amount']:,} for {r['month']}, "
            f"matches entry {r['position_right']} under {r['rider_right']}."
            for r in pairs.head(LISTED).iter_rows(named=True)
        ]
        evidence = f"{len(own):,} cost rows for {months} were compared with {len(others):,} under other riders."
        return Finding(exceptions, [doubt], [evidence], len(pairs) - len(exceptions))

    @cached_property
    def _controls(self) -> list[Control]:
        return controls(self._books)

    def tied(self, kind: str, service: str = "") -> Finding:
        """One kind's rows in the months whose costs the period collects, against control totals."""
        return self._tied(self._cost_months, kind, (kind,), service)

    def _tied(self, months: Span, kind: str, names: tuple[str, ...], service: str = "") -> Finding:
        """Passes only if control totals with these names cover every account and month that has entries, and agree."""
        found = [
            control
            for control in self._controls
            if control.entry.name in names
            and control.months.first <= months.last
            and control.months.last >= months.first
            and (not service or control.entry.service in ("", service))
        ]
        rows = [(key, fed) for key, fed in self._books.rows(kind) if service in ("", key.service)]
        fed = [(key, month) for key, own in rows for month in own if months.holds(month)]
        uncovered = {month for key, month in fed if not any(_covers(control, key, month) for control in found)}
        what, doubts = f"{service} {kind}".strip(), []
        if uncovered:
            doubts.append(f"No control total covers {what} for {spans(sorted(uncovered))}.")
        if not fed and not found:
            doubts.append(f"There are no {what} entries for {months}.")
        whole = self._books.total(kind, Selection(services=(service,) if service else ()), months).decimal
        evidence = [f"The ledger has {whole:,} of {what} for {months}."] + [str(c) for c in found if c.difference == 0]
        return Finding([str(c) for c in found if c.difference], doubts, evidence)

    @cached_property
    def revenues(self) -> Finding:
        return self._tied(self.period, "billed", ("billed",))

    @cached_property
    def accounts(self) -> Finding:
        found = [c for c in self._controls if c.entry.name == "balance" and self.period.holds(c.months.last)]
        known = [control for control in found if control.found is not None]
        doubts = [] if known else ["No control total gives the general ledger's balance in the period."]
        differing, agreeing = [str(c) for c in known if c.difference], [str(c) for c in known if not c.difference]
        return self.revenues.beside(Finding(differing, doubts, agreeing))

    @cached_property
    def costs(self) -> Finding:
        books, months = self._books, self._cost_months
        kinds = [kind for kind in ("recovery", "expense") if books.any_in([kind], ALL, months)]
        if kinds != ["expense"] or books.by_month("write-off"):
            kinds.insert(0, "write-off")
        ties = (self._tied(months, kind, (kind,) if kind == "expense" else (kind, "net-write-off")) for kind in kinds)
        return Finding([], [], []).beside(*ties, Finding([], self._unreported(), []))

    def _unreported(self) -> list[str]:
        """The annual report may count more or less than the rider does, so a difference is for a person to judge."""
        books, year = self._books, self._cost_months
        if "reported-total" not in books.tariff.rules.parameters:
            return []
        reported = books.setting("reported-total", year.last.last_day)
        net = books.total("write-off", ALL, year).decimal - books.total("recovery", ALL, year).decimal
        if not reported or Decimal(reported) == net:
            return []
        return [f"The reported-total is {Decimal(reported):,.2f}, and net write-offs are {net:,}."]

    @cached_property
    def _refiled(self) -> Refiled:
        return refiled(self.rider, self.period)

    @cached_property
    def calculation(self) -> Finding:
        differences, doubts, agreed = self._refiled
        try:
            accounts = reconcile(self._books.cut, self._books.rider, self.period.last).accounts
            late = [
                f"{found.account}: late entries restate filed figures by {found.figures['restated'].decimal:,}."
                for found in accounts
                if "restated" in found.figures
            ]
        except Refused as refusal:
            late = [refusal.brief]
        evidence = [f"{agreed:,} filed figures agree with their sheets worked out afresh."] if agreed else []
        return Finding([difference.text for difference in differences], doubts + late, evidence)

    def sales(self, counts: str) -> Finding:
        """The units filed and billed, against their forecast."""
        books, window = self._books, self.rider.periods.billing_months(self.period)
        doubts, evidence = list(self._refiled.doubts), []
        if any(sums.unquantified for month, sums in books.by_month("billed").items() if window.holds(month)):
            doubts.append(f"Some billed rows have no {counts}.")
        expected = forecast(books, ALL, window).named("forecast", "", unit=counts)
        if expected.missing:
            doubts.append("The forecast is incomplete.")
        else:
            billed = books.total("billed", ALL, self.period, "quantity").decimal
            evidence.append(f"{billed:,} {counts} were billed, against a forecast of {expected.decimal:,}.")
        names = ("units", *books.tariff.rules.services.values())
        return Finding([each.text for each in self._refiled.differences if each.name in names], doubts, evidence)

    @cached_property
    def safeguards(self) -> Finding:
        broken = self._chain()
        evidence = [] if broken else ["The hash chain and totals verify."]
        own = Finding(broken, ["Controls outside the ledger need an auditor's judgement."], evidence)
        return self.claimed_twice.beside(own)


def _covers(control: Control, key: Key, month: Month) -> bool:
    fields = ("klass", "rate", "service", "zone", "supplier")
    return control.months.holds(month) and all(getattr(control.entry, f) in ("", getattr(key, f)) for f in fields)
