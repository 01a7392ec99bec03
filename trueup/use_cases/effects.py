"""What some rows would do to the factors, true-ups and balances, before they are recorded."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ledger.cut import Cut
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store import Store
from projections import answers
from projections.answers import Answer
from projections.deadlines import deadlines
from projections.declaration import declared
from projections.engine.books import Books
from projections.outlook.answer import outlook
from projections.report import Cell, Report
from trueup.use_cases.access import Source, cut_of

COLUMNS = ("rider", "question", "class", "service", "zone", "figure", "unit", "before", "after", "change")


class _Question(NamedTuple):
    title: str
    ask: Callable[[Cut], Answer]


class _Subject(NamedTuple):
    question: str
    klass: str
    service: str
    zone: str
    figure: str
    unit: str


class _Side(NamedTuple):
    figures: dict[_Subject, Decimal]
    refusals: dict[str, str]  # by question


def effects(store: Store, rider: str, feeds: Sequence[Source], effective: Month | None, ending: Month | None) -> Report:
    """With neither month given: the sheets and periods that the rows could reach, up to the next sheet due."""
    with cut_of(store) as cut:
        books = Books.open(cut, rider)
        rider, position, recorded = books.rider, cut.position, Counter(cut.totals(books.rider))
    with cut_of(store, position=position, what_if=feeds) as cut:
        facts = [fact for own in ("", rider) for fact in cut.facts(own) if fact.position > position]
        totals = list(Counter(cut.totals(rider)) - recorded)
        day = max([today(), *(fact.date for fact in facts), *(total.last for total in totals)])
        first = min([Month.holding(day), *(fact.month for fact in facts), *(total.month for total in totals)])
        ordered = {fact.month for fact in facts if "order" in (fact.kind, fact.reverses)}
        books = Books.open(cut, rider, day)
        if effective or ending:
            questions = list(_asked(rider, [effective] if effective else [], [ending] if ending else []))
        else:
            questions = list(_reached(books, first, ordered))
        questions.append(_Question(f"Balance on {day}", partial(answers.balance, rider=rider, as_of=day)))
        after = _answered(cut, rider, questions)
    with cut_of(store, position=position) as cut:
        before = _answered(cut, rider, questions)
        about: dict[str, Cell] = {"as_of": day, "position": position, "head": cut.head}
    rows: list[list[Cell]] = []
    for subject in after.figures | before.figures:
        old, new = before.figures.get(subject), after.figures.get(subject)
        rows.append([rider, *subject, old, new, None if old is None or new is None else new - old])
    return Report("Before and after", "effects", COLUMNS, rows, about, list(after.refusals.values()))


def _asked(rider: str, sheets: Sequence[Month], endings: Sequence[Month]) -> Iterator[_Question]:
    for month in sheets:
        yield _Question(f"Sheet for {month}", partial(answers.factor, rider=rider, month=month))
    for last in endings:
        yield _Question(f"Period ending {last}", partial(answers.reconcile, rider=rider, ending=last))


def _reached(books: Books, first: Month, ordered: set[Month]) -> Iterator[_Question]:
    """`first` is the earliest month that the rows name, and `ordered` has the first month of each order."""
    if declared(books.tariff).filings is None or (started := answers.first_period(books)) is None:
        return
    day = books.as_of
    running = started.around(Month.holding(day))
    endings = [
        last for last in max(first, started.first).through(running.first - 1) if started.around(last).last == last
    ]
    yield from _asked(books.rider, sorted({*ordered, *_next_sheet(books, day)}), endings)
    if running >= started:
        yield _Question(f"Period ending {running.last}, at forecast", partial(outlook, rider=books.rider, as_of=day))


def _next_sheet(books: Books, day: date) -> list[Month]:
    found = (deadline for year in (day.year, day.year + 1) for deadline in deadlines(books, year))
    return sorted(deadline.month for deadline in found if (deadline.filing, deadline.status) == ("sheet", "due"))[:1]


def _answered(cut: Cut, rider: str, questions: list[_Question]) -> _Side:
    """Of each answer, the factors and the figure that says who owes whom."""
    side, factors = _Side({}, {}), Books.open(cut, rider).tariff.rules.services
    for title, ask in questions:
        try:
            answer = ask(cut)
        except Refused as refusal:
            side.refusals[title] = refusal.brief
            continue
        for found in answer.accounts:
            account = found.account
            for name, figure in found.figures.items():
                if figure.label and (figure.payers or name in (factors.get(account.service), "revised")):
                    subject = _Subject(title, account.klass, account.service, account.zone, name, figure.label.unit)
                    side.figures[subject] = figure.decimal
    return side
