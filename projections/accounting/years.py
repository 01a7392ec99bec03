"""A reporting year's inputs, with the checks that they are all there."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from ledger.entry import Selection
from ledger.money import plain
from ledger.months import DAY, Month, spans
from ledger.periods import Span
from projections.engine.books import ALL, Books, Measure, describe
from projections.engine.figure import Figure, missing, total
from projections.engine.memo import once
from projections.engine.needs import Blank, Caveat, Need
from projections.engine.totals import ALWAYS, Days

WRITE_OFFS = ("write-off", "recovery")
DELIVERY, SUPPLY = (ALL._replace(services=(service,)) for service in ("delivery", "supply"))


def is_vouched_for(books: Books, year: Span) -> bool:
    return books.setting("year-complete", year.last.last_day) == "true"


def parts_of(changes: Sequence[date]) -> list[Days]:
    """The days before, between and after some changes of rates."""
    starts = [date.min, *changes]
    return [*(Days(start, end - DAY) for start, end in pairwise(starts)), Days(starts[-1])]


def first_day(part: Days, months: Span) -> date:
    return max(part.first, months.first.first_day)


@once
def net_write_offs(books: Books, scope: Selection, months: Span, section: str) -> Figure:
    net = books.total("write-off", scope, months) - books.total("recovery", scope, months)
    return net.named("net write-offs", "write-offs less recoveries", section, describe(scope), months)


def _gaps(books: Books, kind: str, scope: Selection, months: Span) -> list[Month]:
    fed = books.by_month(kind, scope)
    return [month for month in months.months if month not in fed]


def is_annual_total(books: Books, kind: str, scope: Selection, months: Span) -> bool:
    return months.length == 12 and _gaps(books, kind, scope, months) == months.months[:-1]


def required(books: Books, kind: str, scope: Selection, months: Span, days: Days = ALWAYS) -> Figure:
    """A year's revenue or baseline. Revenue that is fed month by month must have every month."""
    gaps = _gaps(books, kind, scope, months)
    figure = books.total(kind, scope, months, "amount", days)
    if len(gaps) == months.length:
        return books.lacking(kind, scope, gaps, "One row dated in December may give the whole year's.")
    if not gaps or gaps == months.months[:-1] or is_vouched_for(books, months):
        return figure
    # Rows by quarter reach December, and a year's total is one row. Several that end sooner are a part of the year.
    last_fed = max(month for month in months.months if month not in gaps)
    later = last_fed.plus(1).through(months.last)
    stops_short = months.length == 12 and len(gaps) < 11 and bool(later)
    if kind != "baseline" and (len(gaps) < months.length / 2 or stops_short):
        return books.lacking(kind, scope, gaps, "A row with amount 0 says that a month really had none.")
    whose = " ".join(filter(None, [books.rider, describe(scope)]))
    note = f"{whose}: there is no {kind} for {spans(gaps)}, so the other months stand for the year."
    return figure.warning(Caveat.of(note, books.need(kind, scope, later), stops_filing=False) if stops_short else note)


def divided(
    books: Books,
    kind: str,
    scope: Selection,
    months: Span,
    parts: Sequence[Days],
    part: Days,
    measure: Measure = "amount",
) -> Figure:
    """One part's share of what new rates divide. That needs every month, as a year's total cannot be divided."""
    gaps, annual = _gaps(books, kind, scope, months), is_annual_total(books, kind, scope, months)
    if annual or len(gaps) == months.length or (gaps and not is_vouched_for(books, months)):
        return missing(by_month_need(books, kind, scope, months, parts, measure))
    figure = books.total(kind, scope, months, measure, part)
    change = Month.holding(part.first)
    # A day or so on one side of the change is often booked with the rest of the month.
    if months.holds(change) and 3 < part.first.day < change.last_day.day - 1:
        sides = [change in books.by_month(kind, scope, own) for own in parts if own.touch(change)]
        if any(sides) and not all(sides):
            note = (
                f"{books.rider}: rates change on {part.first}, but that month's {kind} is all dated on one side of it"
            )
            return figure.warning(f"{note}, and counts there. Send a row for each side to divide it.")
    return figure


def by_month_need(
    books: Books, kind: str, scope: Selection, months: Span, parts: Sequence[Days], measure: Measure = "amount"
) -> Need:
    gaps = _gaps(books, kind, scope, months)
    changes = " and ".join(str(part.first) for part in parts[1:])
    remedy = f"Rates change on {changes}, so it is needed by month. A row with amount 0 says that a month had none."
    if is_annual_total(books, kind, scope, months):
        remedy += " If December's row holds the whole year, reverse it and send December's own."
    what = "the number of bills" if measure == "quantity" else ""
    blanks = [
        blank_of(books, kind, scope, month, part, measure, what)
        for month in gaps
        for part in parts
        if part.touch(month)
    ]
    return books.need(kind, scope, gaps, remedy)._replace(blanks=tuple(blanks))


def blank_of(books: Books, kind: str, scope: Selection, month: Month, part: Days, fill: str, what: str = "") -> Blank:
    """The row for a month or, where rates change in it, for its days in `part`."""
    if part.dates_in(month) == ALWAYS:
        return books.blank(kind, scope, month.last_day, fill, what)
    first, last = max(part.first, month.first_day), min(part.last, month.last_day)
    days = f"for {first} alone" if first == last else f"for {first} to {last} alone"
    blank = books.blank(kind, scope, last, fill, what, f"{days}, as rates change in that month")
    return blank._replace(latest=min(blank.latest, part.last), days=(first, last))


def ratio(books: Books, part: Figure, whole: Figure, what: str) -> Figure:
    if whole.value == 0:
        return books.conflict(f"{what} is zero, so it gives no ratio.", "Record it.")
    return part / whole


def checked_share(books: Books, name: str, day: date, shares: dict[str, Figure], key: str) -> Figure:
    """One of some shares that must add up to 1. Those that are not recorded are zero if the others do."""
    added = sum(share.value or 0 for share in shares.values())
    if added == 1:
        return shares[key]
    if lacking := [share for share in shares.values() if share.missing]:
        return total(lacking)
    cause = f"the {name} values in force on {day} add up to {plain(added)}, not 1."
    return books.conflict(cause, "Record the right shares as parameters.")


def to_date(allowance: Figure, months: Span) -> Figure:
    """The part of a year's allowance that falls in its first months."""
    return allowance if months.length == 12 else (allowance * months.length / 12).rounded()
