"""The factors and the report that a petition holds beside its reconciliation."""

from ledger.periods import Span
from projections.filings.forms import Petition, Report
from projections.filings.parts.filed_sheet import against_the_books
from projections.filings.reports import report_of
from projections.filings.schedule import Schedule
from projections.filings.words import day_name, month_name, span_name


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
        note = f"From the records dated through {day_name(sheet.books.as_of)}."
        schedules = [schedule._replace(notes=[*schedule.notes, note]) for schedule in schedules]
    return [*schedules, *against_the_books(petition, sheet)]


def report_in_petition(petition: Petition) -> list[Schedule]:
    report = petition.report
    if isinstance(report, Report):
        return [schedule for part in petition.forms.report for schedule in part(report)]
    if report is None:
        return []
    note = "To be supplied. The Company’s books do not yet hold all that this report rests on."
    return [Schedule(_title(petition, None), notes=[note], lacks=report)]


def _title(filing: Petition | Report, months: Span | None) -> str:
    title = report_of(filing.books).title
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
