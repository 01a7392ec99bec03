"""An entry: one row of a feed, as the ledger keeps it."""

import datetime as dt
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.kinds import FACTS, LINKS
from ledger.kinds import KINDS as KINDS
from ledger.months import Month

# The source of the entries that Trueup's own commands record.
OWN_SOURCE = "trueup"
# The fields that the store adds, with their values before it does.
_NOT_STORED: dict[str, Any] = {
    "position": 0,
    "recorded_at": None,
    "recorded_by": "",
    "source": "",
    "file": "",
    "line": 0,
}
PROVENANCE = tuple(_NOT_STORED)


class Entry(NamedTuple):
    """Text that was not given is empty; numbers and dates that were not given are None."""

    kind: str
    date: dt.date
    month: Month
    id: str = ""
    rider: str = ""
    klass: str = ""
    rate: str = ""  # the rate code that was sent for `klass`, where the class has several
    service: str = ""
    amount: Decimal | None = None
    quantity: Decimal | None = None
    name: str = ""
    value: str = ""  # one spelling for each value: 0.045, 2023-01-01, simple-daily
    period_end: dt.date | None = None
    months: int | None = None
    docket: str = ""
    account: str = ""
    supplier: str = ""
    due: dt.date | None = None
    zone: str = ""
    ref: str = ""
    memo: str = ""
    # Added on admission, so that totals follow from an entry alone.
    target: int = 0  # the position of the entry that `ref` names, in a link or a cancellation
    reverses: str = ""  # a reversal's target's kind; the reversal also carries its account, month and amounts
    discount_factor: str = ""  # of a purchase, dispute or release
    # Added by the store.
    position: int = 0
    recorded_at: dt.datetime | None = None
    recorded_by: str = ""
    source: str = ""
    file: str = ""
    line: int = 0
    # Sent, but last, so that the fields above keep their places.
    priced_month: Month | None = None  # of a back-bill: the month whose factor it carries

    @property
    def is_fact(self) -> bool:
        return (self.reverses or self.kind) in FACTS

    @property
    def content(self) -> "Entry":
        """What the sender said. Two rows with one id are duplicates if this is equal."""
        if self.kind == "reversal":
            return Entry(
                self.kind, self.date, Month.holding(self.date), ref=self.ref, docket=self.docket, memo=self.memo
            )
        if self.kind in LINKS:
            return Entry(self.kind, self.date, self.month, ref=self.ref, amount=self.amount, memo=self.memo)
        return self._replace(target=0, reverses="", discount_factor="", **_NOT_STORED)

    def without_provenance(self) -> "Entry":
        return self._replace(**_NOT_STORED)


class Selection(NamedTuple):
    """Which entries. An empty field selects all; a kind also selects the reversals of that kind."""

    rider: str = ""
    kinds: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()  # "" among them selects entries with no class
    rates: tuple[str, ...] = ()
    services: tuple[str, ...] = ()
    zone: str = ""
    first_month: Month | None = None
    last_month: Month | None = None
    since: dt.date | None = None
    until: dt.date | None = None
    supplier: str = ""
    discount_factor: str = ""
    has_amount: bool | None = None
    account: str = ""
    docket: str = ""
    id: str = ""
    source: str = ""
    file: str = ""
    positions: tuple[int, ...] = ()
