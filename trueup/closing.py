"""Closing a rider's books, and opening them again."""

from ledger.closing import closed_through
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store.results import Receipt
from ledger.tariffs import find
from trueup.arguments import to_month
from trueup.ledger import Ledger


def _record(ledger: Ledger, kind: str, rider: str, month: Month, memo: str, by: str | None) -> Receipt:
    with ledger.cut() as cut:
        rider = find(cut.tariffs(), rider).id
        through = closed_through(cut.facts(rider))
    is_closed = through is not None and month <= through
    if kind == "reopen" and not is_closed:
        raise Refused("not-closed", f"{rider} is not closed for {month}.")
    entry = Entry(kind, today(), month, f"{kind}-{cut.position + 1}", rider, memo=memo)
    return ledger.write([] if kind == "close" and is_closed else [entry], kind, by, at=cut.position)


def close(ledger: Ledger, rider: str, through: Month | str, *, by: str | None = None) -> Receipt:
    """Refuse, from now on, new entries dated up to the end of `through`."""
    return _record(ledger, "close", rider, to_month(through), "", by)


def reopen(ledger: Ledger, rider: str, since: Month | str, reason: str, *, by: str | None = None) -> Receipt:
    """Open the months from `since` again. The reason is recorded."""
    if not 0 < len(reason.strip()) <= 4000 or not reason.isprintable():
        raise Refused("no-reason", "Give the reason for reopening, in one line.")
    return _record(ledger, "reopen", rider, to_month(since), reason.strip(), by)
