"""Closed periods, and then each rider's own checks."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from ledger.admission import Check, Known, Purchases, problem
from ledger.closing import closed_through
from ledger.cut import Cut
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.kinds import KINDS


class Rules:
    """The rules for one append. `new_facts` are its facts and their linked reversals, with positions."""

    def __init__(self, cut: Cut, new_facts: Sequence[Entry] = (), purchases: Purchases | None = None) -> None:
        """`purchases` is None where there is no ledger yet."""
        self._cut = cut
        self._purchases = purchases
        self._new = new_facts
        self._riders: dict[str, _Rider] = {}
        self._alike: dict[tuple[Entry, bool], Entry | Problem] = {}

    def admit(self, entry: Entry) -> Entry | Problem:
        """`entry` ready to record, or why not. Give a row that acts on another after `link`.

        Of an entry that is no fact, this reads the amount's sign but not its size, nor id, quantity, account, memo,
        ref or target. So one call serves all the rows that are alike in the rest.
        """
        if not KINDS[entry.kind].moves_no_balance:
            for rider in [entry.rider] if entry.rider else self._cut.riders():
                if closed := self._rider(rider).closed_to(entry):
                    return closed
        return self._rider(entry.rider).check(entry) if entry.rider and entry.kind != "tariff" else entry

    def admit_alike(self, shape: Entry, negative: bool) -> Entry | Problem:
        """One answer serves all the rows of a shape and sign, as the rules read no more of an amount than its sign."""
        if (shape, negative) not in self._alike:
            found = self.admit(shape._replace(amount=Decimal(-1)) if negative and shape.amount is not None else shape)
            self._alike[shape, negative] = found._replace(amount=shape.amount) if isinstance(found, Entry) else found
        return self._alike[shape, negative]

    def _rider(self, rider: str) -> "_Rider":
        if rider not in self._riders:
            recorded = [*self._cut.facts(""), *self._cut.facts(rider)]
            new = [fact for fact in self._new if fact.rider in (rider, "")]
            self._riders[rider] = _Rider(Known(self._cut.tariffs()[rider], recorded, new, self._purchases))
        return self._riders[rider]


class _Rider:
    def __init__(self, known: Known) -> None:
        self._known = known
        self._closed = closed_through(known.recorded)

    @cached_property
    def check(self) -> Check:
        return self._known.tariff.rules.admission(self._known)

    def closed_to(self, entry: Entry) -> Problem | None:
        if self._closed is None or entry.date > self._closed.last_day:
            return None
        tariff = self._known.tariff
        cause = f"{tariff.id} is closed through {self._closed}, and this is dated {entry.date}."
        if entry.kind == "parameter":
            parameter = tariff.rules.parameters.get(entry.name)
            # A deposit rate is recorded for all riders, and one that has no use for it has no say.
            if parameter is None or (parameter.afterwards and self._is_first_of_its_year(entry)):
                return None
            if parameter.afterwards:
                cause += f" It already has a {entry.name} for {entry.date.year}."
                return problem(entry, "period-closed", "date", cause, "To change that, reopen the books.")
        remedy = f"Date it {self._closed.plus(1).first_day} or later (month may name a closed month), or reopen."
        return problem(entry, "period-closed", "date", cause, remedy)

    def _is_first_of_its_year(self, entry: Entry) -> bool:
        values = self._known.parameters.history(entry.name)
        return not any(value.since.year == entry.date.year and value.position < entry.position for value in values)
