"""Rider 17's monthly information sheet: which figures it shows and files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.months import Month, spans
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account, Statement
from projections.engine.books import ALL
from projections.engine.figure import Figure
from projections.engine.forecasts import forecast_need
from projections.engine.needs import Caveat
from projections.riders.nicor_17.formulas import cra, monthly, pora

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17


def customers_sheet(rider: Nicor17, account: Account, month: Month) -> Statement:
    figures = {
        "AOC": pora.aoc(rider, account, month),
        "SUA": pora.sua(rider, account, month),
        "ICR": pora.icr(rider, account, month),
        "PORA": pora.pora(rider, account, month).warning(*_not_loaded(rider, account, month)),
    }
    parts = {
        "ICF": pora.icf(rider, account, month),
        "amortization": pora.amortization(rider, account, month),
        "instalments": monthly.instalments(rider, account, month),
    }
    customers = monthly.ec(rider, account.klass, month)
    filing = figures | parts | {"units": customers} | _true_up(rider, account, month)
    return Statement(account, figures, parts | {"EC": customers}, filing)


def suppliers_sheet(rider: Nicor17, account: Account, month: Month) -> Statement:
    books, scope = rider.books, ALL._replace(classes=account.classes)
    suppliers = {fact.supplier for fact in books.facts("forecast", scope, month) if fact.supplier and not fact.name}
    names = (name.symbol for name in filed_in(books).names(account, month))
    suppliers |= set(cra.suppliers_in(names))
    notes = [
        Caveat.of(
            f"{books.rider}: {supplier} has no forecast of {account.klass} customers for {month}, and so no CRA.",
            forecast_need(books, scope._replace(supplier=supplier), month, unit="customers"),
            stops_filing=False,
        )
        for supplier in rider.elections().suppliers(account.klass, month.last_day)
        if supplier not in suppliers
    ]
    figures = {
        "CRC": cra.monthly_crc(rider, account, month),
        "amount": cra.amount(rider, account, month).warning(*notes, *_not_loaded(rider, account, month)),
    }
    figures |= {cra.name_for(supplier): cra.cra(rider, account, month, supplier) for supplier in sorted(suppliers)}
    parts = {
        "amortization": cra.amortization(rider, account, month),
        "instalments": monthly.instalments(rider, account, month),
    }
    return Statement(account, figures, parts, figures | parts | _true_up(rider, account, month))


def _not_loaded(rider: Nicor17, account: Account, month: Month) -> list[str]:
    """Warnings where the books stop before the end of the balance that a new sheet amortizes."""
    books, closed = rider.books, monthly.amortized_months(rider, month)
    if closed is None or Name("amortization") in filed_in(books).names(account, month):
        return []
    notes: list[str] = []
    says = f"{books.rider} {account}: the amortization rests on the books through {closed.last}, which have"
    for kind in ("purchase", "collection") if account.service == "por" else ("purchase",):
        if closed.last > max(books.by_month(kind, ALL._replace(classes=account.classes)), default=0):
            notes.append(f"{says} no {kind} rows that late.")
    if stopped := rider.true_ups.billing.stopped(account, closed):
        need = rider.true_ups.billing.need(account, stopped)
        notes.append(Caveat.of(f"{says} no billing for {spans(stopped)}.", need, stops_filing=False))
    return notes


def _true_up(rider: Nicor17, account: Account, month: Month) -> dict[str, Figure]:
    if not monthly.true_up_months(rider.periods.of(month)).holds(month):
        return {}
    return dict(rider.true_ups.on_sheet(account, month).filing)
