"""What an append would record. Planning only reads, so a dry run and a what-if are a plan that is not written."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.admission.links import link, link_order, position_in
from ledger.admission.purchases import purchase_problems
from ledger.admission.rules import Rules
from ledger.batch import ROW_COLUMNS, Batch, entry_of
from ledger.cut import Cut, Reversal
from ledger.entry import Entry
from ledger.errors import KEPT_PROBLEMS, Problem, Refused
from ledger.overlap import ahead
from ledger.store import linking
from ledger.store.database import Connection
from ledger.store.duplicates import sift
from ledger.store.intake import Intake, Part, is_single, signed_shapes
from ledger.store.linking import TAKEN, Links, link_reversals
from ledger.store.purchases import priced_by_date
from ledger.store.reading import Reader
from ledger.store.reversals import is_summed_reversal, with_target_dates
from ledger.store.senders import OWNER, Screen, Sender, no_such_target
from ledger.store.shapes import distinct, least_among_alike
from ledger.store.vectors import Array, text_keys


class PlannedBlock(NamedTuple):
    part: Part
    first: int  # position
    batch: Batch  # as admitted; it may lack the texts and lines that are `as_sent`, unless it has a fact
    keys: Array
    ranks: Array  # of its rows, by which a block orders its shapes
    as_sent: set[str]  # the columns that the intake has just as they will be stored


class _Lookup:
    """The entries that an append's links may name: recorded ones, and its own."""

    def __init__(self, plan: "Plan", connection: Connection | None, refs: set[str]) -> None:
        self._plan = plan
        self._through = plan.cut.position
        self._reader = Reader(connection, self._through) if connection else None
        self._named = self._reader.with_ids(refs, plan.intake.source) if self._reader else {}
        self._named |= {entry.id: entry for entry in plan.placed(plan.intake.with_ids(refs))}
        self._known = {entry.position: entry for entry in self._named.values()}
        self._linked: dict[int, list[Entry]] = defaultdict(list)

    def add(self, entry: Entry) -> None:
        self._known[entry.position] = entry
        self._linked[entry.target].append(entry)

    def as_sent(self, ref: str) -> Entry | None:
        if ref in self._named:
            return self._known[self._named[ref].position]
        return self.at(position) if 0 < (position := position_in(ref)) <= self._through else None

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
        self.appended = int(np.count_nonzero(self.new))
        self._facts: list[Entry] = []
        self._links = Links()
        self._before = np.cumsum([0, *(np.count_nonzero(self._new_in(part)) for part in intake.parts)]).tolist()
        self._admitted: dict[tuple[Entry, bool], Entry | Problem] = {}
        self._admit_singly(connection)
        for part in intake.parts:
            self._admit_shapes(part)
        if self._problems:
            count = len(self._problems) + self._unlisted
            problems = sorted(self._problems, key=lambda problem: (problem.file, problem.line))[:KEPT_PROBLEMS]
            message = f"{count:,} {'row is' if count == 1 else 'rows are'} refused, so nothing is recorded."
            raise Refused(problems[0].code, message, problems, count)

    def _new_in(self, part: Part) -> Array:
        return self.new[part.start : part.stop]

    def _positions(self, part: Part, indices: Array) -> Array:
        """Of some new rows of a part."""
        new = self._new_in(part)
        numbers: Array = indices + 1 if new.all() else np.cumsum(new)[indices]
        return numbers + (self.cut.position + int(self._before[part.number]))

    def placed(self, rows: Iterable[tuple[int, Entry]]) -> Iterator[Entry]:
        """Those that are new, with their positions, of some rows by their rising numbers in the append."""
        position, counted = self.cut.position, 0
        for row, entry in rows:
            if self.new[row]:
                position, counted = position + int(np.count_nonzero(self.new[counted : row + 1])), row + 1
                yield entry._replace(position=position)

    @cached_property
    def rules(self) -> Rules:
        purchases = partial(priced_by_date, Reader(self._connection, self.cut.position)) if self._connection else None
        return Rules(self.cut, sorted(self._facts, key=lambda fact: fact.position), purchases)

    def _singles(self) -> Iterator[tuple[Part, pl.DataFrame]]:
        """The new facts and links of each part that has any, with their positions last."""
        for part in self.intake.parts:
            if (new := self._new_in(part)[part.singles]).any():
                positions = pl.Series(self._positions(part, part.singles[new]))
                yield part, self.intake.singles(part).filter(new).with_columns(position=positions)

    def _link_in_bulk(self, singles: Sequence[tuple[Part, pl.DataFrame]]) -> pl.DataFrame | None:
        """The plain reversals of recorded entries, where there are many."""
        sender, connection = self._sender, self._connection
        # Where an id is in conflict, a ref may name two entries.
        if not connection or self._problems or sender.sources or not sender.reads_all:
            return None
        if sum(len(rows) for _, rows in singles) < linking.MANY_REVERSALS:
            return None
        shapes: list[Entry] = []
        sent, refs = [], []
        for part, rows in singles:
            if "ref" not in rows.columns:
                refs.append(pl.Series([shape.ref for shape in part.shapes]))
                continue
            refs.append(rows["ref"])
            numbers = [number for number, shape in enumerate(part.shapes) if shape.kind == "reversal"]
            if len(own := rows.filter(pl.col("shape").is_in(numbers))):
                file = pl.lit(self.intake.feeds[part.feed].name)
                sent.append(own.with_columns(pl.col("shape") + len(shapes), file=file))
                shapes += part.shapes
        if sum(map(len, sent)) < linking.MANY_REVERSALS:
            return None
        linked = link_reversals(connection, self.intake.source, shapes, pl.concat(sent), pl.concat(refs), self._links)
        self._links.add(linked)
        return linked

    def _admit_singly(self, connection: Connection | None) -> None:
        """Facts and links. The facts' reversals come first, since the rules for all else follow from what stands."""
        links: list[Entry] = []
        in_bulk = self._link_in_bulk(sent := list(self._singles()))
        for part, rows in sent:
            if in_bulk is not None:
                rows = rows.filter(~pl.col("position").is_in(in_bulk["position"].implode()))
            entries = self.intake.entries_of(part, rows.drop("position"))
            for position, entry in zip(rows["position"], entries, strict=True):
                (self._facts if entry.is_fact else links).append(entry._replace(position=position))
        lookup = self._lookup = _Lookup(self, connection, {entry.ref for entry in links})
        of_facts = {entry.position for entry in links if (target := lookup.as_sent(entry.ref)) and target.is_fact}
        facts, admitted = list(self._facts), []
        for entry in sorted(links, key=lambda entry: (entry.position not in of_facts, link_order(entry))):
            screen = Screen(lookup, self._sender)
            linked = link(entry, screen)
            if isinstance(linked, Problem):
                self._problems.append(screen.told(linked))
                continue
            if screen.hides_target:
                self.hidden_targets.add(linked.target)
            lookup.add(linked)
            admitted.append(linked)
            if linked.is_fact:
                self._facts.append(linked)
        self._links.add_entries(admitted)
        self._check_purchases(admitted, lookup)
        for entry in (*facts, *admitted):
            found = self.rules.admit(entry)
            if isinstance(found, Problem):
                # The rules speak of the rider and account that a link took from its target.
                self._problems.append(no_such_target(found) if entry.target in self.hidden_targets else found)
        if in_bulk is not None:
            self._admit_in_bulk(in_bulk.with_columns(negative=pl.col("cents") < 0))

    def _admit_in_bulk(self, linked: pl.DataFrame) -> None:
        for shape, negative in linked.select("shape", "negative").unique().iter_rows():
            if isinstance(found := self.rules.admit_alike(self._links.shapes[shape], negative), Problem):
                rows = linked.filter(shape=shape, negative=negative).select("file", "line").iter_rows()
                self._problems += (found._replace(file=file, line=line) for file, line in rows)

    def _check_purchases(self, links: Sequence[Entry], lookup: _Lookup) -> None:
        by_target: dict[int, list[Entry]] = defaultdict(list)
        for entry in links:
            by_target[entry.target].append(entry)
        for target, entries in by_target.items():
            screen = Screen(lookup, self._sender)
            for found in purchase_problems(entries, screen):
                self._problems.append(no_such_target(found) if target in self.hidden_targets else screen.told(found))

    def _admit_shapes(self, part: Part) -> None:
        new = self._new_in(part)
        if not new.any():
            return
        signed = cache(lambda: signed_shapes(self.intake.rows(part, ("shape", "cents"))))
        for code in sorted(part.signed_shapes if new.all() else distinct(signed()[new]), key=lambda code: code % 2):
            shape, negative = part.shapes[code // 2], bool(code % 2)
            if not is_single(shape, negative):
                found = self._admitted[shape, negative] = self.rules.admit_alike(shape, negative)
                if isinstance(found, Problem):
                    lines = self.intake.rows(part, ("line",))["line"].to_numpy()
                    self._refuse_lines(part, found, lines[new & (signed() == code)])

    def _refuse_lines(self, part: Part, found: Problem, lines: Array) -> None:
        listed = lines[: max(KEPT_PROBLEMS - len(self._problems), 0)].tolist()
        self._problems += (found._replace(file=self.intake.feeds[part.feed].name, line=line) for line in listed)
        self._unlisted += len(lines) - len(listed)
        if listed:
            self._problems[-1] = self._problems[-1]._replace(more=len(lines) - len(listed))

    def reversals(self) -> list[Reversal]:
        links = (
            entry_of(self._links.shapes[shape], 0, cents, micros, "", account, "", ref, target)
            for _, shape, cents, micros, account, ref, target in self._links.rows.iter_rows()
        )
        return with_target_dates(filter(is_summed_reversal, links), lambda at: self._lookup.at(at).date)

    def id_records(self) -> Iterator[Array]:
        """The index's records of the new rows, in order of key."""
        parts = self.intake.parts
        blocks = np.cumsum([self._new_in(part).any() for part in parts], dtype=np.uint32) - 1
        smallest = np.min_scalar_type(len(parts))
        block_of = np.repeat(blocks.astype(smallest), [part.stop - part.start for part in parts])
        for records in self.intake.ids:
            records = records.copy() if self.appended == len(self.new) else records[self.new[records["block"]]]
            records["block"] = block_of.take(records["block"])
            yield records

    def batches(self) -> Iterator[PlannedBlock]:
        return ahead(self._planned, (part for part in self.intake.parts if self._new_in(part).any()))

    def _planned(self, part: Part) -> PlannedBlock:
        new, keys = self._new_in(part), self.intake.keys[part.number]
        first, stop = (self.cut.position + 1 + self._before[number] for number in (part.number, part.number + 1))
        links = self._links.between(first, stop)
        at = links["position"].to_numpy() - first
        changed = self._changed_by(links, part, at) if new.all() else set(ROW_COLUMNS)
        has_facts = any(shape.is_fact for shape in (*part.shapes, *self._shapes_of(links)))
        rows = self.intake.rows(part, part.columns if has_facts else {"shape", "cents", "micros", "ref", *changed})
        ranks = rows["shape"].to_numpy(writable=True)
        if "ref" in rows.columns:
            ranks = least_among_alike(rows, np.arange(len(rows), dtype=np.uint32))
        if not new.all():
            rows, keys, ranks = rows.filter(new), keys[new], ranks[new]
        ranks[at] = max(len(new), len(part.shapes)) + at
        if len(links) and "account" in changed:
            # A link takes its target's customer account, and is indexed as it is stored.
            keys = keys.copy()
            keys["account"][at] = text_keys(links["account"])
        batch = self._as_admitted(part.shapes, rows, links, at)
        return PlannedBlock(part, first, batch, keys, ranks, set(ROW_COLUMNS) - {"shape", *changed})

    def _changed_by(self, links: pl.DataFrame, part: Part, at: Array) -> set[str]:
        """The columns in which a link has taken from its target something that it was not sent with."""
        if not len(links):
            return set()
        sent = self.intake.singles(part)[np.searchsorted(part.singles, at)]
        return {name for name in TAKEN if (sent[name] != links[name]).any()}

    def _shapes_of(self, links: pl.DataFrame) -> list[Entry]:
        return [self._links.shapes[number] for number in distinct(links["shape"].to_numpy())]

    def _stamped(self, shape: Entry) -> Entry:
        """The shape with what the rules added to it, such as a discount factor."""
        for negative in (False, True):
            if isinstance(found := self._admitted.get((shape, negative)), Entry):
                return found
        return shape

    def _as_admitted(self, sent: Sequence[Entry], rows: pl.DataFrame, links: pl.DataFrame, at: Array) -> Batch:
        """The rows with their shapes as admitted and numbered afresh, and with `links` in place of those `at`."""
        known = [*sent, *self._links.shapes]
        numbers = rows["shape"].to_numpy().astype(np.intp)
        numbers[at] = links["shape"].to_numpy() + len(sent)
        shapes: dict[Entry, int] = {}
        renumbered = np.zeros(len(known), np.uint32)
        for number in distinct(numbers):
            renumbered[number] = shapes.setdefault(self._stamped(known[number]), len(shapes))
        rows = rows.with_columns(shape=pl.Series(renumbered.take(numbers)))
        if len(links):
            rows = rows.with_columns(ref=rows.get_column("ref", default=pl.lit("")), target=pl.lit(0, pl.Int64))
            taken = (name for name in (*TAKEN, "ref", "target") if name in rows.columns)
            rows = rows.with_columns(rows[name].scatter(at, links[name]) for name in taken)
        return Batch(list(shapes), rows)
