"""A domain event for each kind of entry.

A field has the name and meaning of the `Entry` field that it is filled from. So a new kind needs only a class here,
with its `KIND` and its own fields. A class's name is its topic, which followers rely on: never rename or move one.
"""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any, ClassVar

from eventsourcing.domain import DomainEvent

from ledger.months import Month

# Each kind's event. Defining a class adds it.
EVENTS: dict[str, type["EntryEvent"]] = {}
_READERS: dict[str, Callable[[str], object]] = {
    "timestamp": dt.datetime.fromisoformat,
    **dict.fromkeys(("date", "due", "period_end"), dt.date.fromisoformat),
    **dict.fromkeys(("month", "priced_month"), Month.parse),
    **dict.fromkeys(("amount", "quantity"), Decimal),
}


class EntryEvent(DomainEvent):
    """What every entry has. `timestamp` is when it was recorded, and `date` when it takes effect.

    Text that was not given is empty; numbers and dates that were not given are None.
    """

    KIND: ClassVar[str]
    position: int
    id: str
    date: dt.date
    memo: str
    recorded_by: str
    source: str
    file: str
    line: int

    def __init_subclass__(cls) -> None:
        if "KIND" in vars(cls):
            EVENTS[cls.KIND] = cls

    # A notification's state is version 1: plain JSON, with dates and amounts as text. The library's mapper calls this
    # to make version 2, with typed values, so a follower needs no transcodings of ours.
    class_version: ClassVar[int] = 2

    @staticmethod
    def upcast_v1_v2(state: dict[str, Any]) -> None:
        for name in state.keys() & _READERS:
            if state[name] is not None:
                state[name] = _READERS[name](state[name])


class AccountEvent(EntryEvent):
    """An entry of one of a rider's accounts, for a billing month. `rate` is the rate code that stood for the class."""

    rider: str
    klass: str
    rate: str
    service: str
    zone: str
    month: Month


# Revenue and bad debt


class RevenueBilled(AccountEvent):
    """Under a rider's factor, and negative for a credit. A back-bill has the month whose factor it carries."""

    KIND = "billed"
    amount: Decimal
    quantity: Decimal | None
    account: str
    supplier: str
    priced_month: Month | None


class DebtWrittenOff(AccountEvent):
    KIND = "write-off"
    amount: Decimal
    account: str
    supplier: str


class DebtRecovered(AccountEvent):
    KIND = "recovery"
    amount: Decimal
    account: str
    supplier: str


class BadDebtExpensed(AccountEvent):
    """Charged to Account 904."""

    KIND = "expense"
    amount: Decimal


class RevenueEarned(AccountEvent):
    """Delivery or supply revenue, which allocates bad debt."""

    KIND = "revenue"
    amount: Decimal
    quantity: Decimal | None
    account: str


class BaseRevenueEarned(AccountEvent):
    KIND = "base-revenue"
    amount: Decimal
    quantity: Decimal | None
    account: str


class BaselineRecovered(AccountEvent):
    """Bad debt already recovered in other rates: in dollars, or as a number of bills at an allowance for each."""

    KIND = "baseline"
    amount: Decimal | None
    quantity: Decimal | None
    account: str


class CostAccrued(AccountEvent):
    """Added to a deferral account."""

    KIND = "accrual"
    amount: Decimal


class GrantPaid(AccountEvent):
    KIND = "grant"
    amount: Decimal
    account: str


# Purchased receivables


class ReceivableEvent(AccountEvent):
    """`amount` is at face value. `target` is the position of the purchase that `ref` leads to, or 0."""

    amount: Decimal
    supplier: str
    account: str
    due: dt.date | None
    discount_factor: str
    ref: str
    target: int


class ReceivablePurchased(ReceivableEvent):
    """A negative amount cancels a bill."""

    KIND = "purchase"


class ReceivableDisputed(ReceivableEvent):
    KIND = "dispute"


class ReceivableReleased(ReceivableEvent):
    KIND = "release"


