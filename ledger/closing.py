"""How far a rider's books are closed."""

from collections.abc import Iterable

from ledger.entry import Entry
from ledger.months import Month


def closed_through(facts: Iterable[Entry]) -> Month | None:
    """The last closed month, from one rider's facts in the order recorded.

    A `close` shuts its month and all before it. A `reopen` opens its month and all after it.
    """
    through = None
    for fact in facts:
        if fact.kind == "close":
            through = fact.month if through is None else max(through, fact.month)
        elif fact.kind == "reopen" and through is not None:
            through = min(through, fact.month.plus(-1))
    return through
