"""Rider 17's checks of new rows: elections, the discount factor, and orders that may cross into the next period."""

from functools import cached_property

from ledger.admission import Known, problem
from ledger.admission.orders import periodic
from ledger.cut import standing
from ledger.entry import Entry
from ledger.errors import Problem
from projections.riders.nicor_17.elections import Elections


class Admission:
    def __init__(self, known: Known) -> None:
        self._known = known
        self._orders_and_openings = periodic(known, order_periods=2)

    @cached_property
    def _elections(self) -> Elections:
        return Elections(self._known.tariff, self._known.parameters, self._known.facts)

    def __call__(self, entry: Entry) -> Entry | Problem:
        if entry.kind == "purchase":
            # A linked cancellation has its purchase's discount factor, and needs no election.
            return entry if entry.target else self._purchase(entry)
        if entry.kind in ("election", "termination"):
            return self._election_fault(entry) or entry
        if (entry.reverses or entry.kind, entry.name) == ("parameter", "discount-factor"):
            return self._repricing(entry) or entry
        if entry.kind == "order" and self._known.calendar is None:
            remedy = f"trueup record parameter --rider {entry.rider} --name por-start --date DATE --value DATE"
            return problem(entry, "no-periods", "month", "An order needs periods, and por-start is missing.", remedy)
        return self._orders_and_openings(entry)

    def _purchase(self, entry: Entry) -> Entry | Problem:
        if (entry.amount or 0) >= 0 and not self._elections.covers(entry.supplier, entry.klass, entry.date):
            cause = f"{entry.supplier} has no {entry.klass} election in force on {entry.date}."
            remedy = f"trueup record election --rider {entry.rider} --supplier NAME --class {entry.klass} --date DATE"
            return problem(entry, "no-election", "supplier", cause, remedy)
        factor = self._known.parameters.text("discount-factor", entry.date)
        if not factor:
            remedy = f"trueup record parameter --rider {entry.rider} --name discount-factor --date DATE --value RATE"
            return problem(entry, "missing-input", "date", f"No discount factor is in force on {entry.date}.", remedy)
        return entry._replace(discount_factor=factor)

    def _election_fault(self, entry: Entry) -> Problem | None:
        known = self._known
        already = [fault.row for fault in Elections(known.tariff, known.parameters, standing(known.recorded)).faults]
        for row, code, cause, remedy in self._elections.faults:
            # A backdated row may put an earlier-recorded one at fault.
            displaced = row.supplier == entry.supplier and row not in known.new and row not in already
            if row.position == entry.position or displaced:
                return problem(entry, code, "date", cause, remedy)
        return None

    def _repricing(self, entry: Entry) -> Problem | None:
        """Each purchase's discount is recorded with it, so a factor may not change under recorded purchases."""
        known = self._known
        if known.purchases is None:
            return None
        since = next((fact.date for fact in known.recorded if fact.position == entry.target), entry.date)
        repriced = {
            (day, factor): count
            for (day, factor), count in known.purchases(known.tariff.id, since).items()
            if known.parameters.text("discount-factor", day) != factor
        }
        if not repriced:
            return None
        count, last = sum(repriced.values()), max(day for day, _ in repriced)
        cause = f"This would change the discount on {count:,} recorded purchases, dated up to {last}."
        return problem(entry, "reprices-purchases", "date", cause, "Date it later, or reverse those purchases first.")
