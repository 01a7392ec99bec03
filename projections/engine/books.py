"""One rider's books as of a day. Every input of a figure comes from here."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import Literal

from ledger.cut import Cut, Key, standing
from ledger.elections import Elections
from ledger.entry import KINDS, RESERVED, Entry, Selection
from ledger.money import MICROS
from ledger.months import DAY, Month
from ledger.parameters import Parameters, Setting
from ledger.periods import Span
from ledger.tariffs import find
from projections.engine.figure import Figure, Label, missing, total
from projections.engine.memo import once
from projections.engine.needs import Blank, Need
from projections.engine.totals import Sums, Totals, in_scope

Measure = Literal["amount", "quantity", "discount"]
ALL = Selection()


def describe(scope: Selection) -> str:
    """A scope in words, such as "residential delivery"."""
    rates = scope.rates[:1]
    classes = ["+".join(klass or "common" for klass in scope.classes)] if scope.classes and not rates else []
    zone = [f"zone {scope.zone}"] if scope.zone else []
    services = scope.services if len(scope.services) == 1 else ()
    return " ".join(filter(None, [*classes, *rates, *services, *zone, scope.supplier]))


class _Facts:
    """The facts that stand, indexed."""

    def __init__(self, source: "_Source", facts: list[Entry]) -> None:
        self.parameters = Parameters(source.tariff, facts)
        self.by_kind: dict[str, list[Entry]] = defaultdict(list)
        self.by_month: dict[tuple[str, Month], list[Entry]] = defaultdict(list)
        for fact in sorted(facts, key=lambda fact: (fact.date, fact.position)):
            self.by_kind[fact.kind].append(fact)
            self.by_month[fact.kind, fact.month].append(fact)


class _Source:
    """What the views of one rider in one cut share."""

    def __init__(self, cut: Cut, rider: str) -> None:
        self.cut = cut
        self.tariff = find(cut.tariffs(), rider)
        self.totals = Totals(cut, self.tariff.id)
        self.recorded = [*cut.facts(""), *cut.facts(self.tariff.id)]
        self._reversals = sorted({fact.date for fact in self.recorded if fact.reverses})
        self.inputs: dict[object, Figure] = {}

    def facts(self, as_of: date) -> _Facts:
        return self._facts(max((day for day in self._reversals if day <= as_of), default=date.min))

    @once
    def _facts(self, as_of: date) -> _Facts:
        return _Facts(self, standing(self.recorded, as_of))

    @once
    def view(self, as_of: date, sees: date, filed_by: date) -> "Books":
        return Books(self, as_of, sees, filed_by)


class Books:
    """Entries dated by `as_of`, parameters dated by `sees`, and filed figures dated by `filed_by`."""

    def __init__(self, source: _Source, as_of: date, sees: date, filed_by: date) -> None:
        self._source = source
        self._facts = source.facts(as_of)
        self.cut = source.cut
        self.tariff = source.tariff
        self.rider = source.tariff.id
        self.parameters = self._facts.parameters
        self.as_of = as_of
        self.sees = sees
        self.filed_by = filed_by

    @staticmethod
    def open(cut: Cut, rider: str, as_of: date = date.max) -> "Books":
        return _Source(cut, rider).view(as_of, as_of, as_of)

    def on(self, as_of: date, sees: date = date.min) -> "Books":
        """The same cut on another day."""
        return self._source.view(as_of, max(as_of, sees), as_of)

    def before(self, month: Month) -> "Books":
        """These books as the sheet for `month` saw them, but with all that has been filed since."""
        first = month.first_day
        return self._source.view(min(self.as_of, first - DAY), min(self.sees, first), self.filed_by)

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

    def by_month(
        self, kind: str, scope: Selection = ALL, since: date = date.min, until: date = date.max
    ) -> dict[Month, Sums]:
        return self._by_month(kind, scope, since, min(until, self.as_of))

    @once
    def _by_month(self, kind: str, scope: Selection, since: date, until: date) -> dict[Month, Sums]:
        return self._source.totals.by_month(kind, scope, since, until)

    @once
    def rows(self, kind: str) -> list[tuple[Key, dict[Month, Sums]]]:
        """Each distinct account, supplier and discount factor that has entries of `kind`, with its months."""
        totals = self._source.totals
        return [(key, months) for key in totals.keys(kind) if (months := totals.of_key(key, self.as_of))]

    def months_with(self, kinds: Iterable[str], scope: Selection = ALL) -> set[Month]:
        return {month for kind in kinds for month in self.by_month(kind, scope)}

    def any_in(self, kinds: Iterable[str], scope: Selection, months: Span) -> bool:
        return any(month in self.by_month(kind, scope) for kind in kinds for month in months.months)

    def total(
        self,
        kind: str,
        scope: Selection,
        span: Span,
        measure: Measure = "amount",
        since: date = date.min,
        until: date = date.max,
    ) -> Figure:
        """The sum of one kind over some months, made of an input for each month that has entries."""
        found = self.by_month(kind, scope, since, until)
        months = [month for month in range(span.first, span.last + 1) if month in found]
        field, scale = {"amount": (0, 100), "quantity": (1, MICROS), "discount": (2, 100)}[measure]
        symbol, meaning, unit = {
            "amount": (kind, KINDS[kind], "$"),
            "quantity": (f"{kind} units", f"units on {kind} entries", "units"),
            "discount": (f"{kind} discount", f"the discount on {kind} entries", "$"),
        }[measure]
        label = Label(symbol, meaning, unit, "", describe(scope), span)

        def selection(first: Month, last: Month) -> Selection:
            return scope._replace(
                rider=self.rider,
                kinds=(kind,),
                first_month=first,
                last_month=last,
                since=None if since == date.min else since,
                until=min(until, self.as_of),
            )

        def of_month(month: Month) -> Figure:
            key = (kind, scope, month, measure, since, found[month])
            if key not in self._source.inputs:
                value, own = Fraction(found[month][field], scale), label._replace(when=Span(month, month))
                self._source.inputs[key] = Figure(value, "input", (), own, selection(month, month))
            return self._source.inputs[key]

        if span.length == 1 and months:
            return of_month(span.first)
        value = Fraction(sum(found[Month(month)][field] for month in months), scale)
        return Figure(value, "sum", lambda: [of_month(Month(month)) for month in months], label, selection(*span))

    def blank(self, kind: str, scope: Selection, day: date, fill: str, month: Month | None = None) -> Blank:
        """The row that would supply an input."""
        klass = (scope.rates or scope.classes or ("",))[0]
        service = next(iter(scope.services), "")
        return Blank(kind, day, fill, self.rider, klass, service, scope.zone, scope.supplier, month=month)

    def lacking(self, kind: str, scope: Selection, months: Iterable[Month], remedy: str = "") -> Figure:
        """A figure that is missing for want of some months' entries."""
        months = tuple(months)
        blanks = tuple(self.blank(kind, scope, month.last_day, "amount") for month in months)
        what = " ".join(filter(None, [self.rider, describe(scope), kind]))
        return missing(Need(what, blanks, months, remedy), Label(kind, KINDS[kind], of=describe(scope)))

    # Facts

    def facts(self, kind: str, scope: Selection = ALL, month: Month | None = None) -> list[Entry]:
        """The standing facts of one kind, by date and then position."""
        return self._found(kind, scope, month)

    @once
    def _found(self, kind: str, scope: Selection, month: Month | None) -> list[Entry]:
        until = self.filed_by if kind == "filed" else self.as_of
        facts = self._source.facts(until) if kind == "filed" else self._facts
        found = facts.by_kind.get(kind, ()) if month is None else facts.by_month.get((kind, month), ())
        return [f for f in found if f.date <= until and in_scope(scope, f.klass, f.rate, f.service, f.zone)]

    def elections(self) -> Elections:
        return Elections(self.tariff, self.parameters, self.facts("election") + self.facts("termination"))

    def fact(self, entry: Entry, value: object, symbol: str, meaning: str, unit: str = "$") -> Figure:
        """One entry's amount, quantity or value as an input."""
        key = (entry.position, symbol)
        if key not in self._source.inputs:
            of = " ".join(filter(None, [entry.rate or entry.klass, entry.service, entry.zone, entry.supplier]))
            source = f"entry {entry.position}" + (f"; Docket {entry.docket}" if entry.docket else "")
            label = Label(symbol, meaning, unit, source, of, Span(entry.month, entry.month))
            selection = Selection(positions=(entry.position,))
            self._source.inputs[key] = Figure(Fraction(str(value)), "input", (), label, selection)
        return self._source.inputs[key]

    def forecast(self, scope: Selection, span: Span, name: str = "", unit: str = "units") -> Figure:
        """The latest forecast for each month, in units or, with a `name`, in dollars."""
        return total(self._forecast(scope, month, name, unit) for month in span.months)

    def _forecast(self, scope: Selection, month: Month, name: str, unit: str) -> Figure:
        rows = [f for f in self.facts("forecast", scope, month) if f.name == name and f.supplier == scope.supplier]
        symbol, meaning = (name, f"forecast {name}") if name else ("forecast", f"forecast {unit}")
        if not rows:
            day = min(self.as_of, month.first_day - DAY)
            blank = self.blank("forecast", scope, day, "amount" if name else "quantity", month)._replace(name=name)
            need = Need(f"{self.rider} {describe(scope)} {meaning}", (blank,), (month,))
            return missing(need, Label(symbol, meaning, unit, "", describe(scope), Span(month, month)))
        absent = {*scope.classes} - {row.klass for row in rows}
        lacks = [self._forecast(scope._replace(classes=(klass,)), month, name, unit) for klass in sorted(absent)]
        values = (self.fact(f, f.amount if name else f.quantity, symbol, meaning, unit) for f in _latest(rows))
        return total([*values, *lacks])

    @once
    def _filed_by_name(self, scope: Selection) -> dict[str, list[Entry]]:
        named: dict[str, list[Entry]] = defaultdict(list)
        for fact in self.facts("filed", scope):
            named[fact.name].append(fact)
        return named

    def filed(self, name: str, scope: Selection, span: Span, unit: str = "$", additive: bool = True) -> Figure | None:
        """The figure as last filed for a month of `span`. Amounts filed for a pool's classes add up."""
        rows = [f for f in self._filed_by_name(scope).get(name, ()) if span.holds(f.month)]
        rows = _latest(rows) if additive else rows[-1:]
        # A layer's name ends in its window, which is too long for a symbol.
        symbol = name.partition(":")[0] if ".." in name else name
        return total(self.fact(f, f.value, symbol, f"{name} as filed", unit) for f in rows) if rows else None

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

    def parameter(self, name: str, day: date, klass: str = "", zone: str = "") -> Figure:
        """The numeric value in force on `day`."""
        rule = self.tariff.rules.parameters[name]
        unit = {"money": "$", "whole": "number"}.get(rule.type, "ratio")
        found = self.in_force(name, day, klass, "", zone)
        if found is None:
            dated = day.replace(month=1, day=1) if rule.yearly else day
            rider = "" if name == "deposit-rate" else self.rider
            blank = Blank("parameter", dated, "value", rider, klass, zone=zone, name=name)
            what = " ".join(filter(None, [rider, klass, zone, name, f"for {day.year}" if rule.yearly else ""]))
            return missing(Need(f"{what} ({rule.meaning})", (blank,)), Label(name, rule.meaning, unit))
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


def _latest(rows: list[Entry]) -> list[Entry]:
    """The last row for each class. Rows for its rate codes or zones add up, until one for the whole replaces them."""
    kept: list[Entry] = []
    for row in rows:
        kept = [old for old in kept if not _overlap(old, row)] + [row]
    return kept


def _overlap(a: Entry, b: Entry) -> bool:
    return a.klass == b.klass and all(x == y or not x or not y for x, y in ((a.rate, b.rate), (a.zone, b.zone)))
