"""Entries in bulk, as Polars frames with the feed's columns and their provenance."""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from ledger.entry import Entry, Selection
from ledger.store.reading import Reader, selects
from ledger.store.vectors import batch_of, discounts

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


def _cells(shape: Entry) -> list[object]:
    fields = shape._asdict() | {"class": shape.klass, "month": str(shape.month)}
    fields["priced_month"] = str(shape.priced_month or "")
    return [*(fields[name] or None for name in _OF_SHAPE), shape.amount is not None, shape.quantity is not None]


def frames(reader: Reader, selection: Selection) -> Iterator[pl.DataFrame]:
    """A frame with SCHEMA for each block. A reversal has its target's kind in `reverses`, and its amounts negated."""
    for block in reader.blocks(selection):
        chosen = [selects(selection, shape) for shape in block.shapes]
        if not any(chosen):
            continue
        shapes, rows = batch_of(block)
        schema = {name: SCHEMA[name] for name in _OF_SHAPE} | dict.fromkeys(
            ("has_amount", "has_quantity"), pl.Boolean()
        )
        own = pl.DataFrame(list(map(_cells, shapes)), schema, orient="row")[rows["shape"]]
        frame = rows.hstack(own).with_columns(discount=discounts(shapes, rows), chosen=pl.Series(chosen)[rows["shape"]])
        sign = pl.when(pl.col("reverses").is_null()).then(1).otherwise(-1)

        def number(column: str, given: pl.Expr, unit: str, sign: pl.Expr = sign) -> pl.Expr:
            exact = (pl.col(column) * sign).cast(pl.Decimal(38, len(unit) - 2)) * Decimal(unit)
            return pl.when(given).then(exact)

        frame = frame.with_columns(
            pl.col("id", "account", "memo").replace("", None),
            position=pl.int_range(block.first, block.first + block.count),
            amount=number("cents", pl.col("has_amount"), "0.01"),
            quantity=number("micros", pl.col("has_quantity"), "0.000001"),
            discount=number("discount", pl.col("discount_factor").is_not_null(), "0.01"),
            **{name: pl.lit(value) for name, value in block.provenance.items()},
        )
        yield frame.filter("chosen", pl.col("position") <= reader.position).select(SCHEMA.names()).cast(SCHEMA)
