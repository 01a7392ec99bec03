import pytest

from tests.rows import forecasts, only, rows
from trueup import MissingInputs

R = "ameren-eua"


def year(number, kind="write-off", cost=5000, account="class=DS-1"):
    return rows(R, f"{kind} {number}-12-31 {account} amount={cost}\nbaseline {number}-12-31 {account} amount=2000")


def by_account(answer, name):
    return {str(found.account): found.figures[name].text for found in answer.accounts}


def test_account_904_counts_through_2012_and_purchased_receivables_never(ledger):
    others = "write-off 2012-12-31 class=DS-1 amount=1\nexpense 2012-12-31 class=DS-1 service=por amount=999"
    ledger.record(*year(2012, "expense"), *rows(R, others))
    assert only(ledger.balance(R, as_of="2012-12-31"), "accrued") == ("3000.00",)


@pytest.mark.parametrize(("lag", "idua"), [(2, "2.50"), (1, "2.75")])
def test_the_ab_lag(ledger, lag, idua):
    extra = f"billed 2018-05-31 class=DS-1 amount=2700\nparameter 2018-06-01 name=ab-lag value={lag}"
    ledger.record(
        *year(2016), *year(2017), *year(2018), *rows(R, extra), *forecasts(R, "2018-06", 12, 100, "class=DS-1")
    )
    assert only(ledger.factor(R, "2018-06"), "IDUA") == (idua,)  # 3,000, with or without the variance of 300, ÷ 1,200
    # Either way each variance is put into one period, once: 9,000 − 2,700.
    assert only(ledger.balance(R, as_of="2019-06-01"), "AB", "balance") == ("6300.00", "6300.00")


def test_the_cap_refuses_until_2020_and_then_warns(ledger):
    caps = "\n".join(f"parameter {n}-12-31 name=reported-total value=4999.99" for n in (2018, 2022))
    ledger.record(*year(2018), *rows(R, caps), *year(2022), *forecasts(R, "2023-06", 12, 1, "class=DS-1"))
    with pytest.raises(MissingInputs, match=r"5,000.00, is above its reported-total, 4,999\.99"):
        ledger.reconcile(R, "2020-05")
    ledger.record(*rows(R, "filed 2023-05-20 month=2023-06 class=DS-1 name=AB value=0"))
    assert "above its reported-total" in " ".join(ledger.factor(R, "2023-06").warnings)


def test_a_baseline_in_bills_is_priced_at_the_allowance_of_its_date(ledger):
    given = """
    write-off 2017-12-31 class=DS-1 amount=5000
    parameter 2017-01-01 name=per-bill-allowance class=residential value=0.50
    parameter 2017-07-16 name=per-bill-allowance class=residential value=0.605
    baseline 2017-07-15 class=DS-1 quantity=1000
    baseline 2017-07-31 class=DS-1 quantity=1001
    """
    ledger.record(*rows(R, given))
    assert only(ledger.balance(R, as_of="2017-12-31"), "accrued") == ("3894.39",)  # 5,000 − round(500 + 605.605)


def test_zones_share_the_cost_and_roll_into_one_account(ledger):
    given = """
    parameter 2010-01-01 name=zone-share zone=I value=0.3333
    parameter 2010-01-01 name=zone-share zone=II value=0.6667
    write-off 2014-12-31 class=DS-1 amount=1000.50
    baseline 2014-12-31 class=DS-1 zone=1 amount=100
    baseline 2014-12-31 class=DS-1 zone=2 amount=200
    billed 2015-06-30 class=DS-1 zone=I amount=33.47
    """
    ledger.record(*rows(R, given), *year(2015), *year(2016))
    # Zone I has round(1,000.50 × 0.3333) = 333.47, and zone II the remaining 667.03.
    variances = by_account(ledger.reconcile(R, "2016-05"), "variance")
    assert variances == {"residential delivery zone I": "200.00", "residential delivery zone II": "467.03"}
    assert only(ledger.reconcile(R, "2018-05"), "carried") == ("667.03",)
    assert only(ledger.balance(R, as_of="2016-06-01"), "balance", "AB") == ("3667.03", "3667.03")


def test_the_former_classes_roll_into_todays(ledger, run):
    earlier = [*year(2011, "expense", 2500, "class=DS-2"), *year(2011, "expense", 2070, "class=DS-4")]
    ledger.record(*earlier, *year(2012, "expense", 2001, "class=nonresidential service=delivery"))
    assert by_account(ledger.reconcile(R, "2013-05"), "variance") == {
        "DS-2 delivery": "500.00",
        "DS-4 delivery": "70.00",
    }
    assert by_account(ledger.balance(R, as_of="2013-06-01"), "AB") == {"nonresidential delivery": "571.00"}
    last = next(
        m for m in run("replay --monthly --as-of 2013-06-30 --format json")["months"] if m["month"] == "2013-06"
    )
    assert (last["opening"], last["accrued"], last["closing"]) == ("571.00", "0.00", "571.00")


def test_starting_mid_stream(ledger):
    given = """
    filed 2023-05-20 month=2023-06 class=DS-1 name=increment value=1000
    filed 2023-05-20 month=2023-06 class=DS-1 name=AB value=200
    opening 2023-05-31 class=DS-1 amount=30
    """
    ledger.record(*rows(R, given))
    assert only(ledger.reconcile(R, "2024-05"), "expected") == ("1200.00",)  # the 30 waits for June 2024
    assert only(ledger.balance(R, as_of="2023-06-30"), "opening", "balance", "AB") == ("230.00", "1230.00", "1230.00")


def test_a_template_asks_for_no_row_twice(ledger, run):
    ledger.record(*year(2022))
    template = run(f"needs {R} --effective 2020-06 --format csv").stdout.splitlines()
    assert len(template) == len(set(template)) > 100


def test_a_filed_factor_takes_on_a_later_layer_and_is_rounded_again(ledger):
    given = """
    filed 2023-05-20 month=2023-06 class=DS-1 name=increment value=1000
    filed 2023-05-20 month=2023-06 class=DS-1 name=IDUA value=0.50
    order 2023-07-01 month=2023-09 months=3 class=DS-1 name=restated amount=100
    """
    ledger.record(*rows(R, given), *forecasts(R, "2023-09", 3, 100, "class=DS-1"))
    factors = [only(ledger.factor(R, month), "IDUA") for month in ("2023-09", "2023-12")]
    assert factors == [("0.83",), ("0.50",)]  # 0.50 + 100 ÷ 300, while the order lasts


def test_a_recovery_that_fits_no_zone_is_refused(ledger):
    given = """
    parameter 2009-01-01 name=cost-basis value=write-offs
    recovery 2009-12-31 class=residential service=delivery amount=5
    """
    ledger.record(*year(2009, account="class=residential service=delivery zone=I"), *rows(R, given))
    with pytest.raises(MissingInputs, match="recovery rows for 2009-12 fit no account"):
        ledger.reconcile(R, "2011-05")
