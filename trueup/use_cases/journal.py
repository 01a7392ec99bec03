"""The journal, as a table and as a Beancount file."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple, Unpack

from ledger.errors import Refused, suggest
from ledger.months import today
from ledger.store import Store
from projections import answers
from projections.engine.books import Books
from projections.journal import CHART, Transaction, beancount, transactions
from projections.report import Cell, Report
from projections.rollforward import movements, warnings_of_gaps
from trueup.use_cases.access import Known, cut_of


class Journal(NamedTuple):
    entries: list[Transaction]
    chart: dict[str, str]
    balance: answers.Answer
    gaps: Sequence[str] = ()  # warnings of months that are booked in a later one

    @property
    def warnings(self) -> list[str]:
        return [*self.balance.warnings, *self.gaps]

    def report(self) -> Report:
        rows: list[list[Cell]] = [
            [
                n,
                t.day,
                t.rider,
                t.memo,
                self.chart[p.role].partition(":")[2],
                p.role,
                str(p.account or ""),
                *((p.amount, None) if p.amount > 0 else (None, -p.amount)),
            ]
            for n, t in enumerate(self.entries, 1)
            for p in t.postings
        ]
        about = {name: getattr(self.balance, name) for name in ("as_of", "position", "head")}
        columns = ("entry", "date", "rider", "memo", "account", "role", "subaccount", "debit", "credit")
        return Report("Journal", "postings", columns, rows, about, self.warnings)

    def beancount(self) -> str:
        stamp = f"Trueup, as of {self.balance.as_of}, position {self.balance.position}, head {self.balance.head}"
        return beancount(self.entries, self.chart, stamp)


def _chart(file: Path) -> dict[str, str]:
    from ledger.toml import Table, load, read_text

    class Chart(Table):
        accounts: dict[str, str]

    accounts = load(Chart, read_text(file), str(file), "bad-chart").accounts
    for role, account in accounts.items():
        if role not in CHART:
            raise Refused("bad-chart", f"{file}: there is no role {role!r}. {suggest(role, CHART)}")
        if not re.fullmatch(r"((Assets|Liabilities|Equity|Income|Expenses):)?[A-Za-z0-9][\w .-]*", account):
            raise Refused(
                "bad-chart", f'{file}: {account!r} is not an account. Write it like "182.31" or "Assets:182.31".'
            )
    return {role: a if ":" in a else f"{CHART[role].split(':')[0]}:{a}" for role, a in accounts.items()}


def journal(
    store: Store,
    rider: str | None = None,
    *,
    as_of: date | None = None,
    accounts: Path | None = None,
    **known: Unpack[Known],
) -> Journal:
    chart, day = CHART | (_chart(accounts) if accounts else {}), as_of or today()
    with cut_of(store, **known) as cut:
        books_of = cache(lambda name: Books.open(cut, name, day))
        balance = answers.balance_from(cut, rider, day, answers.EVERY, books_of)
        if any("balance" not in account.figures for account in balance.accounts):
            raise Refused("missing-input", "\n".join(["The journal needs every balance.", *balance.warnings]))
        moves = {name: list(movements(books_of(name))) for name in ([rider] if rider else cut.riders())}
        found = [entry for name, own in moves.items() for entry in transactions(books_of(name), own)]
    gaps = warnings_of_gaps(move for own in moves.values() for move in own)
    return Journal(sorted(found, key=lambda entry: entry.day), chart, balance, gaps)
