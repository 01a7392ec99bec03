"""Entries in bulk, as Polars frames with the feed's columns and their provenance."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

import numpy as np
import polars as pl

from ledger.entry import Entry, Selection
from ledger.store.block import Block
from ledger.store.reading import Reader, selects
from ledger.store.vectors import Array, discounts, row_column

_MONEY, _QUANTITY = pl.Decimal(18, 2), pl.Decimal(18, 6)
_TEXT = pl.String()
SCHEMA = pl.Schema(
    {"position": pl.Int64(), "id": _TEXT, "kind": _TEXT, "date": pl.Date()}
    | dict.fromkeys(("month", "rider", "class", "rate", "service"), _TEXT)
    | {"amount": _MONEY, "quantity": _QUANTITY, "name": _TEXT, "value": _TEXT, "period_end": pl.Date()}
    | {"months": pl.Int64(), "docket": _TEXT, "account": _TEXT, "supplier": _TEXT, "due": pl.Date()}
    | {"zone": _TEXT, "ref": _TEXT, "memo": _TEXT, "reverses": _TEXT, "target": pl.Int64()}
    | {"discount_factor": _TEXT, "discount": _MONEY, "recorded_at": pl.Datetime("us", "UTC")}
    | {"recorded_by": _TEXT, "source": _TEXT, "file": _TEXT, "line": pl.Int64(), "priced_month": _TEXT}
)
_OF_SHAPE = (
    *("kind", "date", "month", "rider", "class", "rate", "service", "name", "value", "period_end", "months", "docket"),
    *("supplier", "due", "zone", "ref", "reverses", "target", "discount_factor", "priced_month"),
)


def _cell(shape: Entry, name: str) -> object:
    value = shape.klass if name == "class" else getattr(shape, name)
    return (str(value) if value and name in ("month", "priced_month") else value) or None


def frames(reader: Reader, selection: Selection) -> Iterator[pl.DataFrame]:
    """A frame with SCHEMA for each block."""
    return (rows.frame(SCHEMA) for rows in rows_of(reader, selection))


def rows_of(reader: Reader, selection: Selection) -> Iterator["BlockRows"]:
    for block in reader.blocks(selection):
        chosen = np.array([selects(selection, shape) for shape in block.alike.shapes])
        if chosen.any():
            every = BlockRows(block, np.arange(min(block.count, reader.position + 1 - block.first)))
            yield every.where(chosen[every.numbers("shape")])


class BlockRows:
    """Some of a block's rows. A column is unpacked only if it is asked for."""

    def __init__(self, block: Block, indices: Array, unpacked: dict[str, pl.Series] | None = None) -> None:
        self.shapes = block.alike.shapes
        self.positions = indices + block.first
        self._block = block
        self._indices = indices
        self._unpacked = {} if unpacked is None else unpacked

    def __len__(self) -> int:
        return len(self._indices)

    def where(self, kept: Array) -> "BlockRows":
        return BlockRows(self._block, self._indices[kept], self._unpacked)

    def _whole(self, name: str) -> pl.Series:
        if name not in self._unpacked:
            self._unpacked[name] = row_column(self._block, name)
        return self._unpacked[name]

    def numbers(self, name: str) -> Array:
        """Each row's shape among `shapes`; or its line, cents or micros, as stored."""
        numbers: Array = self._whole(name).to_numpy()[self._indices]
        return numbers

    def frame(self, columns: Iterable[str]) -> pl.DataFrame:
        """Some of SCHEMA's columns. A reversal has its target's kind in `reverses`, and its amounts negated."""
        shape = pl.Series(self.numbers("shape"))
        return pl.DataFrame({name: self._column(name, shape) for name in columns})

    def _column(self, name: str, shape: pl.Series) -> pl.Series:
        dtype = SCHEMA[name]

        def exact(units: pl.Series, unit: str, is_given: Callable[[Entry], bool]) -> pl.Series:
            signs = [(-1 if own.reverses else 1) if is_given(own) else None for own in self.shapes]
            signed = units * pl.Series(signs, dtype=pl.Int64).gather(shape)
            return (signed.cast(pl.Decimal(38, len(unit) - 2)) * Decimal(unit)).cast(dtype)

        def of_shape() -> pl.Series:
            return pl.Series([_cell(own, name) for own in self.shapes], dtype=dtype).gather(shape)

        match name:
            case "position":
                return pl.Series(self.positions, dtype=dtype)
            case "line":
                return pl.Series(self.numbers("line"), dtype=dtype)
            case "id" | "account" | "memo":
                texts = self._whole(name).gather(self._indices)
                return texts.set(texts == "", None)
            case "amount":
                return exact(pl.Series(self.numbers("cents")), "0.01", lambda own: own.amount is not None)
            case "quantity":
                return exact(pl.Series(self.numbers("micros")), "0.000001", lambda own: own.quantity is not None)
            case "discount":
                cents = discounts(self.shapes, pl.DataFrame({"shape": shape, "cents": self.numbers("cents")}))
                return exact(cents, "0.01", lambda own: bool(own.discount_factor))
            case "ref":
                own = self._whole(name).gather(self._indices)
                return own.zip_with(own != "", of_shape())
            case _ if name in _OF_SHAPE:
                return of_shape()
            case _:
                return pl.Series([self._block.provenance[name]], dtype=dtype).new_from_index(0, len(self))
