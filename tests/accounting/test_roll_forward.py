"""A roll-forward keeps what has settled. Each of these changes an old period, and later changes it back."""

from datetime import date

import pytest

from projections.engine.books import Books
from projections.riders.nicor_26 import formulas
from projections.rollforward import movements
from tests.rolling import assert_rolls_forward
from tests.rows import rows

LAST_DAY = date(2027, 3, 31)
THERE_AND_BACK = {
    "a late row, reversed": (
        "nicor-26",
        "write-off 2026-08-09 id=late month=2022-11 amount=777\nreversal 2026-10-09 ref=late",
    ),
    "a late row, offset": (
        "ameren-eua",
        "write-off 2026-08-09 month=2022-11 class=DS-1 amount=777\n"
        "write-off 2026-10-09 month=2022-11 class=DS-1 amount=-777",
    ),
    "a row of the first of three years averaged": (
        "northshore-uea",
        "base-revenue 2026-08-09 id=late month=2024-01 class=sc2 amount=7000000\nreversal 2026-10-09 ref=late",
    ),
    "a start that moves": (
        "nicor-38",
        "parameter 2026-08-09 name=vba-start value=2024-03-01\nparameter 2026-10-09 name=vba-start value=2023-12-01",
    ),
    "a late cost": (
        "nicor-17",
        "cost 2026-08-09 id=late month=2024-02 class=1 amount=777\nreversal 2026-10-09 ref=late",
    ),
}


@pytest.mark.parametrize("change", THERE_AND_BACK)
def test_each_month_agrees_with_its_own_balance(demo, change):
    rider, text = THERE_AND_BACK[change]

    def accrued(day):
        return [found.figures["accrued"].decimal for found in demo.balance(rider, as_of=day).accounts]

    before = accrued("2026-08-31"), accrued("2026-10-31")
    demo.record(*rows(rider, text))
    assert accrued("2026-08-31") != before[0] and accrued("2026-10-31") == before[1]
    assert assert_rolls_forward(demo, rider, LAST_DAY) > 30


def test_an_opening_for_a_later_month_takes_interest_from_earlier_ones_while_it_stands(ledger):
    text = """
        parameter 2020-01-01 name=interest-rate value=0.12
        accrual 2020-01-15 class=a amount=1000
        opening 2021-05-31 id=wrong class=a amount=5
        reversal 2021-09-09 ref=wrong
    """
    ledger.record(*rows("deferral", text))
    assert assert_rolls_forward(ledger, "deferral", date(2022, 12, 31)) == 36


def test_a_year_is_worked_out_a_few_times_however_long_the_roll_forward(demo, monkeypatch):
    years, increment = [], formulas.increment

    def counted(rider, account, months):
        years.append(months.first.year)
        return increment(rider, account, months)

    monkeypatch.setattr(formulas, "increment", counted)
    with demo.cut() as cut:
        assert len(list(movements(Books.open(cut, "nicor-26", date(2036, 12, 31))))) > 150
    # Four accounts: on the last day, and from December until the openings, dated in May. Not for 169 months.
    assert years.count(2022) == 4 * (1 + 6)


def test_months_whose_balance_lacked_an_input_are_warned_of_and_not_passed_over_in_silence(demo):
    assert not [text for text in demo.journal(as_of="2025-06-30").warnings if "lacked" in text]
    demo.record(*rows("northshore-uea", "reversal 2025-01-15 ref=@2285"))  # the base revenue of July 2024
    journal = demo.journal("northshore-uea", as_of="2025-06-30")
    replay = demo.replay("northshore-uea", as_of="2025-06-30", monthly=True)
    for warnings in (journal.report().warnings, replay.months.warnings, replay.to_json()["warnings"]):
        assert "each month from 2025-01 to 2025-04, so 2025-05 takes" in warnings[-1]
    noted = {entry.day for entry in journal.entries if "with the changes since 2025-01-01" in entry.memo}
    assert noted == {date(2025, 5, 31)}
