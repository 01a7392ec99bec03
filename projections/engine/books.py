"""One rider's books as of a day. Every input of a figure comes from here."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar

from ledger.cut import Cut, Key, MemoryCut, Total, standing
from ledger.entry import Entry, Selection
from ledger.kinds import KINDS, RESERVED
from ledger.money import MICROS
from ledger.months import DAY, Month
from ledger.parameters import Parameters, Setting
from ledger.periods import Span
from ledger.tariffs import Tariff, find
from projections.engine.figure import Figure, Label, missing
from projections.engine.memo import once
from projections.engine.needs import Blank, Need
from projections.engine.settled import Settled
from projections.engine.totals import ALWAYS, Days, Sums, Totals, in_scope

Measure = Literal["amount", "quantity", "discount"]
Reader = TypeVar("Reader")
ALL = Selection()
# In cents, or in millionths of a unit.
_MEASURED = {"amount": attrgetter("cents"), "quantity": attrgetter("micros"), "discount": attrgetter("discount")}
_ACCOUNT, _DATE = attrgetter("klass", "rate", "service", "zone"), attrgetter("date")


@lru_cache(1024)
def describe(scope: Selection) -> str:
    """A scope in words, such as "residential delivery"."""
    rates = scope.rates[:1]
    classes = ["+".join(klass or "common" for klass in scope.classes)] if scope.classes and not rates else []
    zone = [f"zone {scope.zone}"] if scope.zone else []
    services = scope.services if len(scope.services) == 1 else ()
    return " ".join(filter(None, [*classes, *rates, *services, *zone, scope.supplier]))


@lru_cache(4096)
def _label(kind: str, scope: Selection, span: Span, measure: Measure) -> Label:
    symbol, meaning, unit = {
        "amount": (kind, KINDS[kind].meaning, "$"),
        "quantity": (f"{kind} units", f"units on {kind} entries", "units"),
        "discount": (f"{kind} discount", f"the discount on {kind} entries", "$"),
    }[measure]
    return Label(symbol, meaning, unit, "", describe(scope), span)


@lru_cache(4096)
def _exact(value: object) -> Fraction:
    return Fraction(str(value))


class View(NamedTuple):
    """What a set of books sees."""

    as_of: date  # entries dated by this day
    sees: date  # parameters dated by this day
    filing_day: date  # a month that has not ended by this day is estimated on a sheet
    last_sheet: Month | None = None  # a sheet does not read the sheets filed for later months
    running: bool = False  # as in a balance: what follows the last month fed is not yet accrued, rather than missing
    asked: "View | None" = None  # where this is an earlier sheet's view, the view that the question was put to
    rolls_to: date | None = None  # a roll-forward's last day; it wants a balance's parts, but not what it equals


class _Facts:
    """The facts that stand, indexed."""

    def __init__(self, tariff: Tariff, facts: list[Entry]) -> None:
        self.parameters = Parameters(tariff, facts)
        self.by_kind: dict[str, list[Entry]] = defaultdict(list)
        self.by_month: dict[tuple[str, Month], list[Entry]] = defaultdict(list)
        for fact in sorted(facts, key=attrgetter("date", "position")):
            self.by_kind[fact.kind].append(fact)
            self.by_month[fact.kind, fact.month].append(fact)

    @once
    def in_scope(self, kind: str, scope: Selection, month: Month | None) -> list[Entry]:
        found = self.by_kind.get(kind, ()) if month is None else self.by_month.get((kind, month), ())
        accounts = list(map(_ACCOUNT, found))
        wanted = {account for account in set(accounts) if in_scope(scope, *account)}
        return list(compress(found, map(wanted.__contains__, accounts)))

    @once
    def filed(self, scope: Selection) -> dict[str, dict[Month, list[Entry]]]:
        """By name, and then by the sheet's month."""
        named: dict[str, dict[Month, list[Entry]]] = {}
        for row in self.in_scope("filed", scope, None):
            named.setdefault(row.name, {}).setdefault(row.month, []).append(row)
        return named


