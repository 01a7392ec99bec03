"""The derived tables but for the index: totals by day and month, facts, links and files."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.batch import SmallBatch
from ledger.cut import Key, Total
from ledger.entry import Entry
from ledger.months import Month
from ledger.store import scalars
from ledger.store.block import Block
from ledger.store.records import added, dumps, entry_record, totals_text
from ledger.store.tables import DAYS, FACTS, FILES, LINKS, MONTHS

Row = dict[str, Any]
Sink = Callable[[sa.Table, Sequence[Row]], None]


class RiderMonth(NamedTuple):
    rider: str
    dated: int


class RollUp:
    """A calendar month's totals. To add one and write them all out costs little, however many there are."""

    def __init__(self, totals: Iterable[Total] = ()) -> None:
        self.event = 0  # the last that changed it
        self._totals: dict[tuple[Key, Month], Total] = {}
        self._texts: dict[tuple[Key, Month], str] = {}
        self._changed: set[tuple[Key, Month]] = set()
        self.add(totals)

    def add(self, totals: Iterable[Total]) -> None:
        totals = list(totals)
        groups = {(total.key, total.month) for total in totals}
        so_far = [self._totals[group] for group in groups if group in self._totals]
        self._totals |= {(total.key, total.month): total for total in added([*so_far, *totals], daily=False)}
        self._changed |= groups

    def text(self) -> str:
        """As `totals_text` gives it."""
        has_new = len(self._texts) < len(self._totals)
        while self._changed:
            group = self._changed.pop()
            self._texts[group] = totals_text([self._totals[group]])[1:-1]
        if has_new:
            self._texts = dict(sorted(self._texts.items()))
        return f"[{','.join(self._texts.values())}]"


def _totals_row(event: int, month: RiderMonth, totals: str) -> Row:
    return {"event": event, "rider": month.rider, "dated": month.dated, "totals": totals}


def _fact_row(event: int, fact: Entry) -> Row:
    # A tariff is filed under rider "*", so that finding them all reads nothing else.
    rider = "*" if fact.kind == "tariff" else fact.rider
    return {"event": event, "rider": rider, "position": fact.position, "entry": dumps(entry_record(fact))}


class Summaries:
    """Takes blocks in order, and hands `sink` each table's rows. `earlier` gives a month's roll-up before them."""

    def __init__(self, sink: Sink, earlier: Callable[[RiderMonth], RollUp] = lambda month: RollUp()) -> None:
        self._sink = sink
        self._earlier = earlier
        self._months: dict[RiderMonth, RollUp] = {}

    def add(
        self,
        block: Block,
        totals: Iterable[tuple[str, Total]],
        facts: Iterable[Entry],
        links: Iterable[tuple[int, int]],
    ) -> None:
        """Each link is a position and its target's."""
        event = block.number
        days: dict[RiderMonth, list[Total]] = defaultdict(list)
        for rider, total in totals:
            days[RiderMonth(rider, int(Month.holding(total.first)))].append(total)
        daily = {month: added(own, daily=True) for month, own in days.items()}
        self._sink(DAYS, [_totals_row(event, month, totals_text(own)) for month, own in daily.items()])
        for month, own in daily.items():
            if month not in self._months:
                self._months[month] = self._earlier(month)
            self._months[month].add(own)
            self._months[month].event = event
        self._sink(FACTS, [_fact_row(event, fact) for fact in facts])
        self._sink(LINKS, [{"event": event, "target": target, "position": position} for position, target in links])
        if block.header["digest"]:
            self._sink(FILES, [{"event": event, "digest": block.header["digest"]}])

    def add_small(self, block: Block, batch: SmallBatch, keys: Sequence[scalars.Keys]) -> None:
        """A small block that is a whole append, with its rows of the index."""
        self.add(block, scalars.totals_of(batch), scalars.facts_of(batch, block), scalars.links_of(batch, block.first))
        for table, rows in scalars.index_rows(keys, block.number):
            self._sink(table, rows)

    def finish(self) -> None:
        self._sink(MONTHS, [_totals_row(own.event, month, own.text()) for month, own in self._months.items()])
