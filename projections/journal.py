"""Monthly double entries under the Uniform System of Accounts."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.cut import Total
from ledger.errors import Refused, suggest
from ledger.money import dollars, to_decimal
from ledger.months import DAY, Month
from projections.declaration import JournalAccounts, Transfer, declared
from projections.engine.account import Account
from projections.engine.books import Books
from projections.rollforward import Movement, month_ends

# Each role's type and account number.
CHART = {
    "regulatory-asset": "Assets:182.3",
    "regulatory-liability": "Liabilities:254",
    "cash": "Assets:131",
    "receivable": "Assets:142",
    "provision": "Assets:144",
    "discount": "Assets:144",
    "payable": "Liabilities:232",
    "opening": "Equity:216",
    "uncollectible": "Expenses:904",
    "administration": "Expenses:903",
    "regulatory-credit": "Expenses:407.4",
    "revenue": "Income:495",
    "intangible": "Income:417",
    "interest-income": "Income:419",
    "interest-expense": "Expenses:431",
}


class Posting(NamedTuple):
    role: str
    amount: Decimal  # positive for a debit
    account: Account | None = None  # of a regulatory posting


class Transaction(NamedTuple):
    day: date
    rider: str
    memo: str
    postings: list[Posting]


def _side(balance: Decimal) -> str:
    return "regulatory-liability" if balance < 0 else "regulatory-asset"


def _regulatory(move: Movement, accounts: JournalAccounts) -> Iterator[Transaction]:
    account, side, change = move.account, _side(move.closing), move.changes

    def entry(memo: str, *credits: tuple[str, Decimal]) -> Iterator[Transaction]:
        if postings := [Posting(role, -amount) for role, amount in credits if amount]:
            debit = Posting(side, -sum((posting.amount for posting in postings), Decimal(0)), account)
            yield Transaction(move.day, move.rider, f"{account}: {memo}", [debit, *postings])

    for earlier, balance in move.earlier.items():
        if (earlier, _side(balance)) != (account, side):
            postings = [Posting(side, balance, account), Posting(_side(balance), -balance, earlier)]
            yield Transaction(move.day, move.rider, f"{account}: balance reclassified", postings)
    apart = move.accrued_apart
    rest = change["accrued"] - sum(apart.values())
    note = f"; the month has a prior-period adjustment of {move.prior_period:,}" if move.prior_period else ""
    note += f"; with the changes since {move.left_out[0].first_day}" if move.left_out else ""
    yield from entry("carried in", ("opening", change["opening"]))
    yield from entry(f"accrued{note}", (accounts.accrues_against(account), rest), *apart.items())
    yield from entry("ordered", ("regulatory-credit", change["ordered"]))
    earned = change["interest"]
    yield from entry("interest", ("interest-income" if earned > 0 else "interest-expense", earned))
    yield from entry(f"billed{note}", ("receivable", -change["billed"]))


def _direct(books: Books, direct: Mapping[str, tuple[str, str]]) -> Iterator[Transaction]:
    cut, now = books.cut, Month.holding(books.as_of)
    totals = [t for t in cut.totals(books.rider) if Month.holding(t.first) < now]
    totals += (t for t in cut.daily(books.rider, now) if t.first <= books.as_of)
    groups: dict[tuple[Month, str], list[Total]] = defaultdict(list)
    for total in totals:
        if total.key.kind in direct:
            groups[Month.holding(total.first), total.key.kind].append(total)
    for (month, kind), own in sorted(groups.items()):
        cents, discount = sum(total.cents for total in own), sum(total.discount for total in own)
        debit, credit = direct[kind]
        kept = dollars(-discount if kind == "dispute" else discount)
        postings = [
            Posting(debit, dollars(cents)),
            Posting(credit, -dollars(cents)),
            Posting("payable", kept),
            Posting("discount", -kept),
        ]
        yield Transaction(min(month.last_day, books.as_of), books.rider, f"{kind} entries", postings)


def _transferred(books: Books, transfer: Transfer) -> Iterator[Transaction]:
    dated = [Month.holding(total.first) for total in books.cut.totals(books.rider)]
    if not dated:
        return
    moved = Decimal(0)
    for then, figure in month_ends(books, min(dated), transfer.so_far):
        so_far = to_decimal(figure.value or 0)
        postings = [Posting(transfer.debit, so_far - moved), Posting(transfer.credit, moved - so_far)]
        yield Transaction(then.as_of, books.rider, transfer.memo, postings)
        moved = so_far


def transactions(books: Books, moves: Iterable[Movement]) -> list[Transaction]:
    """`moves` are the books' movements."""
    accounts = declared(books.tariff).journal
    found = [entry for move in moves for entry in _regulatory(move, accounts)]
    found += _direct(books, accounts.direct)
    found += (entry for transfer in accounts.transfers for entry in _transferred(books, transfer))
    # Some roles depend on the books, so the declaration's own check cannot see them all.
    if unknown := sorted({posting.role for entry in found for posting in entry.postings} - CHART.keys()):
        cause = f"The mechanism {books.tariff.mechanism} posts to {unknown[0]!r}, which is no role in the journal."
        raise Refused("bad-mechanism", f"{cause} {suggest(unknown[0], CHART)}")
    kept = (t._replace(postings=[p for p in t.postings if p.amount]) for t in found)
    return [t for t in kept if t.postings]


def _component(text: str) -> str:
    """Beancount allows few characters in a name, so any other is written as its code."""
    name = re.sub(r"[^A-Za-z0-9-]", lambda m: "-" if m[0] in " ." else f"x{ord(m[0]):x}", text)
    return name[0].upper() + name[1:] if name[0].isalnum() else f"X{name}"


def beancount(entries: Sequence[Transaction], chart: Mapping[str, str], stamp: str) -> str:
    def name(rider: str, posting: Posting) -> str:
        parts = [*chart[posting.role].split(":"), rider, *([str(posting.account)] if posting.account else [])]
        return ":".join(map(_component, parts))

    lines = []
    opened: dict[str, date] = {}
    regulatory: dict[str, Decimal] = defaultdict(Decimal)
    for entry in entries:
        lines.append(f"\n{entry.day} * {json.dumps(f'{entry.rider} {entry.memo}', ensure_ascii=False)}")
        for posting in entry.postings:
            account = name(entry.rider, posting)
            opened.setdefault(account, entry.day)
            lines.append(f"  {account:70} {posting.amount:>16f} USD")
            if posting.account:
                regulatory[account] += posting.amount
    checks = [f"{entries[-1].day + DAY} balance {account} {amount:f} USD" for account, amount in regulatory.items()]
    opens = [f"{day} open {account} USD" for account, day in opened.items()]
    return "\n".join([f"; {stamp}", 'option "operating_currency" "USD"', "", *opens, *lines, "", *checks, ""])
