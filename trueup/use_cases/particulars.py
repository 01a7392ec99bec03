"""Recording and listing a company's particulars."""

from collections.abc import Mapping
from typing import Unpack

from ledger.entry import Entry
from ledger.errors import Refused, suggest
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt
from ledger.tariffs import Tariff, find
from projections.filings.particulars import PARTICULARS, names_for, particulars_of, recorded
from projections.report import Cell, Report
from trueup.use_cases.access import Known, cut_of, cut_or_shipped, write

_LONGEST = 1000


def particulars(store: Store, rider: str, **known: Unpack[Known]) -> Report:
    with cut_or_shipped(store, **known) as cut:
        tariff = find(cut.tariffs(), rider)
        entries = recorded(cut, tariff)
    rows: list[list[Cell]] = []
    for name in names_for(tariff):
        particular, entry = PARTICULARS[name.partition(":")[0]], entries.get(name)
        serves = "company" if particular.of_company else "rider"
        rows.append([name, entry.value if entry else None, serves, particular.meaning])
    return Report(f"Particulars of {tariff.id}", "particulars", ("name", "value", "for", "meaning"), rows)


def _checked(tariff: Tariff, name: str, given: object) -> str:
    if name not in (names := names_for(tariff)):
        raise Refused("bad-particular", f"There is no particular {name[:64]!r}. {suggest(name, names)}")
    value = "" if given is None else " ".join(str(given).split())
    if len(value) > _LONGEST or not value.isprintable():
        raise Refused("bad-particular", f"{name} may have {_LONGEST:,} characters, all printable.")
    particular = PARTICULARS[name.partition(":")[0]]
    if value and not particular.takes(value):
        raise Refused("bad-particular", f"{name} cannot be {value[:64]!r}. Give {particular.example}.")
    return value


def record_particulars(store: Store, rider: str, given: Mapping[str, object], by: str | None) -> Receipt:
    with cut_of(store) as cut:
        tariff = find(cut.tariffs(), rider)
        known = particulars_of(cut, tariff)
    entries: list[Entry] = []
    for name, text in given.items():
        value = _checked(tariff, name, text)
        if value != known.get(name, ""):
            id = f"particular-{cut.position + len(entries) + 1}"
            entries.append(Entry("particular", today(), Month.holding(today()), id, tariff.id, name=name, value=value))
    return write(store, entries, "particulars", by, at=cut.position)
