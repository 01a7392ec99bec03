"""Formulas that add up their own column, and what becomes of their rows."""

import pytest

from ledger.feed.workbooks.formulas import adds_own_column
from tests.feed.reading import ACROSS, DAY, WRITE_OFFS, Cell, read, xlsx
from trueup import Refused

SUMS = [
    "SUM(F2)",
    "F2+F3",
    "+SUM($F$2:$F$3,F5)+F7",
    "ROUND(SUBTOTAL(109,F2:F3),2)",
    "_xlfn.AGGREGATE(9,5,F2:F3)",
    'SUMIF(E2:E3,"a,(b",F2:F3)',
    'SUMIF(F2:F3,">0")+SUMIF(F2:F3,"<0")',
    "SUMIFS(F2:F3,E2:E3,'Rate codes'!A1)",
    'SUMPRODUCT((E2:E3="a")*(F2:F3))',
    'SUM(IF(E2:E3="a",F2:F3,0))',
    'IF(COUNT(F2:F3)=0,"",SUM(F2:F3))',
    "IFERROR(SUM(F2:OFFSET(F4,-1,0)),0)",
    'of:=SUMIF([.E2:.E3];"a";[.F$2:.F3])',
    "of:=COM.MICROSOFT.AGGREGATE(9;5;[.F2:.F3])",
    "SUBTOTAL(109,Table1[Net amount])",
    "=SUBTOTAL(9,[Amount])",
]
OTHERS = [
    "SUBTOTAL(101,Table1[Amount])",
    "SUM(Bills[Amount])",
    "F2",
    "F2+G3",
    "F2+10",
    "SUM(F2,10)",
    "SUM(B4:E4)",
    "SUM(AF2:AF3)",
    "SUM(F2:G3)",
    "G4-SUM(F$2:F3)",
    "SUM(F2:F3)*0.05",
    "SUBTOTAL(1,F2:F3)",
    'SUMIF(F2:F3,">0",G2:G3)',
    "SUMIF(Bills!A2:A9,A4,Bills!F2:F9)",
    "SUM('March bills'!$F$2:$F$9)",
    "of:=SUM([$Bills.F2:.F9])",
]


@pytest.mark.parametrize("formula", SUMS + OTHERS)
def test_which_formulas_add_up_column_f(formula):
    assert adds_own_column(formula, 5) == (formula in SUMS)


LONG = [["id", "date", "amount"], ["A", DAY, 1], ["B", DAY, 2]]
WIDE = [["Line", "class", "Jan-25"], ["Gross", 1, 1], ["Gross", 4, 2]]
LINES = """months-across = "amount"
constants.rider = "nicor-26"
columns.kind = "Line"
codes.kind = { Gross = "write-off", Recoveries = "recovery" }"""
THREE = Cell(3, formula='=SUMIFS(C2:C3,C2:C3,">0")')


@pytest.mark.parametrize(
    ("rows", "toml"),
    [
        ([*LONG, ["C", DAY, THREE]], WRITE_OFFS),
        ([*LONG, ["C", DAY, Cell(1, formula="=SUM(C2)")]], WRITE_OFFS),
        ([["memo", "date", "amount"], *LONG[1:], ["C", DAY, THREE]], WRITE_OFFS),
        ([*WIDE, ["Recoveries", 1, THREE]], LINES),
        ([*WIDE, ["Recoveries", None, THREE]], LINES),
        ([*WIDE, ["Gross", 5, THREE]], LINES),
    ],
)
def test_a_row_that_could_be_an_entry_is_refused_by_name(rows, toml):
    with pytest.raises(Refused, match=f"'{rows[-1][0]}' may be an entry or a total"):
        read(xlsx(rows), toml)


@pytest.mark.parametrize(
    ("rows", "toml", "warns"),
    [
        ([*LONG, [None, None, THREE]], WRITE_OFFS, False),
        ([*LONG, ["Total", DAY, THREE]], WRITE_OFFS, False),
        ([*LONG, [None, DAY, THREE]], WRITE_OFFS, True),
        ([*WIDE, ["Gross", None, THREE]], LINES, True),
        ([*WIDE, ["Illinois", 1, THREE]], ACROSS + 'columns.memo = "Line"', True),
    ],
)
def test_a_total_that_has_a_name_and_no_label_is_told_of(rows, toml, warns):
    found = read(xlsx(rows), toml)
    assert found.amounts == [1, 2] and ("taken as a total (line 4)" in found.warnings) == warns
