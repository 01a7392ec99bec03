"""Every input that a question still lacks, as rows that can be filled in and appended once."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256

from ledger.closing import closed_through
from ledger.cut import Cut, MemoryCut, total_of
from ledger.entry import Entry, Selection
from ledger.errors import Refused
from ledger.money import scaled
from ledger.months import Month, spans
from projections import answers
from projections.answers import EVERY, Only
from projections.deadlines import sheet_deadline
from projections.engine.account import Statement
from projections.engine.books import Books
from projections.engine.figure import walk
from projections.engine.needs import Blank, Caveat, MissingInputs, Need, merged

# What a cell to fill in holds, so that one left as it is gets refused.
UNFILLED = "?"
_COLUMNS = ("kind", "date", "month", "rider", "class", "service", "zone", "supplier", "name")
_TO_FILL = ("amount", "quantity", "value")
Question = Callable[[Cut], list[Statement]]


def sheet_needs(cut: Cut, rider: str, month: Month, revise: bool, as_of: date | None, only: Only = EVERY) -> list[Need]:
    """With no `as_of`, also what the sheet would lack on its filing deadline, when a month is not billed yet."""
    trial = _Trial(Books.open(cut, rider), month, only)

    def on(day: date | None) -> Question:
        return lambda cut: answers.sheet_rider(cut, rider, month, day).sheet(month, revise)

    found = trial.lacking(on(as_of))
    # The deadline may rest on an input, such as the day that a program starts.
    deadline = sheet_deadline(trial.with_stand_ins, month)
    if as_of is None:
        found += trial.lacking(on(deadline), unless_recorded=True)
    return list(_ready_to_append(trial.books, found, min(deadline, as_of or deadline)))


def reconciliation_needs(cut: Cut, rider: str, ending: Month, as_of: date | None, only: Only = EVERY) -> list[Need]:
    trial = _Trial(Books.open(cut, rider), ending, only)
    found = trial.lacking(lambda cut: answers.reconciliation(*answers.at_period_end(cut, rider, ending, as_of)))
    return list(_ready_to_append(trial.books, found, as_of or date.max))


class _Trial:
    """The books with stand-ins for what is missing, since one input can hide the want of another."""

    def __init__(self, books: Books, month: Month, only: Only) -> None:
        self.books = books
        self._month = month
        self._only = only.within([books.tariff])
        self._cut = MemoryCut(books.cut.tariffs(), books.cut.position, books.cut.head, books.cut)
        self._position = books.cut.position
        self._asked: set[object] = set()
        self._is_started = False

    @property
    def with_stand_ins(self) -> Books:
        return Books.open(self._cut, self.books.rider)

    def lacking(self, question: Question, unless_recorded: bool = False) -> list[Need]:
        found: list[Need] = []
        while True:
            needs = self._needs(question)
            if not self._asked and not unless_recorded:
                # Later rounds may find fault with the stand-ins themselves.
                found += (need for need in needs if not need.blanks)
            new: list[Blank] = []
            for need in needs:
                blanks = [blank for blank in need.blanks if blank.subject not in self._asked]
                self._asked.update(blank.subject for blank in blanks)
                new += blanks
                found += self._not_recorded(need, blanks, unless_recorded)
            if not new:
                return found
            for blank in new:
                self._stand_in(blank)

    def _needs(self, question: Question) -> list[Need]:
        try:
            statements = answers.shown_of(self.books.rider, question(self._cut), self._only)
        except MissingInputs as refusal:
            return list(refusal.needs)
        except Refused as refusal:
            if refusal.code != "no-account" or self._is_started:
                raise
            self._start_accounts()
            return self._needs(question)
        figures = [figure for statement in statements for figure in statement.figures.values()]
        caveats = (note for node in walk(figures) for note in node.notes if isinstance(note, Caveat))
        return merged([*answers.needs_of(figures), *(caveat.need for caveat in caveats)])

    def _start_accounts(self) -> None:
        """A filed row with no name starts each account, so that all its inputs show as missing."""
        self._is_started, tariff = True, self.books.tariff
        classes = [self._only.klass] if self._only.klass in tariff.classes else tariff.classes
        services = (
            [self._only.service] if self._only.service else answers.filings_of(self.books).first_services(self.books)
        )
        start = Entry("filed", date.min, self._month, rider=tariff.id)
        self._cut.add(start._replace(klass=klass, service=service) for klass in classes for service in services)

    def _not_recorded(self, need: Need, blanks: list[Blank], unless_recorded: bool) -> Iterator[Need]:
        """Rows that are dated too late to be seen must not be asked for again, or they would count twice."""
        late = [blank for blank in blanks if self._is_recorded(blank) and (unless_recorded or blank.kind != "forecast")]
        # A row in December may be the whole year's.
        years = {blank.date.year for blank in late if blank.kind != "forecast" and blank.date.month == 12}
        late += (blank for blank in blanks if blank.date.year in years and blank not in late)
        if wanted := [blank for blank in blanks if blank not in late]:
            months = {blank.month or Month.holding(blank.date) for blank in wanted}
            yield need._replace(blanks=tuple(wanted), months=tuple(month for month in need.months if month in months))
        if late and not unless_recorded:
            dated = spans(sorted({Month.holding(blank.date) for blank in late}))
            cause = f"{need.what}: the rows for {dated} are dated after {late[0].latest}, and so are not seen."
            yield Need(cause, remedy="Work it out as of a later day, or reverse them and give them an earlier date.")

    def _is_recorded(self, blank: Blank) -> bool:
        """Whether the books have the row, whatever its date."""
        klass, rate = self._account(blank)
        scope = Selection(classes=(klass,) if klass else (), rates=(rate,) if rate else ())
        scope = scope._replace(services=(blank.service,) if blank.service else (), zone=blank.zone)
        if blank.kind == "forecast":
            rows = self.books.facts("forecast", scope, blank.month)
            return any((row.name, row.supplier) == (blank.name, blank.supplier) for row in rows)
        if blank.kind == "parameter" or blank.amount:
            return False
        return Month.holding(blank.date) in self.books.by_month(blank.kind, scope)

    def _account(self, blank: Blank) -> tuple[str, str]:
        """The class and rate code, as a blank may name either."""
        for klass, codes in self.books.tariff.classes.items():
            if blank.klass in codes and blank.klass != klass:
                return klass, blank.klass if len(codes) > 1 else ""
        return blank.klass, ""

    def _stand_in(self, blank: Blank) -> None:
        self._position += 1
        klass, rate = self._account(blank)
        month = blank.month or Month.holding(blank.date)
        entry = Entry(blank.kind, blank.date, month, "", blank.rider, klass, rate, blank.service)
        entry = entry._replace(zone=blank.zone, supplier=blank.supplier, name=blank.name, position=self._position)
        amount = Decimal(1000) if blank.fill == "amount" else Decimal(blank.amount) if blank.amount else None
        entry = entry._replace(amount=amount, quantity=Decimal(1) if "quantity" in blank.fills else None)
        if blank.kind == "parameter":
            is_date = self.books.tariff.rules.parameters[blank.name].type == "date"
            self._cut.add([entry._replace(value=str(blank.date) if is_date else "1")])
        elif entry.is_fact:
            self._cut.add([entry._replace(date=date.min)])
        else:
            total = total_of(entry, scaled(entry.amount or 0, 2), scaled(entry.quantity or 0, 6), 0, 1)
            self._cut.add([], [(blank.rider, total)])


def _ready_to_append(books: Books, needs: list[Need], deadline: date) -> Iterator[Need]:
    closed = closed_through(books.cut.facts(books.rider))
    for need in merged(needs):
        blanks = [_dated(books, blank, deadline, closed) for blank in _once_a_year(books, need.blanks)]
        if shut := [blank.date for blank in blanks if closed and _is_shut_out(books, blank, closed)]:
            reopen = f"trueup reopen {books.rider} --from {Month.holding(min(shut))} --reason REASON"
            remedy = f"It must be dated in the closed months, so reopen them first: {reopen}"
            need = need._replace(remedy="\n    ".join(filter(None, [need.remedy, remedy])), is_closed=True)
        yield need._replace(blanks=tuple(blanks))


def _once_a_year(books: Books, blanks: Sequence[Blank]) -> list[Blank]:
    """A parameter holds until it is changed, so each month's sheet need not ask for it."""
    kept: dict[object, Blank] = {}
    for blank in blanks:
        lasts = blank.kind == "parameter" and not books.tariff.rules.parameters[blank.name].by_rate_case
        kept.setdefault(blank.date.year if lasts else blank.subject, blank)
    return list(kept.values())


