"""Each kind of disagreement is planted in a file of figures, and `compare` must name it."""

import json
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from tests.adopting.year import HOME, R, bill
from tests.rows import forecasts, rows
from trueup import MissingInputs, Refused

PERIOD = {"ending": "2024-05"}
# 3,650 × 5% × 305 ÷ 365 = 152.50 of interest; by twelfths, ten months give 152.08.
ORDER = "order 2023-10-02 class=1 service=delivery amount=3650 period_end=2023-05-31 month=2024-03 months=1 docket=23-1"
QUESTIONS = [
    ("nicor-26", "2026-05", "2026-09"),
    ("northshore-uea", "2026-05", "2026-01"),
    ("ameren-eua", "2026-05", "2025-06"),
    ("nicor-38", "2026-08", "2026-10"),
    ("nicor-17", "2025-12", "2026-10"),
]


@pytest.fixture
def year(books):
    """AntRev = 2,400 + 450 + 3,802.50 = 6,652.50. ActRev = 6,000, so Rc = 652.50."""
    books.record(*rows(R, ORDER), *rows("", "parameter 2024-01-01 name=deposit-rate value=5%"))
    bill(books, "2023-06-30 amount=211.10", "2024-03-31 amount=5555.55", "2024-05-31 amount=233.35")
    return books


def home(**figures):
    return [{"class": "1", "service": "delivery", "name": name, "value": value} for name, value in figures.items()]


def of_answer(answer):
    return [
        {"class": account["class"], "service": account["service"], "name": name, "value": value}
        for account in answer.to_json()["accounts"]
        for name, value in account["figures"].items()
    ]


def results(found):
    return {own.name: own.result for own in found.figures}


def causes(found, name):
    [own] = (own for own in found.figures if own.name == name)
    return [tuple(cause) for cause in own.causes]


@pytest.mark.parametrize(("rider", "ending", "effective"), QUESTIONS)
def test_every_rider_agrees_with_itself_and_a_changed_figure_is_found(demo, rider, ending, effective):
    for question in ({"ending": ending}, {"effective": effective}):
        figures = of_answer(demo.ask(rider, **question))
        assert demo.compare(rider, figures, **question).ok
        figures[0]["value"] = Decimal(figures[0]["value"]) + Decimal("0.01")
        found = demo.compare(rider, figures, **question)
        assert [(own.line, own.difference) for own in found.figures if own.result != "agrees"] == [(1, Decimal("0.01"))]


def test_it_points_to_the_deepest_figure_and_the_rest_follow(year):
    # Their DSUC is 100 more, and 80% of that reaches everything above it.
    theirs = home(Rc="732.50", AntRev="6732.50", ActRev="6000", increment="2480", DSUC="6100", BDRA="80%", ratio="0.6")
    assert results(year.compare(R, theirs, **PERIOD)) == {
        **dict.fromkeys(("Rc", "AntRev", "increment"), "follows"),
        **dict.fromkeys(("ActRev", "BDRA", "ratio"), "agrees"),
        "DSUC": "parts",
    }


def test_two_faults_are_told_apart(year):
    found = year.compare(R, home(DSUC="6100", Rc="282.50"), **PERIOD)
    assert causes(found, "Rc") == [
        ("follows", "With their DSUC, ours would be 732.50, which still differs."),
        ("prior-true-up", "The difference equals the prior true-up, Rc, 450.00."),
    ]


def test_a_difference_does_not_pass_a_figure_that_agrees(year):
    found = year.compare(R, home(DSUC="6100", increment="2400", Rc="732.50"), **PERIOD)
    assert results(found) == {"DSUC": "parts", "increment": "agrees", "Rc": "parts"}


@pytest.mark.parametrize(
    ("theirs", "kind", "words"),
    [
        ("202.50", "prior-true-up", "The difference equals the prior true-up, Rc, 450.00."),
        ("(247.50)", "prior-true-up", "The difference is twice the prior true-up, Rc, 450.00, as if"),
        ("500.00", "interest", "The difference equals an order's interest (Docket 23-1), 152.50."),
        ("-3150", "order", "The difference equals an order with its interest (Docket 23-1), 3,802.50."),
        ("885.85", "billing", "The difference equals one month's billing (2024-05), 233.35."),
        ("3052.50", "amount", "The difference equals increment (a year's bad debt above other rates"),
        ("652.50 CR", "sign", "Theirs has the opposite sign."),
        ("653", "unrounded", "Theirs is in whole dollars."),
    ],
)
def test_a_known_amount_is_named(year, theirs, kind, words):
    [(found_kind, found_words)] = causes(year.compare(R, home(Rc=theirs), **PERIOD), "Rc")
    assert (found_kind, found_words[: len(words)]) == (kind, words)


