"""Putting a petition, a sheet or a report together from its rider's forms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple, TypeVar

from ledger.errors import Refused
from ledger.months import DAY, Month
from ledger.periods import Span
from projections import answers, names
from projections.answers import Answer, filings_of
from projections.declaration import Reconciled
from projections.filings import pleading, reports, tariff_sheet
from projections.filings.exhibits import Exhibits
from projections.filings.forms import Filing, Forms, Petition, Report, Sheet
from projections.filings.identity import Keys
from projections.filings.methods import last_page, methods
from projections.filings.package import Block, Cover
from projections.filings.schedule import Schedule
from projections.filings.signing import list_of_schedules, verification
from projections.filings.unfinished import unfinished
from projections.filings.words import BLANK, span_name
from projections.sheets import filed_rows, without

AnyFiling = TypeVar("AnyFiling", bound=Filing)


class Assembled(NamedTuple):
    exhibits: Exhibits
    front: Callable[[Cover], Sequence[Block]]
    back: Sequence[Block]
    answers: Sequence[Answer]  # the filing's own, and any further ones in it
    lacks: Sequence[str]  # why parts are missing, or cannot stand
    left_out: Sequence[str]  # the same, and why parts that it can do without are
    blanks: Sequence[str]


def forms_of(rider: Reconciled) -> Forms:
    return filings_of(rider.books).forms()


def _schedules(filing: AnyFiling, parts: Iterable[Callable[[AnyFiling], Iterable[Schedule]]]) -> list[Schedule]:
    return [schedule for part in parts for schedule in part(filing)]


def _back(filing: Filing, title: str, months: Span, exhibits: Exhibits, stamp: Answer) -> list[Block]:
    # A filed sheet is derived from the books of the day that it was filed on.
    as_of = min(stamp.as_of, filing.answer.as_of)
    return last_page(title, methods(filing, months, exhibits), as_of, stamp.position, stamp.head)


def _not_given(filing: Filing, wanted: Iterable[str]) -> list[str]:
    return [name for name in wanted if name not in filing.particulars]


def _next_sheet(rider: Reconciled, period: Span, keys: Keys) -> Sheet | str:
    """The first sheet that bills the period's true-up, worked out afresh so that its formulas show."""
    name, month = rider.books.rider, rider.true_ups.first_billed(period)
    as_of = min(rider.books.as_of, month.first_day - DAY)
    cut = without(rider.books.cut, filed_rows(rider.books.cut, name, month))
    try:
        its_rider = answers.sheet_rider(cut, name, month, as_of)
        answer = answers.complete(f"Factor for {month}", its_rider, its_rider.sheet(month, False), answers.EVERY)
    except Refused as refusal:
        return f"Left out: {refusal.brief}"
    return Sheet(its_rider, forms_of(rider), answer, keys, month, revise=False, in_petition=True)


def _report_in(rider: Reconciled, period: Span, keys: Keys) -> Report | str | None:
    declared = filings_of(rider.books).report
    if declared is None or declared.in_petition is None:
        return None
    months = declared.in_petition(period)
    try:
        return Report(rider, forms_of(rider), reports.report(rider, months), keys, months, in_petition=True)
    except Refused as refusal:
        return f"Left out: {refusal.brief}"


def petition(rider: Reconciled, period: Span, answer: Answer) -> Assembled:
    keys = Keys()
    further = _next_sheet(rider, period, keys), _report_in(rider, period, keys)
    filing = Petition(rider, forms_of(rider), answer, keys, period, *further)
    schedules = _schedules(filing, filing.forms.petition)
    exhibits = Exhibits(schedules, filing.glossary, keys)
    found = [answer, *(own.answer for own in further if isinstance(own, Filing))]
    lacks = [schedule.lacks for schedule in schedules if schedule.lacks]
    lacks += unfinished(rider, period)
    return Assembled(
        exhibits,
        pleading.pleading(filing, exhibits).blocks,
        _back(filing, "EXHIBIT B\nMethods and record", period, exhibits, answer),
        found,
        lacks,
        list(dict.fromkeys([*(own for own in further if isinstance(own, str)), *lacks])),
        _not_given(filing, pleading.WANTED),
    )


def sheet(filing: Sheet, stamp: Answer, particulars: Mapping[str, str], filed: Mapping[Month, date]) -> Assembled:
    """`filing` may be of the ledger as it stood before the sheet was filed; all else is as it stands now."""
    filing.particulars = particulars
    schedules = [*tariff_sheet.typical_bill(filing), *_schedules(filing, filing.forms.sheet)]
    exhibits = Exhibits(schedules, filing.glossary, filing.keys)
    back = _back(filing, "Methods and record", Span(filing.month, filing.month), exhibits, stamp)
    front = tariff_sheet.tariff_sheet(filing, filed, filing.revise).blocks
    blanks = _not_given(filing, tariff_sheet.wanted(filing))
    return Assembled(exhibits, front, back, [stamp], (), (), blanks)


def report(rider: Reconciled, months: Span, answer: Answer) -> Assembled:
    filing = Report(rider, forms_of(rider), answer, Keys(), months)
    exhibits = Exhibits(_schedules(filing, filing.forms.report), filing.glossary, filing.keys)
    back = _back(filing, "Methods and record", months, exhibits, answer)
    blanks = _not_given(filing, ("officer", "officer-title"))
    return Assembled(exhibits, partial(_report_front, filing, exhibits), back, [answer], (), (), blanks)


def _report_front(filing: Report, exhibits: Exhibits, cover: Cover) -> list[Block]:
    wording, company = filing.forms.wording, cover.company or BLANK
    title, months = reports.report_of(filing.books).title, span_name(filing.months)
    authority = filing.cited(wording.report_authority or wording.authority)
    heading = [company, names.rider_name(filing.books.tariff), f"{title}, {months}"]
    if cover.docket:
        heading.append(f"Docket No. {cover.docket}")
    return [
        Block("title", f"STATE OF {wording.forum.state}\n{wording.forum.commission}".upper()),
        Block("title", "\n".join(heading)),
        Block("text", f"{company} submits this report for {months} under {authority}. It has these schedules:"),
        Block("list", rows=list_of_schedules(exhibits)),
        *verification(wording.forum, filing.particulars, cover, "this report and its schedules"),
    ]