class Source:
    """What the views of one rider in one cut share."""

    def __init__(self, cut: Cut, rider: str, whole: "Source | None" = None) -> None:
        """`whole` is the source that this one is, with some entries undone."""
        self.cut = cut
        self.whole = whole
        self.tariff = find(cut.tariffs(), rider)
        self.totals = Totals(cut, self.tariff.id)
        self.recorded = [*cut.facts(""), *cut.facts(self.tariff.id)]
        self._reversals = sorted({fact.date for fact in self.recorded if fact.reverses})
        self.inputs: dict[object, Figure] = {}

    def facts(self, reversed_by: date) -> _Facts:
        return self._facts(max((day for day in self._reversals if day <= reversed_by), default=date.min))

    @once
    def _facts(self, reversed_by: date) -> _Facts:
        return _Facts(self.tariff, standing(self.recorded, reversed_by))

    @once
    def settled(self, last_day: date) -> Settled:
        if self.whole:
            return self.whole.settled(last_day)
        totals = (total for total in self.cut.totals(self.tariff.id) if total.first <= last_day)
        facts = (fact for fact in self.recorded if fact.kind not in RESERVED and fact.date <= last_day)
        entries = {(total.month, total.last) for total in totals}
        entries |= {(Month(0) if self._bears_on_every_month(fact) else fact.month, fact.date) for fact in facts}
        return Settled(last_day, entries)

    def _bears_on_every_month(self, fact: Entry) -> bool:
        """Whatever month it names: an opening, a parameter that can give a day or a year, and most reversals."""
        if fact.reverses:
            return fact.reverses != "filed"
        rule = self.tariff.rules.parameters.get(fact.name) if fact.kind == "parameter" else None
        return fact.kind == "opening" or (rule is not None and rule.type in ("date", "whole"))

    @once
    def books(self, view: View) -> "Books":
        return Books(self, view)


