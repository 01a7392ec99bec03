"""What the rows of a table show of being totals: their labels, formulas, blank cells and sums."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.feed.amounts import Numbers
from ledger.feed.furniture import TOTAL_WORD, Label, has_money, is_number, may_have_labels, total_label
from ledger.feed.layout import NUMBERS, Layout
from ledger.feed.mapping import FeedMapping, code_key
from ledger.feed.numbers import parse_scaled
from ledger.feed.options import BLANKS, Fault
from ledger.feed.sums import Integers, Mask, Stated, Sums
from ledger.feed.tables import Chunk
from ledger.kinds import KINDS

_KEYS = ("id", "kind", "date", "rider", "class", "service")
SMALL = 2_000  # rows; a table that someone laid out by eye, and in which every row is looked at


class Signs(NamedTuple):
    """What a row shows of being a total."""

    label: Label | None
    has_formula: bool  # it adds up its own column
    lacks: set[str]  # the keys that it leaves blank, and the row before it fills
    has_gaps: bool  # it leaves any text blank that the row before it fills
    is_unnamed: bool  # it has nothing but numbers, and the row before it has more
    cannot_be_entry: bool  # its date or kind is blank, or is the label
    has_own_date: bool
    has_own_id: bool
    follows_its_like: bool  # the row before it is data, and is labelled too
    follows_other_kind: bool
    names_its_kind: bool  # one of the ledger's, or a code that the mapping translates


def _named_in(label: str) -> str:
    return re.sub(TOTAL_WORD, "", label).strip(" :-*").lower()


class Table:
    """What is carried from chunk to chunk."""

    def __init__(self, mapping: FeedMapping, columns: list[tuple[str, str]]) -> None:
        self.columns = columns  # each part's name, with amount or quantity
        self.sums = Sums(len(columns))
        self._coded = {code_key(code) for codes in mapping.codes.values() for code in codes}
        self.kinds = {*KINDS, *map(code_key, mapping.codes.get("kind", ()))} - {""}
        self.last_row: list[str] = []  # the last data row of the chunk before
        self.after_faults = False  # a number could not be read, so no sum is known

    def label_of(self, texts: Sequence[str]) -> tuple[Label | None, str]:
        """The plainest label in a row, and its text. A text that the mapping translates is a name."""
        labels = {total_label(text): text for text in texts if text and code_key(text) not in self._coded}
        return next(((label, labels[label]) for label in Label if label in labels), (None, ""))


class Evidence:
    """One chunk's rows. `is_data` loses each row as it is found to be a total."""

    def __init__(self, table: Table, layout: Layout, chunk: Chunk, numbers: Sequence[Numbers], is_data: Mask) -> None:
        self.table, self.layout, self.numbers, self.is_data = table, layout, numbers, is_data
        self.lines = chunk.cells["line"].to_numpy()
        self._sums = table.sums
        self._cells, self._marks = chunk.cells.select(map(str, range(len(chunk.header)))), chunk.marks
        self._may_have_labels = chunk.may_have_labels
        self._number_columns = layout.columns_of(*NUMBERS)
        self._text_columns = [n for n in range(len(layout.header)) if n not in self._number_columns]
        self._keys = {key: columns for key in _KEYS if (columns := layout.columns_of(key))}

    # Which rows to look at

    @cached_property
    def is_labelled(self) -> Mask:
        found = np.zeros(len(self._cells), bool)
        if self._may_have_labels:
            for n in self._text_columns:
                if may_have_labels(cells := self._cells[str(n)]):
                    found |= cells.str.contains(rf"{TOTAL_WORD}|^\s*(\*+|(overall )?result)\s*$").to_numpy()
        return found

    @cached_property
    def _has_formula(self) -> Mask:
        return np.isin(self.lines, [line for n in self._number_columns for line in self._marks.sums.get(n, ())])

    @cached_property
    def is_odd(self) -> Mask:
        """The rows with a formula of totals, a label in a key, or a key blank that other rows fill."""
        found = self._has_formula.copy()
        dated = "date" in self._keys
        keys = [key for key in self._keys if key in ("id", "kind", "date") or not dated]
        for columns in [self._keys[key] for key in keys] or [self._text_columns]:
            if columns:
                blank = self._cells.select(pl.all_horizontal(pl.col(map(str, columns)) == "")).to_series()
                if not blank.all():
                    found |= blank.to_numpy()
                if self.is_labelled.any():
                    labelled = pl.any_horizontal(pl.col(map(str, columns)).str.contains(rf"{TOTAL_WORD}|\*"))
                    found |= self._cells.select(labelled).to_series().to_numpy()
        return found

    # One row

    def texts(self, row: int) -> list[str]:
        return ["" if (text := cell.strip()) in BLANKS else text for cell in self._cells.row(row)]

    def row_before(self, row: int) -> list[str]:
        for earlier in range(row - 1, -1, -1):
            if self.is_data[earlier]:
                return self.texts(earlier)
        last = self.table.last_row
        return last if len(last) == len(self.layout.header) else []

    def key(self, texts: Sequence[str], key: str) -> str:
        return "".join(texts[n] for n in self._keys.get(key, ())) if texts else ""

    def _is_named(self, texts: Sequence[str]) -> bool:
        return any(texts[n] and (n in self.layout.uses or not is_number(texts[n])) for n in self._text_columns)

    def signs(self, row: int) -> Signs:
        texts, before = self.texts(row), self.row_before(row)
        label, text = self.table.label_of(texts)
        if label is Label.NAME:
            after = self.texts(row + 1) if row + 1 < len(self.lines) else []
            if _named_in(text) in [cell.lower() for cell in (*before, *after) if cell]:
                label = Label.PLAIN  # "Total North", beside a row of North
        id, kind, day = (self.key(texts, key) for key in ("id", "kind", "date"))
        is_money = is_number(day) and has_money(day)
        no_date = "date" in self._keys and (not any(map(str.isdigit, day)) or bool(total_label(day)) or is_money)
        no_kind = "kind" in self._keys and bool(not kind or self.table.label_of([kind])[0])
        is_grand = text.lower().lstrip("* ").startswith("grand")
        return Signs(
            label,
            has_formula=bool(self._has_formula[row]),
            lacks={key for key in self._keys if self.key(before, key) and not self.key(texts, key)},
            has_gaps=bool(before) and any(before[n] and not texts[n] for n in self._text_columns),
            is_unnamed=bool(before) and self._is_named(before) and not self._is_named(texts),
            cannot_be_entry=no_date or no_kind,
            has_own_date="date" in self._keys and not no_date and not no_kind,
            has_own_id=bool(id) and not total_label(id),
            follows_its_like=bool(label and self.table.label_of(before)[0]) and not is_grand,
            follows_other_kind=bool(before) and kind.lower() != self.key(before, "kind").lower(),
            names_its_kind=code_key(kind) in self.table.kinds,
        )

    def is_grand(self, row: int) -> bool:
        _, text = self.table.label_of(self.texts(row))
        return "grand" in text.lower()

    # Other rows that a total may add up

    @cached_property
    def _plain_sums(self) -> Integers:
        return self._sums.cumulative(self.is_data & ~self.is_labelled & ~self._has_formula)

    def sums_below(self, row: int, stated: Stated) -> Integers:
        """The sums of the rows below, down to each later total and to the end. Its last line counts them."""
        later = np.flatnonzero((self.is_labelled | self._has_formula)[row + 1 :]) + row + 1
        sums = self._plain_sums[[*stated.columns, -1]]
        below: Integers = sums[:, [*later[:200], -1]] - sums[:, [row]]
        return below[:, below[-1] > 0]

    def adds_up_otherwise(self, row: int, stated: Stated) -> bool:
        """A total may stand above its rows, as in a pivot table; or name them, as "Total residential" does."""
        below = self.sums_below(row, stated)
        if (below[:-1] == stated.values[:, None]).all(axis=0).any():
            return True
        if len(self._cells) > SMALL:
            return False
        names = set(map(_named_in, self.texts(row))) - {""}
        others = self.is_data & ~self.is_labelled & ~self._has_formula
        others[row] = False
        for n in self._text_columns:
            cells = self._cells[str(n)].str.strip_chars().str.to_lowercase()
            for name in names:
                own = others & (cells == name).to_numpy()
                if own.any() and (self._sums.of_rows(own, stated) == stated.values).all():
                    return True
        return False

    def nearly_adds_up(self, row: int, stated: Stated) -> bool:
        """As a total does when a row has been changed, or added after it was worked out."""
        rows, sums = self._sums.nearest_above(row, stated, from_top=False)
        if not rows and (below := self.sums_below(row, stated)).size:
            rows, sums = int(below[-1, -1]), below[:-1, -1]
        near = np.abs(sums - stated.values) <= np.abs(sums) // 3
        return rows > 1 and bool((near.all() and sums.any()) or ((sums == stated.values) & (sums != 0)).any())

    def stray_numbers_add_up(self, row: int) -> bool:
        """A row such as "Total,5.50" has its number under no amount's heading."""
        words = [word for text in self.texts(row) for word in re.split(r"[\s:=]+", text)]
        texts = [word for word in words if is_number(word) and has_money(word)]
        if not texts:
            return True  # it states no sum of money
        for text in texts:
            for decimal in ("point", "comma"):
                try:
                    values = np.array([parse_scaled(text, 2, decimal)])
                except Fault:
                    continue
                if any(self._sums.run_above(row, Stated([n], values)) for n in range(len(self.numbers))):
                    return True
        return False