class DiscountCollected(AccountEvent):
    """Follows the purchase, dispute, release or reversal that it is recorded with, and shares its position.

    `amount` is negative where the discount is given back, so these add up to the discount kept.
    """

    KIND = "discount"
    amount: Decimal
    supplier: str
    account: str
    discount_factor: str


class ReceivableCollected(AccountEvent):
    KIND = "collection"
    amount: Decimal
    supplier: str
    account: str


class SupplierPaid(AccountEvent):
    KIND = "remittance"
    amount: Decimal
    supplier: str


class CostIncurred(AccountEvent):
    KIND = "cost"
    amount: Decimal


class CapitalInvested(AccountEvent):
    KIND = "investment"
    amount: Decimal


class ElectionMade(EntryEvent):
    """A supplier chose to sell its receivables; with no class, those of both."""

    KIND = "election"
    rider: str
    klass: str
    supplier: str


class TerminationNoticed(EntryEvent):
    """`date` is the day of notice, and `due` the day that service ends, if it was given. `name` is who gave it."""

    KIND = "termination"
    rider: str
    klass: str
    supplier: str
    name: str
    due: dt.date | None


# The Commission, and what filings rest on


class AdjustmentOrdered(AccountEvent):
    """Negative for a refund. It is billed over `months` from `month`, for the period that ends on `period_end`."""

    KIND = "order"
    amount: Decimal
    docket: str
    months: int | None
    period_end: dt.date | None
    name: str


class ForecastMade(AccountEvent):
    """Units in `quantity`; or, with a `name`, dollars in `amount`."""

    KIND = "forecast"
    name: str
    amount: Decimal | None
    quantity: Decimal | None
    supplier: str


class ParameterSet(EntryEvent):
    """`name` is `value` from `date`. With no rider, it holds for all."""

    KIND = "parameter"
    rider: str
    klass: str
    rate: str
    service: str
    zone: str
    name: str
    value: str
    docket: str


class FigureFiled(AccountEvent):
    """One figure of the sheet that takes effect in `month`."""

    KIND = "filed"
    name: str
    value: str
    docket: str


class TrueUpCarriedIn(AccountEvent):
    """From before the ledger, for the period that ends in `month`."""

    KIND = "opening"
    amount: Decimal


class ControlTotalReported(AccountEvent):
    """What another set of books has for `name`, over `months` from `month`."""

    KIND = "control"
    name: str
    amount: Decimal
    months: int | None
    supplier: str


class FilingSubmitted(EntryEvent):
    """`name` is what was handed in, and `month` the month that it concerns.

    From `submit`, `value` is JSON with the package's `position`, `head` and `digests`, and the `request` that made it.
    """

    KIND = "submitted"
    rider: str
    name: str
    month: Month
    docket: str
    value: str


class AuditTestConcluded(EntryEvent):
    """For the period that ends in `month`. `name` is the auditor's, and `memo` the work done.

    `value` is JSON with the `test`'s number, the `result` and the `evidence_digest` that it was drawn from.
    """

    KIND = "conclusion"
    rider: str
    month: Month
    name: str
    value: str


# Keeping the books


class BooksClosed(EntryEvent):
    """Through `month`."""

    KIND = "close"
    rider: str
    month: Month


class BooksReopened(EntryEvent):
    """From `month`, for the reason in `memo`."""

    KIND = "reopen"
    rider: str
    month: Month


class TariffAdded(EntryEvent):
    """`value` is the tariff, as JSON."""

    KIND = "tariff"
    rider: str
    value: str


class MappingSaved(EntryEvent):
    """`value` is the mapping file's text."""

    KIND = "mapping"
    name: str
    value: str


class ParticularRecorded(EntryEvent):
    """An empty `value` takes the particular back."""

    KIND = "particular"
    rider: str
    name: str
    value: str


class EntryReversed(AccountEvent):
    """Cancels the entry at the position `target`, whose kind is `reverses`.

    The account, month, amounts, name and value are that entry's, so a follower can subtract it without looking it up.
    """

    KIND = "reversal"
    target: int
    reverses: str
    ref: str
    docket: str
    amount: Decimal | None
    quantity: Decimal | None
    account: str
    supplier: str
    name: str
    value: str
