"""The checks that the tariffs' audit tests are made of."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl

from ledger.cut import Key
from ledger.entry import Selection
from ledger.errors import Refused
from ledger.money import plain, to_decimal
from ledger.months import Month, spans
from ledger.periods import Span
from projections.answers import filings_of, reconcile
from projections.audit import words
from projections.audit.billing import Rows, by_supplier, repriced
from projections.audit.findings import LISTED, Finding, Line
from projections.audit.population import Population
from projections.audit.refiled import Refiled, refiled
from projections.controls import Control, controls
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.forecasts import forecast
from projections.names import account_name, service_name, short_rider_name

_COSTS = ("write-off", "expense", "cost", "base-revenue", "accrual")
_OTHER_TARIFFS = Line(
    "Base rates and tariffs outside this ledger cannot be searched.",
    "The records do not show what base rates recover, or any tariff but the riders kept in them. The auditor "
    "examines those.",
    ["other tariffs"],
)
_OTHER_CONTROLS = Line(
    "Controls outside the ledger need an auditor's judgement.",
    "The records cannot show whether the Company's other controls are effective, which the auditor judges.",
    ["other controls"],
)
_NO_BALANCE = Line(
    "No control total gives the general ledger's balance in the period.",
    "No general ledger balance is on record for comparison with the rider's balance in the period.",
    ["no balance"],
)


class Checks:
    def __init__(self, rider: Reconciled, period: Span, rows: Rows, chain: Callable[[], list[str]]) -> None:
        self.rider = rider
        self.period = period
        self._books = rider.books
        self._rows = rows
        self._chain = chain
        self._cost_months = filings_of(rider.books).audit.cost_months(rider.books, period)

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
        columns = "position", "rider", "kind", "month", "account", "amount", "date"
        blocks = self._rows(Selection("", _COSTS, first_month=months.first, last_month=months.last))
        parts = [rows.frame(columns).filter(pl.col("amount") != 0).with_columns(mark=mark) for rows in blocks]
        costs = pl.concat(parts) if parts else None
        if costs is None or not (costs["rider"] == rider).any():
            said = f"The rider's records have no amounts to compare for {words.span(months)}."
            return Finding([], [_OTHER_TARIFFS, Line(f"There are no cost rows for {months}.", said, ["no costs"])], [])
        own, others = costs.filter(pl.col("rider") == rider), costs.filter(pl.col("rider") != rider)
        pairs = own.join(others.unique(["mark", "amount"], keep="first"), on=["mark", "amount"]).sort("position")
        exceptions: list[str] = [self._twice(pair) for pair in pairs.head(LISTED).iter_rows(named=True)]
        kinds = words.listed([words.kind(kind) for kind in _COSTS if kind in own["kind"]])
        riders = self._other_riders(sorted(others["rider"].unique()))
        # Another rider's costs are evidence here only where they match.
        compared = Line(
            f"{len(own):,} cost rows for {months} were compared with {len(others):,} under other riders.",
            f"Records of {kinds} for {words.span(months)} compared with those of {riders or 'any other rider'}: "
            f"{len(own):,}, of which {f'{len(pairs):,}' if len(pairs) else 'none'} matched.",
            ("compared", *(Population().plus(frame["position"].to_numpy()) for frame in (own, pairs))),
        )
        return Finding(exceptions, [_OTHER_TARIFFS], [compared], len(pairs) - len(exceptions))

    def _other_riders(self, riders: list[str]) -> str:
        """With their company, if that is another: two companies' riders may have one name."""
        by_company: dict[str, list[str]] = defaultdict(list)
        for other in map(self._books.cut.tariffs().__getitem__, riders):
            is_own = other.company in ("", self._books.tariff.company)
            by_company["" if is_own else f" of {other.company}"].append(short_rider_name(other))
        return "; ".join(words.listed(names) + whose for whose, names in sorted(by_company.items()))

    def _twice(self, pair: dict[str, Any]) -> Line:
        text = f"Entry {pair['position']}, a {pair['kind']} of {pair['amount']:,} for {pair['month']}, "
        text += f"matches entry {pair['position_right']} under {pair['rider_right']}."
        said = f"{words.dollars(pair['amount'])} of {words.kind(pair['kind'])} "
        said += f"for {words.month(Month.parse(pair['month']))}"
        if pair["account"]:
            said += f", on {words.customer(pair['account'])},"
        said += f" is also recorded under {self._other_riders([pair['rider_right']])}."
        return Line(text, said, ("twice", pair["position"], pair["position_right"]))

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
        fed = {(key, month): sums for key, own in rows for month, sums in own.items() if months.holds(month)}
        uncovered = {month for key, month in fed if not any(_covers(control, key, month) for control in found)}
        what, in_words = f"{service} {kind}".strip(), words.kind_of_service(self._books.tariff, kind, service)
        doubts: list[str] = []
        if uncovered:
            text = f"No control total covers {what} for {spans(sorted(uncovered))}."
            lack = "Control totals do not cover all of" if found else "No control total is on record for"
            said = f"{lack} the {in_words} for {words.months(uncovered)}."
            doubts.append(Line(text, said, ("uncovered", what, sorted(uncovered))))
        if not fed and not found:
            said = f"No {in_words} are on record for {words.span(months)}."
            doubts.append(Line(f"There are no {what} entries for {months}.", said, ("none", what)))
        whole = self._books.total(kind, Selection(services=(service,) if service else ()), months).decimal
        parts = sorted(
            (month, key.klass, key.rate, key.service, key.zone, key.supplier, sums.cents, sums.entries)
            for (key, month), sums in fed.items()
        )
        said = f"{words.capital(in_words)} for {words.span(months)} total {words.dollars(whole)}"
        if len(services := {key.service for key, _ in fed}) > 1 and "" not in services:
            said += f": {self._by_service(kind, services, months)}"
        total = Line(f"The ledger has {whole:,} of {what} for {months}.", f"{said}.", ("total", what, parts))
        return Finding([], doubts, [total]).beside(self._compared(found))

    def _by_service(self, kind: str, services: set[str], months: Span) -> str:
        parts = []
        for service in self._books.tariff.rules.services:
            if service in services:
                amount = self._books.total(kind, Selection(services=(service,)), months).decimal
                parts.append(f"{words.dollars(amount)} for {service_name(self._books.tariff, service)}")
        return words.listed(parts)

    def _compared(self, found: list[Control]) -> Finding:
        finding = Finding([], [], [])
        for control in found:
            entry = control.entry
            scope = entry.klass, entry.rate, entry.service, entry.zone, entry.supplier
            facts = "control", entry.name, control.months, scope, entry.memo, entry.amount, control.found
            line = Line(str(control), words.control(self._books.tariff, control), facts)
            (finding.exceptions if control.difference else finding.evidence).append(line)
        return finding

    @cached_property
    def revenues(self) -> Finding:
        return self._tied(self.period, "billed", ("billed",))

    @cached_property
    def accounts(self) -> Finding:
        found = [c for c in self._controls if c.entry.name == "balance" and self.period.holds(c.months.last)]
        known = [control for control in found if control.found is not None]
        return self.revenues.beside(self._compared(known) if known else Finding([], [_NO_BALANCE], []))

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
        text = f"The reported-total is {Decimal(reported):,.2f}, and net write-offs are {net:,}."
        said = f"The annual report gives {words.dollars(Decimal(reported))} for {words.span(year)}, "
        said += f"and write-offs less recoveries under the rider are {words.dollars(net)}."
        return [Line(text, said, ("reported", reported, net))]

    @cached_property
    def _refiled(self) -> Refiled:
        return refiled(self.rider, self.period)

    @cached_property
    def calculation(self) -> Finding:
        differences, doubts, agreed = self._refiled
        evidence: list[str] = []
        if agreed:
            sheets = words.months({month for month, *_ in agreed})
            text = f"{len(agreed):,} filed figures agree with their sheets worked out afresh."
            said = f"Figures filed for {sheets} that agree with their recomputation from the records: {len(agreed):,}."
            evidence.append(Line(text, said, ("agreed", sorted(agreed))))
        return Finding([difference.text for difference in differences], doubts + self._restated(), evidence)

    def _restated(self) -> list[str]:
        try:
            accounts = reconcile(self._books.cut, self._books.rider, self.period.last).accounts
        except Refused as refusal:
            said = "The period's reconciliation could not be computed from the records as they stand."
            return [Line(refusal.brief, said, ["not reconciled"])]
        lines: list[str] = []
        for found in accounts:
            if "restated" in found.figures:
                amount = found.figures["restated"].decimal
                text = f"{found.account}: late entries restate filed figures by {amount:,}."
                said = f"{account_name(self._books.tariff, found.account)}: amounts recorded after the filing "
                said += f"restate the filed figures by {words.dollars(amount)}."
                lines.append(Line(text, said, ("restated", found.account, amount)))
        return lines + self._result_changed()

    def _result_changed(self) -> list[str]:
        """The period's own result is filed on a later period's sheet."""
        true_ups, lines = self.rider.true_ups, list[str]()
        taker = true_ups.taker(self.period)
        for account in self.rider.periods.accounts(taker):
            if (change := true_ups.changed_since_filing(account, taker)) and change.value:
                amount = to_decimal(change.value)
                text = f"{account}: late entries change the period's true-up by {amount:,} from the one filed."
                said = f"{account_name(self._books.tariff, account)}: since the period's reconciliation "
                said += f"amount was filed, later records have changed it by {words.dollars(amount)}."
                lines.append(Line(text, said, ("result changed", account, amount)))
        return lines

    def sales(self, counts: str) -> Finding:
        """The units filed and billed, against their forecast."""
        books, window = self._books, self.rider.periods.billing_months(self.period)
        doubts = list(self._refiled.doubts)
        evidence: list[str] = []
        if any(sums.unquantified for month, sums in books.by_month("billed").items() if window.holds(month)):
            said = f"Some billing records give no {counts}."
            doubts.append(Line(f"Some billed rows have no {counts}.", said, ["no units"]))
        expected = forecast(books, ALL, window).named("forecast", "", unit=counts)
        billed = books.total("billed", ALL, window, "quantity").decimal
        if expected.missing:
            said = "The sales forecast on record does not cover every month."
            doubts.append(Line("The forecast is incomplete.", said, ("no forecast", plain(billed))))
        else:
            text = f"{billed:,} {counts} were billed, against a forecast of {expected.decimal:,}."
            evidence.append(
                Line(text, f"For {words.span(window)}, {text}", ("sales", plain(billed), plain(expected.decimal)))
            )
        names = ("units", *books.tariff.rules.services.values())
        return Finding([each.text for each in self._refiled.differences if each.name in names], doubts, evidence)

    @cached_property
    def safeguards(self) -> Finding:
        own = Finding([], [_OTHER_CONTROLS], [])
        if broken := self._chain():
            said = (
                "The records fail their own test for alteration: an amount or a total differs from what was recorded."
            )
            own.exceptions.extend(Line(problem, said, ["altered"]) for problem in broken)
        else:
            said = "The records pass their own test for alteration, and each total agrees with the amounts behind it."
            own.evidence.append(Line("The hash chain and totals verify.", said, ["unaltered"]))
        return self.claimed_twice.beside(own)


def _covers(control: Control, key: Key, month: Month) -> bool:
    fields = ("klass", "rate", "service", "zone", "supplier")
    return control.months.holds(month) and all(getattr(control.entry, f) in ("", getattr(key, f)) for f in fields)
