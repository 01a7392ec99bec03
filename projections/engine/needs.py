"""Inputs that a figure lacks, and how to record them."""

import datetime as dt
import shlex
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ledger.errors import Problem, Refused
from ledger.months import Month, spans


class Blank(NamedTuple):
    """A feed row that lacks only the column `fill` and, if it is `counted`, its quantity."""

    kind: str
    date: dt.date
    fill: str
    rider: str = ""
    klass: str = ""
    service: str = ""
    zone: str = ""
    supplier: str = ""
    name: str = ""
    month: Month | None = None
    amount: str = ""  # "0", on a row that only adds a quantity
    latest: dt.date = dt.date.min  # the last date on which the row would still count, if that is after `date`
    what: str = ""  # what to enter, in words
    source: str = ""  # where that comes from
    id: str = ""  # in a template
    days: tuple[dt.date, dt.date] | None = None  # the first and last, where it is for a part of its month
    counted: str = ""  # what to enter in quantity, in words

    @property
    def fills(self) -> tuple[str, ...]:
        return (self.fill, "quantity") if self.counted else (self.fill,)

    @property
    def words(self) -> str:
        sentences = [f"In {self.fill}, enter {self.what}."]
        if self.counted:
            sentences.append(f"In quantity, enter {self.counted}.")
        if self.source:
            sentences.append(f"It comes from {self.source}.")
        return " ".join(sentences)

    @property
    def columns(self) -> dict[str, str]:
        cells = {"kind": self.kind, "date": self.date, "rider": self.rider, "class": self.klass}
        cells |= {"service": self.service, "zone": self.zone, "supplier": self.supplier, "name": self.name}
        cells |= {"month": self.month or "", "amount": self.amount}
        return {column: str(cell) for column, cell in cells.items() if cell}

    @property
    def subject(self) -> tuple[object, ...]:
        """Equal for two blanks that ask for the same number."""
        account = self.rider, self.klass, self.service, self.zone, self.supplier
        return self.kind, self.name, self.fill, *account, self.month or self.date

    @property
    def command(self) -> str:
        options = (f"--{column} {shlex.quote(value)}" for column, value in self.columns.items() if column != "kind")
        unknown = (f"--{column} {column.upper()}" for column in self.fills)
        return " ".join([f"trueup record {self.kind}", *options, *unknown])


class Need(NamedTuple):
    """`what` is missing, for `months` if given. With no `blanks`, it is a fault that no new row mends."""

    what: str
    blanks: tuple[Blank, ...] = ()
    months: tuple[Month, ...] = ()
    remedy: str = ""
    is_closed: bool = False  # whether some of the rows can be appended only once the books are reopened

    @property
    def problem(self) -> Problem:
        if not self.blanks:
            return Problem("conflicting-input", self.what, self.remedy)
        cause = f"Missing: {self.what}" + (f", for {spans(list(self.months))}." if self.months else ".")
        return Problem("missing-input", cause, "\n    ".join(filter(None, [self.blanks[0].command, self.remedy])))

    def to_json(self) -> dict[str, Any]:
        rows = [
            {**blank.columns, **dict.fromkeys(blank.fills), "memo": blank.words, "id": blank.id}
            for blank in self.blanks
        ]
        return {"code": self.problem.code, "cause": self.problem.cause, "remedy": self.problem.remedy, "rows": rows}


class Caveat(str):
    """A warning that some inputs would end. The figure can be shown without them, but perhaps not filed."""

    need: Need
    stops_filing: bool

    @classmethod
    def of(cls, warning: str, need: Need, stops_filing: bool) -> "Caveat":
        caveat = cls(warning)
        caveat.need, caveat.stops_filing = need, stops_filing
        return caveat


class MissingInputs(Refused):
    """A refusal for want of inputs, which `needs` lists. `template` is the command that writes a row for each."""

    def __init__(self, subject: str, needs: Sequence[Need], template: str = "", verb: str = "worked out") -> None:
        super().__init__("missing-input", f"{subject} cannot be {verb}.", [need.problem for need in needs])
        self.subject = subject
        self.needs = needs
        self.template = template if any(need.blanks for need in needs) else ""

    def describe(self, limit: int = 50) -> str:
        pointer = f"\nFor a template to fill in: {self.template}" if self.template else ""
        return super().describe(limit) + pointer


def merged(needs: Iterable[Need]) -> list[Need]:
    """One need for each thing missing, with all its months. Of two blanks for one number, the earlier serves both."""
    found: dict[str, Need] = {}
    blanks: dict[str, dict[object, Blank]] = {}
    for need in needs:
        known = found.get(need.what, need)
        found[need.what] = known._replace(months=tuple(sorted({*known.months, *need.months})))
        own = blanks.setdefault(need.what, {})
        for blank in need.blanks:
            own[blank.subject] = min(own.get(blank.subject, blank), blank, key=lambda blank: (blank.latest, blank.date))
    return [need._replace(blanks=tuple(sorted(blanks[what].values(), key=_in_order))) for what, need in found.items()]


def _in_order(blank: Blank) -> tuple[object, ...]:
    return blank.klass, blank.service, blank.zone, blank.month or 0, blank.date