@pytest.mark.parametrize(
    ("values", "ending"),
    [
        (("1000", "5000"), "give their sum, 6,000, which agrees."),
        (("3000", "3000"), "give their sum, 6,000, which agrees."),
        (("6000", "6001"), "give their sum, 12,001."),
        (("6000", "6000.00"), None),
    ],
)
def test_a_figure_that_is_given_twice_is_pointed_out(year, values, ending):
    found = year.compare(R, home(ActRev=values[0]) + home(actrev=values[1]), **PERIOD)
    notes = [note for note in found.answer.warnings if "lines 1, 2 all give ActRev for residential delivery" in note]
    assert [note[-len(ending) :] for note in notes] == ([ending] if ending else [])


def test_a_total_of_entries_that_differs_points_to_the_entries(year, run):
    text = "class,service,name,month,value\n1,IDUF,billed,2024-05,1.23\n"
    said = run(f"compare {R} - --ending 2024-05", 1, input=text).stdout
    assert ("so check those against yours" in said, "add the figures" in said) == (True, False)


def test_no_cause_is_made_up(year):
    found = year.compare(R, home(Rc="1234.56"), **PERIOD)
    assert (causes(found, "Rc"), found.closers) == ([], [])
    assert found.tried["interest-method"] == ["simple-monthly"]


def test_the_month_after_the_period_is_a_known_amount(year):
    bill(year, "2024-06-30 amount=77.70")
    assert "(2024-06)" in causes(year.compare(R, home(ActRev="6077.70"), **PERIOD), "ActRev")[0][1]


def test_the_rounding_residual_is_named(demo):
    account = {"klass": "sc2", "service": "delivery"}
    ours = demo.reconcile("northshore-uea", "2026-05", **account)
    unrounded = ours.figure("RA").decimal + ours.figure("increment").decimal - ours.figure("collectable").decimal
    found = demo.compare("northshore-uea", [{"name": "RA", "value": unrounded}], ending="2026-05", **account)
    assert [kind for kind, _ in causes(found, "RA")] == ["rounding"]


def test_the_rounding_residual_of_a_factor_times_its_forecast_is_named(year):
    # March's layer is 38.025, billed at 38.03.
    assert [kind for kind, _ in causes(year.compare(R, home(AntRev="6653.00"), **PERIOD), "AntRev")] == ["unrounded"]
    year.record(*forecasts(R, "2023-06", 12, 70, "class=1 service=delivery"))
    # 2,400 ÷ 840 is billed at 2.86, which collects 2.40 more.
    assert [kind for kind, _ in causes(year.compare(R, home(AntRev="6654.90"), **PERIOD), "AntRev")] == ["rounding"]


@pytest.mark.parametrize(
    ("month", "theirs", "cause"),
    [
        ("2023-09", "2.00", ("prior-true-up", "Ours would be theirs without the prior true-up, Rc, 450.00.")),
        ("2024-03", "39.00", ("interest", "Ours would be theirs without an order's interest (Docket 23-1), 152.50.")),
        ("2024-03", "40.525", ("unrounded", "Theirs is not rounded to the tariff's 2 places.")),
        ("2023-09", "250", ("scale", "One is a hundred times the other. Ours is in $/customer.")),
    ],
)
def test_what_a_factor_lacks_is_named(year, month, theirs, cause):
    assert causes(year.compare(R, home(IDUF=theirs), effective=month), "IDUF") == [cause]


def test_a_setting_that_closes_the_gap_is_named_and_nothing_is_recorded(year):
    before = year.store.tip()
    found = year.compare(R, home(Rc="652.08", ActRev="6000"), **PERIOD)
    assert [(closer.trial.words, closer.closes_all) for closer in found.closers] == [
        ("interest-method = simple-monthly", True)
    ]
    assert year.store.tip() == before


def test_a_setting_that_was_recorded_is_tried_at_its_default(year):
    year.record(*rows(R, "parameter 2023-01-01 name=interest-method value=simple-monthly"))
    [closer] = year.compare(R, home(Rc="652.50"), **PERIOD).closers
    assert closer.trial.words == "interest-method = simple-daily"


def test_a_setting_that_closes_one_gap_and_opens_another_says_so(year):
    [closer] = year.compare(R, home(Rc="652.08", AntRev="6652.50"), **PERIOD).closers
    assert (closer.closes, closer.opens, closer.closes_all) == ([1], [2], False)


