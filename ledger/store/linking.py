"""An append's links as columns, and linking many reversals at once."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.admission.links import link, position_in
from ledger.batch import ANY_REF, ANY_TARGET, row_of, shape_of
from ledger.entry import Entry
from ledger.overlap import ahead
from ledger.store.block import Block
from ledger.store.database import Connection, decoding
from ledger.store.index import events_holding
from ledger.store.records import read_entry
from ledger.store.vectors import column_of, text_keys

MANY_REVERSALS = 200
_TAKEN = {"cents": pl.Int64(), "micros": pl.Int64(), "account": pl.String()}  # what a link may take from its target
TAKEN = tuple(_TAKEN)
_SCHEMA = {"position": pl.Int64(), "shape": pl.UInt32(), **_TAKEN, "ref": pl.String(), "target": pl.Int64()}


class Links:
    """The rows that act on another, as they were linked, in order of position."""

    def __init__(self) -> None:
        self._numbers: dict[Entry, int] = {}
        self.shapes: list[Entry] = []
        self.rows = pl.DataFrame(schema=_SCHEMA)

    def number_of(self, linked: Entry) -> int:
        shape = shape_of(linked)._replace(ref=ANY_REF, target=ANY_TARGET)
        if shape not in self._numbers:
            self._numbers[shape] = len(self.shapes)
            self.shapes.append(shape)
        return self._numbers[shape]

    def add(self, rows: pl.DataFrame) -> None:
        self.rows = pl.concat([self.rows, rows.select(list(_SCHEMA))]).sort("position")

    def add_entries(self, entries: Collection[Entry]) -> None:
        if entries:
            rows = [(e.position, self.number_of(e), *row_of(e)[1:3], e.account, e.ref, e.target) for e in entries]
            self.add(pl.DataFrame(rows, _SCHEMA, orient="row"))

    def between(self, first: int, stop: int) -> pl.DataFrame:
        start, end = np.searchsorted(self.rows["position"].to_numpy(), [first, stop]).tolist()
        return self.rows[start:end]


class _Untouched(NamedTuple):
    """A `Lookup` of one entry, on which nothing acts."""

    target: Entry

    def named(self, ref: str) -> Entry:
        return self.target

    def at(self, position: int) -> Entry:
        return self.target

    def linked(self, position: int) -> Sequence[Entry]:
        return ()


def link_reversals(
    connection: Connection, source: str, shapes: Sequence[Entry], sent: pl.DataFrame, refs: pl.Series, links: Links
) -> pl.DataFrame:
    """The reversals among `sent` that can be linked by their shapes alone, with the columns of `links` as linked.

    Such a one names a recorded entry that is summed, and nothing else acts on either. `refs` are those of all the
    append's links. This refuses nothing: a row that is left out is linked by itself.
    """
    sent = sent.filter(
        pl.col("ref").is_in(refs.filter(refs.is_unique()).implode()), ~pl.col("id").is_in(refs.implode())
    )
    target_shapes, targets = _recorded(connection, source, sent["ref"])
    rows = sent.select("position", "line", "file", "ref", sent="shape", stated="cents").join(targets, "ref")
    by_position = map(position_in, refs.filter(refs.str.starts_with("@")))
    acted_on = [*filter(None, by_position), *_linked_to(connection, rows["target"].sort().to_list())]
    is_stated = pl.lit(pl.Series([shape.amount is not None for shape in shapes])).gather("sent")
    is_whole = ~is_stated | (pl.col("stated").abs() == pl.col("cents").abs())
    rows = rows.filter(is_whole, ~pl.col("target").is_in(acted_on))
    pairs = []
    for own, other in rows.select("sent", "of_target").unique().iter_rows():
        target = target_shapes[other]
        if not target.is_fact and not target.target:
            linked = link(shapes[own], _Untouched(target))
            if isinstance(linked, Entry):
                pairs.append((own, other, links.number_of(linked)))
    numbers = pl.DataFrame(pairs, dict.fromkeys(("sent", "of_target", "shape"), pl.UInt32()), orient="row")
    return rows.join(numbers, ["sent", "of_target"])


def _linked_to(connection: Connection, positions: Sequence[int]) -> Iterator[int]:
    for start in range(0, len(positions), 900):
        some = positions[start : start + 900]
        sql = f"SELECT target FROM links WHERE target IN ({', '.join('?' * len(some))})"
        yield from (target for (target,) in connection.rows(sql, *some))


def _recorded(connection: Connection, source: str, ids: pl.Series) -> tuple[list[Entry], pl.DataFrame]:
    """A source's entries that have one of `ids`: their shapes, less their own refs, and their rows."""

    def find(block: Block) -> tuple[Block, pl.DataFrame]:
        with decoding(f"event {block.number}"):
            own = column_of("id", block.raw("id"))
            at = own.is_in(ids.gather(wanted[block.number]).implode()).arg_true().to_numpy()
            # Copied, so that the block's other ids are not kept with them.
            columns = {"ref": pl.Series(own.gather(at).to_list(), dtype=pl.String)}
            columns |= {name: column_of(name, block.raw(name), at) for name in ("shape", *TAKEN)}
        return block, pl.DataFrame(columns).with_columns(target=pl.Series(at.astype(np.int64) + block.first))

    wanted = events_holding(connection, text_keys(ids))
    blocks = (Block.load(connection, number) for number in wanted)
    shapes: dict[Entry, int] = {}
    found = [pl.DataFrame(schema={"ref": pl.String(), **_TAKEN, "target": pl.Int64(), "of_target": pl.UInt32()})]
    for block, rows in ahead(find, (block for block in blocks if block.header["source"] == source), threads=2):
        used, places = np.unique(rows["shape"].to_numpy(), return_inverse=True)
        with decoding(f"event {block.number}"):
            own = [read_entry(block.header["shapes"][number] | {"ref": ""}) for number in used.tolist()]
        numbers = np.array([shapes.setdefault(shape, len(shapes)) for shape in own], np.uint32)
        found.append(rows.drop("shape").with_columns(of_target=pl.Series(numbers[places])))
    return list(shapes), pl.concat(found)
