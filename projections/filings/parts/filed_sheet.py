"""The sheet that bills a petition's result, as it was filed and as the books give it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.derivation import label_of
from projections.engine.figure import Figure
from projections.filings.forms import Petition, Sheet
from projections.filings.parts.causes import causes
from projections.filings.parts.prior import estimates_missed
from projections.filings.parts.when_filed import WhenFiled, accrual_when_filed, line_when_filed, true_up_when_filed
from projections.filings.schedule import Across, Schedule, known
from projections.filings.words import day_name, label_shown, month_name, span_name
from projections.sheets import agrees

_OTHER_PARTS = "Each part that the sheet filed, and that has no line here, is as the preceding schedules give it."


def as_filed(petition: Petition, sheet: Sheet) -> Sheet:
    """The next sheet, with each charge that is filed in place of the one worked out."""
    filed, copy = filed_in(petition.books), replace(sheet)

    def charge(account: Account, name: str, worked: Figure) -> Figure:
        if worked is sheet.factor(account):
            return known(filed.rate(account, Name(name), sheet.month, label_of(worked).unit)) or worked
        return filed.amount(account, Name(name), Span(sheet.month, sheet.month)) or worked

    copy.figures = {
        account: {**figures, **{name: charge(account, name, own) for name, own in sheet.charges(account).items()}}
        for account, figures in sheet.figures.items()
    }
    return copy


def differences(sheet: Sheet, filed: Sheet) -> dict[Account, dict[str, Figure]]:
    """Each charge as worked out less the one filed, where they differ."""
    found: dict[Account, dict[str, Figure]] = {}
    for account in sheet.accounts:
        for name, worked in sheet.charges(account).items():
            if (difference := worked - filed.figures[account][name]).value:
                found.setdefault(account, {})[name] = difference.named("difference", "", unit=label_of(worked).unit)
    return found


def against_title(month: Month) -> str:
    return f"Information sheet for {month_name(month)}, against the books"


def _reconciliation(
    petition: Petition, sheet: Sheet, table: Across[Account], then: Mapping[Account, WhenFiled | None]
) -> None:
    true_ups, corrections = petition.rider.true_ups, petition.changes_since_filing
    on_its_day = {account: sheet.rider.true_ups.on_sheet(account, sheet.month).figure for account in table.subjects}
    filed = {account: true_ups.filed(account, sheet.period) for account in table.subjects}
    latest = {account: true_ups.known(account, sheet.period) for account in table.subjects if account in corrections}
    missed = {account: estimates_missed(petition, sheet.period, account) for account in latest}

    def differs(figures: Mapping[Account, Figure | None]) -> bool:
        return any(figure and figure.value != on_its_day[account].value for account, figure in figures.items())

    if differs(filed):
        table.line(f"Reconciliation amount, on {day_name(sheet.books.as_of)}", on_its_day.get, worked="brought")
    if differs(latest):
        table.line("Reconciliation amount, as the books now give it", latest.get, worked="brought")
    if differs(filed) or latest:
        table.line("Reconciliation amount as filed", filed.get)
    table.line("Revenues estimated in that sheet, less actual", missed.get, unless_zero=True)
    table.line("Correction to the amount filed", corrections.get, is_result=True)
    line_when_filed(table, then)


def _parts_that_differ(petition: Petition, sheet: Sheet, table: Across[Account]) -> None:
    """Of each charge, beside the reconciliation amount."""
    filed, lines = filed_in(petition.books), dict[str, dict[Account, tuple[Figure, Figure | None]]]()
    for found in (found for found in sheet.answer.accounts if found.account in table.subjects):
        account, month = found.account, sheet.month
        rows = petition.books.facts("filed", account.scope, month)
        shown = {*sheet.charges(account), sheet.rider.true_ups.carry.symbol(account)}
        for text, worked in found.filing.items():
            own = [row for row in rows if row.name == text]
            if text in shown or not own or agrees(worked, own):
                continue
            name, unit = Name.parse(text), label_shown(worked).unit
            if unit == "ratio" or "/" in unit:
                stated = filed.rate(account, name, month, unit)
            else:
                stated = filed.amount(account, name, Span(month, month), unit)
            words = sheet.glossary.term(worked) + (f", {span_name(name.window)}" if name.window else "")
            lines.setdefault(words, {})[account] = worked, stated
    for words, pairs in lines.items():
        from_books = {account: worked for account, (worked, _) in pairs.items()}
        table.line(f"{words}, from the books on {day_name(sheet.books.as_of)}", from_books.get, worked="brought")
        table.line(f"{words}, as filed", {account: stated for account, (_, stated) in pairs.items()}.get)


def _accruals_corrected(
    petition: Petition, sheet: Sheet, accounts: Iterable[Account]
) -> dict[Account, WhenFiled | None]:
    """Those that this sheet was the first to file. An earlier sheet's have a schedule of their own."""
    now, unfiled = petition.rider.restatements.accruals, sheet.rider.restatements.accruals
    return {
        account: accrual_when_filed(petition, account, sheet.period)
        for account in accounts
        if unfiled.filed(account, sheet.period) is None
        and any(own.value for own in now.restated(account, sheet.period))
    }


def against_the_books(petition: Petition, sheet: Sheet) -> list[Schedule]:
    """Nothing where they agree."""
    filed, tables = as_filed(petition, sheet), []
    found, corrections = differences(sheet, filed), petition.changes_since_filing
    corrected = {account: true_up_when_filed(petition, account, sheet.period) for account in corrections}
    for caption, accounts in sheet.groups([own for own in sheet.accounts if own in found or own in corrections]):
        table = sheet.across(caption, accounts, with_total=False)
        _reconciliation(petition, sheet, table, corrected)
        _parts_that_differ(petition, sheet, table)
        for name in dict.fromkeys(name for account in accounts for name in found.get(account, {})):
            words = name.replace(":", ", ", 1)
            table.line(f"{words}, from the books on {day_name(sheet.books.as_of)}", sheet.named(name), worked="brought")
            table.line(f"{words}, as filed", filed.named(name))
            cells = {account: found.get(account, {}).get(name) for account in accounts}
            table.line("Difference", cells.get, is_result=True)
        tables.append(table.table)
    why = causes(petition, corrected, _accruals_corrected(petition, sheet, found))
    return [Schedule(against_title(sheet.month), [*tables, *why.tables], [_OTHER_PARTS, *why.notes])] if tables else []
