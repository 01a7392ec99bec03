"""An outlook is what the reconciliation will be, if the rest of the period comes in at forecast."""

from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from ledger.money import to_decimal
from tests.adopting.year import COSTS, HOME, YEAR, R, bill
from tests.rows import forecasts, only, rows
from trueup import MissingInputs, Month, Refused
from trueup import demo_inputs as invented
from trueup.documents.chart import balance_chart

TODAY = "2026-12-17"
PERIODS = {
    "nicor-26": ("2027-05", "Rc"),
    "northshore-uea": ("2027-05", "RA"),
    "ameren-eua": ("2027-05", "variance"),
    "nicor-38": ("2027-08", "RA"),
    "nicor-17": ("2027-12", "R"),
}


def outlook(books, as_of, *names):
    return only(books.outlook(R, as_of=as_of, **HOME), *names)


def by_account(answer, *names):
    return {
        str(own.account): own.figures[name].text for own in answer.accounts for name in names if name in own.figures
    }


def a_month_at_forecast(ledger, rider, month):
    """The rows of a month that is billed at its sheet's factors and the demo's forecasts."""
    found, day = [], month.last_day
    for _, account, figures, _ in ledger.factor(rider, month).accounts:
        own = invented.row("billed", day, rider, account.klass, service=account.service)
        if account.service == "capital":
            cras = {name.removeprefix("CRA:"): cra for name, cra in figures.items() if name.startswith("CRA:")}
            found += [own | {"supplier": supplier, "amount": cra.decimal} for supplier, cra in cras.items()]
            continue
        [factor] = [figures[name] for name in ("IDUF", "ISUF", "IDUA", "ISUA", "VBA", "PORA") if name in figures]
        units = invented.units(rider, account.klass, account.service, month, factor.label.unit == "%")
        price = factor.decimal if factor.label.unit.startswith("$") else factor.decimal / 100
        found.append(own | {"amount": to_decimal(price * units), "quantity": units})
    if rider == "nicor-17":
        found += [invented.row("cost", day, rider, klass, amount=cost // 12) for klass, cost in invented.AOC.items()]
        for klass in ("residential", "nonresidential"):
            bought = invented.receivables(klass, month)
            collected = bought * 987 // 1000
            found += [
                invented.row("purchase", day, rider, klass, amount=bought, supplier="supplier-a", due=day),
                invented.row("collection", day, rider, klass, amount=collected),
                invented.row("write-off", day, rider, klass, amount=bought - collected),
            ]
    return found


@pytest.mark.parametrize("rider", PERIODS)
def test_it_is_the_later_reconciliation_when_the_rest_comes_in_at_forecast(demo, rider):
    ending, true_up = PERIODS[rider]
    before = demo.outlook(rider, as_of=TODAY)
    demo.record({"kind": "parameter", "date": "2027-01-01", "name": "deposit-rate", "value": "3.5%"})
    for month in Month.of(2026, 12).through(Month.parse(ending)):
        demo.record(*a_month_at_forecast(demo, rider, month))
    assert by_account(before, "projected") == by_account(demo.reconcile(rider, ending), true_up, "Rcc")
    assert demo.outlook(rider, as_of=TODAY).to_json()["accounts"] == before.to_json()["accounts"]
    for account in before.accounts:
        expected, billed, to_bill, projected = (account.figures[n].value for n in list(account.figures)[:4])
        assert projected == expected - billed - to_bill


@pytest.mark.parametrize("rider", [rider for rider in PERIODS if rider != "nicor-17"])
@pytest.mark.parametrize(("as_of", "month"), [(TODAY, "2027-01"), ("2025-10-31", "2025-11"), ("2026-02-01", "2026-03")])
def test_revised_is_the_revised_sheet_of_that_day(demo, rider, as_of, month):
    sheet = demo.factor(rider, month, revise=True, as_of=as_of)
    revised = by_account(demo.outlook(rider, as_of=as_of), "revised")
    assert revised == by_account(sheet, "IDUF", "ISUF", "IDUA", "ISUA", "VBA")


@pytest.mark.parametrize(
    ("rider", "as_of"), [("nicor-17", TODAY), ("nicor-26", "2026-05-10"), ("nicor-38", "2026-06-10")]
)
def test_there_is_no_revision_where_the_rider_or_the_period_allows_none(demo, rider, as_of):
    assert by_account(demo.outlook(rider, as_of=as_of), "revised", "unrevised") == {}


def test_septembers_layer_is_billed_before_it_is_filed(books):
    bill(books, "2023-06-30 amount=180 quantity=90")
    # 2,850 − 180 − 2 × 200 − 9 × 250; the revision, which has no September layer yet, is (2,400 − 180) ÷ 1,100.
    assert outlook(books, "2023-06-30", "to-bill", "projected", "revised") == ("2650.00", "20.00", "2.02")
    # 90 customers a month bill a tenth less.
    assert outlook(books, "2023-06-30", "trend", "at-trend") == ("0.9", "285.00")


def test_a_month_partly_billed_is_estimated_whole(books):
    bill(books, "2023-06-30 amount=200 quantity=100", "2023-07-10 amount=60 quantity=30")
    found = outlook(books, "2023-07-15", "billed", "to-bill", "projected", "actual-units", "forecast-units")
    assert found == ("260.00", "2590.00", "0.00", "100", "100")


def test_an_ended_month_that_is_not_in_is_taken_at_forecast_and_an_earlier_gap_is_not(books):
    bill(books, "2023-07-31 amount=380 quantity=190")
    answer = books.outlook(R, as_of="2023-09-03", **HOME)
    assert only(answer, "projected", "trend") == ("20.00", "0.95")
    assert (
        f"{R} residential delivery: billing for 2023-08 is not in yet, so it is taken at forecast." in answer.warnings
    )


def test_the_last_month_of_the_period_before_is_estimated_for_the_true_up_carried(books):
    books.record(*rows(R, COSTS.replace("2022", "2023")))
    books.record(*forecasts(R, "2024-06", 12, 100, "class=1 service=delivery"))
    bill(books, "2024-04-30 amount=2510 quantity=1100")
    # The earlier Rc is 2,850 − 2,510 − May's 250.
    assert outlook(books, "2024-06-03", "expected", "projected") == ("2490.00", "0.00")


def test_interest_runs_to_the_end_at_this_years_rate(books):
    order = "order 2023-10-02 class=1 service=delivery amount=3650 period_end=2023-05-31 month=2024-03 months=1"
    books.record(*rows(R, order), *rows("", "parameter 2024-01-01 name=deposit-rate value=9%"))
    # 3,650 × 5% × 305 ÷ 365 = 152.50. March's layer is 38.03, which bills 0.50 too much.
    assert outlook(books, "2023-10-31", "expected", "projected") == ("6652.50", "-0.50")
    steps = books.explain(R, "projected", as_of="2023-10-31", **HOME).to_json()["accounts"][0]["steps"]
    assert "the deposit rate, taken to stay as in 2023" in [step["meaning"] for step in steps]
    assert outlook(books, "2023-10-01", "expected") == ("2850.00",)


def test_grants_count_as_far_as_they_are_paid(books):
    books.record(*rows(R, "parameter 2023-01-01 name=grants-for-year value=2022"))
    books.record(*rows(R, "grant 2023-07-10 class=1 service=delivery amount=70"))
    assert outlook(books, "2023-07-15", "billed", "to-bill", "projected") == ("-70.00", "450.00", "2470.00")


def test_rider_38_needs_no_forecast_for_its_zero_months_and_keeps_their_back_bills(demo):
    [before] = only(demo.outlook("nicor-38", as_of="2026-07-15"), "projected")
    demo.record(*rows("nicor-38", "billed 2026-07-10 amount=100 priced_month=2026-05"))
    found = only(demo.outlook("nicor-38", as_of="2026-07-15"), "to-bill", "projected")
    assert found == ("0.00", str(Decimal(before) - 100))


def test_a_missing_forecast_is_refused_by_name_with_a_row_that_mends_it(ledger, run):
    ledger.record(*rows(R, YEAR), *forecasts(R, "2023-06", 10, 100, "class=1 service=delivery"))
    filed = "filed 2023-05-20 month=2023-06 class=1 service=delivery name=IDUF value=2"
    ledger.record(*rows(R, f"{filed}\n{filed.replace('05-20', '08-20').replace('2023-06', '2023-09')}"))
    with pytest.raises(
        MissingInputs, match="residential delivery forecast customer-months, for 2024-04 to 2024-05"
    ) as e:
        ledger.outlook(R, as_of="2023-10-31", **HOME)
    for blank in (blank for need in e.value.needs for blank in need.blanks):
        run(blank.command.removeprefix("trueup ").replace("QUANTITY", "100"))
    assert outlook(ledger, "2023-10-31", "projected") == ("450.00",)


def test_a_what_if_is_shown_beside_the_outlook_without_it(books, run, tmp_path):
    header = "kind,date,month,rider,class,service,quantity\n"
    (tmp_path / "cold.csv").write_text(f"{header}forecast,2023-10-01,2024-01,{R},1,delivery,80\n")
    found = run(f"outlook {R} --as-of 2023-10-01 --class 1 --service delivery --what-if cold.csv --format json")
    assert [answer["accounts"][0]["figures"]["projected"] for answer in (found, found["without"])] == ["50.00", "0.00"]


def test_a_rider_without_periods_has_no_outlook(demo):
    with pytest.raises(Refused, match="no factor and no periods"):
        demo.outlook("deferral")


def test_explain_leads_to_recorded_entries_only(demo, run):
    found = run(f"explain nicor-17 projected --as-of {TODAY} --class 1 --service por --format json")
    steps = found["accounts"][0]["steps"]
    assert {"purchase to come", "billed to come", "PORA", "amortization"} <= {step["symbol"] for step in steps}
    assert max(day for step in steps if step["entries"] for day in step["entries"].get("to", [])) == TODAY
    assert {"outlook", "outlook-costs"} <= set(found["readings"])
    assert "billed so far" in run(f"explain nicor-38 billed --outlook --as-of {TODAY}").stdout


def test_the_chart_continues_to_the_projected_true_up(books):
    bill(books, "2023-06-30 amount=180 quantity=90")
    points = books.projection(R, as_of="2023-07-15", **HOME)
    assert points[:2] == [(date(2023, 7, 15), Decimal(2670)), (date(2023, 7, 31), Decimal(2470))]
    assert points[-1] == (date(2024, 5, 31), Decimal(20))
    chart = ElementTree.fromstring(balance_chart([(date(2023, 5, 31), Decimal(2850)), points[0]], points))
    solid, dashed = (line.get("points").split() for line in chart.findall("{*}polyline"))
    assert (dashed[0], len(dashed)) == (solid[-1], len(points))
    assert chart.find("{*}title").text.endswith("projected to 20.00 on 2024-05-31")
