"""An invented ledger: five years of all five riders, billed at the factors that it files as it goes."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from random import Random
from typing import Any

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.feed import RowsFeed
from ledger.money import discount_on, dollars, scaled, to_decimal
from ledger.months import DAY, Month
from ledger.store.cuts import Tip
from projections.answers import Answer
from projections.riders.nicor_17.formulas import cra
from trueup import demo_inputs as invented
from trueup.demo_inputs import Row, row
from trueup.ledger import Ledger

FIRST, LAST = Month.of(2022, 1), Month.of(2026, 11)
# The months in which a rider's factor changes, beside June and September.
_OTHER_SHEETS = {("nicor-26", "2026-01"), ("northshore-uea", "2026-01"), ("northshore-uea", "2026-04")}
_CUSTOMERS = ("7100200001", "7100200002", "7100200003")


def build(ledger: Ledger, on_month: Callable[[Month], None] = lambda month: None) -> Tip:
    """Fill an empty ledger. The same rows come every time, so a run that was cut short can be run again."""
    _require_empty(ledger)
    random = Random(2022)
    factors: dict[str, Answer] = {}
    billed: dict[tuple[str, int], Decimal] = {}

    def append(name: str, rows: list[Row]) -> None:
        numbered = [{"id": f"{name}-{n}"} | found for n, found in enumerate(rows, 1)]
        ledger.append(RowsFeed(numbered, name=f"{name}.csv"), source="demo", by="demo")

    append("setup", list(invented.setup()))
    for month in FIRST.through(LAST):
        on_month(month)
        for rider in _sheets_due(month):
            filed_on = month.plus(-1).first_day.replace(day=20)
            factors[rider], _ = ledger.file(rider, month, date=filed_on, by="demo")
        rows = [*invented.costs(month, random), *invented.forecasts(month.plus(1)), *invented.events(month)]
        if month >= invented.POR_START:
            rows += _receivables(month, random)
        for sheet in factors.values():
            rows += _billing(sheet, month, random)
        for found in (found for found in rows if found["kind"] == "billed"):
            key = (str(found["rider"]), month.year)
            billed[key] = billed.get(key, Decimal(0)) + Decimal(str(found["amount"]))
        if month.number == 12:
            span: dict[str, Any] = {"month": month.plus(-11), "months": 12, "name": "billed", "memo": "general ledger"}
            rows += (
                row("control", month.last_day, r, amount=a, **span)
                for (r, year), a in billed.items()
                if year == month.year
            )
        append(str(month), rows)
        if month == Month.of(2025, 8):
            ledger.close("nicor-26", Month.of(2025, 5), by="demo")
    return ledger.store.tip()


def _require_empty(ledger: Ledger) -> None:
    try:
        with ledger.store.reader() as reader:
            first = next(reader.entries(Selection()), None)
    except Refused as refusal:
        if refusal.code != "no-ledger":
            raise
        return
    if first and (first.source, first.recorded_by) != ("demo", "demo"):
        name = ledger.store.database.name
        raise Refused("ledger-exists", f"{name} holds real entries. Try: trueup --db demo.db demo")


def _sheets_due(month: Month) -> Iterator[str]:
    for rider in ("nicor-26", "northshore-uea", "ameren-eua"):
        yearly = month.number == 6 or (month.number == 9 and rider != "ameren-eua")
        if month >= Month.of(2023, 6) and (yearly or (rider, str(month)) in _OTHER_SHEETS):
            yield rider
    if month >= Month.of(2024, 10) and month.number in (7, 10):
        yield "nicor-38"
    if month >= invented.POR_START:
        yield "nicor-17"


def _billing(sheet: Answer, month: Month, random: Random) -> Iterator[Row]:
    for rider, account, figures, _ in sheet.accounts:
        own = {"klass": account.klass, "service": account.service}
        if account.service == "capital":
            for supplier in cra.suppliers_in(figures):
                amount = figures[cra.name_for(supplier)].decimal
                yield row("billed", month.last_day, rider, amount=amount, supplier=supplier, **own)
            continue
        factor = next(figures[name] for name in ("IDUF", "ISUF", "IDUA", "ISUA", "VBA", "PORA") if name in figures)
        unit = factor.label.unit if factor.label else ""
        price = factor.decimal / (1 if unit.startswith("$") else 100)
        units = (
            invented.units(rider, account.klass, account.service, month, unit == "%")
            * random.randint(955, 1025)
            // 1000
        )
        # A few customers' own bills, and the rest as one total.
        if (rider, account.klass, account.service) == ("nicor-26", "residential", "delivery"):
            units -= len(_CUSTOMERS)
            day = month.first_day.replace(day=12)
            for customer in _CUSTOMERS:
                yield row("billed", day, rider, amount=price, quantity=1, account=customer, **own)
        yield row("billed", month.last_day, rider, amount=to_decimal(price * units), quantity=units, **own)


def _receivables(month: Month, random: Random) -> Iterator[Row]:
    bought, due = month.first_day.replace(day=5), month.first_day.replace(day=20)
    for klass in ("residential", "nonresidential"):
        face = Decimal(0)
        for supplier, share in invented.SUPPLIERS.items():
            amount = invented.near(invented.receivables(klass, month) * share // 100, random, 4)
            face += amount
            own = {"klass": klass, "supplier": supplier}
            yield row("purchase", bought, "nicor-17", id=f"{supplier}-{klass}-{month}", amount=amount, due=due, **own)
            price = amount - dollars(discount_on(scaled(amount, 2), "0.015"))
            late = (str(month), supplier) == ("2026-03", "supplier-b")
            yield row("remittance", due + DAY * (9 if late else 1), "nicor-17", amount=price, **own)
        lost = invented.near(int(face) * 12 // 1000, random)
        yield row("write-off", month.last_day, "nicor-17", klass=klass, amount=lost)
        yield row("collection", month.last_day, "nicor-17", klass=klass, amount=face - lost)
        yield row(
            "cost", month.last_day, "nicor-17", klass=klass, amount=invented.near(invented.AOC[klass] // 12, random)
        )
    yield row("cost", month.last_day, "nicor-17", amount=invented.near(invented.AOC[""] // 12, random))
