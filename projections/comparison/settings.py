"""The other ways in which our figures could be worked out: under each other value of each setting."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.cut import Cut, MemoryCut
from ledger.entry import Entry
from ledger.months import Month
from ledger.tariffs.mechanisms import Parameter
from projections.comparison.ours import Ours

# A number with a wider range, such as a notice period in days, is a term of the tariff and not a reading of it.
_MOST_VALUES = 25


class Trial(NamedTuple):
    """A setting's value from `since`; with `afresh`, also without the figures filed for the period."""

    name: str = ""
    value: str = ""
    since: date = date.min
    afresh: bool = False

    @property
    def words(self) -> str:
        parts = []
        if self.name:
            parts.append(f"{self.name} = {self.value}" + (f" from {self.since}" if self.since > date.min else ""))
        if self.afresh:
            parts.append("ours worked out afresh and not as filed (--afresh)")
        return " and ".join(parts)

    def cut(self, ours: Ours) -> Cut:
        base = ours.unfiled() if self.afresh else ours.cut
        if not self.name:
            return base
        # On equal dates the later row wins, so one for each date of the setting's history overrides it.
        later = {setting.since for setting in ours.books.parameters.history(self.name) if setting.since > self.since}
        row = Entry("parameter", self.since, Month.holding(self.since), rider=ours.books.rider, name=self.name)
        rows = [row._replace(date=day, value=self.value, position=base.position + 1) for day in {self.since, *later}]
        cut = MemoryCut(base.tariffs(), base.position, base.head, base)
        cut.add(rows)
        return cut


def _values(rule: Parameter) -> list[str]:
    if rule.type == "choice":
        return list(rule.choices)
    if rule.type == "flag":
        return ["true", "false"]
    low, high = rule.limits
    return [str(value) for value in range(low, high + 1)] if rule.type == "whole" and high - low < _MOST_VALUES else []


def other_values(ours: Ours) -> dict[str, list[str]]:
    """Each setting, with every value but one that it has always had."""
    found = {}
    for name, rule in ours.books.tariff.rules.parameters.items():
        if rule.default and (values := _values(rule)):
            held = {setting.value for setting in ours.books.parameters.history(name)}
            found[name] = [value for value in values if held != {value}]
    return found


def trials(ours: Ours, name: str, value: str) -> Iterator[Trial]:
    """The plainest first: the value at all times, and then only from the sheet's or the period's first day."""
    days = [date.min]
    if ours.period:
        days.append((ours.question.effective or ours.period.first).first_day)
    for afresh in (False, True) if ours.rests_on_filings else (False,):
        for since in days:
            yield Trial(name, value, since, afresh)
