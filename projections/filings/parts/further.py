"""The factors and the report that a petition holds beside its reconciliation."""

from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.derivation import label_of
from projections.engine.figure import Figure
from projections.filings.forms import Petition, Report, Sheet
from projections.filings.schedule import Schedule, known
from projections.filings.words import day_name, month_name, span_name


def filed_factor(petition: Petition, sheet: Sheet, account: Account) -> Figure | None:
    """The next sheet's factor, if that sheet is filed."""
    factor = sheet.factor(account)
    if factor is None:
        return None
    books, label = petition.books, label_of(factor)
    return known(filed_in(books).rate(account, Name(label.symbol), sheet.month, label.unit))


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
    filed = {account: filed_factor(petition, sheet, account) for account in sheet.accounts}
    worked = {account: sheet.factor(account) for account in sheet.accounts}
    differences = {}
    for account, figure in filed.items():
        if figure and (factor := worked[account]) and factor.value != figure.value:
            differences[account] = (factor - figure).named("difference", "", unit=label_of(factor).unit)
    tables = []
    for caption, accounts in sheet.groups(list(differences)):
        table = sheet.across(caption, accounts, with_total=False)
        table.line("Factor as the books now give it", sheet.factor, worked="brought")
        table.line("Factor as filed", filed.get)
        table.line("Difference, which a later reconciliation takes up", differences.get, is_result=True)
        tables.append(table.table)
    return [*schedules, Schedule(f"{title}, against those filed", tables)] if tables else schedules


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


def report_lines(report: Report, lines: dict[str, str] | None = None) -> list[Schedule]:
    """A line for each of a report's figures. `lines` gives their words, by name."""
    tables = []
    for caption, accounts in report.groups():
        table = report.across(caption, accounts)
        terms = {name: report.glossary.term(f) for own in accounts for name, f in report.figures[own].items()}
        for name, words in (lines or terms).items():
            table.line(words, report.named(name), worked="brought")
        tables.append(table.table)
    return [Schedule(_title(report, report.months), tables)]
