"""A table is written as a workbook with random furniture. It gives the same entries, or is refused."""

import random
from datetime import date
from decimal import Decimal

import pytest

from tests.feed.reading import WRITE_OFFS, Cell, read, saved_by_libreoffice, xlsx
from trueup import Refused

FORMATS = ["", "0.00", "#,##0", "$#,##0.00;($#,##0.00)", '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_)', "0.000"]
SUBTOTALS = ["{} Total", "Total {}", "Subtotal", "Sub-total: {}", "TOTAL", "** {} totals **", "Sum", None]
NOTES = ["Note: preliminary.", "* Excludes $1,200.00 in dispute", "Source: general ledger", "Confidential", "------"]
TITLES = [["[Draft] Write-offs"], ["Company:", "Example Gas"], [], ["Run date:", date(2025, 4, 2)], ["Total by month"]]


class Book:
    """Rows in regions, with one column of amounts or a column for each month."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.months = draw.choice([0, 0, 1, 3])
        self.has_ids = not self.months and draw.random() < 0.5
        self.margin = [None] * draw.randint(0, 2)
        self.format = draw.choice(FORMATS)
        self.rows, self.entries, self.hidden = [], [], []
        for title in draw.sample(TITLES, draw.randint(0, 3)):
            self.add(title)
        self.add_header()
        everything = []
        subtotals, merged = draw.random() < 0.6, draw.random() < 0.4
        for region in draw.sample(["North", "South", "East", "Total Energy"], draw.randint(1, 3)):
            group = self.add_group(region, merged)
            everything += group
            if subtotals:
                self.add_total(draw.choice(SUBTOTALS), region, group)
            if draw.random() < 0.3:
                self.add([])
        if draw.random() < 0.6:
            self.add_total(draw.choice(["Grand Total", "Total", None]), "", everything)
        for note in draw.sample([*NOTES, f"{len(everything)} rows selected."], draw.randint(0, 2)):
            self.add([Cell(note, across=draw.randint(1, 3))])

    @property
    def toml(self):
        return ('months-across = "amount"\n' if self.months else "") + WRITE_OFFS + 'columns.memo = "Region"'

    def add(self, cells):
        self.rows.append(self.margin + cells)

    def keys(self, region, klass, id=None, day=None):
        return [region, klass] if self.months else [region, klass, id, day] if self.has_ids else [region, klass, day]

    def add_header(self):
        keys, firsts = self.keys("Region", "Class", "ID", "Date"), [date(2025, n + 1, 1) for n in range(self.months)]
        style = self.draw.choice(["dates", "text", "two rows"])
        if not self.months:
            self.add([*keys, "Amount ($)"])
        elif style == "two rows":
            self.add([None, None, Cell(2025, across=self.months)])
            self.add(keys + [f"{first:%b}" for first in firsts])
        else:
            self.add(keys + [Cell(first, "mmm-yy") if style == "dates" else f"{first:%B %Y}" for first in firsts])

    def add_group(self, region, merged):
        draw, group = self.draw, []
        size = draw.randint(1, 4)
        for n in range(size):
            # Small amounts add up to one another by chance.
            cents = [
                draw.choice([draw.randint(-(10**5), 10**9), 100 * draw.randint(1, 3)]) for _ in range(self.months or 1)
            ]
            name = region if not merged else Cell(region, down=size) if n == 0 else None
            day = Cell(date(2025, 1, draw.randint(1, 31)), draw.choice(["m/d/yy", "d-mmm-yyyy"]))
            residue = draw.choice([0, 41190.55])
            amounts = [Cell((c / 100 + residue) - residue, self.format) for c in cents]
            self.add(self.keys(name, draw.choice([1, 4]), Cell(len(self.rows), "00000"), day) + amounts)
            if draw.random() < 0.1:
                self.hidden.append(len(self.rows))
            self.entries += [(region, f"2025-0{m}", Decimal(c).scaleb(-2)) for m, c in enumerate(cents, 1)]
            group.append((len(self.rows), cents))
        return group

    def add_total(self, label, region, group):
        keys, as_formula = self.keys(None, None), self.draw.random() < 0.5
        keys[self.draw.randrange(len(keys))] = label and label.format(region)
        sums = []
        for n in range(self.months or 1):
            letter = "ABCDEFGHIJ"[len(self.margin) + len(keys) + n]
            formula = f"=SUM({','.join(f'{letter}{line}' for line, _ in group)})" if as_formula else ""
            sums.append(Cell(sum(cents[n] for _, cents in group) / 100, self.format, formula))
        self.add(keys + sums)

    def saved(self):
        return xlsx(self.rows, hidden=self.hidden)

    def is_read_from(self, data):
        """False if it is refused. Any other entries than its own fail the test."""
        try:
            found = read(data, self.toml)
        except Refused:
            return False
        assert sorted((e.memo, str(e.month), e.amount) for e in found.entries) == sorted(self.entries), self.rows
        assert found.tally.hidden.count == len(self.hidden)
        return True


def test_the_same_entries_or_a_refusal():
    outcomes = [book.is_read_from(book.saved()) for book in map(Book, range(400))]
    # A reader that refused everything would pass otherwise.
    assert sum(outcomes) >= 340


@pytest.mark.parametrize("format", ["xlsx", "xls", "ods"])
def test_as_libreoffice_saves_them(format, tmp_path):
    books = {seed: Book(seed) for seed in range(1000, 1030)}
    saved = saved_by_libreoffice({seed: book.saved() for seed, book in books.items()}, [format], tmp_path)
    assert sum(book.is_read_from(saved[seed, format]) for seed, book in books.items()) >= 24
