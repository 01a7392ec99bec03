"""Any other balancing account: accruals, billing and monthly interest, with no factor and no periods."""

from ledger.tariffs.mechanisms import Mechanism, Parameter, uses
from projections.accounting import duties, inputs
from projections.declaration import Declaration, JournalAccounts, Names
from projections.riders.deferral.formulas import Deferral

INPUTS = Mechanism(
    services={"delivery": ""},
    kinds=uses("opening accrual billed", "delivery"),
    parameters={"interest-rate": Parameter("rate", "the account's annual interest rate", allows=("class",))},
    forecasts={},
    filed={},
    calendar=lambda parameters: None,
    orders_bear_interest=(),
    check_tariff=inputs.check_no_adders,
    admission=lambda known: lambda entry: entry,
)
READINGS = {
    "deferral-interest": "A month's interest is on its opening balance and half its activity, and joins the "
    "balance. This reproduces Avista's filed deferral account.",
}
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "regulatory-credit",
    accrued_apart=duties.nothing_apart,
    direct={},
    not_posted=("accrual",),
    transfers=(),
)
NAMES = Names(
    tariff="deferral",
    classes={},
    services={"delivery": "Delivery"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=Deferral,
    readings=READINGS,
    payers={"delivery": "customers"},
    journal=JOURNAL,
    filings=None,
    suppliers=None,
)
