"""The checks that the tariffs' audit tests are made of."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property

import polars as pl

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.money import plain
from ledger.months import Month, spans
from ledger.periods import Span
from projections.answers import factor, reconcile
from projections.audit.billing import repriced
from projections.audit.findings import LISTED, Finding, combined
from projections.controls import Control, controls
from projections.riders.nicor_38 import accrual_months
from projections.riders.reconciled import Reconciled
from projections.riders.uncollectible.yearly import reporting_year
from projections.sheets import filed_rows, without

# The standing entries that a selection takes.
Rows = Callable[[Selection], Iterator[pl.DataFrame]]
_COSTS = ("write-off", "expense", "cost", "base-revenue", "accrual")


class Checks:
    def __init__(self, rider: Reconciled, period: Span, rows: Rows, chain: Callable[[], list[str]]) -> None:
        self._rider, self._books, self._period, self._rows, self._chain = rider, rider.books, period, rows, chain
        mechanism = rider.books.tariff.mechanism
        self._costed = (
            period
            if mechanism == "nicor-17"
            else (accrual_months if mechanism == "nicor-38" else reporting_year)(period)
        )

    def _within(self, months: Span, rider: str, *kinds: str) -> Iterator[pl.DataFrame]:
        return self._rows(Selection(rider, kinds, first_month=months.first, last_month=months.last))

    @cached_property
    def billing(self) -> Finding:
        return repriced(self._rider, self._period, self._rows)

    @cached_property
    def claimed_twice(self) -> Finding:
        """A cost under two riders has one customer, month and amount; or, with no customer, one date and amount."""
        rider = self._books.rider
        mark = (
            pl.when(pl.col("account").is_null())
            .then(pl.col("date").cast(pl.String))
            .otherwise(pl.col("month") + " " + pl.col("account"))
        )
        parts = [
            f.filter(pl.col("amount") != 0).select("position", "rider", "kind", "month", "amount", mark=mark)
            for f in self._within(self._costed, "", *_COSTS)
        ]
        doubt = "Base rates and tariffs outside this ledger cannot be searched."
        if not parts:
            return Finding([], [doubt, f"There are no cost rows for {self._costed}."], [])
        costs = pl.concat(parts)
        own, others = costs.filter(pl.col("rider") == rider), costs.filter(pl.col("rider") != rider)
        pairs = own.join(others.unique(["mark", "amount"], keep="first"), on=["mark", "amount"]).sort("position")
        exceptions = [
            f"Entry {r['position']}, a {r['kind']} of {r['amount']:,} for {r['month']}, "
            f"matches entry {r['position_right']} under {r['rider_right']}."
            for r in pairs.head(LISTED).iter_rows(named=True)
        ]
        evidence = f"{len(own):,} cost rows for {self._costed} were compared with {len(others):,} under other riders."
        return Finding(exceptions, [doubt], [evidence], len(pairs) - len(exceptions))

    @cached_property
    def _controls(self) -> list[Control]:
        return controls(self._books)

    def _tied(self, months: Span, kind: str, also: str = "", service: str = "") -> Finding:
        """Passes only if control totals cover every account and month that has entries, and agree."""
        found = [
            c
            for c in self._controls
            if c.entry.name in (kind, also) and c.months.first <= months.last and c.months.last >= months.first
        ]
        found = [c for c in found if not service or c.entry.service in ("", service)]
        fed = [
            (key, m)
            for key, own in self._books.rows(kind)
            for m in own
            if months.holds(m) and service in ("", key.service)
        ]
        scope = ("klass", "rate", "service", "zone", "supplier")
        open_months = {
            month
            for key, month in fed
            if not any(
                c.months.holds(month) and all(getattr(c.entry, n) in ("", getattr(key, n)) for n in scope)
                for c in found
            )
        }
        what = f"{service} {kind}".strip()
        doubts = [f"No control total covers {what} for {spans(sorted(open_months))}."] * bool(open_months)
        doubts += [f"There are no {what} entries for {months}."] * (not fed and not found)
        whole = self._books.total(kind, Selection(services=(service,) if service else ()), months).decimal
        evidence = [f"The ledger has {whole:,} of {what} for {months}."] + [str(c) for c in found if c.difference == 0]
        return Finding([str(c) for c in found if c.difference], doubts, evidence)

    @cached_property
    def revenues(self) -> Finding:
        return self._tied(self._period, "billed")

    @cached_property
    def accounts(self) -> Finding:
        found = [c for c in self._controls if c.entry.name == "balance" and self._period.holds(c.months.last)]
        known = [c for c in found if c.found is not None]
        doubts = (
            []
            if known
            else ["No control total gives the general ledger's balance in the period; compare `trueup journal`."]
        )
        return combined(
            [
                self.revenues,
                Finding([str(c) for c in known if c.difference], doubts, [str(c) for c in known if not c.difference]),
            ]
        )

    @cached_property
    def costs(self) -> Finding:
        present = [kind for kind in ("recovery", "expense") if any(map(self._costed.holds, self._books.by_month(kind)))]
        kinds = ["write-off", *present] if present != ["expense"] or self._books.by_month("write-off") else present
        found = combined(self._tied(self._costed, kind, "" if kind == "expense" else "net-write-off") for kind in kinds)
        exceptions, doubts, evidence = (list(dict.fromkeys(lines)) for lines in found[:3])
        return Finding(exceptions, doubts + self._unreported(), evidence)

    def _unreported(self) -> list[str]:
        """The annual report may count more or less than the rider does, so a difference is for a person to judge."""
        books, year = self._books, self._costed
        reported = "reported-total" in books.tariff.rules.parameters and books.setting(
            "reported-total", year.last.last_day
        )
        net = books.total("write-off", Selection(), year).decimal - books.total("recovery", Selection(), year).decimal
        differs = reported and Decimal(reported) != net
        return [f"The reported-total is {Decimal(reported):,.2f}, and net write-offs are {net:,}."] if differs else []

    def baseline(self, service: str) -> Finding:
        return self._tied(self._costed, "baseline", service=service)

    @cached_property
    def base_revenue(self) -> Finding:
        return self._tied(self._costed, "base-revenue")

    @cached_property
    def _refiled(self) -> tuple[list[tuple[str, str]], list[str], int]:
        """Each filed figure that its sheet, worked out afresh, does not give; doubts; and how many agree."""
        cut, rider = self._books.cut, self._books.rider
        months = sorted({f.month for f in self._books.facts("filed") if self._period.holds(f.month)})
        wrong, doubts, agreed = [], [] if months else [f"No sheet is filed for {self._period}."], 0
        for month in months:
            filed = filed_rows(cut, rider, month)
            try:
                sheet = factor(without(cut, filed), rider, month, self._is_revision(month))
            except Refused as refusal:
                doubts.append(f"The sheet for {month} cannot be worked out afresh. {refusal.brief}")
                continue
            for row in {(f.klass, f.rate, f.service, f.zone, f.name): f for f in filed}.values():
                fresh = next((a.filing.get(row.name) for a in sheet.accounts if a.account.takes(row)), None)
                if fresh and Decimal(plain(fresh.value or 0, 30)) != Decimal(row.value):
                    text = f"{row.klass} {row.service} {row.name} for {month} is filed as {Decimal(row.value):,}, "
                    text += f"but the books give {fresh.decimal:,}."
                    wrong.append((row.name, text))
                else:
                    agreed += bool(fresh)
        return wrong, doubts, agreed

    def _is_revision(self, month: Month) -> bool:
        if self._books.tariff.mechanism == "nicor-38":
            return month.number not in (7, 8, 9, 10) and any(
                f.name == "units" for f in self._books.facts("filed", month=month)
            )
        filed = self._books.facts("filed", month=month)
        revised = {(f.klass, f.service) for f in filed if f.name.startswith(f"revision:{month}")}
        return bool(revised) and revised == {(f.klass, f.service) for f in filed}

    @cached_property
    def calculation(self) -> Finding:
        wrong, doubts, agreed = self._refiled
        try:
            answer = reconcile(self._books.cut, self._books.rider, self._period.last)
            late = [
                f"{a.account}: late entries restate filed figures by {a.figures['restated'].decimal:,}."
                for a in answer.accounts
                if "restated" in a.figures
            ]
        except Refused as refusal:
            late = [refusal.brief]
        return Finding(
            [text for _, text in wrong],
            doubts + late,
            [f"{agreed:,} filed figures agree with their sheets worked out afresh."] * bool(agreed),
        )

    @cached_property
    def sales(self) -> Finding:
        wrong, doubts, _ = self._refiled
        window = self._rider.billing_months(self._period)
        billed = self._books.total("billed", Selection(), self._period, "quantity").decimal
        forecast = self._books.forecast(Selection(), window).named("T", "", unit="therms")
        bare = any(sums.unquantified for month, sums in self._books.by_month("billed").items() if window.holds(month))
        doubts = (
            doubts + ["Some billed rows have no therms."] * bare + ["The forecast is incomplete."] * forecast.missing
        )
        evidence = (
            [] if forecast.missing else [f"{billed:,} therms were billed, against a forecast of {forecast.decimal:,}."]
        )
        return Finding([text for name, text in wrong if name in ("units", "VBA")], doubts, evidence)

    @cached_property
    def safeguards(self) -> Finding:
        broken = self._chain()
        own = Finding(
            broken,
            ["Controls outside the ledger need an auditor's judgement."],
            [] if broken else ["The hash chain and totals verify."],
        )
        return combined([self.claimed_twice, own])
