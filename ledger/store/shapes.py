"""A batch's shapes as a block has them.

In a batch, a `ref` and a link's target are each row's own. A block has them in its shapes, so it may have a shape for
every row. Those are written in bulk, from one text for all the shapes that differ in nothing else.
"""

import json
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.batch import ANY_REF, ANY_TARGET, Batch
from ledger.entry import Entry
from ledger.store.block import Written
from ledger.store.records import dumps, entry_record

Numbers = NDArray[np.uint32]
# Neither can be part of a text, in which a quotation mark is escaped.
_REF, _TARGET = f'"ref":"{ANY_REF}"', f'"target":{ANY_TARGET}'
_SPECIAL = r"[^ !#-\[\]-~]"  # what the json module escapes


def distinct(numbers: NDArray[np.integer]) -> list[int]:
    """Quicker than sorting, for numbers that are small."""
    found: list[int] = np.flatnonzero(np.bincount(numbers)).tolist()
    return found


def rows_with_refs(rows: pl.DataFrame) -> NDArray[np.intp]:
    return np.flatnonzero((rows["ref"] != "").to_numpy() if "ref" in rows.columns else ())


def filled_in(text_of: Callable[[int], str], rows: pl.DataFrame) -> pl.Series:
    """For each of some rows that have a ref: its shape's JSON, with its own ref and target."""
    numbers = rows["shape"].to_numpy()
    used = distinct(numbers)
    parts = [_around_ref(text_of(number)) for number in used]
    own = pl.DataFrame(parts, ["head", "middle", "tail"], orient="row")[np.searchsorted(used, numbers)]
    target = pl.lit("")
    if "target" in rows.columns:
        target = pl.when(rows["target"] != 0).then(rows["target"].cast(pl.String)).otherwise(target)
    return own.select(pl.concat_str("head", pl.lit(_escaped(rows["ref"])), "middle", target, "tail")).to_series()


def _escaped(texts: pl.Series) -> pl.Series:
    if not texts.str.join().str.contains(_SPECIAL).item():
        return texts
    special = texts.filter(texts.str.contains(_SPECIAL)).unique()
    return texts.replace(special, [json.dumps(text)[1:-1] for text in special])


def _around_ref(text: str) -> tuple[str, str, str]:
    """A shape's JSON before its ref, between that and any target, and after."""
    head, _, rest = text.partition(_REF)
    middle, target, tail = rest.partition(_TARGET)
    return f'{head}"ref":"', f'"{middle}{target.removesuffix(str(ANY_TARGET))}', tail


def least_among_alike(rows: pl.DataFrame, values: Numbers) -> Numbers:
    """For each row, the least value of the rows that have its shape, ref and target."""
    shapes = rows["shape"].to_numpy()
    least = np.full(int(shapes.max()) + 1, values.max())
    np.minimum.at(least, shapes, values)
    found: Numbers = least.take(shapes)
    at = rows_with_refs(rows)
    if len(at) and rows["ref"].gather(at).n_unique() == len(at):
        found[at] = values[at]
    elif len(at):
        at = at[np.argsort(values[at], kind="stable")]
        own = (rows[name].gather(at).to_list() for name in ("shape", "ref", "target") if name in rows.columns)
        firsts: dict[object, int] = {}
        found[at] = list(map(firsts.setdefault, zip(*own, strict=True), values[at].tolist()))
    return found


@lru_cache(2**14)
def _text(shape: Entry) -> str:
    return dumps(entry_record(shape))


def stored_shapes(batch: Batch, ranks: Numbers) -> tuple[Written, Numbers]:
    """The block's shapes, in the order of their rows' least rank; and each row's number among them."""
    ranks = least_among_alike(batch.rows, ranks)
    row_of_rank = np.full(int(ranks.max()) + 1, -1)
    row_of_rank[ranks] = np.arange(len(ranks))
    is_used = row_of_rank >= 0
    examples = batch.rows[row_of_rank[is_used]]
    texts = list(map(_text, batch.shapes))
    written = pl.Series(texts).gather(examples["shape"])
    if len(at := rows_with_refs(examples)):
        written = written.scatter(at, filled_in(texts.__getitem__, examples[at]))
    numbers: Numbers = (np.cumsum(is_used, dtype=np.uint32) - 1).take(ranks)
    return Written(written.str.join(",").cast(pl.Binary).item()), numbers
