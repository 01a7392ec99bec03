"""Ids that a mapping joins from several columns: 1:2 with 3, and 1 with 2:3, would both be 1:2:3."""

import polars as pl

from ledger.errors import Problem
from ledger.feed.layout import Layout
from ledger.feed.sums import Mask
from ledger.feed.tables import Source


class JoinedIds:
    """Only a row with a colon of its own can be confused with another, and only hashes of those are kept."""

    def __init__(self, source: Source) -> None:
        self._reject = source.reject
        self._seen: list[pl.DataFrame] = []

    def look(self, cells: pl.DataFrame, layout: Layout, is_booked: Mask) -> None:
        joining = {tuple(part.sources["id"]): part for part in layout.parts if len(part.id_pieces) > 1}
        for part in joining.values():
            has_colon = pl.any_horizontal(pl.col(map(str, part.sources["id"])).str.contains(":", literal=True))
            rows = cells.filter(has_colon & pl.Series(is_booked))
            if len(rows):
                pieces = pl.concat_str(part.id_pieces, separator="\0")
                self._seen.append(rows.select("line", id=part.cells["id"].hash(), pieces=pieces.hash()))

    def check(self) -> None:
        if not self._seen:
            return
        seen = pl.concat(self._seen).with_columns(first=pl.col("line").first().over("id"))
        clashes = seen.filter(pl.col("pieces") != pl.col("pieces").first().over("id"))
        remedy = "Add a column to the mapping's id that tells them apart."
        for line, first in clashes.select("line", "first").unique(maintain_order=True).iter_rows():
            cause = f"Its id's cells differ from those of line {first}, but joined by ':' they give the same id."
            self._reject(Problem("bad-value", cause, remedy, line=line, column="id"), [])
