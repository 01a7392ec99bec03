"""The months to come, as each month's sheet forecasts them. Rider 17's costs arise in the period that collects them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.forecast_rows import ForecastRow
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import Figure, total
from projections.engine.forecasts import forecast
from projections.riders.nicor_17 import sheets
from projections.riders.nicor_17.formulas import cra, receivables

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17


def forecast_rows(rider: Nicor17, month: Month) -> list[ForecastRow]:
    books, day = rider.books, month.first_day
    rows = [ForecastRow("cost", Account.of("", "por"), _monthly(books.parameter("aoc-common", day)))]
    for klass in rider.classes():
        account = Account.of(klass, "por")
        bought = receivables.forecast_q_rec(rider, klass, month)
        collected = forecast(books, ALL._replace(classes=(klass,)), Span(month, month), "collections", "$")
        rows += [
            ForecastRow("purchase", account, bought, books.setting("discount-factor", day)),
            ForecastRow("collection", account, collected),
            # The SUA treats what is bought and not collected as bad debt, and there is no other forecast of it.
            ForecastRow("write-off", account, (bought - collected).reading("outlook-costs")),
            ForecastRow("cost", account, _monthly(books.parameter("aoc-direct", day, klass))),
        ]
        rows += _suppliers_billing(rider, Account.of(klass, "capital"), month)
    return rows


def _monthly(annual: Figure) -> Figure:
    return (annual / 12).rounded().reading("outlook-costs")


def _suppliers_billing(rider: Nicor17, account: Account, month: Month) -> list[ForecastRow]:
    """Each supplier's CRA. Where one has no forecast of customers, the sheet's whole amount stands in for them."""
    figures = sheets.suppliers_sheet(rider.before(month), account, month).figures
    cras = {supplier: figures[cra.name_for(supplier)] for supplier in cra.suppliers_in(figures)}
    elected = rider.elections().suppliers(account.klass, month.last_day)
    if cras and all(supplier in cras for supplier in elected):
        return [ForecastRow("billed", account, total(cras.values()))]
    return []
