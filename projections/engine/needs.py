"""Inputs that a figure lacks, and how to record them."""

import datetime as dt
import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ledger.errors import Problem, Refused
from ledger.months import Month, spans


class Blank(NamedTuple):
    """A feed row that lacks only the column `fill`."""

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

    @property
    def columns(self) -> dict[str, str]:
        given = {"class" if field == "klass" else field: str(value) for field, value in self._asdict().items() if value}
        del given["fill"]
        return given

    @property
    def command(self) -> str:
        options = (f"--{column} {shlex.quote(value)}" for column, value in self.columns.items() if column != "kind")
        return f"trueup record {self.kind} {' '.join(options)} --{self.fill} {self.fill.upper()}"


class Need(NamedTuple):
    """`what` is missing, for `months` if given. With no `blanks`, it is a fault that no new row mends."""

    what: str
    blanks: tuple[Blank, ...] = ()
    months: tuple[Month, ...] = ()
    remedy: str = ""

    @property
    def problem(self) -> Problem:
        if not self.blanks:
            return Problem("conflicting-input", self.what, self.remedy)
        cause = f"Missing: {self.what}" + (f", for {spans(list(self.months))}." if self.months else ".")
        return Problem("missing-input", cause, "\n    ".join(filter(None, [self.blanks[0].command, self.remedy])))


class MissingInputs(Refused):
    """A refusal for want of inputs, which `needs` lists."""

    def __init__(self, subject: str, needs: Sequence[Need]) -> None:
        super().__init__("missing-input", f"{subject} cannot be worked out.", [need.problem for need in needs])
        self.needs = needs


def merged(needs: Iterable[Need]) -> list[Need]:
    """One need for each thing missing, with all its months."""
    found: dict[str, Need] = {}
    for need in needs:
        known = found.get(need.what, need)
        blanks = {blank._replace(date=dt.date.min) if blank.month else blank: blank for blank in need.blanks}
        blanks |= {blank._replace(date=dt.date.min) if blank.month else blank: blank for blank in known.blanks}
        found[need.what] = known._replace(
            blanks=tuple(sorted(blanks.values(), key=lambda blank: (blank.month or 0, blank.date))),
            months=tuple(sorted({*known.months, *need.months})),
        )
    return list(found.values())
