"""Printing an answer's figures: a table for each rider and service, with the classes across."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from commands.output import print_about, print_csv, print_json, print_table, say, warn
from ledger.errors import Refused
from projections.answers import AccountFigures, Answer
from projections.engine.derivation import label_of
from projections.report import Cell

_COLUMNS = ("as_of", "position", "head", "rider", "class", "service", "zone", "figure", "value")


def _heading(account: AccountFigures) -> str:
    return account.account.klass + (f" {account.account.zone}" if account.account.zone else "")


def _owed(account: AccountFigures, name: str) -> str:
    figure = account.figures.get(name)
    if figure is None or figure.value is None:
        return ""
    if figure.value == 0:
        return "settled"
    return f"{figure.payers} owe" if figure.value > 0 else "company owes"


def _aligned(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Ratios are cut to six places here; JSON and `explain` have more."""
    return [[round(c, 6) if isinstance(c, Decimal) and c != round(c, 6) else c for c in row] for row in rows]


def _tables(answer: Answer) -> None:
    groups: dict[tuple[str, str, str], list[AccountFigures]] = {}
    for account in answer.accounts:
        groups.setdefault((account.rider, account.account.service, account.account.zone), []).append(account)
    for (rider, service, _), accounts in groups.items():
        labels = {name: label_of(figure) for account in accounts for name, figure in account.figures.items()}
        rows: list[list[Cell]] = []
        owed = {name for account in accounts for name, figure in account.figures.items() if figure.payers}
        for name, label in labels.items():
            rows.append(
                [name, label.meaning, *(a.figures[name].decimal if name in a.figures else None for a in accounts)]
            )
            if name in owed:
                rows.append(["", "", *(_owed(account, name) for account in accounts)])
        say()
        print_table([rider, service, *map(_heading, accounts)], _aligned(rows))


def _rows(answer: Answer) -> Iterator[list[Cell]]:
    for a in answer.accounts:
        for name, figure in a.figures.items():
            account = [a.rider, a.account.klass, a.account.service, a.account.zone]
            yield [answer.as_of, answer.position, answer.head, *account, name, figure.decimal]


def print_stamp(answer: Answer) -> None:
    print_about({"as_of": answer.as_of, "position": answer.position, "head": answer.head})


def print_answer(answer: Answer, format: str) -> None:
    warn(answer.warnings)
    if format == "json":
        print_json(answer.to_json())
    elif format == "csv":
        print_csv(_COLUMNS, list(_rows(answer)))
    else:
        say(answer.title)
        _tables(answer)
        print_stamp(answer)


class _Place(NamedTuple):
    rider: str
    klass: str
    service: str
    zone: str
    figure: str

    @property
    def account(self) -> str:
        return f"{self.rider} {self.klass} {self.service} {self.zone}".strip()


class _Change(NamedTuple):
    place: _Place
    now: Decimal | None
    what_if: Decimal | None

    @property
    def change(self) -> Decimal | None:
        return None if self.now is None or self.what_if is None else self.what_if - self.now


def _values(answer: Answer) -> dict[_Place, Decimal]:
    return {
        _Place(found.rider, found.account.klass, found.account.service, found.account.zone, name): figure.decimal
        for found in answer.accounts
        for name, figure in found.figures.items()
    }


def _changes(without: Answer | None, answer: Answer) -> list[_Change]:
    now, what_if = _values(without) if without else {}, _values(answer)
    return [_Change(place, now.get(place), what_if.get(place)) for place in what_if | now]


def print_what_if(ask: Callable[[tuple[str, ...]], Answer], files: tuple[str, ...], format: str) -> None:
    """Print `ask(files)`; where there are files, beside the answer without them."""
    answer = ask(files)
    if not files:
        return print_answer(answer, format)
    try:
        without = ask(())
    except Refused as refusal:
        without = None
        answer.warnings.append(f"Without the added rows there is no answer. {refusal.message}")
    warn(answer.warnings)
    if format == "json":
        return print_json(answer.to_json() | {"what_if": list(files), "without": without and without.to_json()})
    changes = _changes(without, answer)
    if format == "csv":
        stamp: list[Cell] = [answer.as_of, answer.position, answer.head]
        rows = [[*stamp, *each.place, each.what_if, each.now, each.change] for each in changes]
        return print_csv([*_COLUMNS, "without", "change"], rows)
    say(f"{answer.title}, if {' and '.join(files)} were appended. Nothing is recorded.\n")
    shown: list[list[Cell]] = [
        [each.place.account, each.place.figure, each.now, each.what_if, each.change or None] for each in changes
    ]
    print_table(["account", "figure", "now", "what if", "change"], _aligned(shown))
    print_stamp(answer)
