from datetime import date
from fractions import Fraction

import pytest

from ledger.periods import Calendar, Span
from projections.accounting.accruals import Accruals
from projections.accounting.billing import Basis, Billing, Price
from projections.accounting.filed import Name, filed_in
from projections.accounting.layered_sheets import LayeredSheets
from projections.accounting.layers import Layers
from projections.accounting.orders import Orders
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.engine.account import Account
from projections.engine.figure import constant, total
from trueup import Month, Refused

HOME = Account.of("residential", "delivery")
BILLS = Basis("$/bill", "bills")
YEAR = Span.parse("2024-01..2024-12")
M = Month.parse
FORECASTS = "\n".join(
    f"forecast 2023-12-01 month={month} quantity=100" for month in Span.parse("2024-01..2025-12").months
)


class Toy:
    """Calendar years from 2024, each of which accrues 1,200. The true-up is billed from April."""

    def __init__(self, books, lag=1):
        self.books = books
        self.periods = Periods(books, Calendar(YEAR), lambda: {YEAR}, lambda period: [HOME])
        self.orders = Orders(self.periods, "")
        self.billing = Billing(self.periods, lambda account, month: Price(constant(1), constant(100), BILLS))
        self.accruals = Accruals(lambda *_: constant(1200), self._filed, lambda period: True)
        carry = Carry("", lambda account: "Rc", lambda period: period.first.plus(3), lambda period: lag)
        self.true_ups = TrueUps(self.periods, self.orders, self.billing, carry, self._true_up)
        self.restatements = Restatements(self.true_ups, self.accruals)
        self.layers = Layers(self.true_ups, "", lambda *_: BILLS, self.accruals.standing, self.accruals.standing)
        self.sheets = LayeredSheets(
            self.layers,
            self.accruals,
            lambda account, month, terms: total(terms).rounded(),
            lambda view: Toy(view).sheets,
        )

    def _filed(self, account, period):
        return filed_in(self.books).amount(account, Name("increment"), period)

    def _true_up(self, account, period):
        expected = self.accruals.standing(account, period) + self.true_ups.carried(account, period)
        return expected + self.orders.due(account, period) - self.books.total("billed", account.scope, period)

    def factors(self, *months):
        return [self.sheets.factor(HOME, M(month), False).text for month in months]


def test_periods_start_with_the_first_active_one(books_of):
    periods = Toy(books_of("")).periods
    assert periods.through(periods.of(M("2025-07"))) == [YEAR, YEAR.shifted(1)]
    with pytest.raises(Refused, match="its first period is 2024-01 to 2024-12"):
        periods.started(YEAR.shifted(-1))


def test_an_ended_pools_history_stays_with_its_first_class(books_of):
    first, second, pool = (
        Account.of("a", "delivery"),
        Account.of("b", "delivery"),
        Account("ab", "delivery", ("a", "b")),
    )
    accounts = {2024: [first, second], 2025: [pool], 2026: [first, second]}
    periods = Periods(books_of(""), Calendar(YEAR), lambda: {YEAR}, lambda period: accounts[period.first.year])
    assert [account for account, _ in periods.history(first, YEAR.shifted(2))] == [first, second, pool, first]
    assert periods.history(second, YEAR.shifted(2)) == [(second, YEAR.shifted(2))]


def test_a_calendar_may_leave_months_unbilled():
    calendar = Calendar.yearly(last_month=8, unbilled_at_start=1, unbilled_at_end=2)
    assert str(calendar.billing_months(calendar.around(M("2025-01")))) == "2024-10 to 2025-06"


@pytest.mark.parametrize("text", ["amount:2025-06..2026-05", "units", "CRA:a..b", "units:2025-13..2026-01"])
def test_a_filed_name_reads_back_as_written(text):
    assert str(Name.parse(text)) == text and (Name.parse(text).window is not None) == text.startswith("amount")


def test_interest_runs_on_what_is_not_yet_billed(books_of):
    given = "parameter 2024-01-01 name=deposit-rate value=0.0365\norder 2024-02-10 month=2024-03 months=2 amount=10000 period_end=2024-01-31"
    orders = Toy(books_of(given)).orders
    [order] = orders.of(HOME)
    # 1.00 a day for February's 29 and March's 31, and 0.50 for April's 30.
    assert [orders.interest(order, day).value for day in (date(2024, 2, 29), date.max)] == [29, 75]