@pytest.mark.parametrize(
    ("rider", "question", "name", "value", "since"),
    [
        ("nicor-26", {"ending": "2026-05"}, "restated-by", "true-up", "2025-06-01"),
        ("nicor-26", {"effective": "2027-03", "revise": True}, "isuf-basis", "customer", "2025-12-02"),
        ("northshore-uea", {"ending": "2026-05"}, "interest-method", "simple-monthly", "2020-01-01"),
        ("nicor-17", {"effective": "2026-12"}, "amortization-months", "6", "2026-12-01"),
        ("nicor-17", {"ending": "2027-12"}, "interest-until", "order", "2020-01-01"),
    ],
)
def test_each_riders_settings_are_found(demo, tmp_path, rider, question, name, value, since):
    rates = "parameter,2027-01-01,,deposit-rate,3%"
    (tmp_path / "rates.csv").write_text(f"kind,date,rider,name,value\n{rates}\n")
    (tmp_path / "theirs.csv").write_text(
        f"kind,date,rider,name,value\n{rates}\nparameter,{since},{rider},{name},{value}"
    )
    theirs = of_answer(demo.ask(rider, what_if=[tmp_path / "theirs.csv"], **question))
    theirs = [figure for figure in theirs if figure["name"] != "restatements"]  # only their setting has it
    found = demo.compare(rider, theirs, what_if=[tmp_path / "rates.csv"], **question)
    assert [(closer.trial.name, closer.trial.value) for closer in found.closers if closer.closes_all] == [(name, value)]


def test_a_setting_is_found_behind_a_filed_sheet(demo):
    # With a lag of 1, June 2026's sheet takes the two variances that no sheet has.
    ended = (demo.reconcile("ameren-eua", "2026-05", as_of="2026-05-31", **HOME), demo.factor("ameren-eua", "2026-06"))
    both = ended[0].figure("variance").decimal + ended[1].figure("AB", **HOME).decimal
    [closer] = demo.compare("ameren-eua", [{"name": "AB", "value": both}], effective="2026-06", **HOME).closers
    assert closer.trial.words.startswith("ab-lag = 1 from 2026-06-01 and ours worked out afresh")


def test_under_a_cent_is_found(books):
    books.record(*forecasts(R, "2023-06", 12, 25_000, "class=1 service=delivery"))  # 2,400 ÷ 300,000 = 0.008
    [closer] = books.compare(R, home(IDUF="-"), effective="2023-06").closers
    assert closer.trial.words == "under-a-cent = zero"


def test_figures_behind_a_filed_sheet_are_as_they_were_on_its_day(books):
    books.file(R, "2023-06", **HOME)
    books.record(*rows(R, "write-off 2023-08-01 month=2022-12 amount=1000"))
    assert books.compare(R, home(DSUC="6000", increment="2400"), **PERIOD).ok
    assert books.compare(R, home(DSUC="6600", increment="2880"), afresh=True, **PERIOD).ok
    found = books.compare(R, home(DSUC="6600", Rc="3330"), **PERIOD)
    assert results(found) == {"DSUC": "parts", "Rc": "follows"}
    assert [closer.trial.afresh for closer in found.closers] == [True]


def test_agreeing_with_ones_own_recorded_filing_is_not_passed_off_as_agreement(books):
    books.record(*rows(R, "filed 2023-05-20 month=2023-06 class=1 service=delivery name=increment value=2500"))
    found = books.compare(R, home(increment="2500"), effective="2023-06")
    assert "is the one filed, 2,500.00, but the books gave 2,400.00" in " ".join(found.answer.warnings)
    assert not books.compare(R, home(increment="2500"), effective="2023-06", afresh=True).ok


def test_the_tolerance_is_for_dollars_and_never_for_a_factor(year):
    assert year.compare(R, home(Rc="653", AntRev="6,652"), tolerance="0.50", **PERIOD).ok
    assert not year.compare(R, home(Rc="653.01"), tolerance="0.50", **PERIOD).ok
    assert not year.compare(R, home(IDUF="2.01"), tolerance=1, effective="2023-06").ok
    with pytest.raises(Refused, match="not a tolerance"):
        year.compare(R, home(Rc="653"), tolerance=-1, **PERIOD)


