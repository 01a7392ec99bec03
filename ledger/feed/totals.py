"""Finding a table's total rows. They are never booked, and each is checked against the rows that it adds up.

No one sign settles it. A label may be only a name, and 5, 5 and 10 may be three bills. So a row is judged by its
label, its formula, the cells that it leaves blank, and whether it adds up. Where those disagree, the file is refused.
"""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.errors import Problem
from ledger.feed.amounts import Numbers
from ledger.feed.furniture import TOTAL_WORD, Label, has_day, has_money, is_number, may_have_labels, total_label
from ledger.feed.layout import NUMBERS, Layout
from ledger.feed.mapping import FeedMapping, code_key
from ledger.feed.numbers import parse_scaled
from ledger.feed.options import BLANKS, Fault, shown
from ledger.feed.sums import Integers, Mask, Run, Stated, Sums
from ledger.feed.tables import Chunk
from ledger.money import dollars, units

_KEYS = ("id", "kind", "date", "rider", "class", "service")
_GATHERING = re.compile(r"(?i)\W*(all|combined|net|overall|company|consolidated|both|ytd|balance)\b")
_SMALL = 2_000  # rows; a table that someone laid out by eye, and in which every row is looked at
_UNSURE = (
    "If it is a total, label it Total or leave it out with [[skip]]. If it is an entry, give it an id or another name."
)


class Verdict(Enum):
    DATA = auto()
    DATA_THAT_ADDS_UP = auto()  # booked, with a warning
    TOTAL = auto()
    UNLABELLED_TOTAL = auto()  # not booked, with a warning
    WRONG_TOTAL = auto()
    UNSURE = auto()


class Signs(NamedTuple):
    """What a row shows of being a total."""

    label: Label | None
    has_formula: bool  # it adds up its own column
    lacks: set[str]  # the keys that it leaves blank, and the row before it fills
    is_unnamed: bool  # it has nothing but numbers, and the row before it has more
    cannot_be_entry: bool  # its date or kind is blank, or is the label
    has_own_date: bool
    has_own_id: bool
    follows_its_like: bool  # the row before it is data, and is labelled too
    follows_other_kind: bool


class Totals:
    """What is carried from chunk to chunk."""

    def __init__(self, mapping: FeedMapping, columns: list[tuple[str, str]]) -> None:
        self.columns = columns  # each part's name, with amount or quantity
        self.sums = Sums(len(columns))
        self._coded = {code_key(code) for codes in mapping.codes.values() for code in codes}
        self.last_row: list[str] = []  # the last data row of the chunk before
        self.after_faults = False  # a number could not be read, so no sum is known

    def label_of(self, texts: Sequence[str]) -> tuple[Label | None, str]:
        """The plainest label in a row, and its text. A text that the mapping translates is a name."""
        labels = {total_label(text): text for text in texts if text and code_key(text) not in self._coded}
        return next(((label, labels[label]) for label in Label if label in labels), (None, ""))


