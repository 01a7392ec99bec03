"""What an append would record. Planning only reads, so a dry run and a what-if are a plan that is not written."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.admission.links import link, link_order, may_cancel
from ledger.admission.purchases import purchase_problems
from ledger.admission.rules import Rules
from ledger.batch import Batch, row_of, shape_of
from ledger.cut import Cut, Reversal
from ledger.entry import Entry
from ledger.errors import KEPT_PROBLEMS, Problem, Refused
from ledger.kinds import LINKS
from ledger.store.database import Connection
from ledger.store.duplicates import sift
from ledger.store.intake import Intake, Part
from ledger.store.purchases import priced_by_date
from ledger.store.reading import Reader
from ledger.store.reversals import is_summed_reversal, with_target_dates
from ledger.store.senders import OWNER, Screen, Sender, no_such_target
from ledger.store.vectors import Array, keys_of


class PlannedBlock(NamedTuple):
    part: Part
    first: int  # position
    batch: Batch  # as admitted
    keys: Array


class _Lookup:
    """The entries that an append's links may name: recorded ones, and its own."""

    def __init__(self, plan: "Plan", connection: Connection | None, refs: set[str]) -> None:
        self._plan = plan
        self._through = plan.cut.position
        self._reader = Reader(connection, self._through) if connection else None
        self._named = self._reader.with_ids(refs, plan.intake.source) if self._reader else {}
        own = ((row, entry) for row, entry in plan.intake.with_ids(refs) if plan.new[row])
        self._named |= {entry.id: entry._replace(position=plan.position_of(row)) for row, entry in own}
        self._known = {entry.position: entry for entry in self._named.values()}
        self._linked: dict[int, list[Entry]] = defaultdict(list)

    def add(self, entry: Entry) -> None:
        self._known[entry.position] = entry
        self._linked[entry.target].append(entry)

    def as_sent(self, ref: str) -> Entry | None:
        if ref in self._named:
            return self._known[self._named[ref].position]
        number = ref[1:] if ref.startswith("@") and ref.isascii() else ""
        return self.at(int(number)) if number.isdigit() and 0 < int(number) <= self._through else None

    def named(self, ref: str) -> Entry | None:
        entry = self.as_sent(ref)
        return entry and self.at(entry.position)

    def at(self, position: int) -> Entry:
        if position not in self._known:
            assert self._reader
            return self._reader.at(position)
        entry = self._known[position]
        # A purchase in this append gets its discount factor before a link copies it.
        stamped = self._plan.rules.admit(entry) if entry.kind == "purchase" and position > self._through else entry
        return stamped if isinstance(stamped, Entry) else entry

    def linked(self, position: int) -> Sequence[Entry]:
        recorded = self._reader.linked(position) if self._reader and position <= self._through else []
        return recorded + self._linked[position]


