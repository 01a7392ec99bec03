"""What a comparison finds."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from projections.answers import Answer
from projections.comparison.settings import Trial
from projections.engine.account import Account
from projections.engine.derivation import steps
from projections.engine.figure import Figure
from projections.report import Cell, Report

COLUMNS = ("line", "class", "service", "zone", "name", "theirs", "ours", "difference", "result", "cause")


class Cause(NamedTuple):
    kind: str  # setting, filed, follows, sign, scale, unrounded, or the kind of a known amount
    words: str


class Compared(NamedTuple):
    """A figure that `follows` would agree if the deeper ones did. Where it would not, the two sides `part`."""

    line: int
    account: Account
    name: str
    theirs: Decimal
    ours: Figure
    result: Literal["agrees", "follows", "parts"]
    causes: list[Cause]
    terms: Sequence[Figure] = ()  # where ours is the sum of several of that name
    working: Figure | None = None  # where they part: ours, down at its formula

    @property
    def difference(self) -> Decimal:
        """Theirs less ours."""
        return self.theirs - self.ours.decimal

    @property
    def title(self) -> str:
        return f"{self.name} ({self.account})"


class Closer(NamedTuple):
    """A trial under which some of the figures that differ would agree."""

    trial: Trial
    closes: list[int]  # the lines of those figures
    opens: list[int]  # those of figures that agree now, and then would not
    closes_all: bool

    def to_json(self) -> dict[str, Any]:
        name, value, since, afresh = self.trial
        setting = {"name": name or None, "value": value or None, "from": since.isoformat() if since.year > 1 else None}
        return setting | {"afresh": afresh, "closes": self.closes, "opens": self.opens, "closes_all": self.closes_all}


class Comparison(NamedTuple):
    answer: Answer  # with only the figures compared
    tolerance: Decimal
    figures: list[Compared]
    closers: list[Closer]
    tried: dict[str, list[str]]  # the settings' other values; none are tried if all agrees

    @property
    def ok(self) -> bool:
        return all(figure.result == "agrees" for figure in self.figures)

    def report(self) -> Report:
        answer, rows = self.answer, []
        for own in self.figures:
            account = own.account.klass, own.account.service, own.account.zone
            values = own.theirs, own.ours.decimal, own.difference
            causes = " ".join(cause.words for cause in own.causes)
            rows.append((own.line, *account, own.name, *values, own.result, causes))
        about: dict[str, Cell] = {"as_of": answer.as_of, "position": answer.position, "head": answer.head}
        return Report(answer.title, "figures", COLUMNS, rows, about, answer.warnings)

    def to_json(self) -> dict[str, Any]:
        figures = self.report().to_json()["figures"]
        for row, own in zip(figures, self.figures, strict=True):
            row["causes"] = [cause._asdict() for cause in own.causes]
            row["steps"] = [step.to_json() for step in steps(own.working, 1)] if own.working else []
        return self.answer.to_json() | {
            "ok": self.ok,
            "tolerance": f"{self.tolerance:f}",
            "figures": figures,
            "settings": [closer.to_json() for closer in self.closers],
            "settings_tried": self.tried,
        }