def _is_shut_out(books: Books, blank: Blank, closed: Month) -> bool:
    is_known_afterwards = blank.kind == "parameter" and books.tariff.rules.parameters[blank.name].afterwards
    return blank.date <= closed.last_day and not is_known_afterwards


def _dated(books: Books, blank: Blank, deadline: date, closed: Month | None) -> Blank:
    """No later than the deadline and, where the row would still count, after the closed months."""
    # A template that is appended again, or overlaps another, must add nothing twice.
    blank = blank._replace(id=f"needs-{books.cut.position}-{sha256(repr(blank.subject).encode()).hexdigest()[:10]}")
    day = blank.date
    if blank.kind in ("forecast", "parameter") and blank.name != "deposit-rate":
        day = min(day, deadline)
    if closed and _is_shut_out(books, blank._replace(date=day), closed) and closed.plus(1).first_day <= blank.latest:
        day = closed.plus(1).first_day
    if day == blank.date or blank.kind == "parameter":
        return blank._replace(date=day)
    return blank._replace(date=day, month=blank.month or Month.holding(blank.date))


def template_rows(needs: Sequence[Need]) -> tuple[list[str], list[list[str]]]:
    """A feed's columns, and a row for each blank."""
    rows = [
        blank.columns | dict.fromkeys(blank.fills, UNFILLED) | {"memo": blank.words, "id": blank.id}
        for need in needs
        for blank in need.blanks
    ]
    used = {"kind", "date", *(column for row in rows for column in row)}
    columns = [column for column in (*_COLUMNS, *_TO_FILL, "memo", "id") if column in used]
    return columns, [[row.get(column, "") for column in columns] for row in rows]
