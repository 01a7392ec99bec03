"""The Python API, with dates and paths as text."""

import inspect
from datetime import date
from pathlib import Path

import pytest

from tests.rows import bill
from trueup import Ledger, Month, Refused, auditing, calendar, closing, comparing, copies, filings, history, journal

EXAMPLES = Path(__file__).parents[2] / "examples"
DAY, LATER = "2025-12-31", "2199-01-01T00:00"
# Each call, with its dates and months as text.
QUERIES = {
    "balance": (["nicor-26"], {"as_of": DAY}),
    "factor": (["nicor-38", "2025-10"], {"as_of": "2025-09-20"}),
    "reconcile": (["nicor-26", "2025-05"], {"as_of": DAY}),
    "ask": (["nicor-26"], {"ending": "2025-05", "as_of": DAY}),
    "explain": (["nicor-26", "Rc"], {"ending": "2025-05", "as_of": DAY}),
    "compare": (["nicor-38", [{"class": "1", "name": "RA", "value": "1"}]], {"ending": "2025-08", "as_of": DAY}),
    "outlook": (["nicor-38"], {"as_of": DAY}),
    "projection": (["nicor-38"], {"as_of": DAY}),
    "tariff": (["nicor-26"], {"as_of": DAY}),
    "suppliers": ([], {"as_of": DAY}),
    "remittances": ([], {"as_of": DAY}),
    "calendar": ([], {"year": 2025, "as_of": DAY}),
    "needs": (["nicor-38", "2028-10"], {"as_of": "2028-09-20"}),
    "history": ([], {"since": "2025-01-01", "until": DAY, "first_month": "2025-02", "last_month": "2025-03"}),
    "totals": ([], {"since": "2025-01-01", "until": DAY}),
    "replay": (["nicor-38"], {"as_of": DAY}),
    "diff": (["2025-09-30", "2025-10-15", "nicor-26"], {"ending": "2025-05"}),
    "audit": (["nicor-38", "2025-08"], {"as_of": DAY}),
    "sample": (["nicor-38", 5], {"ending": "2025-08", "as_of": DAY}),
    "controls": ([], {"as_of": DAY}),
    "journal": (["nicor-38"], {"as_of": DAY}),
}


def parsed(value):
    for parse in (date.fromisoformat, Month.parse):
        try:
            return parse(value)
        except (TypeError, ValueError, AttributeError):
            pass
    return value


def shown(result):
    return result.to_json() if hasattr(result, "to_json") else repr(result)


@pytest.mark.parametrize("name", QUERIES)
def test_a_query_gives_the_same_for_text_as_for_dates(demo, name):
    method, (arguments, options) = getattr(demo, name), QUERIES[name]
    from_text = method(*arguments, **options, known_at=LATER) if name != "diff" else method(*arguments, **options)
    from_dates = method(*map(parsed, arguments), **{key: parsed(value) for key, value in options.items()})
    assert shown(from_text) == shown(from_dates)


@pytest.mark.parametrize("name", QUERIES)
@pytest.mark.parametrize("bad", ["31/12/2025", 20251231])
def test_a_query_refuses_each_date_that_is_none(demo, name, bad):
    method, (arguments, options) = getattr(demo, name), QUERIES[name]
    calls = [(arguments, options | {key: bad}) for key, value in options.items() if parsed(value) != value]
    for n, value in enumerate(arguments):
        if parsed(value) != value:
            calls.append(([*arguments[:n], bad, *arguments[n + 1 :]], options))
    assert calls
    for arguments, options in calls:
        with pytest.raises(Refused, match=str(bad)):
            method(*arguments, **options)


