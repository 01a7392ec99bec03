"""The program's names, dates and messages, as a reader would say them. Every page takes its words from here."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime

from markupsafe import Markup, escape

from commands.service.pages import remedies
from ledger.kinds import KINDS
from ledger.months import Month, illinois
from ledger.tariffs import Tariff
from projections import names
from projections.engine.account import Account

_CAPITALS = {"aoc", "ab", "bdra", "bdue", "crc", "dur", "isuf", "por", "rcvr", "vba"}
_KINDS = {
    "billed": "Billed revenue",
    "expense": "Bad debt expense",
    "base-revenue": "Base rate revenue",
    "cost": "Administrative cost",
    "control": "Control total",
    "filed": "Filed figure",
    "opening": "Opening true-up",
    "submitted": "Submission",
    "close": "Closing",
    "reopen": "Reopening",
    "particular": "Company particular",
}
# Some words keep their hyphen.
_WORD = re.compile(r"write-offs?|true-ups?|what-if|[^-_ ]+")
_COLUMNS = {"period_end": "period end", "priced_month": "priced month", "discount_factor": "discount factor"}
_ALONE, _ENDS = r"(?<![\w/.:@-])", r"(?![\w/-]|\.\w)"
_MONTH = r"(?:19|2[01])\d\d-(?:0[1-9]|1[0-2])"
_WINDOW = re.compile(rf"\b([A-Za-z]+):({_MONTH})\.\.({_MONTH})")
_DAY_OR_MONTH = re.compile(rf"{_ALONE}({_MONTH})(-[0-3]\d)?{_ENDS}")
# What a message quotes is the user's own text.
_QUOTED = r"""(?<![\w'])(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""
_PIECES = re.compile(rf"(?P<command>{remedies.COMMAND})|(?P<quoted>{_QUOTED})|(?P<option>{remedies.OPTION})")


def month_name(month: Month) -> str:
    return f"{month.first_day:%B %Y}"


def short_month(month: Month) -> str:
    return f"{month.first_day:%b %Y}"


def day_name(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"


def moment_name(moment: datetime) -> str:
    local = moment.astimezone(illinois())
    return f"{day_name(local)}, {local:%H:%M:%S %Z}"


def capital(text: str) -> str:
    """A file's name at the start stays as it is."""
    return text if re.match(r"\S+\.[a-z]", text) else text[:1].upper() + text[1:]


def spelled(name: str) -> str:
    """A hyphenated name as words: "dur-share" is "DUR share"."""
    if numbered := re.fullmatch(r"rcvr-(0[1-9]|1[0-2])", name):
        return f"RCVR for {date(2000, int(numbered[1]), 1):%B}"
    words = _WORD.findall(name)
    return " ".join(word.upper() if word in _CAPITALS else word for word in words)


def kind_name(kind: str) -> str:
    return _KINDS.get(kind) or capital(spelled(kind))


def _dated(found: re.Match[str]) -> str:
    try:
        return day_name(date.fromisoformat(found[0])) if found[2] else month_name(Month.parse(found[1]))
    except ValueError:
        return found[0]


class Words:
    def __init__(self, tariffs: Mapping[str, Tariff]) -> None:
        self.tariffs = tariffs
        ids = {name: spelled(name) for name in [*KINDS, "net-write-off", "por"]} | _COLUMNS
        for tariff in tariffs.values():
            ids[tariff.id] = self.rider(tariff.id)
            ids |= {klass: names.short_class_name(tariff, klass) for klass in tariff.classes}
            if tariff.is_installed:
                for name, rule in tariff.rules.parameters.items():
                    ids |= {own: spelled(own) for own in (name, *rule.choices)}
        # An id that is a plain word, such as "residential", reads well in a sentence.
        self._ids = {id: said for id, said in ids.items() if not id.isalpha() or id == "por" or id in _CAPITALS}
        longest_first = sorted(self._ids, key=len, reverse=True)
        self._id = re.compile(rf"{_ALONE}(?:{'|'.join(map(re.escape, longest_first))}){_ENDS}")

    def rider(self, rider: str) -> str:
        """With the company, where the title alone would not tell two riders apart."""
        if rider not in self.tariffs:
            return rider or "All riders"
        tariff = self.tariffs[rider]
        name = names.short_rider_name(tariff)
        if sum(names.short_rider_name(other) == name for other in self.tariffs.values()) > 1:
            return f"{name} ({tariff.company or tariff.id})"
        return name

    def klass(self, rider: str, klass: str) -> str:
        return names.short_class_name(self.tariffs[rider], klass) if klass and rider in self.tariffs else klass

    def classes(self, riders: Iterable[str]) -> dict[str, dict[str, str]]:
        """To choose from, under each rider's name."""
        found = {rider: {own: self.klass(rider, own) for own in self.tariffs[rider].classes} for rider in riders}
        return {self.rider(rider): classes for rider, classes in found.items() if classes}

    def service(self, rider: str, service: str) -> str:
        return names.service_name(self.tariffs[rider], service) if service and rider in self.tariffs else service

    def scope(self, rider: str, klass: str, service: str = "", zone: str = "", supplier: str = "") -> str:
        """Such as "Residential, Delivery". Any part may be blank."""
        parts = self.klass(rider, klass), self.service(rider, service), zone and f"Rate Zone {zone}", supplier
        return ", ".join(filter(None, parts))

    def account(self, rider: str, account: Account) -> str:
        return self.scope(rider, account.klass, account.service, account.zone)

    def symbol(self, name: str) -> str:
        """A figure's name. The tariff's own symbols stay as they are."""
        if ":" in name:
            return capital(self.plain(name))
        return capital(spelled(name)) if name.islower() else name

    def plain(self, text: str) -> str:
        """Text that has no remedy in it."""
        text = _WINDOW.sub(r"\1, \2 to \3", text)
        return self._id.sub(lambda found: self._ids[found[0]], _DAY_OR_MONTH.sub(_dated, text))

    def say(self, message: object, rider: str = "") -> Markup:
        """A message of the use cases. Where it names a command, this links to the page that does the same."""
        lines = [line.strip() for line in str(message).splitlines() if line.strip()]
        return Markup(" ").join(self._line(line, rider) for line in lines)

    def _line(self, line: str, rider: str) -> Markup:
        said, at = Markup(), 0
        for found in _PIECES.finditer(line):
            said += self.plain(line[at : found.start()])
            at = found.end()
            if found["quoted"]:
                said += found["quoted"]
            elif found["option"]:
                said += remedies.option_name(found["option"])
            else:
                said += self._remedy(found["command"], rider, starts=not said.strip() or said.rstrip().endswith("."))
        return said + self.plain(line[at:])

    def _remedy(self, command: str, rider: str, starts: bool) -> Markup:
        remedy = remedies.page_for(command, rider, self.tariffs)
        said = Markup('<a href="{}">{}</a>').format(remedy.url, remedy.name) if remedy.url else escape(remedy.name)
        if command.startswith("`"):
            return Markup("The ") + said if starts else Markup("the ") + said
        return Markup("Use the {}.").format(said) if starts else Markup("use the {}.").format(said)