def test_a_split_years_parts_a_month_and_a_company_wide_figure_can_be_named(demo):
    steps = demo.explain(R, "increment", effective="2026-06", as_of="2026-05-01", **HOME).to_json()["accounts"][0][
        "steps"
    ]
    a, b = (Decimal(step["value"]) for step in steps if step["symbol"] == "DSUC")
    billed = demo.history(rider=R, kinds=("billed",), classes=("nonresidential",), services=("supply",)).to_json()
    theirs = [{"name": "DSUC", "value": a + b}, {"name": "dsuc part B", "value": b}]
    assert demo.compare(R, theirs, effective="2026-06").ok
    july = next(entry for entry in billed["entries"] if entry["month"] == "2023-07")
    theirs = [{"service": "ISUF-NR", "name": "billed", "month": "Jul 2023", "value": july["amount"]}]
    assert demo.compare(R, theirs, **PERIOD).ok


def test_a_rider_without_periods_is_compared_by_its_balance(demo):
    ours = demo.balance("deferral", as_of="2026-06-30")
    theirs = [{"name": "balance", "value": ours.figure("balance").decimal - ours.figure("interest").decimal}]
    assert "interest" in causes(demo.compare("deferral", theirs, as_of="2026-06-30"), "balance")[0][1]


def write(path, table):
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write(0, 0, "Rider 26 reconciliation")
            for number, row in enumerate([list(table[0]), *(row.values() for row in table)], 2):
                sheet.write_row(number, 0, row)
    elif path.suffix == ".parquet":
        pl.DataFrame(table).write_parquet(path)
    elif path.suffix == ".jsonl":
        path.write_text("\n".join(map(json.dumps, table)))
    else:
        pl.DataFrame(table).write_csv(path, separator="\t" if path.suffix == ".tsv" else ",")


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx", "a.jsonl", "a.parquet"])
def test_every_format_is_read_and_a_difference_exits_1(year, run, tmp_path, name):
    write(tmp_path / name, home(Rc=652.4999999999995, ratio=0.6, ActRev=6000.0))
    assert "Every figure agrees." in run(f"compare {R} {name} --ending 2024-05").stdout
    write(tmp_path / name, home(Rc="$500.00", ActRev="6,000.00"))
    assert "The difference equals an order's interest" in run(f"compare {R} {name} --ending 2024-05", 1).stdout
    found = run(f"compare {R} {name} --ending 2024-05 --format json", 1)
    assert [(row["theirs"], row["ours"], row["difference"]) for row in found["figures"]] == [
        ("500.00", "652.50", "-152.50"),
        ("6000.00", "6000.00", "0.00"),
    ]
    assert found["figures"][0]["steps"][0]["formula"] == "AntRev − ActRev"


def test_a_european_file_and_our_own_csv_are_read(year, run, tmp_path):
    (tmp_path / "a.csv").write_text("Class;Service;Name;Value\nRate 1;IDUF;AntRev;6.652,50\n1;IDUF;bdra;80,00 %\n")
    run(f"compare {R} a.csv --ending 2024-05")
    ours = run(f"reconcile {R} --ending 2024-05 --format csv").stdout
    assert "agrees" in run(f"compare {R} - --ending 2024-05 --format csv", input=ours).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("class,service,name,value\n1,delivery,DSCU,1\n", "line 2, column name: There is no figure 'DSCU'"),
        ("class,service,name,value\n1,delivery,Rc,\n", "line 2, column value: A figure needs a value."),
        ("class,service,name,value\n1,delivery,Rc,#REF!\n", "is a spreadsheet's error"),
        ("class,service,name,value\n1,delivery,Rc,5%\n", "Rc is in $."),
        ("class,service,name,value\n9,delivery,Rc,1\n", "'9' is not a class of nicor-26"),
        ("name,value\nRc,1\n", "4 accounts have a figure 'Rc'"),
        ("class,service,name,value\n", "has no figures"),
        ("class,service,name,amount\n1,delivery,Rc,1\n", "It has no column value."),
        ("just,some\nwords,here\n", "Head its columns class, service, name and value."),
    ],
)
def test_a_file_that_cannot_be_compared_is_refused(year, run, tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    result = run(f"compare {R} a.csv --ending 2024-05", 1)
    assert (words in result.stderr, result.stdout) == (True, "")


def test_only_the_figures_named_need_their_inputs(books, run):
    assert books.compare(R, home(IDUF="2"), effective="2023-06").ok
    with pytest.raises(MissingInputs, match="residential supply forecast"):
        books.compare(R, [{"class": "1", "name": "ISUF", "value": "2"}], effective="2023-06")
    run(f"compare {R} a.csv", 2)
    run(f"compare {R} a.csv --ending 2024-05 --effective 2023-06", 2)
