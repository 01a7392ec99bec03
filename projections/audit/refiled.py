"""Each filed sheet against the same sheet worked out again, as it could be known on its own day."""

from decimal import Decimal
from typing import NamedTuple

from ledger.entry import Entry
from ledger.errors import Refused
from ledger.money import plain
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Filing
from projections.answers import Only
from projections.audit import words
from projections.audit.findings import Line
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.books import latest_rows
from projections.names import account_name
from projections.sheets import afresh, agrees


class Difference(NamedTuple):
    name: str
    text: str


class Refiled(NamedTuple):
    differences: list[Difference]
    doubts: list[str]
    agreed: list[tuple[Month, Account, str, list[str]]]  # each figure's sheet, name and values as filed


def refiled(rider: Reconciled, period: Span) -> Refiled:
    months = sorted({fact.month for fact in rider.books.facts("filed") if period.holds(fact.month)})
    if not months:
        said = f"No information sheet is on record for {words.span(period)}."
        return Refiled([], [Line(f"No sheet is filed for {period}.", said, ["no sheet"])], [])
    found = [_of_sheet(rider, account, month) for month in months for account in rider.periods.accounts(period)]
    doubts = dict.fromkeys(doubt for own in found for doubt in own.doubts)
    differences = [each for own in found for each in own.differences]
    return Refiled(differences, list(doubts), [each for own in found for each in own.agreed])


def _of_sheet(rider: Reconciled, account: Account, month: Month) -> Refiled:
    rows = rider.books.facts("filed", account.scope, month)
    if not rows:
        return Refiled([], [], [])
    factor = rider.books.tariff.rules.services[account.service]
    filing = Filing.of([*rows, *(row for row in rows if row.name.startswith(factor))][-1])
    found = _compared(rider, account, filing, rows)
    if (found.differences or found.doubts) and filing.day < filing.as_of:
        # It was worked out as of a later day than it was filed, and rows for the days between have come since.
        on_its_day = _compared(rider, account, filing._replace(as_of=filing.day), rows)
        if not on_its_day.differences and not on_its_day.doubts:
            return on_its_day
    return found


def _compared(rider: Reconciled, account: Account, filing: Filing, rows: list[Entry]) -> Refiled:
    books, month, only = rider.books, filing.month, Only(account.classes[0], account.service)
    try:
        sheet = afresh(books.cut, books.rider, filing, rider.is_revision(account, month), only)
    except Refused as refusal:
        text = f"The sheet for {month} cannot be worked out afresh. {refusal.brief}"
        said = f"The information sheet for {words.month(month)} could not be recomputed in full from the records."
        return Refiled([], [Line(text, said, ("not recomputed", month))], [])
    fresh = next((found.filing for found in sheet.accounts if found.account == account), {})
    differences, agreed = [], []
    for name, figure in fresh.items():
        own = latest_rows([row for row in rows if row.name == name])
        if own and agrees(figure, own):
            agreed.append((month, account, name, [row.value for row in own]))
        elif own:
            filed = " and ".join(f"{Decimal(row.value):,}" for row in own)
            text = f"{account} {name} for {month} is filed as {filed}, but the books give {figure.decimal:,}."
            written = words.dollars if figure.label and figure.label.unit.startswith("$") else "{:,f}".format
            said = (
                f"{account_name(books.tariff, account)}: the information sheet for {words.month(month)} gives "
                f"{words.filed_figure(name)} as {words.listed([written(Decimal(row.value)) for row in own])}, "
                f"but the records give {written(figure.decimal)}."
            )
            facts = "misfiled", month, account, name, [row.value for row in own], plain(figure.decimal)
            differences.append(Difference(name, Line(text, said, facts)))
    return Refiled(differences, [], agreed)
