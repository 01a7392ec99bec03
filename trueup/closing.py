"""The earlier form of `Ledger.close` and `reopen`, which programs may still use."""

from ledger.months import Month
from ledger.store.results import Receipt
from trueup.ledger import Ledger


def close(ledger: Ledger, rider: str, through: Month | str, *, by: str | None = None) -> Receipt:
    return ledger.close(rider, through, by=by)


def reopen(ledger: Ledger, rider: str, since: Month | str, reason: str, *, by: str | None = None) -> Receipt:
    return ledger.reopen(rider, since, reason, by=by)
