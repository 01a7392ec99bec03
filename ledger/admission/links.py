"""Reversals, disputes and releases: rows that act on an earlier entry."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol

from ledger.admission import problem
from ledger.entry import PROVENANCE, RESERVED, Entry
from ledger.errors import Problem


class Lookup(Protocol):
    """The recorded entries, with the rows of this append that were admitted so far."""

    def named(self, ref: str) -> Entry | None:
        """The entry with this id in the sender's source or, failing that, at the position written as @N."""

    def at(self, position: int) -> Entry: ...

    def linked(self, position: int) -> Sequence[Entry]:
        """The entries whose `target` is `position`."""


def link_order(entry: Entry) -> tuple[object, ...]:
    """The order in which to link an append's rows, so that their order in the file does not matter."""
    return (entry.date, ("dispute", "release", "reversal").index(entry.kind), entry.position)


def link(entry: Entry, lookup: Lookup) -> Entry | Problem:
    """`entry` with what it takes from its target, or why it cannot act on it."""
    target = lookup.named(entry.ref)
    if target is None:
        remedy = "Give an id from the same source, or a position as @N; `trueup history` shows both."
        return problem(entry, "unknown-ref", "ref", f"There is no entry {entry.ref!r}.", remedy)
    if entry.date < target.date:
        cause = f"It is dated before {entry.ref!r}, the entry it acts on."
        return problem(entry, "before-target", "date", cause, f"Date it {target.date} or later.")
    for column, sent, known in (
        ("rider", entry.rider, target.rider),
        ("class", entry.klass, target.klass),
        ("service", entry.service, target.service),
        ("supplier", entry.supplier, target.supplier),
    ):
        if sent and known and sent != known:
            cause = f"The {column} of {entry.ref!r} is {known}, not {sent}."
            return problem(entry, "wrong-ref", column, cause, f"Correct ref, or leave {column} blank.")
    if earlier := _reversal_of(target, lookup):
        cause = f"{entry.ref!r} is already reversed, on {earlier.date}."
        return problem(entry, "already-reversed", "ref", cause, "To book it again, send it with a new id.")
    return _reverse(entry, target, lookup) if entry.kind == "reversal" else _dispute(entry, target, lookup)


def _reversal_of(target: Entry, lookup: Lookup) -> Entry | None:
    return next((other for other in lookup.linked(target.position) if other.kind == "reversal"), None)


def _moves(purchase: int, lookup: Lookup) -> list[Entry]:
    """A purchase's disputes and releases, with their reversals."""
    moves = [other for other in lookup.linked(purchase) if other.kind != "reversal"]
    return moves + [undone for move in moves if (undone := _reversal_of(move, lookup))]


def _disputed(moves: list[Entry]) -> list[Decimal]:
    """The amount in dispute at the end of each day on which it moved."""
    days, running = {}, Decimal(0)
    for move in sorted(moves, key=lambda move: move.date):
        adds = ((move.reverses or move.kind) == "dispute") != bool(move.reverses)
        running += (move.amount or 0) * (1 if adds else -1)
        days[move.date] = running
    return list(days.values())


def _within_purchase(entry: Entry, purchase: Entry, lookup: Lookup) -> Entry | Problem:
    disputed = _disputed([*_moves(purchase.position, lookup), entry])
    if min(disputed) < 0:
        cause = f"This would release {-min(disputed):,} more than is in dispute."
        return problem(entry, "over-released", "amount", cause, "Record the dispute first, or correct the amount.")
    if max(disputed) > (purchase.amount or 0):
        cause = f"This would put {max(disputed):,} in dispute, on a purchase of {purchase.amount:,}."
        return problem(entry, "over-disputed", "amount", cause, "Correct the amount or ref.")
    return entry


def _dispute(entry: Entry, target: Entry, lookup: Lookup) -> Entry | Problem:
    purchase = lookup.at(target.target) if (entry.kind, target.kind) == ("release", "dispute") else target
    if purchase.kind != "purchase":
        cause = f"{entry.ref!r} is a {target.kind} entry, not a purchase."
        return problem(entry, "wrong-ref", "ref", cause, "Give the id of the purchase.")
    if (entry.amount or 0) <= 0:
        return problem(entry, "bad-amount", "amount", f"A {entry.kind} is a positive amount.", "Leave out the sign.")
    due = purchase.due or purchase.date
    linked = entry._replace(
        rider=purchase.rider,
        klass=purchase.klass,
        rate=purchase.rate,
        service=purchase.service,
        supplier=purchase.supplier,
        account=purchase.account,
        # Released receivables are payable from their release, if their bill fell due meanwhile.
        due=max(due, entry.date) if entry.kind == "release" else due,
        discount_factor=purchase.discount_factor,
        target=purchase.position,
    )
    return _within_purchase(linked, purchase, lookup)


def _reverse(entry: Entry, target: Entry, lookup: Lookup) -> Entry | Problem:
    if target.kind == "reversal" or target.kind in RESERVED:
        remedy = {
            "reversal": "Send the original again with a new id.",
            "close": "Use `trueup reopen`.",
            "reopen": "Use `trueup close`.",
        }.get(target.kind, "Record parameters to change its values.")
        return problem(entry, "not-reversible", "ref", f"A {target.kind} entry cannot be reversed.", remedy)
    if entry.amount is not None and abs(entry.amount) != abs(target.amount or 0):
        cause = f"A reversal cancels all of {entry.ref!r}, which is {target.amount or 0:,}, not {entry.amount:,}."
        return problem(entry, "partial-reversal", "amount", cause, "Leave amount blank, then send the right entry.")
    moves = _moves(target.position, lookup) if target.kind == "purchase" else []
    if moves and (_disputed(moves)[-1] or entry.date < max(move.date for move in moves)):
        cause = f"Part of {entry.ref!r} is in dispute on or after {entry.date}."
        return problem(entry, "in-dispute", "ref", cause, "Release or reverse the dispute first.")
    own = ("kind", "date", "id", "ref", "memo", "docket", *PROVENANCE)
    linked = target._replace(target=target.position, reverses=target.kind, **{f: getattr(entry, f) for f in own})
    return _within_purchase(linked, lookup.at(target.target), lookup) if target.target else linked
