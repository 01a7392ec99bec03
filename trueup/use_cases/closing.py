"""Closing a rider's books, and opening them again."""

from ledger.closing import closed_through
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt
from ledger.tariffs import find
from trueup.use_cases.access import cut_of, write


def _record(store: Store, kind: str, rider: str, month: Month, memo: str, by: str | None) -> Receipt:
    with cut_of(
        store,
    ) as cut:
        rider = find(cut.tariffs(), rider).id
        through = closed_through(cut.facts(rider))
    is_closed = through is not None and month <= through
    if kind == "reopen" and not is_closed:
        raise Refused("not-closed", f"{rider} is not closed for {month}.")
    entry = Entry(kind, today(), month, f"{kind}-{cut.position + 1}", rider, memo=memo)
    return write(store, [] if kind == "close" and is_closed else [entry], kind, by, at=cut.position)


def close(store: Store, rider: str, through: Month, *, by: str | None = None) -> Receipt:
    return _record(store, "close", rider, through, "", by)


def reopen(store: Store, rider: str, since: Month, reason: str, *, by: str | None = None) -> Receipt:
    if not 0 < len(reason.strip()) <= 4000 or not reason.isprintable():
        raise Refused("no-reason", "Give the reason for reopening, in one line.")
    return _record(store, "reopen", rider, since, reason.strip(), by)
