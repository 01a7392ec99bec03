"""What Rider 26 takes from a feed."""

from ledger.admission.orders import periodic
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism, Parameter, Use, uses
from projections.accounting import inputs
from projections.accounting.increments import JUNE_TO_MAY

_SERVICES = ("delivery", "supply")
_RATE_ORDER = "the Commission's order in the rate case then in effect"


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff, 2, "splits between two classes. List two, the residential one first.")
    inputs.check_no_adders(tariff)


INPUTS = Mechanism(
    services={"delivery": "IDUF", "supply": "ISUF"},
    kinds={
        **inputs.account_kinds(*_SERVICES),
        **uses("grant", *_SERVICES),
        **inputs.write_offs("", *_SERVICES, needs_class=False),
        "revenue": Use(False, _SERVICES, "the service's revenue from all classes, in dollars", "the general ledger"),
        "baseline": Use(False, ("supply",), "SUE, the bad debt in gas supply charges, in dollars", "Rider 6's records"),
    },
    parameters={
        **inputs.ORDER_INTEREST,
        **inputs.REPORTING_YEAR,
        **inputs.RESTATED_BY,
        "bdue": Parameter("money", "BDUE, delivery bad debt in a year's base rates", source=_RATE_ORDER),
        "bdue-part-year": Parameter(
            "money",
            "BDUE for the part of a year under new base rates",
            yearly=True,
            source="the Company's apportionment of the new rates' BDUE, for which Section F gives no formula",
        ),
        "bdra": Parameter("share", "BDRA, the residential share", places=4, source=_RATE_ORDER, by_rate_case=True),
        "per-bill-allowance": inputs.PER_BILL_ALLOWANCE,
        "grants-for-year": Parameter("whole", "the reporting year whose increment is handed out as grants"),
        "isuf-basis": Parameter(
            "choice", "what the ISUF is charged on", default="customer", choices=("customer", "percent")
        ),
        "under-a-cent": Parameter(
            "choice", "what becomes of a factor under one cent", default="round", choices=("round", "zero")
        ),
    },
    forecasts={"supply-cost": "gas supply cost, in dollars"},
    filed={
        "delivery": {**inputs.FILED_LAYERS, "Rc": "dollars", "IDUF": "number"},
        "supply": {**inputs.FILED_LAYERS, "Rc": "dollars", "ISUF": "factor"},
    },
    calendar=lambda parameters: JUNE_TO_MAY,
    orders_bear_interest=_SERVICES,
    check_tariff=_check_tariff,
    admission=periodic,
)
