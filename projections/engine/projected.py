"""Books that run on past their as-of day, on assumed rows. A rider's own formulas then say where a period will end."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.cut import Key
from ledger.entry import Entry, Selection
from ledger.money import scaled
from ledger.months import Month
from ledger.periods import Span
from projections.engine.books import ALL, Books, Measure, Source, View
from projections.engine.derivation import label_of
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once
from projections.engine.needs import Blank
from projections.engine.totals import ALWAYS, NOTHING, Days, Sums, in_scope


class Assumed(NamedTuple):
    """What is still to come of one kind in a month. It is dated the month's last day."""

    key: Key
    month: Month
    amount: Figure
    quantity: Figure = ZERO
    discount: Figure = ZERO

    def measured(self, measure: Measure) -> Figure:
        return {"amount": self.amount, "quantity": self.quantity, "discount": self.discount}[measure]

    def added_to(self, sums: Sums) -> Sums:
        """A missing figure adds nothing here, and makes every total that holds it missing."""
        return sums._replace(
            cents=sums.cents + scaled(self.amount.value or Fraction(0), 2),
            micros=sums.micros + scaled(self.quantity.value or Fraction(0), 6),
            discount=sums.discount + scaled(self.discount.value or Fraction(0), 2),
            entries=sums.entries + 1,
        )


class Future(Source):
    """The entries of `today`, and the rows assumed after them."""

    def __init__(self, today: Books) -> None:
        super().__init__(today.cut, today.rider)
        self.today = today
        self.assumed: dict[str, list[Assumed]] = defaultdict(list)

    def assume(self, row: Assumed) -> None:
        """Figures are remembered, so a month's rows must be assumed before anything that rests on them is asked."""
        self.assumed[row.key.kind].append(row)

    def on(self, day: date) -> Books:
        return self.books(View(day, day, day))

    @once
    def books(self, view: View) -> Books:
        return _Projected(self, view)


class _Projected(Books):
    """Like a sheet, these books see the parameters that are to take effect, but no later year's deposit rate."""

    def __init__(self, future: Future, view: View) -> None:
        super().__init__(future, view)
        self._future = future
        self._recorded = future.today
        if view.as_of < future.today.as_of:
            self._recorded = future.today.viewed(view._replace(asked=future.today.view))

    def _assumed(self, kind: str, scope: Selection) -> list[Assumed]:
        return [
            row
            for row in self._future.assumed[kind]
            if row.month.last_day <= self.as_of
            and in_scope(scope, row.key.klass, row.key.rate, row.key.service, row.key.zone)
            and scope.supplier in ("", row.key.supplier)
            and scope.discount_factor in ("", row.key.discount_factor)
        ]

    def by_month(self, kind: str, scope: Selection = ALL, days: Days = ALWAYS) -> dict[Month, Sums]:
        found = dict(self._recorded.by_month(kind, scope, days))
        for row in self._assumed(kind, scope):
            if days.hold(row.month.last_day):
                found[row.month] = row.added_to(found.get(row.month, NOTHING))
        return found

    def rows(self, kind: str) -> list[tuple[Key, dict[Month, Sums]]]:
        assumed = [(row.key, {row.month: row.added_to(NOTHING)}) for row in self._assumed(kind, ALL)]
        return [*self._recorded.rows(kind), *assumed]

    def total(
        self, kind: str, scope: Selection, span: Span, measure: Measure = "amount", days: Days = ALWAYS
    ) -> Figure:
        recorded = self._recorded.total(kind, scope, span, measure, days)
        rows = [row for row in self._assumed(kind, scope) if span.holds(row.month) and days.hold(row.month.last_day)]
        if not rows:
            return recorded
        label = label_of(recorded)
        whole = total([recorded, *(row.measured(measure) for row in rows)])
        return whole.named(label.symbol, f"{label.meaning}, with what is to come", "", label.of, span, label.unit)

    def facts(self, kind: str, scope: Selection = ALL, month: Month | None = None) -> list[Entry]:
        return self._recorded.facts(kind, scope, month)

    def facts_known(self, kind: str, scope: Selection, day: date, position: int | None) -> list[Entry]:
        return self._recorded.facts_known(kind, scope, min(day, self._future.today.as_of), position)

    def blank(
        self, kind: str, scope: Selection, day: date, fill: str = "amount", what: str = "", when: str = ""
    ) -> Blank:
        """A row that is dated after today would not count."""
        return self._recorded.blank(kind, scope, min(day, self._future.today.as_of), fill, what, when)

    def parameter(self, name: str, day: date, klass: str = "", zone: str = "") -> Figure:
        today = self._future.today
        if name != "deposit-rate" or day.year <= today.as_of.year:
            return super().parameter(name, day, klass, zone)
        meaning = f"the deposit rate, taken to stay as in {today.as_of.year}"
        return today.parameter(name, today.as_of).named(name, meaning, "", str(day.year), unit="ratio")
