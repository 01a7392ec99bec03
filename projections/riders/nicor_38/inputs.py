"""What Rider 38 takes from a feed."""

from ledger.admission import Check, Known, problem
from ledger.admission.orders import periodic
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.periods import Calendar
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import DEPOSIT_RATE, Mechanism, Parameter, Use
from projections.accounting import inputs

# The rate is billed from October to June.
SEPTEMBER_TO_AUGUST = Calendar.yearly(last_month=8, unbilled_at_start=1, unbilled_at_end=2)
_ANNUAL_REPORT = "the annual report to the Commission"


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff, 1, "has one revenue table. List one class, and add a rider for each other.")
    inputs.check_no_adders(tariff)


def _admission(known: Known) -> Check:
    others = periodic(known)

    def check(entry: Entry) -> Entry | Problem:
        rate_period = SEPTEMBER_TO_AUGUST.billing_months(SEPTEMBER_TO_AUGUST.around(entry.month))
        if entry.kind == "order" and SEPTEMBER_TO_AUGUST.order_window(entry) != rate_period:
            cause = "Rider 38 takes an order only in the rate from October to June."
            return problem(entry, "order-window", "month", cause, "Make month an October, and leave months blank.")
        return others(entry)

    return check


def _rcvr(month: int) -> Parameter:
    meaning = f"RCVR, rate case variable revenue for month {month}"
    return Parameter("money", meaning, source="Sheet 91.1, as the rate case then in effect set it", by_rate_case=True)


INPUTS = Mechanism(
    services={"delivery": "VBA"},
    kinds={
        **inputs.account_kinds("delivery"),
        "base-revenue": Use(
            True, ("delivery",), "AVR, residential variable distribution revenue, in dollars", "the general ledger"
        ),
    },
    parameters={
        "deposit-rate": DEPOSIT_RATE,
        **inputs.RESTATED_BY,
        "vba-start": Parameter("date", "the day from which months accrue"),
        **{f"rcvr-{month:02}": _rcvr(month) for month in range(1, 13)},
        "operating-income": Parameter(
            "money", "the year's operating income, with the rider", yearly=True, source=_ANNUAL_REPORT, afterwards=True
        ),
        "rate-base": Parameter("money", "the year's rate base", yearly=True, source=_ANNUAL_REPORT, afterwards=True),
        "tax-rate": Parameter("share", "the combined income tax rate", source=_ANNUAL_REPORT, afterwards=True),
    },
    forecasts={},
    filed={
        "delivery": {
            **dict.fromkeys(("amount", "accruals", "orders", "RA"), "dollars"),
            **dict.fromkeys(("units", "VBA"), "number"),
            **inputs.FILED_REVISION,
        }
    },
    calendar=lambda parameters: SEPTEMBER_TO_AUGUST,
    orders_bear_interest=(),
    check_tariff=_check_tariff,
    admission=_admission,
)