def test_the_use_cases_that_write_take_text(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packages = {
        "petition": demo.petition("nicor-38", "2025-08", as_of=DAY),
        "sheet": demo.sheet("nicor-38", "2025-10", as_of="2025-09-20"),
        "report": demo.report("nicor-38", year="2024", as_of=DAY)[1],
        "audit": demo.audit_report(demo.audit("nicor-38", "2025-08", as_of=DAY)),
    }
    for folder, package in packages.items():
        assert any(path.suffix == ".pdf" for path in package.write(folder))
    assert demo.check("petition").rows
    assert demo.submit("sheet", date="2025-09-20").appended
    assert demo.conclude(
        "nicor-38", "2025-08", 6, auditor="Internal Audit", work="Read the controls.", result="passed", as_of=DAY
    ).appended
    assert demo.file("nicor-38", "2025-10", replace=True, as_of="2025-09-20", date="2025-09-20").receipt.appended
    assert demo.close("nicor-38", "2024-08").appended
    assert demo.reopen("nicor-38", "2024-08", "a late invoice").appended
    assert demo.add_tariff(str(EXAMPLES / "sister-uea.toml")).appended
    assert demo.save_mapping("mine", str(EXAMPLES / "mappings" / "bills.toml")).appended
    Path("a.csv").write_text("id,kind,date,rider,class,amount\na,billed,2025-05-31,nicor-38,1,5.00\n")
    assert demo.effects("nicor-38", "a.csv", ending="2025-08").rows
    assert demo.append(["a.csv"]).appended == 1
    assert demo.export("all.csv", known_at=LATER) == demo.export("all.zip") == demo.backup("copy.db")
    with Ledger("new.db") as new:
        assert new.restore("all.zip").hash == demo.verify().head


def test_every_method_that_takes_a_date_is_tried_here():
    tried = Path(__file__).read_text("utf-8")
    for name, method in inspect.getmembers(Ledger, inspect.isfunction):
        types = " ".join(str(parameter.annotation) for parameter in inspect.signature(method).parameters.values())
        if "Day" in types or "Month" in types:
            assert name in QUERIES or f"demo.{name}(" in tried, name


def test_the_earlier_functions_take_text(demo, tmp_path):
    assert auditing.audit(demo, "nicor-38", "2025-08", as_of=DAY).period.last == Month.parse("2025-08")
    assert auditing.controls(demo, as_of=DAY) == demo.controls(as_of=DAY)
    assert calendar.calendar(demo, as_of=DAY) == demo.calendar(as_of=DAY)
    assert comparing.replay(demo, "nicor-38", as_of=DAY).agrees
    assert comparing.diff(demo, comparing.State("2025-09-30"), comparing.State(DAY), "nicor-38").figures.rows
    assert history.history(demo, known_at=LATER) == demo.history()
    assert journal.journal(demo, "nicor-38", as_of=DAY).entries == demo.journal("nicor-38", as_of=DAY).entries
    assert filings.petition(demo, "nicor-38", "2025-08").data == demo.petition("nicor-38", "2025-08").data
    assert filings.sheet(demo, "nicor-38", "2025-10").data == demo.sheet("nicor-38", "2025-10").data
    assert filings.report(demo, "nicor-38", year=2024, as_of=DAY)[0].accounts
    assert closing.close(demo, "nicor-38", "2024-08").appended
    assert closing.reopen(demo, "nicor-38", "2024-08", "a late invoice").appended
    copy = str(tmp_path / "copy.db")
    assert copies.backup(demo, copy) == copies.restore(copy, str(tmp_path / "new.db"))


def test_one_name_is_not_taken_for_its_letters(demo):
    found = demo.history(rider="nicor-26", kinds="order", classes="residential")
    assert found.rows
    assert found == demo.history(rider="nicor-26", kinds=("order",), classes=["residential"])
    demo.create_token("billing", "feed", sources="cis")
    assert [token.sources for token in demo.tokens()] == [("cis",)]
    demo.bind_token("billing", "sap")
    assert [token.sources for token in demo.tokens()] == [("sap",)]


def test_numbers_as_text_and_names_as_numbers(demo):
    plain = demo.balance("nicor-26", as_of=DAY, klass="residential", position=3000).to_json()
    assert demo.balance("nicor-26", as_of=DAY, klass=1, service=None, position="3000").to_json() == plain
    assert demo.balance("nicor-26", as_of=DAY, known_at=date(2199, 1, 1)).position == demo.verify().position
    assert len(demo.history(limit="5").rows) == 5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda ledger: ledger.balance(26), "no rider 26"),
        (lambda ledger: ledger.factor(None, "2025-06"), "no rider"),
        (lambda ledger: ledger.factor("nicor-26", date(2025, 6, 1)), "not a month"),
        (lambda ledger: ledger.balance(position="last"), "position is 'last'"),
        (lambda ledger: ledger.history(kind="order"), "Did you mean kinds"),
        (lambda ledger: ledger.history(limit=-1), "limit is -1"),
        (lambda ledger: ledger.create_token("a", "feed", days=-1), "days is -1"),
        (lambda ledger: ledger.check("nowhere"), "nowhere"),
        (lambda ledger: ledger.restore("nowhere.zip"), "nowhere.zip"),
    ],
)
def test_bad_input_is_refused_with_its_cause(ledger, call, words):
    ledger.record(bill("1.00"))
    with pytest.raises(Refused, match=words):
        call(ledger)
