"""Finding a table's total rows. They are never booked, and each is checked against the rows that it adds up.

No one sign settles it. A label may be only a name, and 5, 5 and 10 may be three bills. So a row is judged by its
label, its formula, the cells that it leaves blank, and whether it adds up. Where those disagree, the file is refused.
"""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ledger.errors import Problem
from ledger.feed.evidence import SMALL, Evidence, Signs
from ledger.feed.furniture import Label, total_label
from ledger.feed.options import shown
from ledger.feed.sums import Run, Stated
from ledger.money import dollars, units

_GATHERING = re.compile(r"(?i)\W*(all|combined|net|overall|company|consolidated|both|ytd|balance)\b")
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


class Judge:
    """The totals among one chunk's rows."""

    def __init__(self, evidence: Evidence) -> None:
        self._rows = evidence
        self._sums = evidence.table.sums
        self.verdicts: dict[int, Verdict] = {}  # by row, but for plain data
        self.problems: dict[int, Problem] = {}

    def judge(self, notes: Sequence[int], labelled_only: bool) -> None:
        faulty = [row for found in self._rows.numbers for row in found.faults if self._rows.is_data[row]]
        first_fault = 0 if self._rows.table.after_faults else min(faulty, default=len(self._rows.lines))
        is_plain = self._rows.is_data & ~self._rows.is_odd
        suspects = self._rows.is_data & (self._rows.is_odd | self._rows.is_labelled | (len(self._rows.lines) <= SMALL))
        if labelled_only:
            suspects &= self._rows.is_labelled & self._rows.is_odd
        suspects[list(notes)] = True
        is_dated, are_many = bool(self._rows.layout.columns_of("date")), suspects.sum() > SMALL
        for row in np.flatnonzero(suspects).tolist():
            if not self._rows.is_data[row]:
                self._sums.section_at(row)
                continue
            stated = self._sums.stated(row)
            run = self._sums.run_above(row, stated) if stated.columns else None
            if is_plain[row] and not run and is_dated and are_many:
                continue  # a whole, dated entry that adds nothing up
            verdict = self._verdict(row, stated, run)
            # After a number that cannot be read, that is the fault to report.
            if verdict in (Verdict.WRONG_TOTAL, Verdict.UNSURE) and row < first_fault:
                self.problems[row] = self._problem(row, verdict, stated)
            if verdict not in (Verdict.DATA, Verdict.DATA_THAT_ADDS_UP):
                self._rows.is_data[row] = False
                self._sums.take_out(row)
            if verdict is not Verdict.DATA:
                self.verdicts[row] = verdict
        self._rows.table.last_row = self._rows.row_before(len(self._rows.lines))
        self._rows.table.after_faults |= bool(faulty)

    def _verdict(self, row: int, stated: Stated, run: Run | None) -> Verdict:
        signs = self._rows.signs(row)
        if not stated.columns:
            if signs.label and signs.cannot_be_entry and not signs.has_own_id:
                return Verdict.TOTAL if self._rows.stray_numbers_add_up(row) else Verdict.WRONG_TOTAL
            return Verdict.DATA
        # Zeros add up to zero, which shows nothing.
        rows = run.rows if run and stated.values.any() else 0
        if signs.has_formula:
            return self._formula_verdict(row, signs, stated, run)
        if signs.has_own_date:
            return self._dated_verdict(row, signs, stated, rows)
        if signs.label:
            return self._labelled_verdict(row, signs, stated, run)
        return self._unlabelled_verdict(row, signs, stated, rows)

    def _formula_verdict(self, row: int, signs: Signs, stated: Stated, run: Run | None) -> Verdict:
        """An entry's amount may be worked out from those above it too, so a formula alone does not drop a row."""
        is_whole = not signs.cannot_be_entry and not signs.lacks and not signs.is_unnamed
        has_own_key = signs.has_own_id or signs.has_own_date or signs.names_its_kind
        is_of_other_kind = signs.names_its_kind and signs.follows_other_kind and not signs.cannot_be_entry
        says_total = signs.label and not (signs.label is Label.NAME and signs.has_own_id)
        if not says_total and ((is_whole and has_own_key) or is_of_other_kind):
            return Verdict.UNSURE
        if not run and not self._rows.adds_up_otherwise(row, stated):
            return Verdict.WRONG_TOTAL
        return Verdict.TOTAL if signs.label or signs.cannot_be_entry or signs.is_unnamed else Verdict.UNLABELLED_TOTAL

    def _dated_verdict(self, row: int, signs: Signs, stated: Stated, rows: int) -> Verdict:
        """Of a row that could be booked as it stands."""
        if signs.label is Label.BARE and (
            "id" in signs.lacks or total_label(self._rows.key(self._rows.texts(row), "id"))
        ):
            return Verdict.TOTAL if rows or self._rows.adds_up_otherwise(row, stated) else Verdict.WRONG_TOTAL
        if signs.follows_its_like or signs.follows_other_kind:
            return Verdict.DATA
        if not rows:
            if signs.label and not signs.has_own_id and (signs.label is not Label.NAME or "id" in signs.lacks):
                is_near = self._rows.adds_up_otherwise(row, stated) or self._rows.nearly_adds_up(row, stated)
                return Verdict.UNSURE if is_near else Verdict.DATA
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
        if looks_whole and signs.has_own_id and signs.label is not Label.BARE:
            return Verdict.UNSURE if run and run.rows > 1 and stated.values.any() else Verdict.DATA
        if looks_whole and signs.follows_its_like and signs.label is not Label.BARE:
            return Verdict.UNSURE if run and run.rows > 1 and stated.values.any() else Verdict.DATA
        if run and (run.from_top or not self._rows.is_grand(row)):
            may_be_a_name = looks_whole and signs.label is Label.NAME and (run.rows == 1 or not stated.values.any())
            return Verdict.UNSURE if may_be_a_name else Verdict.TOTAL
        if self._rows.adds_up_otherwise(row, stated):
            return Verdict.UNSURE if looks_whole and signs.label is Label.NAME else Verdict.TOTAL
        if not looks_whole:
            return Verdict.WRONG_TOTAL
        if signs.label is Label.NAME:
            return Verdict.WRONG_TOTAL if self._rows.nearly_adds_up(row, stated) else Verdict.DATA
        has_rows_to_add = self._rows.row_before(row) or (self._rows.is_data & ~self._rows.is_labelled)[row:].any()
        return Verdict.WRONG_TOTAL if has_rows_to_add else Verdict.DATA

    def _unlabelled_verdict(self, row: int, signs: Signs, stated: Stated, rows: int) -> Verdict:
        if signs.is_unnamed:
            if rows > 1:
                return Verdict.UNLABELLED_TOTAL
            return Verdict.UNSURE if rows or self._rows.nearly_adds_up(row, stated) else Verdict.DATA
        if rows < 2 or signs.has_own_id:
            return Verdict.DATA
        if signs.cannot_be_entry or signs.has_gaps or any(map(_GATHERING.match, self._rows.texts(row))):
            return Verdict.UNSURE
        return Verdict.DATA_THAT_ADDS_UP

    def _problem(self, row: int, verdict: Verdict, stated: Stated) -> Problem:
        line = int(self._rows.lines[row])
        if verdict is Verdict.UNSURE and self._rows.signs(row).has_formula:
            name = next(filter(None, self._rows.texts(row)))
            cause = f"The row {shown(name)} may be an entry or a total: its formula adds up cells of its own column."
            remedy = (
                "If it is a total, label it Total or leave it out with [[skip]]. If it is an entry, type its amount."
            )
            return Problem("doubtful-total", cause, remedy, line=line)
        if verdict is Verdict.UNSURE:
            _, label = self._rows.table.label_of(self._rows.texts(row))
            name = f"The row {shown(label)}" if label else "The row"
            cause = f"{name} may be an entry or a total: it is the sum of the rows beside it, or nearly."
            return Problem("doubtful-total", cause, _UNSURE, line=line)
        remedy = (
            "Check for lost, hidden or changed rows. If it is not their sum, leave it out with [[skip]], or rename it."
        )
        if not stated.columns:
            cause = "The total row's number is in no column of amounts, and is not the sum of the rows."
            return Problem("total-mismatch", cause, remedy, line=line)
        rows, sums = self._sums.nearest_above(row, stated, self._rows.is_grand(row))
        if not rows and (below := self._rows.sums_below(row, stated)).size:
            sums = below[:-1, -1]
        wrong = int(np.argmax(sums != stated.values))
        numbers = self._rows.numbers[stated.columns[wrong]]
        as_number = dollars if numbers.column == "amount" else units
        says, found = as_number(int(stated.values[wrong])), as_number(int(sums[wrong]))
        cause = f"The total row says {says:,}, but the rows add up to {found:,}: off by {found - says:,}."
        return Problem("total-mismatch", cause, remedy, line=line, column=self._rows.layout.heading(numbers.sources[0]))
