"""The factors and the report that a petition holds beside its reconciliation."""

from collections.abc import Mapping
from dataclasses import replace

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.derivation import label_of
from projections.engine.figure import Figure
from projections.filings.forms import Petition, Report, Sheet
from projections.filings.schedule import Across, Schedule, Table, known
from projections.filings.words import day_name, month_name, span_name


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


def _reconciliation_against_filed(petition: Petition, sheet: Sheet, table: Across[Account], own: list[Account]) -> None:
    true_ups, changes = petition.rider.true_ups, petition.changes_since_filing
    on_its_day = {account: sheet.rider.true_ups.on_sheet(account, sheet.month).figure for account in own}
    filed = {account: true_ups.filed(account, sheet.period) for account in own}
    latest = {account: true_ups.known(account, sheet.period) for account in own if account in changes}

    def differs(figures: Mapping[Account, Figure | None]) -> bool:
        return any(figure and figure.value != on_its_day[account].value for account, figure in figures.items())

    if differs(filed):
        table.line(f"Reconciliation amount, on {day_name(sheet.books.as_of)}", on_its_day.get, worked="brought")
    if differs(latest):
        table.line("Reconciliation amount, as the books now give it", latest.get, worked="brought")
    if differs(filed) or latest:
        table.line("Reconciliation amount as filed", filed.get)
    table.line("Correction to the amount filed", changes.get, is_result=True)


def _against_filed(petition: Petition, sheet: Sheet) -> list[Table]:
    filed, tables = as_filed(petition, sheet), []
    found = differences(sheet, filed)
    changed = [account for account in sheet.accounts if account in found or account in petition.changes_since_filing]
    for caption, accounts in sheet.groups(changed):
        table = sheet.across(caption, accounts, with_total=False)
        _reconciliation_against_filed(petition, sheet, table, accounts)
        for name in dict.fromkeys(name for account in accounts for name in found.get(account, {})):
            words = name.replace(":", ", ", 1)
            table.line(f"{words}, from the books on {day_name(sheet.books.as_of)}", sheet.named(name), worked="brought")
            table.line(f"{words}, as filed", filed.named(name))
            cells = {account: found.get(account, {}).get(name) for account in accounts}
            table.line("Difference", cells.get, is_result=True)
        tables.append(table.table)
    return tables


def against_title(month: Month) -> str:
    return f"Information sheet for {month_name(month)}, against the books"


def next_factors(petition: Petition) -> list[Schedule]:
    sheet, month = petition.next_sheet, petition.rider.true_ups.first_billed(petition.period)
    title = f"Factors for {month_name(month)}"
    if isinstance(sheet, str) and petition.forms.petition_has_factors:
        note = "To be supplied. The Company’s books do not yet hold all that these factors rest on."
        return [Schedule(title, notes=[note], lacks=sheet)]
    if isinstance(sheet, str):
        return [Schedule(title, notes=["These factors will be stated in the information sheet for that month."])]
    schedules = [schedule for part in petition.forms.sheet for schedule in part(sheet)]
    if sheet.books.as_of < petition.books.as_of:
        note = f"As the books stood on {day_name(sheet.books.as_of)}."
        schedules = [schedule._replace(notes=[*schedule.notes, note]) for schedule in schedules]
    tables = _against_filed(petition, sheet)
    against = Schedule(against_title(month), tables, ["That sheet has the parts of each amount and factor as filed."])
    return [*schedules, against] if tables else schedules


def report_in_petition(petition: Petition) -> list[Schedule]:
    report = petition.report
    if isinstance(report, Report):
        return [schedule for part in petition.forms.report for schedule in part(report)]
    if report is None:
        return []
    note = "To be supplied. The Company’s books do not yet hold all that this report rests on."
    return [Schedule(_title(petition, None), notes=[note], lacks=report)]


def _title(filing: Petition | Report, months: Span | None) -> str:
    title: str = filing.books.tariff.declaration.filings.report.title
    return f"{title}, {span_name(months)}" if months else title


def report_lines(report: Report, lines: dict[str, str] | None = None, note: str = "") -> list[Schedule]:
    """A line for each of a report's figures. `lines` gives their words, by name."""
    tables = []
    for caption, accounts in report.groups():
        table = report.across(caption, accounts)
        terms = {name: report.glossary.term(f) for own in accounts for name, f in report.figures[own].items()}
        for name, words in (lines or terms).items():
            table.line(words, report.named(name), worked="brought")
        tables.append(table.table)
    return [Schedule(_title(report, report.months), tables, [note] if note else [])]