def test_a_crossing_orders_first_share_ignores_the_next_years_rate(books_of):
    given = """
    parameter 2024-01-01 name=deposit-rate value=0.0365
    parameter 2025-01-01 name=deposit-rate value=0.073
    order 2024-11-10 month=2024-12 months=2 amount=10000 period_end=2024-11-09
    """
    orders = Toy(books_of(given)).orders
    # As first billed, the interest is 21 + 31 + 15.50. January's turns out to be 31.
    assert [orders.due(HOME, period).text for period in (YEAR, YEAR.shifted(1))] == ["5033.75", "5049.25"]


@pytest.mark.parametrize(("lag", "carried"), [(1, [200, 1400]), (2, [0, 200])])
def test_each_true_up_goes_into_one_period(books_of, lag, carried):
    true_ups = Toy(books_of("billed 2024-12-31 amount=1000"), lag).true_ups
    assert [true_ups.carried(HOME, YEAR.shifted(n)).value for n in (1, 2)] == carried


def test_a_filed_true_up_stands_and_its_estimates_miss_is_not_restated(books_of):
    given = """
    billed 2024-11-30 amount=900
    billed 2024-12-31 amount=70
    billed 2025-02-01 month=2024-06 amount=5
    filed 2024-12-20 month=2025-01 name=Rc value=200
    filed 2024-12-20 month=2025-01 name=estimate:2024-12..2024-12 value=100
    """
    toy, period = Toy(books_of(given)), YEAR.shifted(1)
    assert toy.true_ups.on_sheet(HOME, period.first).figure.value == 200
    assert toy.true_ups.carried(HOME, period).value == 230
    assert total(toy.restatements.left(HOME, period)).value == -5


@pytest.mark.parametrize(
    ("billed", "as_of", "actual", "estimated", "stops"),
    [
        ("01 02 03", "2024-03-31", 21, None, False),
        ("01 02 03", "2024-03-20", 14, "2024-03", False),  # March has not ended, whatever is fed for it
        ("01 02", "2024-03-31", 14, "2024-03", False),
        ("01 03", "2024-03-31", 14, None, False),  # a gap
        ("01", "2024-03-31", 7, "2024-03", True),
        ("01", "2024-02-20", 7, "2024-02 to 2024-03", False),
    ],
)
def test_billing_that_is_not_in_yet(books_of, billed, as_of, actual, estimated, stops):
    billing = Toy(books_of("\n".join(f"billed 2024-{month}-05 amount=7" for month in billed.split()), as_of)).billing
    found = billing.for_sheet(HOME, Span.parse("2024-01..2024-03"), billing.first_not_in(HOME, M("2024-04")))
    assert (found.actual.value, found.estimated and str(found.estimated)) == (actual, estimated)
    assert found.estimate.value == (100 * found.estimated.length if estimated else 0)
    assert any(getattr(note, "stops_filing", False) for note in found.actual.notes) == stops


def test_each_layer_is_spread_over_its_own_window(books_of):
    given = f"{FORECASTS}\nopening 2023-12-31 amount=450\norder 2024-01-10 month=2024-02 months=3 amount=60"
    toy = Toy(books_of(given))
    assert toy.factors("2024-01", "2024-02", "2024-04", "2024-05") == ["1.00", "1.20", "1.70", "1.50"]


def test_a_revision_is_what_is_left_over_the_units_left(books_of):
    layer = Toy(books_of(f"{FORECASTS}\nbilled 2024-02-29 amount=700")).layers.revision(HOME, M("2024-03"))
    assert (layer.amount.value, layer.rate.value) == (500, Fraction(1, 2))


@pytest.mark.parametrize(
    ("filed", "order_dated", "factors"),
    [
        # It says what it held, though the books have no such order now.
        ("IDUF=1.35 amount:2024-01..2024-02=70 units:2024-01..2024-02=200", None, ["1.35", "1.00"]),
        # The order came later, so it is never taken out.
        ("IDUF=1.10", "2023-12-25", ["1.10", "1.10"]),
        # It could have held the order, but the increment alone gives the factor.
        ("IDUF=1.00", "2023-12-10", ["1.00", "1.00"]),
        ("IDUF=1.30", "2023-12-10", ["1.30", "1.00"]),
        ("IDUF=1.40", "2023-12-10", ["1.40", "1.10"]),
    ],
)
def test_a_filed_factor_loses_only_what_it_held(books_of, filed, order_dated, factors):
    lines = [f"filed 2023-12-20 month=2024-01 name={pair.replace('=', ' value=')}" for pair in filed.split()]
    if order_dated:
        lines.append(f"order {order_dated} month=2024-01 months=2 amount=60")
    assert Toy(books_of("\n".join([FORECASTS, *lines]))).factors("2024-02", "2024-03") == factors