class Books:
    def __init__(self, source: Source, view: View) -> None:
        self._source = source
        self._asked = view.asked or view
        # Even an earlier sheet's view leaves out what has been reversed since, as if it had never been recorded.
        self._facts = source.facts(self._asked.as_of)
        self.parameters = source.facts(self._asked.sees).parameters
        self.view = view
        self.cut = source.cut
        self.tariff = source.tariff
        self.rider = source.tariff.id
        self.as_of = view.as_of
        self.sees = view.sees
        self.running = view.running
        self.settled = source.settled(view.rolls_to) if view.rolls_to else None
        self.is_undone = source.whole is not None
        self._readers: dict[object, Any] = {}

    @staticmethod
    def open(cut: Cut, rider: str, as_of: date = date.max) -> "Books":
        return Source(cut, rider).books(View(as_of, as_of, as_of))

    def on(self, as_of: date) -> "Books":
        """The same cut on another day."""
        return self._source.books(View(as_of, as_of, as_of))

    def viewed(self, view: View) -> "Books":
        return self._source.books(view)

    def for_balance(self) -> "Books":
        return self._source.books(self.view._replace(running=True))

    def in_roll_forward(self, day: date) -> "Books":
        """As for a balance on `day`, in a roll-forward that ends on these books' own day."""
        return self._source.books(View(day, day, day, running=True, rolls_to=self.as_of))

    def without(self, totals: Iterable[Total]) -> "Books":
        """These books with some totals undone."""
        undone = MemoryCut(self.cut.tariffs(), base=self.cut)
        undone.add((), ((self.rider, total.negated()) for total in totals))
        return Source(undone, self.rider, self._source).books(self.view)

    def for_sheet(self, month: Month, filing_day: date | None = None) -> "Books":
        """These books with the parameters of the sheet's first day."""
        sees = max(self.as_of, month.first_day)
        return self._source.books(View(self.as_of, sees, min(filing_day or self.as_of, self.as_of), month))

    def before(self, month: Month) -> "Books":
        """These books as the sheet for `month` saw them, but with all that has been filed or reversed since."""
        as_of, sees = min(self.as_of, month.first_day - DAY), min(self.sees, month.first_day)
        return self._source.books(View(as_of, sees, min(self.view.filing_day, as_of), asked=self._asked))

    @property
    def asked(self) -> "Books":
        """The books that the question was put to."""
        return self._source.books(self._asked)

    def read_by(self, reader: "Callable[[Books], Reader]") -> Reader:
        """The one `reader` of these books, such as a rider, so that it works each figure out once."""
        if reader not in self._readers:
            self._readers[reader] = reader(self)
        found: Reader = self._readers[reader]
        return found

    @property
    def latest(self) -> date:
        """The date of the last entry in the cut."""
        # A close or a tariff is dated the day it is recorded, and moves no figure.
        facts = (fact.date for fact in self._source.recorded if fact.kind not in RESERVED)
        return max([self._source.totals.latest, *facts])

    @property
    def ended(self) -> Month:
        """The last month that has ended by the as-of day."""
        return Month.holding(self.as_of + DAY).plus(-1)

    # Totals

    @once
    def by_month(self, kind: str, scope: Selection = ALL, days: Days = ALWAYS) -> dict[Month, Sums]:
        totals = self._source.totals
        return totals.by_month(totals.keys(kind, scope), self.as_of, self._asked.as_of, days)

    @once
    def rows(self, kind: str) -> list[tuple[Key, dict[Month, Sums]]]:
        """Each distinct account, supplier and discount factor that has entries of `kind`, with its months."""
        totals = self._source.totals
        found = (
            (key, totals.by_month((key,), self.as_of, self._asked.as_of, ALWAYS)) for key in totals.keys(kind, ALL)
        )
        return [(key, months) for key, months in found if months]

    def months_with(self, kinds: Iterable[str], scope: Selection = ALL) -> set[Month]:
        return set[Month]().union(*(self.by_month(kind, scope) for kind in kinds))

    def any_in(self, kinds: Iterable[str], scope: Selection, months: Span) -> bool:
        return any(not self.by_month(kind, scope).keys().isdisjoint(months.months) for kind in kinds)

    def total(
        self, kind: str, scope: Selection, span: Span, measure: Measure = "amount", days: Days = ALWAYS
    ) -> Figure:
        """The sum of one kind over some months, made of an input for each month that has entries."""
        found = self.by_month(kind, scope, days)
        months = list(filter(found.__contains__, span.months))
        measured, scale = _MEASURED[measure], MICROS if measure == "quantity" else 100
        label = _label(kind, scope, span, measure)

        def selection(own: Span, dates: Days) -> Selection:
            return scope._replace(
                rider=self.rider,
                kinds=(kind,),
                first_month=own.first,
                last_month=own.last,
                since=None if dates.first == date.min else dates.first,
                until=min(dates.last, self.as_of),
            )

        def of_month(month: Month) -> Figure:
            own, dates = Span(month, month), days.dates_in(month)
            key = (kind, scope, month, measure, dates, found[month])
            if key not in self._source.inputs:
                value = Fraction(measured(found[month]), scale)
                its_label = _label(kind, scope, own, measure)
                self._source.inputs[key] = Figure(value, "input", (), its_label, selection(own, dates))
            return self._source.inputs[key]

        if span.length == 1 and months:
            return of_month(span.first)
        value = Fraction(sum(map(measured, map(found.__getitem__, months))), scale)
        # No one selection lists a part of a year, as only the month of a change goes by date.
        source = selection(span, ALWAYS) if days == ALWAYS else None
        return Figure(value, "sum", lambda: [of_month(month) for month in months], label, source)

    def blank(
        self, kind: str, scope: Selection, day: date, fill: str = "amount", what: str = "", when: str = ""
    ) -> Blank:
        """The row that would supply an input. `what` and `when` describe it, if it is not a month's amount."""
        klass = (scope.rates or scope.classes or ("",))[0]
        service = next(iter(scope.services), "")
        use = self.tariff.rules.kinds[kind]
        what = f"{what or use.what or KINDS[kind].meaning}, {when or f'for {day:%B %Y}'}"
        row = Blank(kind, day, fill, self.rider, klass, service, scope.zone, scope.supplier)
        return row._replace(latest=self.as_of, what=what, source=use.source, counted=use.counts.get(service, ""))

    def need(self, kind: str, scope: Selection, months: Iterable[Month], remedy: str = "") -> Need:
        """The want of some months' entries."""
        months = tuple(months)
        blanks = tuple(self.blank(kind, scope, month.last_day) for month in months)
        return Need(" ".join(filter(None, [self.rider, describe(scope), kind])), blanks, months, remedy)

    def lacking(self, kind: str, scope: Selection, months: Iterable[Month], remedy: str = "") -> Figure:
        """A figure that is missing for want of some months' entries."""
        return missing(self.need(kind, scope, months, remedy), Label(kind, KINDS[kind].meaning, of=describe(scope)))

    def conflict(self, cause: str, remedy: str) -> Figure:
        """A figure that is missing because its inputs disagree, so that no new row mends it."""
        return missing(Need(f"{self.rider}: {cause}", remedy=remedy))

    # Facts

    def facts(self, kind: str, scope: Selection = ALL, month: Month | None = None) -> list[Entry]:
        """The standing facts of one kind, by date and then position."""
        if kind == "filed" and self.view.asked:
            return self.asked.facts(kind, scope, month)
        return self._found(kind, scope, month)

    @once
    def _found(self, kind: str, scope: Selection, month: Month | None) -> list[Entry]:
        found = self._facts.in_scope(kind, scope, month)
        found = found[: bisect_right(found, self.as_of, key=_DATE)]
        if kind == "filed" and self.view.last_sheet is not None:
            return [fact for fact in found if fact.month <= self.view.last_sheet]
        return found

    def filed(self, scope: Selection, name: str, months: Span) -> dict[Month, list[Entry]]:
        """The `filed` rows of one name on each sheet for some months, in the order of `facts`."""
        view, sheets = self._asked, self._facts.filed(scope).get(name, {})
        last = months.last if view.last_sheet is None else min(months.last, view.last_sheet)
        found = {}
        for month in filter(sheets.__contains__, months.months):
            if month <= last and (rows := [row for row in sheets[month] if row.date <= view.as_of]):
                found[month] = rows
        return found

    def facts_known(self, kind: str, scope: Selection, day: date, position: int | None) -> list[Entry]:
        """The facts that stood on an earlier day; with `position`, among those recorded by then."""
        recorded = (fact for fact in self._source.recorded if position is None or fact.position <= position)
        stood = (fact for fact in standing(recorded, day) if fact.kind == kind and fact.date <= day)
        return [fact for fact in stood if in_scope(scope, fact.klass, fact.rate, fact.service, fact.zone)]

    def fact(self, entry: Entry, value: object, symbol: str, meaning: str, unit: str = "$") -> Figure:
        """One entry's amount, quantity or value as an input."""
        key = (entry.position, symbol, unit)
        if key not in self._source.inputs:
            of = " ".join(filter(None, [entry.rate or entry.klass, entry.service, entry.zone, entry.supplier]))
            source = f"entry {entry.position}" + (f"; Docket {entry.docket}" if entry.docket else "")
            label = Label(symbol, meaning, unit, source, of, Span(entry.month, entry.month))
            selection = Selection(positions=(entry.position,))
            self._source.inputs[key] = Figure(_exact(value), "input", (), label, selection)
        return self._source.inputs[key]

    # Parameters

    def in_force(self, name: str, day: date, klass: str = "", service: str = "", zone: str = "") -> Setting | None:
        if self.tariff.rules.parameters[name].yearly and day.year > self.sees.year:
            return None
        return self.parameters.in_force(name, min(day, self.sees), klass, service, zone)

    def setting(self, name: str, day: date = date.max, klass: str = "", service: str = "") -> str:
        found = self.in_force(name, day, klass, service)
        return found.value if found else ""

    def changes(self, name: str, span: Span) -> list[date]:
        """The days in `span`, but for its first, on which a value of `name` is dated."""
        first, last = span.first.first_day, min(span.last.last_day, self.sees)
        return sorted({s.since for s in self.parameters.history(name) if first < s.since <= last})

    def parameter_need(self, name: str, day: date, klass: str = "", zone: str = "") -> Need:
        rule = self.tariff.rules.parameters[name]
        rider = "" if name == "deposit-rate" else self.rider
        if rule.yearly:
            dated, when = day.replace(month=1, day=1), f"for {day.year}"
            # A deposit rate has no other date than January 1.
            latest = min(day, self.sees) if rider else dated
        else:
            dated = latest = min(day, self.sees)
            when = "" if rule.type == "date" else f"as in force on {dated}"
        blank = Blank("parameter", dated, "value", rider, klass, zone=zone, name=name, latest=latest)
        blank = blank._replace(what=", ".join(filter(None, [rule.meaning, when])), source=rule.source)
        what = " ".join(filter(None, [rider, klass, zone, name, when if rule.yearly else ""]))
        return Need(f"{what} ({rule.meaning})", (blank,))

    def parameter(self, name: str, day: date, klass: str = "", zone: str = "") -> Figure:
        """The numeric value in force on `day`."""
        rule = self.tariff.rules.parameters[name]
        unit = {"money": "$", "whole": "number"}.get(rule.type, "ratio")
        found = self.in_force(name, day, klass, "", zone)
        if found is None:
            return missing(self.parameter_need(name, day, klass, zone), Label(name, rule.meaning, unit))
        key = (name, found)
        if key not in self._source.inputs:
            since = "" if found.since == date.min else f"from {found.since}"
            of = " ".join(filter(None, [found.klass, found.zone, str(day.year) if rule.yearly else since]))
            selection = Selection(positions=(found.position,)) if found.position else None
            label = Label(name, rule.meaning, unit, found.source, of)
            self._source.inputs[key] = Figure(Fraction(found.value), "input", (), label, selection)
        figure = self._source.inputs[key]
        if found.superseded and found.superseded <= day:
            note = f"{self.rider}: rates changed on {found.superseded}, but the values used are older ({found.source})."
            return figure.warning(f"{note} Record the later ones as parameters.")
        return figure


def latest_rows(rows: list[Entry]) -> list[Entry]:
    """The last row for each class. Rows for its rate codes or zones add up, until one for the whole replaces them."""
    kept: list[Entry] = []
    for row in rows:
        kept = [old for old in kept if not _overlap(old, row)] + [row]
    return kept


def _overlap(a: Entry, b: Entry) -> bool:
    return a.klass == b.klass and all(x == y or not x or not y for x, y in ((a.rate, b.rate), (a.zone, b.zone)))