class Plan:
    def __init__(self, connection: Connection | None, cut: Cut, intake: Intake, sender: Sender = OWNER) -> None:
        """Raises `Refused` with every row that cannot be recorded after `cut`."""
        self.cut = cut
        self._connection = connection
        self.intake = intake
        self._sender = sender
        self.hidden_targets: set[int] = set()  # positions that its links name, and the sender may not see
        self.new, self.warnings, self._problems, self._unlisted = sift(connection, cut.position, intake, sender)
        self.appended = int(self.new.sum())
        self._facts: list[Entry] = []
        self._links: dict[int, Entry] = {}
        self._admitted: dict[tuple[Entry, bool], Entry | Problem] = {}
        self._admit_singly(connection)
        for part in intake.parts:
            self._admit_shapes(part)
        if self._problems:
            count = len(self._problems) + self._unlisted
            problems = sorted(self._problems, key=lambda problem: (problem.file, problem.line))[:KEPT_PROBLEMS]
            message = f"{count:,} {'row is' if count == 1 else 'rows are'} refused, so nothing is recorded."
            raise Refused(problems[0].code, message, problems, count)

    @cached_property
    def _positions(self) -> Array:
        return np.cumsum(self.new, dtype=np.uint32)

    def position_of(self, row: int) -> int:
        return self.cut.position + int(self._positions[row])

    @cached_property
    def rules(self) -> Rules:
        purchases = partial(priced_by_date, Reader(self._connection, self.cut.position)) if self._connection else None
        return Rules(self.cut, sorted(self._facts, key=lambda fact: fact.position), purchases)

    def _admit_singly(self, connection: Connection | None) -> None:
        """Facts and links. The facts' reversals come first, since the rules for all else follow from what stands."""
        links: list[Entry] = []
        for part in self.intake.parts:
            single = np.array([shape.is_fact or shape.kind in LINKS for shape in part.shapes])
            cancels = np.array([may_cancel(shape) for shape in part.shapes])
            if single.any() or cancels.any():
                sent = self.intake.batch(part).rows
                shapes, negative = sent["shape"].to_numpy(), sent["cents"].to_numpy() < 0
                chosen = single[shapes] | (cancels[shapes] & negative)
                rows = np.flatnonzero(chosen & self.new[part.start : part.stop])
                for row, entry in zip(rows.tolist(), self.intake.entries(part, rows), strict=True):
                    placed = entry._replace(position=self.position_of(part.start + row))
                    if placed.is_fact:
                        self._facts.append(placed)
                    else:
                        links.append(placed)
        lookup = self._lookup = _Lookup(self, connection, {entry.ref for entry in links})
        of_facts = {entry.position for entry in links if (target := lookup.as_sent(entry.ref)) and target.is_fact}
        singles = list(self._facts)
        for entry in sorted(links, key=lambda entry: (entry.position not in of_facts, link_order(entry))):
            screen = Screen(lookup, self._sender)
            linked = link(entry, screen)
            if isinstance(linked, Problem):
                self._problems.append(screen.told(linked))
                continue
            if screen.hides_target:
                self.hidden_targets.add(linked.target)
            lookup.add(linked)
            singles.append(linked)
            self._links[entry.position] = linked
            if linked.is_fact:
                self._facts.append(linked)
        self._check_purchases(lookup)
        for entry in singles:
            found = self.rules.admit(entry)
            if isinstance(found, Problem):
                # The rules speak of the rider and account that a link took from its target.
                self._problems.append(no_such_target(found) if entry.target in self.hidden_targets else found)

    def _check_purchases(self, lookup: _Lookup) -> None:
        by_target: dict[int, list[Entry]] = defaultdict(list)
        for entry in self._links.values():
            by_target[entry.target].append(entry)
        for target, entries in by_target.items():
            screen = Screen(lookup, self._sender)
            for found in purchase_problems(entries, screen):
                self._problems.append(no_such_target(found) if target in self.hidden_targets else screen.told(found))

    def _admit_shapes(self, part: Part) -> None:
        new = self.new[part.start : part.stop]
        if not new.any():
            return
        rows = self.intake.batch(part).rows
        shapes, is_negative = rows["shape"].to_numpy(), rows["cents"].to_numpy() < 0
        for negative in (False, True):
            of_sign = new & (is_negative == negative)
            for number in _distinct(shapes[of_sign]):
                shape = part.shapes[number]
                if shape.is_fact or shape.kind in LINKS or (negative and may_cancel(shape)):
                    continue
                found = self._admitted[shape, negative] = self.rules.admit_alike(shape, negative)
                if isinstance(found, Problem):
                    self._refuse_lines(part, found, rows["line"].to_numpy()[of_sign & (shapes == number)])

    def _refuse_lines(self, part: Part, found: Problem, lines: Array) -> None:
        listed = lines[: max(KEPT_PROBLEMS - len(self._problems), 0)].tolist()
        self._problems += (found._replace(file=self.intake.feeds[part.feed].name, line=line) for line in listed)
        self._unlisted += len(lines) - len(listed)
        if listed:
            self._problems[-1] = self._problems[-1]._replace(more=len(lines) - len(listed))

    def reversals(self) -> list[Reversal]:
        return with_target_dates(filter(is_summed_reversal, self._links.values()), lambda at: self._lookup.at(at).date)

    def batches(self) -> Iterator[PlannedBlock]:
        first = self.cut.position + 1
        for part in self.intake.parts:
            new = self.new[part.start : part.stop]
            if not new.any():
                continue
            rows, keys = self.intake.batch(part).rows, self.intake.keys[part.number]
            if not new.all():
                rows, keys = rows.filter(new), keys[new]
            batch = self._as_admitted(part.shapes, rows, first)
            if any(shape.target for shape in batch.shapes):
                # A link takes its target's customer account, and is indexed as it is stored.
                keys = keys_of(batch, self.intake.source)
            yield PlannedBlock(part, first, batch, keys)
            first += len(rows)

    def _stamped(self, shape: Entry) -> Entry:
        """The shape with what the rules added to it, such as a discount factor."""
        for negative in (False, True):
            if isinstance(found := self._admitted.get((shape, negative)), Entry):
                return found
        return shape

    def _as_admitted(self, sent: Sequence[Entry], rows: pl.DataFrame, first: int) -> Batch:
        """The rows with their shapes as admitted and numbered afresh, and each link as it was linked."""
        sent_numbers = rows["shape"].to_numpy()
        shapes: dict[Entry, int] = {}
        renumbered = np.zeros(len(sent), np.uint32)
        link_rows = sorted(position - first for position in self._links if first <= position < first + len(rows))
        for number in _distinct(np.delete(sent_numbers, link_rows) if link_rows else sent_numbers):
            renumbered[number] = shapes.setdefault(self._stamped(sent[number]), len(shapes))
        rows = rows.with_columns(shape=pl.Series(renumbered[sent_numbers]))
        if link_rows:
            links = [self._links[first + index] for index in link_rows]
            values = [(shapes.setdefault(shape_of(entry), len(shapes)), *row_of(entry)) for entry in links]
            # The linked rows are put at the end, and then taken in place of those that were sent.
            order = np.arange(len(rows))
            order[link_rows] = np.arange(len(link_rows)) + len(rows)
            rows = pl.concat([rows, pl.DataFrame(values, rows.schema, orient="row")])[order]
        return Batch(list(shapes), rows)


def _distinct(numbers: Array) -> list[int]:
    """Quicker than sorting, for numbers that are small."""
    found: list[int] = np.flatnonzero(np.bincount(numbers)).tolist()
    return found
