"""The recorded purchases that took the discount factor of their own date, which the totals cannot tell from others."""

from collections import Counter
from datetime import date

from ledger.entry import Selection
from ledger.store.reading import Reader
from ledger.store.reversals import reversals_in


def priced_by_date(reader: Reader, rider: str, since: date) -> Counter[tuple[date, str]]:
    """How many stand, for each date from `since` and discount factor. A linked cancellation has its purchase's."""
    counts: Counter[tuple[date, str]] = Counter()
    undone: list[int] = []
    for block in reader.blocks(Selection(rider, ("purchase",), since=since)):
        for number, rows in Counter(block.column("shape")).items():
            shape = block.shape(number)
            if (shape.rider, shape.kind) == (rider, "purchase") and shape.date >= since and not shape.target:
                counts[shape.date, shape.discount_factor] += rows
        reversals = reversals_in(block, reader.position, lambda s: (s.rider, s.reverses) == (rider, "purchase"))
        undone += (reversal.target for reversal in reversals)
    for purchase in map(reader.at, sorted(undone)):
        if purchase.date >= since and not purchase.target:
            counts[purchase.date, purchase.discount_factor] -= 1
    return +counts
