"""Mending the account index of a ledger that the first release wrote.

That release indexed a reversal, dispute or release by the customer account that was sent with it, and stored it with
its target's account. The events are sound, so the index of each append that holds such a row is made again from them.
"""

from collections.abc import Iterator
from contextlib import ExitStack

from ledger.store.block import Block
from ledger.store.cuts import last_event
from ledger.store.database import Connection
from ledger.store.index import Records, index_rows
from ledger.store.summaries import Row
from ledger.store.tables import ACCOUNT_KEYS
from ledger.store.transactions import Transaction
from ledger.store.vectors import batch_of, keys_of


def appends_with_links(connection: Connection) -> set[int]:
    """The first event of each append in which an entry acts on another."""
    events = connection.rows("SELECT DISTINCT event FROM links")
    return {Block.load(connection, event).header["append"] for (event,) in events}


def repair_account_index(transaction: Transaction) -> int:
    """Returns the number of appends whose index was wrong."""
    repaired = 0
    for append in sorted(appends_with_links(transaction.bare)):
        right, of_append = _account_rows(transaction.bare, append), ACCOUNT_KEYS.c.event == append
        stored = transaction.core.execute(ACCOUNT_KEYS.select().where(of_append).order_by(ACCOUNT_KEYS.c.bucket))
        if [dict(row) for row in stored.mappings()] != right:
            transaction.core.execute(ACCOUNT_KEYS.delete().where(of_append))
            transaction.insert(ACCOUNT_KEYS, right)
            repaired += 1
    return repaired


def _blocks_of(connection: Connection, append: int) -> Iterator[Block]:
    for number in range(append, last_event(connection).number + 1):
        block = Block.load(connection, number)
        if block.header["append"] != append:
            return
        yield block


def _account_rows(connection: Connection, append: int) -> list[Row]:
    with ExitStack() as stack:
        accounts = Records(stack, ACCOUNT_KEYS)
        for number, block in enumerate(_blocks_of(connection, append)):
            accounts.add(accounts.shared_out(keys_of(batch_of(block), block.header["source"]), number))
        return [row for rows in index_rows(accounts.in_order(), append) for row in rows]
