"""Filing a sheet, and finding what it still lacks."""

from datetime import date
from decimal import Decimal

from ledger.cut import Cut, MemoryCut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.money import plain
from ledger.months import Month
from ledger.tariffs import find
from projections.answers import EVERY, Answer, Only, factor
from projections.engine.books import Books
from projections.engine.needs import MissingInputs, Need


def _with(cut: Cut, entries: list[Entry]) -> Cut:
    overlay = MemoryCut(cut.tariffs(), cut.position, cut.head, cut)
    overlay.add(entries)
    return overlay


def filed_rows(cut: Cut, rider: str, month: Month, only: Only = EVERY) -> list[Entry]:
    """The standing figures of the sheet filed for `month`, whatever their date."""
    books = Books.open(cut, rider)
    klass, service = only.within([books.tariff])
    return [f for f in books.facts("filed", month=month) if klass in ("", f.klass) and service in ("", f.service)]


def without(cut: Cut, facts: list[Entry]) -> Cut:
    """The cut as if `facts` had never been recorded."""
    return _with(cut, [f._replace(kind="reversal", reverses=f.kind, target=f.position, date=date.min) for f in facts])


def filing_entries(sheet: Answer, month: Month, day: date, filed: list[Entry]) -> list[Entry]:
    """The entries that file `sheet`, but for figures that stand in `filed` already."""
    stands = {(f.klass, f.rate, f.service, f.zone, f.name): Decimal(f.value) for f in filed}
    memo = f"worked out as of {sheet.as_of} at position {sheet.position}, head {sheet.head}"
    entries = []
    for found in sheet.accounts:
        account = found.account
        # A pool's figures are filed under its first class.
        klass, rate = account.classes[0], next(iter(account.rates), "")
        row = Entry("filed", day, month, "", found.rider, klass, rate, account.service, zone=account.zone, memo=memo)
        for name, figure in found.filing.items():
            # Thirty places, as a ratio such as the ICF is not rounded.
            value = plain(figure.value or 0, 30)
            if stands.get((klass, rate, account.service, account.zone, name)) != Decimal(value):
                entries.append(row._replace(name=name, value=value))
    return [entry._replace(id=f"filed-{sheet.position + n}") for n, entry in enumerate(entries, 1)]


def needs(cut: Cut, rider: str, month: Month, revise: bool, as_of: date | None, only: Only = EVERY) -> list[Need]:
    """The inputs that the sheet for `month` lacks."""
    try:
        try:
            factor(cut, rider, month, revise, as_of, only)
        except Refused as refusal:
            if refusal.code != "no-account":
                raise
            # A filed row with no name starts each account, so that all its inputs show as missing.
            tariff = find(cut.tariffs(), rider)
            services = [s for s in tariff.rules.services if s != "por" or tariff.mechanism == "nicor-17"]
            start = Entry("filed", date.min, month, rider=tariff.id)
            starts = [start._replace(klass=klass, service=service) for klass in tariff.classes for service in services]
            factor(_with(cut, starts), rider, month, revise, as_of, only)
    except MissingInputs as refusal:
        return list(refusal.needs)
    return []
