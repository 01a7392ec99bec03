"""Filing a sheet, and working a filed one out afresh."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from fractions import Fraction

from ledger.cut import Cut, Reversal, Total
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.money import plain
from ledger.months import Month, spans
from ledger.periods import Span
from ledger.tariffs import Tariff
from projections.accounting.filed import WORKED_OUT, Filing, Name
from projections.answers import (
    EVERY,
    AccountFigures,
    Answer,
    Only,
    factor,
    reconciled,
    sheet_question,
    sheet_rider,
    template_command,
)
from projections.engine.account import Account
from projections.engine.books import Books, latest_rows
from projections.engine.figure import Figure, walk
from projections.engine.needs import Caveat, MissingInputs, merged

# A ratio such as the ICF is not rounded by any rule.
_PLACES = 30


class _SomeFacts:
    """A cut with some of its facts left out."""

    def __init__(self, cut: Cut, keep: Callable[[Entry], bool]) -> None:
        self._cut, self._keep = cut, keep
        self.position, self.head = cut.position, cut.head

    def tariffs(self) -> Mapping[str, Tariff]:
        return self._cut.tariffs()

    def riders(self) -> Sequence[str]:
        return self._cut.riders()

    def facts(self, rider: str) -> Sequence[Entry]:
        return list(filter(self._keep, self._cut.facts(rider)))

    def totals(self, rider: str) -> Sequence[Total]:
        return self._cut.totals(rider)

    def daily(self, rider: str, dated: Month) -> Sequence[Total]:
        return self._cut.daily(rider, dated)

    def reversals(self, rider: str, kind: str, month: Month) -> Sequence[Reversal]:
        return self._cut.reversals(rider, kind, month)

    def at(self, position: int) -> Cut:
        return _SomeFacts(self._cut.at(position), self._keep)


def _is_filed_for(fact: Entry, month: Month) -> bool:
    return (fact.reverses or fact.kind) == "filed" and fact.month == month


def without(cut: Cut, rows: list[Entry]) -> Cut:
    """The cut as if the sheet with these rows had never been filed for their accounts, in any version."""
    sheets = {(row.rider, row.month, row.klass, row.service) for row in rows}

    def keep(fact: Entry) -> bool:
        return (fact.reverses or fact.kind) != "filed" or (
            fact.rider,
            fact.month,
            fact.klass,
            fact.service,
        ) not in sheets

    return _SomeFacts(cut, keep)


def filed_rows(cut: Cut, rider: str, month: Month, only: Only = EVERY) -> list[Entry]:
    """The standing figures of the sheet filed for `month`, whatever their date. A pool's class brings the pool's."""
    books = Books.open(cut, rider)
    rows, only = books.facts("filed", month=month), only.within([books.tariff])
    if not rows or not only.klass:
        return [row for row in rows if only.service in ("", row.service)]
    periods = reconciled(books.on(max(books.latest, month.first_day))).periods
    accounts = list(filter(only.shows, periods.accounts(periods.of(month))))
    named = [row for row in rows if only.klass == row.klass and only.service in ("", row.service)]
    return [row for row in rows if row in named or any(account.takes(row) for account in accounts)]


def afresh(cut: Cut, rider: str, filing: Filing, revise: bool, only: Only) -> Answer:
    """A filed sheet, worked out again from what could be known on its own day."""

    def keep(fact: Entry) -> bool:
        if _is_filed_for(fact, filing.month):
            return False
        is_later = fact.date > filing.day or (fact.reverses or fact.kind) == "filed"
        return filing.by_hand or fact.position < filing.position or not is_later

    return factor(_SomeFacts(cut, keep), rider, filing.month, revise, filing.as_of, only, filing.day)


def agrees(figure: Figure, rows: list[Entry]) -> bool:
    """Whether rows give a figure. Those for a pool's classes add up to an amount, and each has the factor."""
    values = [Fraction(row.value) for row in latest_rows(rows)]
    exact = figure.value or Fraction(0)
    last_place = Fraction(1, 10**_PLACES)
    return abs(sum(values, -exact)) <= last_place or all(abs(value - exact) <= last_place for value in values)


def _as_text(figure: Figure) -> str:
    """Rounded up in its last place, so that an amount at exactly half a cent still rounds as it did unfiled."""
    value = figure.value or Fraction(0)
    return plain(Fraction(math.ceil(value * 10**_PLACES), 10**_PLACES), _PLACES)


