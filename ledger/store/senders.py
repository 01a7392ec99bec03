"""Someone who writes with a token: what they may name, and what a refusal may tell them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledger.admission import problem
from ledger.admission.links import Lookup
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.store.database import LOCK_WAIT_SECONDS, Connection

_ASK = "A token is told nothing of entries that it did not send; an analyst's dry run shows the cause."


class Sender(NamedTuple):
    """The default is whoever holds the database itself, from whom nothing is kept."""

    name: str = ""
    sources: tuple[str, ...] = ()  # if any, it names no entry outside them
    reads_all: bool = True
    confirm: Callable[[Connection], None] | None = None  # raises if it has lost the right to write
    wait: float = LOCK_WAIT_SECONDS  # for a turn to write

    def may_name(self, entry: Entry) -> bool:
        return not self.sources or _is_new(entry) or entry.source in self.sources

    def may_see(self, entry: Entry) -> bool:
        return self.reads_all or _is_new(entry) or (entry.recorded_by == self.name and self.may_name(entry))


OWNER = Sender()


def _is_new(entry: Entry) -> bool:
    """Whether it is a row of the append in hand."""
    return entry.recorded_at is None


class Screen:
    """A `Lookup` that notes whether a check rests on an entry that the sender may not see."""

    def __init__(self, lookup: Lookup, sender: Sender) -> None:
        self._lookup = lookup
        self._sender = sender
        self.hides_target = False
        self.hides_others = False

    def named(self, ref: str) -> Entry | None:
        entry = self._lookup.named(ref)
        if entry is not None and not self._sender.may_name(entry):
            entry = None
        # That there is no such entry is hidden too, or a refusal would show which ids and positions are taken.
        self.hides_target = not self._sender.reads_all and (entry is None or self._is_hidden(entry))
        return entry

    def at(self, position: int) -> Entry:
        entry = self._lookup.at(position)
        self.hides_others |= self._is_hidden(entry)
        return entry

    def linked(self, position: int) -> Sequence[Entry]:
        entries = self._lookup.linked(position)
        self.hides_others |= any(self._is_hidden(entry) for entry in entries)
        return entries

    def _is_hidden(self, entry: Entry) -> bool:
        if self._sender.reads_all:
            return False
        # A dispute carries its purchase's account, whoever sent the dispute.
        return not self._sender.may_see(entry) or (entry.target > 0 and self._is_hidden(self._lookup.at(entry.target)))

    def told(self, found: Problem) -> Problem:
        """As much of the row's problem as the sender may know."""
        if self.hides_target:
            return no_such_target(found)
        if self.hides_others:
            return found._replace(cause="This row does not fit what others have recorded against its ref.", remedy=_ASK)
        return found


def no_such_target(found: Problem) -> Problem:
    """The one refusal for a ref to another sender's entry, whatever is wrong, and for a ref to none."""
    cause = "Its ref names no entry that this row can act on."
    return Problem("unknown-ref", cause, f"Check its ref, date and amount. {_ASK}", found.file, found.line, "ref")


def id_taken(entry: Entry) -> Problem:
    cause = f"The id {entry.id!r} is that of an entry that another sender recorded."
    return problem(entry, "id-conflict", "id", cause, "Give this row another id, or use a source of your own.")
