"""Reversals, disputes, releases and cancellations: rows that act on an earlier entry."""

import re
from collections.abc import Sequence
from typing import Protocol

from ledger.admission import problem
from ledger.entry import PROVENANCE, Entry
from ledger.errors import Problem
from ledger.kinds import KINDS


class Lookup(Protocol):
    """The recorded entries, with the rows of this append that were admitted so far."""

    def named(self, ref: str) -> Entry | None:
        """The entry with this id in the sender's source or, failing that, at the position written as @N."""

    def at(self, position: int) -> Entry: ...

    def linked(self, position: int) -> Sequence[Entry]:
        """The entries whose `target` is `position`."""


def position_in(ref: str) -> int:
    """The N of @N, or 0."""
    return int(ref[1:]) if re.fullmatch("@0*[0-9]{1,18}", ref) else 0


def may_cancel(shape: Entry) -> bool:
    """Whether the negative rows of a shape are cancellations. On a positive purchase, `ref` is only a note."""
    return shape.kind == "purchase" and bool(shape.ref)


def link_order(entry: Entry) -> tuple[object, ...]:
    """The order in which to link an append's rows, so that their order in the file does not matter."""
    return (entry.date, ("purchase", "dispute", "release", "reversal").index(entry.kind), entry.position)


def link(entry: Entry, lookup: Lookup) -> Entry | Problem:
    """`entry` with what it takes from its target, or why it cannot act on it."""
    target = lookup.named(entry.ref)
    if target is None:
        remedy = "Give an id from the same source, or a position as @N; `trueup history` shows both."
        if entry.kind == "purchase":
            remedy += " With ref blank, a cancellation is at the discount factor of its own date."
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
    if earlier := reversal_of(target, lookup):
        cause = f"{entry.ref!r} is already reversed, on {earlier.date}."
        return problem(entry, "already-reversed", "ref", cause, "To book it again, send it with a new id.")
    if entry.kind == "reversal":
        return _reverse(entry, target)
    return _cancel(entry, target) if entry.kind == "purchase" else _dispute(entry, target, lookup)


def reversal_of(target: Entry, lookup: Lookup) -> Entry | None:
    return next((other for other in lookup.linked(target.position) if other.kind == "reversal"), None)


def _no_purchase(entry: Entry, target: Entry) -> Problem | None:
    if target.kind != "purchase":
        cause = f"{entry.ref!r} is a {target.kind} entry, not a purchase."
    elif (target.amount or 0) < 0:
        cause = f"{entry.ref!r} is itself a cancellation."
    else:
        return None
    return problem(entry, "wrong-ref", "ref", cause, "Give the id of the purchase.")


def _cancel(entry: Entry, purchase: Entry) -> Entry | Problem:
    # It takes nothing that a sender could give, since a row sent again is compared with the one stored.
    linked = entry._replace(discount_factor=purchase.discount_factor, target=purchase.position)
    return _no_purchase(entry, purchase) or linked


def _dispute(entry: Entry, target: Entry, lookup: Lookup) -> Entry | Problem:
    purchase = target
    # A dispute that was itself refused has no target.
    if (entry.kind, target.kind) == ("release", "dispute") and target.target:
        purchase = lookup.at(target.target)
    if wrong := _no_purchase(entry, purchase):
        return wrong
    if (entry.amount or 0) <= 0:
        return problem(entry, "bad-amount", "amount", f"A {entry.kind} is a positive amount.", "Leave out the sign.")
    due = purchase.due or purchase.date
    return entry._replace(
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


def _reverse(entry: Entry, target: Entry) -> Entry | Problem:
    if remedy := KINDS[target.kind].undone_by:
        return problem(entry, "not-reversible", "ref", f"A {target.kind} entry cannot be reversed.", remedy)
    if entry.amount is not None and abs(entry.amount) != abs(target.amount or 0):
        cause = f"A reversal cancels all of {entry.ref!r}, which is {target.amount or 0:,}, not {entry.amount:,}."
        return problem(entry, "partial-reversal", "amount", cause, "Leave amount blank, then send the right entry.")
    own = ("kind", "date", "id", "ref", "memo", "docket", *PROVENANCE)
    return target._replace(target=target.position, reverses=target.kind, **{f: getattr(entry, f) for f in own})
