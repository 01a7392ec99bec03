"""What Rider EUA takes from a feed."""

from ledger.admission.orders import periodic
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism, Parameter, Use
from projections.accounting import inputs
from projections.accounting.increments import JUNE_TO_MAY

_SERVICES = ("delivery", "supply")


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff)
    for adder in tariff.adders:
        if not JUNE_TO_MAY.around(adder.first).holds(adder.last):
            months = f"{adder.first} to {adder.last}"
            raise ValueError(f"The adder's months, {months}, do not lie in one period from June to May.")


INPUTS = Mechanism(
    services={"delivery": "IDUA", "supply": "ISUA"},
    kinds={
        **inputs.account_kinds(*_SERVICES),
        # Rows for purchased receivables are kept, and left out of the cost.
        **inputs.write_offs(*_SERVICES, "por", needs_class=True),
        "expense": Use(True, (*_SERVICES, "por"), "the dollars charged as bad debt", "the general ledger, Account 904"),
        "baseline": Use(
            True,
            (*_SERVICES, "por"),
            "the bad debt in other rates (DUR for delivery, SUR for supply), in dollars",
            "the billing system's revenue from the uncollectible charge or factor",
            quantity_alone=("delivery",),
        ),
    },
    parameters={
        **inputs.ORDER_INTEREST,
        **inputs.REPORTING_YEAR,
        **inputs.RESTATED_BY,
        "per-bill-allowance": inputs.PER_BILL_ALLOWANCE,
        "ab-lag": Parameter("whole", "periods from a variance to the AB that holds it", default="2", limits=(1, 2)),
        "cost-basis": Parameter(
            "choice", "what counts as bad debt", default="write-offs", choices=("write-offs", "expense")
        ),
        "above-reported-total": Parameter(
            "choice", "what a cost above the reported total does", default="refuse", choices=("refuse", "warn")
        ),
        "zone-share": Parameter(
            "share",
            "a Rate Zone's share of the cost",
            needs=("zone",),
            source="each legacy utility's Account 904 for January to September 2010; the shares add up to 1",
        ),
        "zones-through": Parameter("whole", "the last reporting year with accounts by Rate Zone"),
        "zone-share-from": Parameter("whole", "the first reporting year allocated by zone-share"),
        "former-classes-through": Parameter("whole", "the last reporting year with the former classes"),
    },
    forecasts={},
    filed={
        "delivery": {**inputs.FILED_LAYERS, "AB": "dollars", "IDUA": "number"},
        "supply": {**inputs.FILED_LAYERS, "ABS": "dollars", "ISUA": "number"},
    },
    calendar=lambda parameters: JUNE_TO_MAY,
    orders_bear_interest=_SERVICES,
    check_tariff=_check_tariff,
    admission=periodic,
)
