"""What Rider UEA takes from a feed."""

from ledger.admission.orders import periodic
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism, Parameter, Use
from projections.accounting import inputs
from projections.accounting.increments import JUNE_TO_MAY

_FACTORS = {"delivery": "IDUA", "supply": "ISUA", "por": "IPUA"}


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff)
    inputs.check_no_adders(tariff)


INPUTS = Mechanism(
    services=_FACTORS,
    kinds={
        **inputs.account_kinds(*_FACTORS),
        **inputs.write_offs("", *_FACTORS, needs_class=True),
        "revenue": Use(
            False, ("delivery", "supply"), "the service's revenue from all classes, in dollars", "the general ledger"
        ),
        "base-revenue": Use(
            False, ("", "delivery"), "BRR, base rate revenue from all classes, in dollars", "the general ledger"
        ),
        "baseline": Use(
            True,
            ("supply", "por"),
            "the bad debt recovered in other rates (SUR for supply, PUR for por), in dollars",
            "billing under Rider UEA-GC for SUR, and the POR Amount for PUR",
        ),
    },
    parameters={
        **inputs.ORDER_INTEREST,
        **inputs.REPORTING_YEAR,
        **inputs.RESTATED_BY,
        "allowance": Parameter(
            "money", "delivery bad debt in a year's base rates, company-wide", source="Section B of the rider"
        ),
        "dur-share": Parameter(
            "share",
            "a class's share of the allowance",
            needs=("class",),
            source="the cost of service study of the rate case then in effect; the shares add up to 1",
            by_rate_case=True,
        ),
        "delivery-ratio": Parameter(
            "share",
            "the three-year mean delivery ratio, given directly",
            source="the Company's own average, used for every reporting year until it gives another",
        ),
        "por-start": Parameter("date", "the day that service under Rider POR starts"),
        "pool": Parameter("text", "the pooled account that a class joins", needs=("class",), allows=("service",)),
    },
    forecasts={},
    filed={service: {**inputs.FILED_LAYERS, "RA": "dollars", factor: "number"} for service, factor in _FACTORS.items()},
    calendar=lambda parameters: JUNE_TO_MAY,
    orders_bear_interest=tuple(_FACTORS),
    check_tariff=_check_tariff,
    admission=periodic,
)
