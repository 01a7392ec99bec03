"""A roll-forward, held to balances that are each worked out by themselves."""

from collections import defaultdict
from decimal import Decimal

from projections.engine.books import Books
from projections.rollforward import movements

PARTS = ("opening", "accrued", "ordered", "interest", "billed", "balance")


def assert_rolls_forward(ledger, rider, last_day):
    """The number of accounts' months that were compared."""
    with ledger.cut() as cut:
        moves = list(movements(Books.open(cut, rider, last_day)))
    rolled, by_day = {}, defaultdict(dict)
    for move in moves:
        earlier = [rolled.pop(account, {}) for account in move.earlier]
        parts = {name: sum((own.get(name, 0) for own in earlier), Decimal(0)) for name in PARTS}
        parts = {name: parts[name] + change for name, change in move.changes.items()} | {"balance": move.closing}
        rolled[move.account] = by_day[move.day][move.account] = parts
    for day, accounts in by_day.items():
        alone = {found.account: found.figures for found in ledger.balance(rider, as_of=day).accounts}
        for account, parts in accounts.items():
            assert parts == {name: alone[account][name].decimal for name in PARTS}, f"{account} on {day}"
    return len(moves)
