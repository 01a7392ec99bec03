from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.feed.dates import parse_date, parse_month
from ledger.feed.numbers import parse_scaled
from ledger.feed.options import Fault, FeedOptions
from tests.rows import bill
from trueup import Refused


@pytest.mark.parametrize(
    "text",
    [
        "($41.07)",
        "$(41.07)",
        "41.07-",
        "−41.07",
        "41.07 CR",
        "-$41.07",
        "$-41.07",
        "( 41.070 )",
        "-41.07 USD",
        "-4.107E+01",
    ],
)
def test_a_sign_is_never_lost(text):
    assert parse_scaled(text, 2) == -4107


@pytest.mark.parametrize(
    ("text", "decimal"),
    [("$2,310 ", "point"), (" 2,310.00", ""), ("2310,00", ""), ("2.310,00", "comma"), ("2\xa0310,00", "")],
)
def test_nor_a_magnitude(text, decimal):
    assert parse_scaled(text, 2, decimal) == 231000


@pytest.mark.parametrize(
    "text",
    [
        "(-41.07)",
        "-41.07 CR",
        "(41.07",
        "8.165",
        "NaN",
        "inf",
        "2310,00",
        "1,23.00",
        "1E+3",
        "--",
        "1 2",
        "1000000000000",
    ],
)
def test_a_doubtful_amount_is_refused(text):
    with pytest.raises(Fault):
        parse_scaled(text, 2)


@pytest.mark.parametrize(
    "text",
    [
        "3/15/2024",
        "3/15/24",
        "15-Mar-2024",
        "March 15th, 2024",
        "15.03.2024",
        "20240315",
        "2024/3/15",
        "Fri, 3/15/2024 11:59 PM",
        "2024-03-16T04:59:59Z",
    ],
)
def test_dates(text):
    assert parse_date(text) == date(2024, 3, 15)


@pytest.mark.parametrize("text", ["Mar-24", "3/1/2024", "2024-03", "March 2024", "3/2024", "202403", "2024-03-31"])
def test_months(text):
    assert str(parse_month(text)) == "2024-03"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"date": "15/3/2024"}, "--day-first"),
        ({"date": "3.4.2024"}, "two ways"),
        ({"date": "45366"}, "day number"),
        ({"date": "2024-02-30"}, "not a date"),
        ({"month": "2026-03-24"}, "within a month"),
        ({"id": "7.1002E+15"}, "spreadsheet"),
        ({"memo": "x" * 4001}, "4,000"),
        ({"kind": "biled"}, "Did you mean billed"),
        ({"rider": "nicor26x"}, "Did you mean nicor-26"),
        ({"rider": "nicor-26", "class": "residental"}, "Did you mean residential"),
        ({"rider": "nicor-26", "class": "1"}, "needs a service"),
        ({"rider": "ameren-eua", "class": "BGS-1", "service": "IDUA"}, "supply rate"),
        ({"kind": "parameter", "name": "intrest-rate", "value": "1%"}, "Did you mean interest-rate"),
        (
            {
                "kind": "parameter",
                "rider": "",
                "class": "",
                "name": "deposit-rate",
                "date": "2024-01-01",
                "value": "4.5",
            },
            "4.5% or 0.045",
        ),
        ({"amount": ""}, "needs an amount"),
    ],
)
def test_a_refusal_names_its_cause(ledger, cells, words):
    with pytest.raises(Refused, match=words):
        ledger.record(bill("1.00") | cells)


def test_ids_are_text_and_times_are_in_illinois(ledger, run, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    ledger.record(bill(Decimal(1), "0004417", "2025-01-01T05:30:00Z"), bill(1, "4417", "2025-01-01T06:00:00+00:00"))
    assert [(e["id"], e["date"]) for e in run("history --format json")["entries"]] == [
        ("0004417", "2024-12-31"),
        ("4417", "2025-01-01"),
    ]


@settings(max_examples=1500)
@given(
    st.text()
    | st.lists(st.sampled_from([*"0123456789.,-+()$/:TZ '", "2024", "CR", "Mar", "pm", "٣", "²"])).map("".join)
)
def test_fuzzed_cells_are_read_or_refused(text):
    for decimal in ("point", "comma", ""):
        with suppress(Fault):
            assert abs(parse_scaled(text, 2, decimal)) < 10**14
    for options in (FeedOptions(), FeedOptions(day_first=True), FeedOptions(date_format="%d%m%Y")):
        with suppress(Fault):
            assert 1900 <= parse_month(text, options).year < 2200
        with suppress(Fault):
            assert 1900 <= parse_date(text, options).year < 2200


@pytest.mark.parametrize("places", [2, 6])
@pytest.mark.parametrize(
    "text", ["0", "-0", "-0.05", "007", "1.5", "1.500", "1.005", "1.0000001", "999999999999.99", "1000000000000"]
)
def test_a_plain_number_is_read_like_one_with_a_space_before_it(text, places):
    def reading(own):
        try:
            return parse_scaled(own, places)
        except Fault as fault:
            return fault.problem.remedy

    assert reading(text) == reading(f" {text}")
