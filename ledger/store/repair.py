"""Mending the account index of a ledger that the first release wrote.

That release indexed a reversal, dispute or release by the customer account that was sent with it, and stored it with
its target's account. The events are sound, so the index of each append that holds such a row is made again from them.
"""

from collections.abc import Iterator
from contextlib import ExitStack

from ledger.store.block import Block
from ledger.store.cuts import last_event
from ledger.store.database import Connection
from ledger.store.index import index_rows
from ledger.store.spool import Spool
from ledger.store.vectors import Array, batch_of, keys_of


def appends_with_links(connection: Connection) -> set[int]:
    """The first event of each append in which an entry acts on another."""
    events = connection.rows("SELECT DISTINCT event FROM links")
    return {Block.load(connection, event).header["append"] for (event,) in events}


def repair_account_index(connection: Connection) -> int:
    """Returns the number of appends whose index was wrong."""
    repaired = 0
    for append in sorted(appends_with_links(connection)):
        right = _account_rows(connection, append)
        stored = connection.rows("SELECT event, bucket, keys FROM account_keys WHERE event = ?", append)
        if sorted(stored) != sorted(right):
            connection.rows("DELETE FROM account_keys WHERE event = ?", append)
            connection.insert("account_keys", right)
            repaired += 1
    return repaired


def _blocks_of(connection: Connection, append: int) -> Iterator[Block]:
    for number in range(append, last_event(connection).number + 1):
        block = Block.load(connection, number)
        if block.header["append"] != append:
            return
        yield block


def _account_rows(connection: Connection, append: int) -> list[tuple[int, int, bytes]]:
    with ExitStack() as stack:
        keys: Spool[Array] = Spool(stack)
        for block in _blocks_of(connection, append):
            keys.append(keys_of(batch_of(block), block.header["source"]))
        return [row for table, rows in index_rows(keys, append) if table == "account_keys" for row in rows]
