"""The readings taken where a tariff is unclear, each with its reason. No regulator has seen them."""

from ledger.tariffs import Tariff
from projections.declaration import declared

# Those of the shared parts. Each rider declares its own.
COMMON = {
    "carry-forward": "A period's expected amount includes the earlier true-up and the orders that it was to "
    "collect. Otherwise their collection would look like an excess and be refunded.",
    "filed-stands": "A filed figure stands. A later change to what it rested on is shown as restated, because "
    "customers were billed on the filed figure.",
    "restated-by": "Late changes to filed figures go into the next true-up, without an order (setting restated-by). "
    "The tariff does not say how a filed figure is reopened.",
    "billing-estimate": "A month that is not billed in full when a sheet is filed is estimated whole, at its factor "
    "and forecast, and the next true-up takes any difference. Sheets are due before that month ends.",
    "order-interest": "Interest on an order is simple, actual/365, at each year's deposit rate, on the part not yet "
    "billed in equal monthly steps (setting interest-method). The tariff names the rate and the dates but no "
    "method.",
    "crossing-order": "An order that runs into the next period gives the earlier one its instalments as they were "
    "first billed, and the later one the rest. Otherwise a reconciled period would change with a later year's rate.",
    "layers": "Each amount is divided by the forecast units of the months that bill it. Over twelve months' units, "
    "a nine-month true-up would collect only three quarters of itself.",
    "revision": "A revision spreads all that the period has yet to collect over the units left. The tariff allows a "
    "revision and gives no formula for it.",
    "outlook": "An outlook takes each month that is not billed in full at its forecast units, and at the factor that "
    "its sheet would then have. Later years take this year's deposit rate. No order or grant is assumed.",
    "provisional": "The estimate for an unfinished year sets its costs so far against the same share of the "
    "allowance. It stays outside the balance, as the tariff knows only whole years.",
}


def readings_of(tariff: Tariff) -> dict[str, str]:
    return {**COMMON, **declared(tariff).readings}