def to_file(
    cut: Cut, rider: str, month: Month, revise: bool, replace: bool, as_of: date | None, day: date | None, only: Only
) -> tuple[Answer, list[Entry]]:
    """A sheet, and the entries that record it as filed on `day`, by default its as-of day."""
    filed = filed_rows(cut, rider, month, only)
    revised = _revised_accounts(cut, rider, month, filed) if replace and not revise else []
    unfiled = without(cut, filed) if replace else cut

    def worked_out(as_of: date | None) -> Answer:
        return factor(unfiled, rider, month, revise, as_of, only, day, revised)

    sheet = worked_out(as_of)
    day = day or sheet.as_of
    entries = _entries(sheet, month, day, filed, replace)
    notes = (note for node in walk(f for found in sheet.accounts for f in found.filing.values()) for note in node.notes)
    lacks = [note.need for note in notes if isinstance(note, Caveat) and note.stops_filing]
    if entries and lacks:
        template = template_command(
            sheet.accounts[0].rider, sheet_question(month, revise or bool(revised)), as_of, only
        )
        raise MissingInputs(sheet.title, merged(lacks), template, "filed, as the billing that it rests on stops short")
    if entries and day < sheet.as_of and _rests_on_later_entries(sheet, lambda: worked_out(day)):
        sheet.warnings.append(
            f"This sheet is worked out as of {sheet.as_of}, and rests on entries dated after its filing day. "
            f"To leave those out, work it out as of {day}."
        )
    if day >= month.first_day:
        sheet.warnings.append(f"This is dated {day}, so the sheet for {month} shows it only as of that day or later.")
    if entries and (later := _later_sheets(cut, sheet, month)):
        sheet.warnings.append(f"The sheets filed for {spans(later)} stand, and the true-up takes any difference.")
    return sheet, entries


def _revised_accounts(cut: Cut, rider: str, month: Month, filed: list[Entry]) -> list[Account]:
    """The accounts for which `filed` is a revision. Its replacement is one too."""
    if not filed:
        return []
    found = sheet_rider(cut, rider, month, max(row.date for row in filed))
    accounts = found.periods.accounts(found.periods.of(month))
    return [account for account in accounts if any(map(account.takes, filed)) and found.is_revision(account, month)]


def _rests_on_later_entries(sheet: Answer, on_its_day: Callable[[], Answer]) -> bool:
    def values(answer: Answer) -> list[dict[str, str]]:
        return [{name: figure.text for name, figure in found.filing.items()} for found in answer.accounts]

    try:
        return values(on_its_day()) != values(sheet)
    except Refused:
        return True


def _later_sheets(cut: Cut, sheet: Answer, month: Month) -> list[Month]:
    books = Books.open(cut, sheet.accounts[0].rider)
    rows = (row for found in sheet.accounts for row in books.facts("filed", found.account.scope))
    return sorted({row.month for row in rows if row.month > month})


def _entries(sheet: Answer, month: Month, day: date, filed: list[Entry], replace: bool) -> list[Entry]:
    """The rows `filed` stand for the month already."""
    memo = f"{WORKED_OUT} {sheet.as_of} at position {sheet.position}, head {sheet.head}"
    entries: list[Entry] = []
    replaced = list(filed) if replace else []
    for found in sheet.accounts:
        account = found.account
        standing = [] if replace else list(filter(account.takes, filed))
        names, superseded = _to_file(found, month, standing, sheet.as_of)
        replaced += superseded
        # A pool's figures are filed under its first class.
        klass, rate = account.classes[0], next(iter(account.rates), "")
        row = Entry("filed", day, month, "", found.rider, klass, rate, account.service, zone=account.zone, memo=memo)
        entries += (row._replace(name=name, value=_as_text(found.filing[name])) for name in names)
    entries = [entry._replace(id=f"filed-{sheet.position + n}") for n, entry in enumerate(entries, 1)]
    return entries + [Entry("reversal", max(day, row.date), month, ref=f"@{row.position}") for row in replaced]


def _to_file(found: AccountFigures, month: Month, standing: list[Entry], as_of: date) -> tuple[list[str], list[Entry]]:
    """The names to file for one account, and the rows that they take the place of."""
    rows = {name: [row for row in standing if row.name == name] for name in found.filing}
    new = [name for name in found.filing if not rows[name]]
    changed = [name for name in found.filing if rows[name] and not agrees(found.filing[name], rows[name])]
    windows = [name.window for name in map(Name.parse, new) if name.symbol == "revision"]
    is_new_revision = any(isinstance(window, Span) and window.first == month for window in windows)
    if (changed or is_new_revision) and any(row.date > as_of for row in standing):
        raise Refused("already-filed", f"The sheet for {month} is filed already. To correct it, use --replace.")
    if is_new_revision:
        return new + changed, [row for name in changed for row in rows[name]]
    is_filed = bool(standing) and not any(name in found.figures for name in new)
    return [] if is_filed else new, []
