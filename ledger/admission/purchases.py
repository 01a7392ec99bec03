"""What may be taken out of a purchase: disputes and cancellations stay within it, on every day.

This is checked once all of an append's rows are linked, so that a correction and its replacement may share a file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.admission import problem
from ledger.admission.links import Lookup, reversal_of
from ledger.entry import Entry
from ledger.errors import Problem


class _TakenOut(NamedTuple):
    disputed: Decimal = Decimal(0)
    cancelled: Decimal = Decimal(0)

    @property
    def total(self) -> Decimal:
        return self.disputed + self.cancelled


def purchase_problems(linked: Iterable[Entry], lookup: Lookup) -> Iterator[Problem]:
    """The faults among an append's linked rows, all of which `lookup` has."""
    by_purchase: dict[int, list[Entry]] = defaultdict(list)
    for entry in linked:
        if entry.discount_factor:
            target = lookup.at(entry.target)
            by_purchase[target.target or target.position].append(entry)
    for position, entries in by_purchase.items():
        purchase = lookup.at(position)
        days = _by_day(purchase, lookup)
        reversal = reversal_of(purchase, lookup)
        for entry in entries:
            if found := _beyond(entry, purchase, days) or _left_open(entry, reversal, days):
                yield found


def _effect(move: Entry) -> _TakenOut:
    amount = move.amount or Decimal(0)
    if move.reverses:
        amount = -amount
    kind = move.reverses or move.kind
    if kind == "purchase":
        return _TakenOut(cancelled=-amount)
    return _TakenOut(disputed=amount if kind == "dispute" else -amount)


def _by_day(purchase: Entry, lookup: Lookup) -> dict[date, _TakenOut]:
    """What is out of the purchase at the end of each day on which that moved."""
    moves = [other for other in lookup.linked(purchase.position) if other.kind != "reversal"]
    moves += [undone for move in moves if (undone := reversal_of(move, lookup))]
    days, out = {}, _TakenOut()
    for move in sorted(moves, key=lambda move: move.date):
        effect = _effect(move)
        out = days[move.date] = _TakenOut(out.disputed + effect.disputed, out.cancelled + effect.cancelled)
    return days


def _beyond(entry: Entry, purchase: Entry, days: dict[date, _TakenOut]) -> Problem | None:
    """Whether the entry releases more than is in dispute, or takes out more than was bought."""
    if entry.kind == "reversal" and entry.target == purchase.position:
        return None
    effect = _effect(entry)
    since = [out for day, out in days.items() if day >= entry.date]
    least = min(out.disputed for out in since)
    if effect.disputed < 0 and least < 0:
        cause = f"This would release {-least:,} more than is in dispute."
        return problem(entry, "over-released", "amount", cause, "Record the dispute first, or correct the amount.")
    most = max(since, key=lambda out: out.total)
    if effect.total <= 0 or most.total <= (purchase.amount or 0):
        return None
    remedy = "Correct the amount or ref."
    if effect.cancelled:
        cause = f"This would cancel {most.cancelled:,} in all, of a purchase of {purchase.amount:,}"
        if most.disputed:
            cause += f" of which {most.disputed:,} is in dispute"
            remedy = "Release the dispute by the same date, or correct the amount or ref."
        return problem(entry, "over-cancelled", "amount", f"{cause}.", remedy)
    cause = f"This would put {most.disputed:,} in dispute, on a purchase of {purchase.amount:,}"
    if most.cancelled:
        cause += f" of which {most.cancelled:,} is cancelled"
    return problem(entry, "over-disputed", "amount", f"{cause}.", remedy)


def _left_open(entry: Entry, reversal: Entry | None, days: dict[date, _TakenOut]) -> Problem | None:
    """A purchase is reversed whole, so nothing may be out of it from then on."""
    if reversal is None or not days:
        return None
    last_day = max(days)
    if not days[last_day].total and last_day <= reversal.date:
        return None
    if reversal.position != entry.position:
        if entry.reverses != "release":
            return None
        cause = f"This would put in dispute a purchase that is reversed, on {reversal.date}."
        return problem(entry, "already-reversed", "ref", cause, "Leave the release as it is.")
    before = [out for day, out in days.items() if day <= reversal.date][-1:]
    after = [out for day, out in days.items() if day > reversal.date]
    if any(out.cancelled for out in before + after):
        cause = f"Part of {entry.ref!r} is cancelled on or after {entry.date}."
        return problem(entry, "is-cancelled", "ref", cause, "Reverse the cancellation by the same date.")
    cause = f"Part of {entry.ref!r} is in dispute on or after {entry.date}."
    return problem(entry, "in-dispute", "ref", cause, "Release or reverse the dispute first.")
