"""What the rider takes from a tariff file and a feed."""

from ledger.admission import Check, Known, problem
from ledger.admission.orders import periodic
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.parameters import Parameters
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism, Parameter, Use
from projections.accounting import inputs

from trueup_decoupling import terms
from trueup_decoupling.terms import Terms


def _check_tariff(tariff: Tariff) -> None:
    inputs.check_classes(tariff)
    inputs.check_no_adders(tariff)
    for name, parameter in terms.PARAMETERS.items():
        if sum(value.name == name for value in tariff.values) != 1:
            raise ValueError(f"Give {name} ({parameter.meaning}) once, under [[values]].")
    calendar = Terms.of(Parameters(tariff, ())).calendar
    if calendar.billing_months(calendar.period).length < 1:
        raise ValueError("The months from billed-from to billed-through run past period-ends. Keep them in one period.")


def _admission(known: Known) -> Check:
    others = periodic(known)
    # From the tariff alone, as the rows that this refuses are among the known facts.
    calendar = Terms.of(Parameters(known.tariff, ())).calendar

    def check(entry: Entry) -> Entry | Problem:
        if entry.kind == "parameter" and entry.name in terms.PARAMETERS:
            cause = f"A change of {entry.name} would change the periods and rates that are already filed."
            return problem(entry, "fixed-term", "name", cause, "Add a tariff with another id for the new terms.")
        window = calendar.billing_months(calendar.around(entry.month))
        if entry.kind == "order" and calendar.order_window(entry) != window:
            cause = f"One rate is billed from {window}, so an order is collected over all those months."
            return problem(entry, "order-window", "month", cause, "Give a window's first month, and no months.")
        return others(entry)

    return check


INPUTS = Mechanism(
    services={"delivery": "RDM"},
    kinds={
        **inputs.account_kinds("delivery"),
        "base-revenue": Use(
            needs_class=True, services=("delivery",), what="actual revenue, in dollars", source="the general ledger"
        ),
    },
    parameters={
        **terms.PARAMETERS,
        **inputs.RESTATED_BY,
        "allowed-revenue": Parameter(
            "money", "the revenue allowed for a year", needs=("class",), source="the rate case", by_rate_case=True
        ),
    },
    forecasts={},
    filed={
        "delivery": {
            "shortfall": "dollars",
            "RA": "dollars",
            "orders": "dollars",
            "amount": "dollars",
            "units": "number",
            "RDM": "number",
            **inputs.FILED_ESTIMATE,
        }
    },
    calendar=lambda parameters: Terms.of(parameters).calendar,
    orders_bear_interest=(),
    check_tariff=_check_tariff,
    admission=_admission,
)
