"""What Rider 17 takes from a feed."""

from datetime import date

from ledger.months import Month
from ledger.parameters import Parameters
from ledger.periods import Calendar, Span
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism, Parameter, Use, uses
from projections.accounting import inputs
from projections.riders.nicor_17.admission import Admission

_BUDGET = "the program's budget"
_ACCOUNT_KINDS = inputs.account_kinds("por", "capital")


def application_periods(start: Month) -> Calendar:
    return Calendar(Span(start, start.plus(23)), begins=True)


def calendar(parameters: Parameters) -> Calendar | None:
    start = parameters.text("por-start")
    return application_periods(Month.holding(date.fromisoformat(start))) if start else None


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff, 2, "splits between two classes. List two, the residential one first.")
    inputs.check_no_adders(tariff)


INPUTS = Mechanism(
    services={"por": "PORA", "capital": "CRA"},
    kinds={
        **_ACCOUNT_KINDS,
        "billed": _ACCOUNT_KINDS["billed"]._replace(counts={"por": "the number of customers billed"}),
        "forecast": Use(True, ("", "por", "capital"), source="the program's forecast", by_supplier=True),
        **uses("purchase collection write-off recovery", "por"),
        **uses("cost remittance dispute release election termination", "por", needs_class=False),
        **uses("investment", "capital", needs_class=False),
    },
    parameters={
        **inputs.ORDER_INTEREST,
        **inputs.RESTATED_BY,
        "por-start": Parameter(
            "date", "the day that the first application period starts", source="the initial information sheet"
        ),
        "discount-factor": Parameter("rate", "DF, the discount on purchased receivables", places=6),
        "uncollectible-factor": Parameter("rate", "the part of DF that is for bad debt"),
        "intangible-ceiling": Parameter("rate", "the share of receivables that AOC and ICR may take together"),
        "intangible-cap": Parameter("rate", "the highest ICF"),
        "rate-of-return": Parameter("rate", "the return in the levelized requirement"),
        "levelized-years": Parameter("whole", "the years of the levelized requirement", limits=(1, 40)),
        "aoc-direct": Parameter(
            "money", "a class's estimated direct cost for a year", needs=("class",), source=_BUDGET
        ),
        "aoc-common": Parameter("money", "the estimated common cost for a year", source=_BUDGET),
        "crc-share": Parameter(
            "share",
            "a class's share of an investment with no class",
            allows=("class",),
            source="the Company's allocation of the investment",
        ),
        "amortization-months": Parameter(
            "whole", "months over which a balance is amortized; 0 is off", default="12", limits=(0, 24)
        ),
        "interest-until": Parameter(
            "choice", "when an order stops bearing interest", default="billed", choices=("billed", "order")
        ),
        "term-months": Parameter("whole", "a supplier's first term", default="24", limits=(1, 120)),
        "renewal-months": Parameter("whole", "each later term", default="12", limits=(1, 120)),
        "notice-days": Parameter("whole", "the notice that a supplier owes", default="60", limits=(0, 366)),
        "bar-months": Parameter("whole", "the wait after a supplier leaves", default="12", limits=(0, 120)),
        "remittance-days": Parameter("whole", "business days to pay a supplier", default="2", limits=(0, 60)),
    },
    forecasts={"receivables": "receivables to be bought, in dollars", "collections": "gross collections, in dollars"},
    filed={
        "por": {
            **dict.fromkeys(("SUA", "ICR", "R", "instalments"), "dollars"),
            **dict.fromkeys(("AOC", "PORA", "units", "amortization"), "number"),
            "ICF": "ratio",
            **inputs.FILED_ESTIMATE,
        },
        "capital": {
            **dict.fromkeys(("CRC", "amount", "Rcc", "instalments"), "dollars"),
            "amortization": "number",
            "CRA:": "named dollars",
            **inputs.FILED_ESTIMATE,
        },
    },
    calendar=calendar,
    orders_bear_interest=("por",),
    check_tariff=_check_tariff,
    admission=Admission,
)