class ChunkTotals:
    """The totals among one chunk's rows."""

    def __init__(
        self, totals: Totals, layout: Layout, chunk: Chunk, numbers: Sequence[Numbers], is_row: Mask, is_skipped: Mask
    ) -> None:
        self._table, self._sums, self._layout = totals, totals.sums, layout
        self._cells, self._marks = chunk.cells.select(map(str, range(len(chunk.header)))), chunk.marks
        self._lines = chunk.cells["line"].to_numpy()
        self._may_have_labels = chunk.may_have_labels
        self._numbers = numbers
        self._is_data = is_row & ~is_skipped
        self._number_columns = self._layout.columns_of(*NUMBERS)
        self._text_columns = [n for n in range(len(self._layout.header)) if n not in self._number_columns]
        self._keys = {key: columns for key in _KEYS if (columns := self._layout.columns_of(key))}
        self._sums.begin(numbers, is_row, is_skipped)
        self.verdicts: dict[int, Verdict] = {}  # by row, but for plain data
        self.problems: dict[int, Problem] = {}

    def judge(self, notes: Sequence[int], labelled_only: bool) -> None:
        faulty = [row for found in self._numbers for row in found.faults if self._is_data[row]]
        first_fault = 0 if self._table.after_faults else min(faulty, default=len(self._cells))
        is_plain = self._is_data & ~self._is_odd
        suspects = self._is_data & (self._is_odd | self._is_labelled | (len(self._cells) <= _SMALL))
        if labelled_only:
            suspects &= self._is_labelled & self._is_odd
        suspects[list(notes)] = True
        for row in np.flatnonzero(suspects).tolist():
            if not self._is_data[row]:
                self._sums.section_at(row)
                continue
            stated = self._sums.stated(row)
            run = self._sums.run_above(row, stated) if stated.columns else None
            if is_plain[row] and not run and "date" in self._keys and len(self._cells) > _SMALL:
                continue  # a whole, dated entry that adds nothing up
            verdict = self._verdict(row, stated, run)
            # After a number that cannot be read, that is the fault to report.
            if verdict in (Verdict.WRONG_TOTAL, Verdict.UNSURE) and row < first_fault:
                self.problems[row] = self._problem(row, verdict, stated)
            if verdict not in (Verdict.DATA, Verdict.DATA_THAT_ADDS_UP):
                self._is_data[row] = False
                self._sums.take_out(row)
            if verdict is not Verdict.DATA:
                self.verdicts[row] = verdict
        self._table.last_row = self._row_before(len(self._cells))
        self._table.after_faults |= bool(faulty)
        self._sums.end()

    # Which rows to look at

    @cached_property
    def _is_labelled(self) -> Mask:
        found = np.zeros(len(self._cells), bool)
        if self._may_have_labels:
            for n in self._text_columns:
                if may_have_labels(cells := self._cells[str(n)]):
                    found |= cells.str.contains(rf"{TOTAL_WORD}|^\s*(\*+|(overall )?result)\s*$").to_numpy()
        return found

    @cached_property
    def _has_formula(self) -> Mask:
        return np.isin(self._lines, [line for n in self._number_columns for line in self._marks.sums.get(n, ())])

    @cached_property
    def _is_odd(self) -> Mask:
        """The rows with a formula of totals, a label in a key, or a key blank that other rows fill."""
        found = self._has_formula.copy()
        dated = "date" in self._keys
        keys = [key for key in self._keys if key in ("id", "kind", "date") or not dated]
        for columns in [self._keys[key] for key in keys] or [self._text_columns]:
            if columns:
                blank = self._cells.select(pl.all_horizontal(pl.col(map(str, columns)) == "")).to_series()
                if not blank.all():
                    found |= blank.to_numpy()
                if self._is_labelled.any():
                    labelled = pl.any_horizontal(pl.col(map(str, columns)).str.contains(rf"{TOTAL_WORD}|\*"))
                    found |= self._cells.select(labelled).to_series().to_numpy()
        return found

    # One row

    def _texts(self, row: int) -> list[str]:
        return ["" if (text := cell.strip()) in BLANKS else text for cell in self._cells.row(row)]

    def _row_before(self, row: int) -> list[str]:
        for earlier in range(row - 1, -1, -1):
            if self._is_data[earlier]:
                return self._texts(earlier)
        last = self._table.last_row
        return last if len(last) == len(self._layout.header) else []

    def _key(self, texts: Sequence[str], key: str) -> str:
        return "".join(texts[n] for n in self._keys.get(key, ())) if texts else ""

    def _is_named(self, texts: Sequence[str]) -> bool:
        return any(texts[n] and (n in self._layout.uses or not is_number(texts[n])) for n in self._text_columns)

    def _signs(self, row: int) -> Signs:
        texts, before = self._texts(row), self._row_before(row)
        label, text = self._table.label_of(texts)
        id, kind, day = (self._key(texts, key) for key in ("id", "kind", "date"))
        is_money = is_number(day) and has_money(day)
        no_date = "date" in self._keys and (not any(map(str.isdigit, day)) or bool(total_label(day)) or is_money)
        no_kind = "kind" in self._keys and bool(not kind or self._table.label_of([kind])[0])
        is_grand = text.lower().lstrip("* ").startswith("grand")
        return Signs(
            label,
            has_formula=bool(self._has_formula[row]),
            lacks={key for key in self._keys if self._key(before, key) and not self._key(texts, key)},
            is_unnamed=bool(before) and self._is_named(before) and not self._is_named(texts),
            cannot_be_entry=no_date or no_kind,
            has_own_date="date" in self._keys and not no_date and not no_kind,
            has_own_id=bool(id) and not total_label(id),
            follows_its_like=bool(label and self._table.label_of(before)[0]) and not is_grand,
            follows_other_kind=bool(before) and kind.lower() != self._key(before, "kind").lower(),
        )

    def _verdict(self, row: int, stated: Stated, run: Run | None) -> Verdict:
        signs = self._signs(row)
        if not stated.columns:
            if signs.label and signs.cannot_be_entry and not signs.has_own_id:
                return Verdict.TOTAL if self._stray_numbers_add_up(row) else Verdict.WRONG_TOTAL
            return Verdict.DATA
        # Zeros add up to zero, which shows nothing.
        rows = run.rows if run and stated.values.any() else 0
        if signs.has_formula:
            return Verdict.TOTAL if run or self._adds_up_otherwise(row, stated) else Verdict.WRONG_TOTAL
        if signs.has_own_date:
            return self._dated_verdict(row, signs, rows)
        if signs.label:
            return self._labelled_verdict(row, signs, stated, run)
        return self._unlabelled_verdict(row, signs, stated, rows)

    def _dated_verdict(self, row: int, signs: Signs, rows: int) -> Verdict:
        """Of a row that could be booked as it stands."""
        in_place_of_id = signs.label is Label.BARE and not signs.has_own_id and "id" in self._keys
        in_place_of_id = in_place_of_id and ("id" in signs.lacks or bool(self._key(self._texts(row), "id")))
        if in_place_of_id:
            return Verdict.TOTAL if rows else Verdict.WRONG_TOTAL
        if not rows or signs.follows_its_like or signs.follows_other_kind:
            return Verdict.DATA
        if signs.label and ("id" in signs.lacks or (signs.label is Label.BARE and not signs.has_own_id)):
            return Verdict.TOTAL
        if signs.label in (Label.BARE, Label.PLAIN):
            return Verdict.UNSURE if rows > 1 or not signs.has_own_id else Verdict.DATA_THAT_ADDS_UP
        if rows == 1:
            return Verdict.DATA
        if signs.has_own_id:
            return Verdict.DATA_THAT_ADDS_UP if signs.label else Verdict.DATA
        if signs.label or "id" in signs.lacks:
            return Verdict.UNSURE
        return Verdict.DATA_THAT_ADDS_UP if signs.lacks else Verdict.DATA

    def _labelled_verdict(self, row: int, signs: Signs, stated: Stated, run: Run | None) -> Verdict:
        if signs.cannot_be_entry and signs.has_own_id and signs.label is Label.NAME:
            return Verdict.DATA  # an entry that has lost its date or kind, and is refused for that
        looks_whole = not signs.cannot_be_entry and not signs.lacks
        if looks_whole and signs.follows_its_like and signs.label is not Label.BARE:
            return Verdict.UNSURE if run and run.rows > 1 and stated.values.any() else Verdict.DATA
        if run and (run.from_top or not self._is_grand(row)):
            may_be_a_name = looks_whole and signs.label is Label.NAME and (run.rows == 1 or not stated.values.any())
            return Verdict.UNSURE if may_be_a_name else Verdict.TOTAL
        if self._adds_up_otherwise(row, stated):
            return Verdict.UNSURE if looks_whole and signs.label is Label.NAME else Verdict.TOTAL
        if not looks_whole:
            return Verdict.WRONG_TOTAL
        if signs.label is Label.NAME:
            return Verdict.WRONG_TOTAL if self._nearly_adds_up(row, stated) else Verdict.DATA
        has_rows_to_add = self._row_before(row) or (self._is_data & ~self._is_labelled)[row:].any()
        return Verdict.WRONG_TOTAL if has_rows_to_add else Verdict.DATA

    def _unlabelled_verdict(self, row: int, signs: Signs, stated: Stated, rows: int) -> Verdict:
        if signs.is_unnamed:
            if rows > 1:
                return Verdict.UNLABELLED_TOTAL
            return Verdict.UNSURE if rows or self._nearly_adds_up(row, stated) else Verdict.DATA
        if rows < 2 or signs.has_own_id:
            return Verdict.DATA
        if signs.cannot_be_entry or signs.lacks or any(map(_GATHERING.match, self._texts(row))):
            return Verdict.UNSURE
        return Verdict.DATA_THAT_ADDS_UP if np.count_nonzero(stated.values) > 1 else Verdict.DATA

    def _is_grand(self, row: int) -> bool:
        _, text = self._table.label_of(self._texts(row))
        return "grand" in text.lower()

    # Other rows that a total may add up

    @cached_property
    def _plain_sums(self) -> Integers:
        return self._sums.cumulative(self._is_data & ~self._is_labelled & ~self._has_formula)

    def _sums_below(self, row: int, stated: Stated) -> Integers:
        """The sums of the rows below, down to each later total and to the end. Its last line counts them."""
        later = np.flatnonzero((self._is_labelled | self._has_formula)[row + 1 :]) + row + 1
        sums = self._plain_sums[[*stated.columns, -1]]
        below: Integers = sums[:, [*later[:200], -1]] - sums[:, [row]]
        return below[:, below[-1] > 0]

    def _adds_up_otherwise(self, row: int, stated: Stated) -> bool:
        """A total may stand above its rows, as in a pivot table; or name them, as "Total residential" does."""
        below = self._sums_below(row, stated)
        if (below[:-1] == stated.values[:, None]).all(axis=0).any():
            return True
        if len(self._cells) > _SMALL:
            return False
        names = {re.sub(TOTAL_WORD, "", text).strip(" :-*").lower() for text in self._texts(row)} - {""}
        others = self._is_data & ~self._is_labelled & ~self._has_formula
        others[row] = False
        for n in self._text_columns:
            cells = self._cells[str(n)].str.strip_chars().str.to_lowercase()
            for name in names:
                own = others & (cells == name).to_numpy()
                if own.any() and (self._sums.of_rows(own, stated) == stated.values).all():
                    return True
        return False

    def _nearly_adds_up(self, row: int, stated: Stated) -> bool:
        """As a total does when a row has been changed, or added after it was worked out."""
        rows, sums = self._sums.nearest_above(row, stated, from_top=False)
        if not rows and (below := self._sums_below(row, stated)).size:
            rows, sums = int(below[-1, -1]), below[:-1, -1]
        near = np.abs(sums - stated.values) <= np.abs(sums) // 3
        return rows > 1 and bool((near.all() and sums.any()) or ((sums == stated.values) & (sums != 0)).any())

    def _stray_numbers_add_up(self, row: int) -> bool:
        """A row such as "Total,5.50" has its number under no amount's heading."""
        texts = [text for text in self._texts(row) if is_number(text) and not has_day(text)]
        if not any("." in text or "," in text for text in texts):
            return True  # it states no sum of money
        for text in texts:
            for decimal in ("point", "comma"):
                try:
                    values = np.array([parse_scaled(text, 2, decimal)])
                except Fault:
                    continue
                if any(self._sums.run_above(row, Stated([n], values)) for n in range(len(self._numbers))):
                    return True
        return False

    def _problem(self, row: int, verdict: Verdict, stated: Stated) -> Problem:
        line = int(self._lines[row])
        if verdict is Verdict.UNSURE:
            _, label = self._table.label_of(self._texts(row))
            name = f"The row {shown(label)}" if label else "The row"
            cause = f"{name} may be an entry or a total: it is the sum of the rows beside it, or nearly."
            return Problem("doubtful-total", cause, _UNSURE, line=line)
        remedy = (
            "Check for lost, hidden or changed rows. If it is not their sum, leave it out with [[skip]], or rename it."
        )
        if not stated.columns:
            cause = "The total row's number is in no column of amounts, and is not the sum of the rows."
            return Problem("total-mismatch", cause, remedy, line=line)
        rows, sums = self._sums.nearest_above(row, stated, self._is_grand(row))
        if not rows and (below := self._sums_below(row, stated)).size:
            sums = below[:-1, -1]
        wrong = int(np.argmax(sums != stated.values))
        numbers = self._numbers[stated.columns[wrong]]
        as_number = dollars if numbers.column == "amount" else units
        says, found = as_number(int(stated.values[wrong])), as_number(int(sums[wrong]))
        cause = f"The total row says {says:,}, but the rows add up to {found:,}: off by {found - says:,}."
        return Problem("total-mismatch", cause, remedy, line=line, column=self._layout.heading(numbers.sources[0]))
