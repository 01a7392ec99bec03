"""Comparing the books with themselves: replayed from the events, and at two moments."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple

from ledger.cut import Cut
from ledger.entry import Entry, Selection
from ledger.errors import Refused
from ledger.months import DAY, Month, today
from ledger.store import Store
from ledger.store.reading import Reader, selects
from projections import answers, rollforward
from projections.answers import AccountFigures, Answer, Only
from projections.engine.books import Books
from projections.engine.figure import Figure, walk
from projections.report import Cell, Report
from projections.sheets import filed_rows
from trueup.arguments import optional_date
from trueup.use_cases import history
from trueup.use_cases.access import cut_of

_ACCOUNT = ("rider", "class", "service", "zone", "figure")


def _key(found: AccountFigures) -> tuple[str, ...]:
    return found.rider, found.account.klass, found.account.service, found.account.zone


def _lacking_inputs(answer: Answer) -> set[tuple[str, ...]]:
    """The accounts whose balance is left out. Any other answer that lacks an input is refused."""
    is_balance = answer.title.startswith("Balance")
    return {_key(found) for found in answer.accounts if is_balance and "balance" not in found.figures}


def _figures(answer: Answer) -> dict[tuple[str, ...], Figure]:
    return {(*_key(found), name): figure for found in answer.accounts for name, figure in found.figures.items()}


class _Moved(NamedTuple):
    name: str
    row: list[Cell]
    derivations: list[Figure]


def _moved(before: Answer, after: Answer) -> Iterator[_Moved]:
    """Each figure that differs. One that a side has no use for is zero there; one that lacks an input is not."""
    old, new = _figures(before), _figures(after)
    lacked, lacks = _lacking_inputs(before), _lacking_inputs(after)
    unknown = {key for key in new.keys() - old.keys() if key[:-1] in lacked}
    unknown |= {key for key in old.keys() - new.keys() if key[:-1] in lacks}
    for key in new | old:
        a, b = (figures[key].decimal if key in figures else None for figures in (old, new))
        if key in unknown or (a or 0) != (b or 0):
            *_, name = key
            row: list[Cell] = [*key, a, b, None if key in unknown else (b or Decimal(0)) - (a or 0)]
            yield _Moved(name, row, [figures[key] for figures in (old, new) if key in figures])


def roll_forward(cut: Cut, rider: str | None, as_of: date, only: Only = answers.EVERY) -> Report:
    found = answers.balance(cut, rider, as_of, only)
    books = [Books.open(cut, name, as_of) for name in dict.fromkeys(account.rider for account in found.accounts)]
    moves = [move for own in books for move in rollforward.movements(own, only.within([own.tariff]))]
    moves.sort(key=lambda move: (move.rider, move.account.klass, move.account.service, move.account.zone))
    rows = [move.row for move in moves]
    about: dict[str, Cell] = {"as_of": as_of, "position": cut.position, "head": cut.head}
    warnings = [*found.warnings, *rollforward.warnings_of_gaps(moves)]
    return Report("Roll-forward", "months", rollforward.COLUMNS, rows, about, warnings)


class Replay(NamedTuple):
    answer: Answer  # from the events alone
    differences: Report
    months: Report | None

    @property
    def agrees(self) -> bool:
        return not self.differences.rows and not self.differences.warnings

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.answer.warnings, *(self.months.warnings if self.months else ())]))

    def to_json(self) -> dict[str, Any]:
        own = {
            "warnings": self.warnings,
            "agrees": self.agrees,
            "differences": self.differences.to_json()["differences"],
        }
        return self.answer.to_json() | own | ({"months": self.months.to_json()["months"]} if self.months else {})


def replay(
    store: Store,
    rider: str | None,
    as_of: date | None,
    monthly: bool,
    only: Only,
    position: int | None,
    known_at: datetime | None,
) -> Replay:
    day, faults = as_of or today(), []
    with store.reader(position, known_at) as reader:
        replayed = store.replay(reader.position)
    answer = answers.balance(replayed, rider, day, only)._replace(title="Balance, replayed from the events")
    try:
        with store.cut(replayed.position) as cut:
            stored = answers.balance(cut, rider, day, only)
    except Refused as refusal:
        stored, faults = answer, [refusal.message]
    rows = [moved.row for moved in _moved(stored, answer)]
    differences = Report(
        "Differences", "differences", (*_ACCOUNT, "stored", "replayed", "change"), rows, warnings=faults
    )
    return Replay(answer, differences, roll_forward(replayed, rider, day, only) if monthly else None)


class State(NamedTuple):
    """One side of a diff. What is left out is as for the query itself."""

    as_of: date | str | None = None
    position: int | None = None
    known_at: datetime | str | None = None


def to_state(given: State | date | str) -> State:
    return given if isinstance(given, State) else State(as_of=given)


class Diff(NamedTuple):
    figures: Report
    entries: Report

    def to_json(self) -> dict[str, Any]:
        return self.entries.to_json() | self.figures.to_json()


def _as_filed(store: Store, rider: str, month: Month) -> int:
    """The position at which the sheet for `month` was filed."""
    with cut_of(store) as cut:
        if rows := filed_rows(cut, rider, month):
            return max(row.position for row in rows)
    raise Refused("not-filed", f"No sheet of {rider} is filed for {month}.")


def _between(reader: Reader, rider: str, sides: list[Answer]) -> Iterator[Entry]:
    """The entries that one side sees and the other does not."""
    (early, late), low = sorted(side.as_of for side in sides), min(side.position for side in sides)
    by_date = reader.entries(Selection(rider, since=early + DAY, until=late)) if early < late else iter(())
    for entry in chain((e for e in by_date if e.position <= low), reader.entries(Selection(until=late), low)):
        if (
            entry.rider in (rider or entry.rider, "")
            and len({entry.position <= s.position and entry.date <= s.as_of for s in sides}) == 2
        ):
            yield entry


def diff(
    store: Store,
    before: State,
    after: State,
    rider: str | None,
    ending: Month | None,
    effective: Month | None,
    since_filed: Month | None,
    only: Only,
    limit: int,
) -> Diff:
    if not rider and (ending or effective or since_filed):
        raise Refused("no-rider", "Give the rider whose period or sheet to compare.")
    if since_filed:
        before = before._replace(position=_as_filed(store, rider or "", since_filed))
    knows = after if (before.position, before.known_at) == (None, None) else before
    before = knows._replace(as_of=before.as_of or after.as_of)
    sides = []
    for state in (before, after):
        with cut_of(store, position=state.position, known_at=state.known_at) as cut:
            sides.append(answers.ask(cut, rider, ending, effective, False, optional_date(state.as_of), only))
            left_out = {} if rider else answers.not_installed(cut)
    moved = list(_moved(*sides))
    sources = [{node.source for node in walk(each.derivations) if node.source} for each in moved]
    positions = [{position for source in own for position in source.positions} for own in sources]
    known: dict[object, list[int]] = {}

    def figures_of(entry: Entry) -> list[int]:
        if entry.is_fact:
            return [n for n, own in enumerate(positions) if {entry.position, entry.target} & own]
        key = entry._replace(
            id="", amount=entry.amount and Decimal(1), quantity=None, account="", memo="", position=0, line=0
        )
        if key not in known:
            known[key] = [n for n, own in enumerate(sources) if any(not s.positions and selects(s, entry) for s in own)]
        return known[key]

    with store.reader(max(side.position for side in sides)) as reader:
        found: list[Entry] = []
        if moved:
            candidates = _between(reader, (rider or "").lower(), sides)
            found = list(islice(filter(figures_of, candidates), limit + 1))
        rows = history.entry_rows(found[:limit], reader, reader.cut())
    for row, entry in zip(rows, found, strict=False):
        row.append(", ".join(dict.fromkeys(moved[n].name for n in figures_of(entry))))
    about: dict[str, Cell] = {
        f"{n}_{f}": getattr(side, f)
        for n, side in zip(("from", "to"), sides, strict=True)
        for f in ("as_of", "position")
    }
    notes = list(left_out.values())
    if any(each.row[-1] is None for each in moved):
        notes.append("A change is blank where one side lacks an input of the figure.")
    if len(found) > limit:
        notes.append(f"Only the first {limit:,} entries are listed; give a higher limit for more.")
    if moved and not found:
        notes.append("No entry moved these figures: time did, through interest and accruals.")
    figures = Report(
        "Figures that moved", "figures", (*_ACCOUNT, "from", "to", "change"), [each.row for each in moved], about, notes
    )
    return Diff(figures, Report("Entries that moved them", "entries", (*history.COLUMNS, "moved"), rows))
