"""The example mappings, and drafted ones."""

import tomllib
from pathlib import Path

import pytest

from tests.feed.reading import DAY, parquet, read, xlsx
from trueup import Refused

EXAMPLES = Path(__file__).parents[2] / "examples"
EXPORTS = {
    "sap-billing-lines.csv": [
        "000310004417:000002 billed 2025-03-12 2025-03 nicor-26 residential 0.35",
        "000310004417:000003 billed 2025-03-12 2025-03 nicor-38 residential -1.04",
        "000310004418:000002 billed 2025-03-13 2025-03 nicor-26 nonresidential 0.61",
    ],
    "oracle-journal.csv": [
        "88121:1:dr write-off 2025-03-31 2025-03 nicor-26 residential 41200.10",
        "88121:2:dr write-off 2025-03-31 2025-03 nicor-26 nonresidential 6310.00",
        "88140:1:cr recovery 2025-04-02 2025-03 nicor-26 residential 5100.00",
    ],
    "fixed-width.txt": [
        "900001 billed 2025-03-12 2025-03 nicor-26 residential 0.35",
        "900002 billed 2025-03-12 2025-03 nicor-26 residential -0.35",
        "900003 billed 2025-03-13 2025-03 nicor-26 nonresidential 12.40",
    ],
}


@pytest.mark.parametrize("name", EXPORTS)
def test_the_example_exports(name):
    found = read((EXAMPLES / name).read_bytes(), mapping=(EXAMPLES / "mappings" / name).with_suffix(".toml"))
    assert [f"{e.id} {e.kind} {e.date} {e.month} {e.rider} {e.klass} {e.amount}" for e in found.entries] == EXPORTS[
        name
    ]
    assert found.warnings == ""


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ('columns.amount = ["a", "b"]', "takes one heading"),
        ('widths = [1, 2]\nheadings = ["a"]', "2 widths and 1 headings"),
        ('sign = { column = "a", negative = ["D"], positive = ["d"] }', "both negative and positive"),
        ("implied-decimals = -1", "implied-decimals"),
    ],
)
def test_a_mapping_that_is_not_clear(toml, cause):
    with pytest.raises(Refused, match=cause):
        read("a,b\n1,2\n", toml)


def test_a_mapping_that_is_not_utf_8(tmp_path):
    text = (EXAMPLES / "mappings/bills.toml").read_text() + "# café"
    (tmp_path / "a.toml").write_text(text, "windows-1252")
    assert "not UTF-8" in read((EXAMPLES / "bills.csv").read_bytes(), mapping=tmp_path / "a.toml").warnings


@pytest.fixture
def draft(run, tmp_path):
    def draft(data):
        (tmp_path / "export").write_bytes(data.encode() if isinstance(data, str) else data)
        return tomllib.loads(run("map suggest export").stdout)

    return draft


@pytest.mark.parametrize(
    ("headings", "values", "dollars"),
    [
        ("VBA Therms,VBA Rate,VBA Amount", "146,0.71,1.04", ["VBA Amount"]),
        ("VBA Therms,VBA", "146.5,1.04", ["VBA"]),
        ("VBA Factor", "0.71", []),
        ("VBA ($/therm)", "0.71", []),
        ("VBA", "0.0071", []),
        ("VBA", "146", []),
        ("VBA Therms Charged", "146.25", []),
        ("VBA Current,VBA Prior", "1.04,0.98", ["VBA Current"]),
        ("Therms,Amount Billed", "146,1.04", ["Amount Billed"]),
        ("Usage Amount", "146.25", []),
        ("Usage Charge", "1.04", ["Usage Charge"]),
        ("Charge Rate", "0.71", []),
        ("Delivery Charge,Supply Charge", "1.04,2.00", []),
        ("Balance Amount", "1.04", []),
        ("Col7", "1.04", []),
    ],
)
def test_only_dollars_are_drafted_as_dollars(draft, headings, values, dollars):
    mapping = draft(f"Bill No,Bill Date,{headings}\n1,3/12/2025,{values}\n")
    drafted = [part["columns"].get("amount") for part in (mapping, *mapping.get("entries", ()))]
    assert list(filter(None, drafted)) == dollars


def test_a_draft_looks_at_values(draft):
    mapping = draft("Invoice No;Date Flag;Posted;Rate;Net Amt\n7;Y;25.03.2025;0,71;1,04\n7;N;26.03.2025;0,71;2,00\n")
    assert mapping["columns"] == {"date": "Posted", "amount": "Net Amt"}
    assert (mapping["decimal"], mapping["day-first"]) == ("comma", True)
    assert "months-across" not in draft("Class,Jan-25,Feb-25\nresidential,2000,2010\n")
    assert "kind" not in draft((EXAMPLES / "write-offs.csv").read_bytes())["constants"]


def test_a_draft_finds_the_header_in_any_format(draft):
    table = [["Bill No", "Bill Date", "Net Amt"], [1, DAY, 0.35]]
    titled = xlsx([["Example Gas", "Billing register"], ["Run date:", DAY], [], *table, ["Total", None, 0.35]])
    for data in (titled, parquet(table)):
        assert draft(data)["columns"] == {"id": "Bill No", "date": "Bill Date", "amount": "Net Amt"}
