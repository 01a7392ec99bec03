"""Closed periods, orders' windows, openings, and Rider 17's elections and discount factor."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

from ledger.admission import problem
from ledger.closing import closed_through
from ledger.cut import Cut, standing
from ledger.elections import Elections
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.months import Month
from ledger.parameters import Parameters
from ledger.periods import model_period, order_window

# A filing or a control total records what happened outside the books, and moves no balance.
_OPEN_TO = frozenset({"close", "reopen", "tariff", "mapping", "control", "submitted"})
# These are known only after their year, so closed books take each year's first value.
_KNOWN_AFTERWARDS = frozenset(
    {"deposit-rate", "reported-total", "year-complete", "operating-income", "rate-base", "tax-rate"}
)
# Counts a rider's standing purchases from a day on, by the date that set their discount factor, and that factor.
Purchases = Callable[[str, date], Mapping[tuple[date, str], int]]


class Rules:
    """The rules for one append. `new_facts` are its facts and their linked reversals, with positions."""

    def __init__(self, cut: Cut, new_facts: Sequence[Entry] = (), purchases: Purchases | None = None) -> None:
        """`purchases` is None where there is no ledger yet."""
        self._cut = cut
        self._purchases = purchases
        self._new = new_facts
        self._riders: dict[str, _Rider] = {}

    def admit(self, entry: Entry) -> Entry | Problem:
        """`entry` ready to record, or why not. Give a row that acts on another after `link`.

        Of an entry that is no fact, this reads the amount's sign but not its size, nor id, quantity, account or memo.
        So one call serves all the rows that are alike in the rest.
        """
        if entry.kind not in _OPEN_TO:
            for rider in [entry.rider] if entry.rider else self._cut.riders():
                if closed := self._rider(rider).closed_to(entry):
                    return closed
        return self._rider(entry.rider).admit(entry) if entry.rider and entry.kind != "tariff" else entry

    def _rider(self, rider: str) -> "_Rider":
        if rider not in self._riders:
            new_facts = [fact for fact in self._new if fact.rider in (rider, "")]
            self._riders[rider] = _Rider(self._cut, rider, new_facts, self._purchases)
        return self._riders[rider]


class _Rider:
    def __init__(self, cut: Cut, rider: str, new_facts: list[Entry], purchases: Purchases | None) -> None:
        self._cut = cut
        self._purchases = purchases
        self._tariff = cut.tariffs()[rider]
        self._recorded = cut.facts(rider)
        self._new = new_facts
        self._closed = closed_through(self._recorded)

    @cached_property
    def _facts(self) -> list[Entry]:
        return standing([*self._cut.facts(""), *self._recorded, *self._new])

    @cached_property
    def _parameters(self) -> Parameters:
        return Parameters(self._tariff, self._facts)

    @cached_property
    def _elections(self) -> Elections:
        return Elections(self._tariff, self._parameters, self._facts)

    def closed_to(self, entry: Entry) -> Problem | None:
        if self._closed is None or entry.date > self._closed.last_day:
            return None
        cause = f"{self._tariff.id} is closed through {self._closed}, and this is dated {entry.date}."
        if entry.kind == "parameter" and entry.name in _KNOWN_AFTERWARDS:
            if entry.name not in self._tariff.rules.parameters or self._is_first_of_its_year(entry):
                return None
            cause += f" It already has a {entry.name} for {entry.date.year}."
            return problem(entry, "period-closed", "date", cause, "To change that, reopen the books.")
        remedy = f"Date it {self._closed.plus(1).first_day} or later (month may name a closed month), or reopen."
        return problem(entry, "period-closed", "date", cause, remedy)

    def _is_first_of_its_year(self, entry: Entry) -> bool:
        values = self._parameters.history(entry.name)
        return not any(value.since.year == entry.date.year and value.position < entry.position for value in values)

    def admit(self, entry: Entry) -> Entry | Problem:
        if entry.kind == "purchase":
            # A linked cancellation has its purchase's discount factor, and needs no election.
            return entry if entry.target else self._purchase(entry)
        return next(self._faults(entry), entry)

    def _faults(self, entry: Entry) -> Iterator[Problem]:
        if entry.kind == "order":
            yield from self._order(entry)
        elif entry.kind == "opening":
            model = model_period(self._tariff, self._parameters)
            if model and (last := model.around(entry.month).last) != entry.month:
                cause = f"An opening is a period's true-up, and no period ends in {entry.month}."
                remedy = f"Give the period's last month, such as {last.plus(-model.length)}."
                yield problem(entry, "not-a-period-end", "month", cause, remedy)
        elif entry.kind in ("election", "termination"):
            # A backdated row may put an earlier-recorded one at fault.
            known = Elections(self._tariff, self._parameters, standing(self._recorded)).faults
            for row, code, cause, remedy in self._elections.faults:
                displaced = row.supplier == entry.supplier and row not in self._new
                if row.position == entry.position or (displaced and all(row != fault[0] for fault in known)):
                    yield problem(entry, code, "date", cause, remedy)
        elif (entry.reverses or entry.kind, entry.name) == ("parameter", "discount-factor"):
            yield from self._repricing(entry)

    def _order(self, order: Entry) -> Iterator[Problem]:
        mechanism = self._tariff.mechanism
        model = model_period(self._tariff, self._parameters)
        if model is None:
            remedy = f"trueup record parameter --rider {order.rider} --name por-start --date DATE --value DATE"
            yield problem(order, "no-periods", "month", "An order needs periods, and por-start is missing.", remedy)
            return
        window, period = order_window(self._tariff, order, model), model.around(order.month)
        if window.first.first_day <= order.date:
            remedy = f"Give the first billing month in month, {Month.holding(order.date).plus(1)} or later."
            yield problem(order, "order-window", "month", f"Its window, {window}, starts by its date.", remedy)
        elif mechanism == "nicor-38" and (window.first.number != 10 or window.length != 9):
            cause = "Rider 38 takes an order only in the rate from October to June."
            yield problem(order, "order-window", "month", cause, "Make month an October, and leave months blank.")
        elif window.last > period.shifted(1 if mechanism == "nicor-17" else 0).last:
            cause = f"Its window, {window}, runs too far past the period that ends in {period.last}."
            yield problem(order, "order-window", "months", cause, "Shorten it, or record an order for each period.")
        if order.period_end is None:
            if mechanism != "nicor-38" and order.service != "capital" and order.name != "restated":
                cause = "Interest runs from the end of the period reconciled, which is not given."
                yield problem(order, "order-period", "period_end", cause, "Give that period's last day.")
        elif order.period_end > order.date:
            cause = f"The period it concerns ends on {order.period_end}, after its own date."
            yield problem(order, "order-period", "period_end", cause, "Give the last day of the period reconciled.")

    def _purchase(self, entry: Entry) -> Entry | Problem:
        if (entry.amount or 0) >= 0 and not self._elections.covers(entry.supplier, entry.klass, entry.date):
            cause = f"{entry.supplier} has no {entry.klass} election in force on {entry.date}."
            remedy = f"trueup record election --rider {entry.rider} --supplier NAME --class {entry.klass} --date DATE"
            return problem(entry, "no-election", "supplier", cause, remedy)
        factor = self._parameters.text("discount-factor", entry.date)
        if not factor:
            remedy = f"trueup record parameter --rider {entry.rider} --name discount-factor --date DATE --value RATE"
            return problem(entry, "missing-input", "date", f"No discount factor is in force on {entry.date}.", remedy)
        return entry._replace(discount_factor=factor)

    def _repricing(self, entry: Entry) -> Iterator[Problem]:
        """Each purchase's discount is recorded with it, so a factor may not change under recorded purchases."""
        if self._purchases is None:
            return
        since = next((fact.date for fact in self._recorded if fact.position == entry.target), entry.date)
        repriced = {
            (day, factor): count
            for (day, factor), count in self._purchases(self._tariff.id, since).items()
            if self._parameters.text("discount-factor", day) != factor
        }
        if repriced:
            count, last = sum(repriced.values()), max(day for day, _ in repriced)
            cause = f"This would change the discount on {count:,} recorded purchases, dated up to {last}."
            remedy = "Date it later, or reverse those purchases first."
            yield problem(entry, "reprices-purchases", "date", cause, remedy)
