"""Bringing a ledger up to this release."""

from typing import NamedTuple

from ledger.store import Store
from ledger.store.cuts import Tip
from ledger.store.repair import repair_account_index


class Upgrade(NamedTuple):
    earlier_format: int
    format: int
    repaired: int  # rows of the index of customer accounts
    tip: Tip


def upgrade(store: Store) -> Upgrade:
    with store.transaction() as transaction:
        before = store.database.format_of(transaction.bare)
        transaction.migrate(before)
        after = store.database.format_of(transaction.bare)
        repaired = repair_account_index(transaction)
    return Upgrade(before, after, repaired, store.tip())
