"""The face of an information sheet, in the form of a tariff sheet, and the effect of its factors on a bill."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.errors import Refused
from ledger.months import Month
from projections import names
from projections.accounting.billing import Basis, Price
from projections.answers import filings_of
from projections.engine.account import Account
from projections.engine.figure import Figure, Label, constant
from projections.filings.forms import RateTable, Sheet
from projections.filings.identity import core
from projections.filings.package import Block, Cover
from projections.filings.particulars import full_name
from projections.filings.schedule import Schedule, known
from projections.filings.signing import given, officer
from projections.filings.words import BLANK, IN_DOLLARS, day_name, label_shown, listed_names, month_name, rate

_WANTED = ("address", "officer", "officer-title", "tariff-number", "sheet-number", "revision")
_EFFECT = "Effect on a typical monthly bill, in dollars"


class TariffSheet(NamedTuple):
    """All of a sheet's face but what its cover gives."""

    numbers: str
    body: Sequence[Block]
    filed: str
    effective: str
    particulars: Mapping[str, str]

    def blocks(self, cover: Cover) -> list[Block]:
        name, title = officer(self.particulars, cover)
        filed = self.filed + (f"\nDocket No. {cover.docket}" if cover.docket else "")
        issued = f"{self.effective}\nIssued by: {name}\nTitle: {title}\nAddress: {given(self.particulars, 'address')}"
        top = Block("sides", rows=[[cover.company or BLANK, self.numbers]])
        return [top, *self.body, Block("foot", rows=[[filed, issued]])]


def _ordinal(revision: int | None) -> str:
    if revision is None or revision < 0:
        return f"{BLANK[:6]} Revised"
    if revision == 0:
        return "Original"
    ending = "th" if revision % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(revision % 10, "th")
    return f"{revision}{ending} Revised"


def _revision(recorded: str, month: Month, filed: set[Month]) -> int | None:
    """Counted from the one sheet whose number is recorded, by the sheets filed between."""
    if not recorded:
        return None
    number, _, text = recorded.partition(" in ")
    months = sorted({*filed, month, Month.parse(text)})
    return int(number) + months.index(month) - months.index(Month.parse(text))


def _numbers(sheet: Sheet, filed: set[Month]) -> str:
    own = sheet.particulars
    revision, number = _revision(own.get("revision", ""), sheet.month, filed), own.get("sheet-number", BLANK[:6])
    lines = [
        own.get("tariff-number", f"Tariff No. {BLANK[:6]}"),
        f"{_ordinal(revision)} Information Sheet No. {number}",
    ]
    if revision != 0:
        earlier = max((month for month in filed if month < sheet.month), default=None)
        since = f",\neffective {day_name(earlier.first_day)}" if earlier else ""
        superseded = f"{_ordinal(revision - 1 if revision else None)} Information Sheet No. {number}"
        lines.append(f"(Superseding {superseded}{since})")
    return "\n".join(lines)


def _rates(sheet: Sheet) -> list[RateTable]:
    tariff = sheet.books.tariff
    rows: dict[str, dict[str, str]] = {}
    for account in sheet.accounts:
        # Each class of a pool is listed, with the pool's factor.
        for klass in account.classes if len(account.classes) > 1 or not account.rates else (account.klass,):
            zone = f", Rate Zone {account.zone}" if account.zone else ""
            if factor := sheet.factor(account):
                for name in names.rate_names(tariff, klass, account.service):
                    rows.setdefault(name + zone, {})[account.service] = rate(factor)
    services = [service for service in tariff.rules.services if any(service in row for row in rows.values())]
    headings = [f"{names.service_name(tariff, service)} ({tariff.rules.services[service]})" for service in services]
    cells = [[name, *(row.get(service, "Not applicable") for service in services)] for name, row in rows.items()]
    return [RateTable(["Applicable to", *headings], cells)] if rows else []


def tariff_sheet(sheet: Sheet, filed: Mapping[Month, date], is_revision: bool) -> TariffSheet:
    """`filed` has the day on which each of the rider's sheets was, as far as this one is concerned."""
    wording, month = sheet.forms.wording, sheet.month
    if filings_of(sheet.books).audit.sheet_lasts_a_month:
        days = f"to service from {day_name(month.first_day)} through {day_name(month.last_day)}"
    elif wording.by_billing_period:
        days = f"from the {month_name(month)} billing period, until this sheet is superseded"
    else:
        days = f"to service on and after {day_name(month.first_day)}, until this sheet is superseded"
    text = (
        f"Under {sheet.cited(wording.sheet_authority)}, these {'revised ' if is_revision else ''}charges or (credits) "
        f"apply {days}."
    )
    if len(sheet.accounts) < len(sheet.rider.periods.accounts(sheet.period)):
        text += " The rider’s other charges or credits are not changed by this sheet."
    body = [Block("title", f"INFORMATION SHEET\n{names.rider_name(sheet.books.tariff)}"), Block("text", text)]
    for table in [*_rates(sheet), *sheet.forms.further_rates(sheet)]:
        body.append(Block("table", rows=[table.headings, *table.rows]))
    after = "The schedules that follow show the change from the previous sheet, and the derivation."
    body.append(Block("text", f"{wording.who_pays} {after}".strip()))
    on = f"Filed with the {wording.forum.commission} on {day_name(filed[month]) if month in filed else BLANK}"
    effective = f"Effective {day_name(month.first_day)}"
    return TariffSheet(_numbers(sheet, set(filed)), body, on, effective, sheet.particulars)


