"""Reversals with the dates of their targets, which the stored totals do not hold."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date

from ledger.cut import Reversal, total_of
from ledger.entry import Entry
from ledger.money import discount_on, scaled
from ledger.store.block import Block
from ledger.store.database import Connection


class Dates:
    """The date of the entry at any position. Asked in order, it reads each block once."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._block: Block | None = None

    def at(self, position: int) -> date:
        block = self._block
        if block is None or not block.first <= position < block.first + block.count:
            sql = "SELECT number FROM events WHERE position >= ? ORDER BY position LIMIT 1"
            block = self._block = Block.load(self._connection, self._connection.value(sql, position))
        shape: int = block.column("shape")[position - block.first]
        return block.shape(shape).date


def is_summed_reversal(shape: Entry) -> bool:
    return bool(shape.reverses) and not shape.is_fact


def reversals_in(block: Block, through: int, wanted: Callable[[Entry], bool] = is_summed_reversal) -> Iterator[Entry]:
    """A block's reversals of the wanted shapes, up to the position `through`."""
    chosen = block.of_each_shape(wanted)
    if any(chosen):
        shapes = block.column("shape")[: through + 1 - block.first]
        yield from (block.entry(index) for index, shape in enumerate(shapes) if chosen[shape])


def with_target_dates(entries: Iterable[Entry], date_at: Callable[[int], date]) -> list[Reversal]:
    found = []
    for entry in sorted(entries, key=lambda entry: entry.target):
        cents, micros = scaled(entry.amount or 0, 2), scaled(entry.quantity or 0, 6)
        discount = discount_on(cents, entry.discount_factor) if entry.discount_factor else 0
        found.append(Reversal(entry.rider, total_of(entry, cents, micros, discount, 1), date_at(entry.target)))
    return found
