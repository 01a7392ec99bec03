"""Which value of a parameter is in force: the tariff's own values, overlaid by recorded ones."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ledger.entry import Entry
from ledger.tariffs import DEFAULT, Tariff


class Setting(NamedTuple):
    """One dated value. `position` is 0 where the tariff gives it."""

    since: date
    position: int
    value: str
    source: str
    klass: str = ""
    service: str = ""
    zone: str = ""
    superseded: date | None = None


class Parameters:
    def __init__(self, tariff: Tariff, facts: Iterable[Entry]) -> None:
        """`facts` are the standing facts of the rider and of all riders."""
        self._rules = tariff.rules.parameters
        self._named: dict[str, list[Setting]] = defaultdict(list)
        for v in tariff.values:
            self._named[v.name].append(Setting(v.since, 0, v.value, v.source, v.klass, superseded=v.superseded))
        for name, rule in self._rules.items():
            # A setting may be newer than the ledger, which then has no default for it.
            if rule.default and not any(setting.source == DEFAULT for setting in self._named[name]):
                self._named[name].insert(0, Setting(date.min, 0, rule.default, DEFAULT))
        for e in facts:
            if e.kind == "parameter":
                source = f"entry {e.position}" + (f"; Docket {e.docket}" if e.docket else "")
                self._named[e.name].append(Setting(e.date, e.position, e.value, source, e.klass, e.service, e.zone))
        for settings in self._named.values():
            settings.sort(key=lambda setting: (setting.since, setting.position))

    def history(self, name: str) -> list[Setting]:
        """Every value of `name`, oldest first."""
        return self._named.get(name, [])

    def in_force(self, name: str, day: date, klass: str = "", service: str = "", zone: str = "") -> Setting | None:
        """The latest value dated by `day`. One with no class, service or zone holds for all."""
        for s in reversed(self.history(name)):
            if s.since <= day and s.klass in ("", klass) and s.service in ("", service) and s.zone in ("", zone):
                return None if self._rules[name].yearly and s.since.year != day.year else s
        return None

    def text(self, name: str, day: date = date.max, klass: str = "", service: str = "") -> str:
        setting = self.in_force(name, day, klass, service)
        return setting.value if setting else ""