# The change, and a typical bill


def _basis(sheet: Sheet, account: Account, month: Month) -> Basis | None:
    return filings_of(sheet.books).audit.basis(sheet.books, account, month)


def _usage_name(account: Account, basis: Basis) -> str:
    return full_name("typical-supply-cost" if basis.forecast else "typical-usage", account.classes[0])


def wanted(sheet: Sheet) -> list[str]:
    """The particulars that a sheet prints."""
    bases = {account: _basis(sheet, account, sheet.month) for account in sheet.accounts}
    usages = (_usage_name(account, basis) for account, basis in bases.items() if basis and not basis.per_bill)
    return list(dict.fromkeys([*_WANTED, *usages]))


def _usage(sheet: Sheet, account: Account, basis: Basis | None) -> Figure | None:
    if basis is None or basis.per_bill or _usage_name(account, basis) not in sheet.particulars:
        return None
    meaning = f"typical monthly {'supply cost' if basis.forecast else basis.counts}"
    label = Label("typical", meaning, basis.counts, "Company’s records", account.classes[0])
    return Figure(Fraction(sheet.particulars[_usage_name(account, basis)]), "input", (), label)


def _previous(sheet: Sheet, account: Account) -> Figure | None:
    """None if the books give none, or if the account's customers had several."""
    last, periods = sheet.month.plus(-1), sheet.rider.periods
    earlier = [own for own in periods.accounts(periods.of(last)) if account.continues(own)]
    if len(earlier) != 1 or (now := sheet.factor(account)) is None:
        return None
    try:
        factor: Figure = sheet.rider.true_ups.billing.price(earlier[0], last).factor
    except Refused:
        return None
    if core(factor).op == "input" and sheet.keys.of(factor) == sheet.keys.of(now):
        # A factor that stands is on two lines, and what follows from each must cite its own.
        factor = Figure(factor.value, "input", (), label_shown(factor)._replace(symbol="previous"), core(factor).source)
    return known(factor if factor.label else factor.named("previous", "", unit=label_shown(now).unit))


def _charge(sheet: Sheet, account: Account, month: Month, factor: Figure | None) -> Figure | None:
    """On a typical month's bill."""
    basis = _basis(sheet, account, month)
    if factor is None or basis is None:
        return None
    if basis.per_bill:
        return factor.named("charge", "")
    usage = constant(0) if factor.value == 0 else _usage(sheet, account, basis)
    return usage and Price(factor, usage, basis).revenue


def typical_bill(sheet: Sheet) -> list[Schedule]:
    month, last, tables = sheet.month, sheet.month.plus(-1), []
    priced = [account for account in sheet.accounts if sheet.factor(account)]
    previous = {account: _previous(sheet, account) for account in priced}

    def change(account: Account) -> Figure | None:
        now, before = sheet.factor(account), previous[account]
        if now is None or before is None or label_shown(now).unit != label_shown(before).unit:
            return None
        return (now - before).named("change", "", unit=label_shown(now).unit)

    def usage(account: Account) -> Figure | None:
        return _usage(sheet, account, _basis(sheet, account, month))

    def charge(account: Account) -> Figure | None:
        return _charge(sheet, account, month, sheet.factor(account))

    def previous_charge(account: Account) -> Figure | None:
        return _charge(sheet, account, last, previous[account])

    def effect(account: Account) -> Figure | None:
        now, before = charge(account), previous_charge(account)
        return now - before if now and before else None

    bases = {a: basis for a in priced if (basis := _basis(sheet, a, month)) and not basis.per_bill}
    not_given = [account for account in bases if usage(account) is None]
    for caption, accounts in sheet.groups(priced):
        table = sheet.across(caption, accounts, with_total=False)
        table.line(f"Factor for {month_name(month)}", sheet.factor, worked="brought")
        table.line(f"Previous factor, for {month_name(last)}", previous.get, worked="workpapers")
        table.line("Increase or (decrease)", change, is_result=True)
        counted = {a: "supply cost, in dollars" if b.forecast else b.counts for a, b in bases.items() if a in accounts}
        for what in dict.fromkeys(counted.values()):
            own = {account: usage(account) for account in counted if counted[account] == what}
            table.line(f"A typical customer’s monthly {what}", own.get, blanks=own)
        is_zero = not any(own.value for own in map(sheet.factor, accounts) if own)
        source = "the factor is zero" if is_zero else ""
        table.line("Typical monthly charge or (credit), in dollars", charge, source, worked="brought", blanks=not_given)
        comparable = [account for account in not_given if previous[account]]
        table.line("The same, previously", previous_charge, worked="workpapers", blanks=comparable)
        table.line(_EFFECT, effect, is_result=True, blanks=comparable)
        tables.append(table.table)
    lacking = [sheet.heading(account) for account in priced if previous[account] is None]
    whose = "" if len(lacking) == len(priced) else f" for {listed_names(lacking)}"
    notes = [f"The Company’s books hold no one previous factor{whose}."] if lacking else []
    if rebased := [sheet.heading(account) for account in priced if previous[account] and not change(account)]:
        notes.append(
            f"For {listed_names(rebased)} the previous factor is in other units, so only the typical charges compare."
        )
    if not_given:
        notes.append("The blanks await the Company’s figure for a typical customer’s month.")
    title = "Change in the factors, and effect on a typical bill"
    return [Schedule(title, tables, [IN_DOLLARS, *notes, *sheet.unused_factors(sheet.period)])] if priced else []
