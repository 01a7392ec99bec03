"""What only the company can say of itself: recorded once, and printed on every filing."""

import re
from typing import NamedTuple

from ledger.cut import Cut
from ledger.entry import Entry
from ledger.tariffs import Tariff


class Particular(NamedTuple):
    meaning: str
    of_company: bool = True  # so it serves all of the company's riders
    by_class: bool = False
    pattern: str = r".+"
    example: str = ""  # of what the pattern takes

    def takes(self, value: str) -> bool:
        return bool(re.fullmatch(self.pattern, value))


_NUMBER = r"\d{1,9}(\.\d{1,4})?"
PARTICULARS = {
    "address": Particular("the company's postal address"),
    "officer": Particular("the officer who verifies filings and issues sheets"),
    "officer-title": Particular("that officer's title"),
    "counsel": Particular("the attorney who signs and serves a petition"),
    "counsel-address": Particular("counsel's firm and postal address"),
    "telephone": Particular("counsel's telephone number"),
    "fax": Particular("counsel's fax number, or none"),
    "email": Particular("counsel's e-mail address"),
    "electronic-service": Particular("whether service by e-mail is accepted", pattern="yes|no", example="yes or no"),
    "service-list": Particular("who is served, with ; between them"),
    "tariff-number": Particular("the schedule of rates, such as Ill.C.C. No. 16"),
    "sheet-number": Particular("the information sheet's number", of_company=False),
    "revision": Particular(
        "one sheet's revision number and month; the others are counted from it",
        of_company=False,
        pattern=r"\d{1,4} in (19|20|21)\d\d-(0[1-9]|1[0-2])",
        example="a number and a month, such as '12 in 2025-06', with 0 for the original",
    ),
    "typical-usage": Particular(
        "a typical customer's therms or kWh in a month", False, True, _NUMBER, "a number, such as 95"
    ),
    "typical-supply-cost": Particular(
        "a typical customer's supply cost in a month, in dollars", False, True, _NUMBER, "a number, such as 42.50"
    ),
}


def full_name(name: str, klass: str) -> str:
    return f"{name}:{klass}" if klass else name


def names_for(tariff: Tariff) -> list[str]:
    names = []
    for name, particular in PARTICULARS.items():
        names += [full_name(name, klass) for klass in tariff.classes] if particular.by_class else [name]
    return names


def recorded(cut: Cut, tariff: Tariff) -> dict[str, Entry]:
    """The entry last recorded for each particular. One with no value takes an earlier one back."""
    same_company = {other.id for other in cut.tariffs().values() if tariff.company and other.company == tariff.company}
    entries = (fact for rider in {tariff.id, *same_company} for fact in cut.facts(rider) if fact.kind == "particular")
    found = {}
    for entry in sorted(entries, key=lambda entry: entry.position):
        particular = PARTICULARS.get(entry.name.partition(":")[0])
        if entry.rider == tariff.id or (particular and particular.of_company):
            found[entry.name] = entry
    return {name: entry for name, entry in found.items() if entry.value}


def particulars_of(cut: Cut, tariff: Tariff) -> dict[str, str]:
    return {name: entry.value for name, entry in recorded(cut, tariff).items()}
