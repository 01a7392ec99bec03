"""A sample of bills is repeatable, spread over classes and months, and shows its arithmetic."""

import subprocess
from collections import Counter
from hashlib import sha256

import openpyxl
import pytest

from tests.adopting.year import R
from tests.rows import rows
from tests.running import program
from trueup import Ledger, Refused

PERIOD = {"ending": "2024-05"}
FACTORS = {"1": "2.00", "4": "3.10"}


def write_bills(path):
    """Each month of June to August has 90 residential bills and 10 others. A customer's account is in the id."""
    lines = ["id,kind,date,rider,class,service,amount,quantity,account,memo"]
    for month in (6, 7, 8):
        for n in range(100):
            klass, account = "1" if n < 90 else "4", 7100200000 + n
            lines.append(
                f"{account}-{month},billed,2023-0{month}-15,{R},{klass},delivery,{FACTORS[klass]},1,{account},Ms X"
            )
    path.write_text("\n".join(lines))
    return path


def file_factors(ledger):
    filed = "filed 2023-05-20 month=2023-06 service=delivery name=IDUF class={} value={}"
    ledger.record(*rows(R, "\n".join(filed.format(*pair) for pair in FACTORS.items())))


@pytest.fixture
def billed(ledger, tmp_path):
    file_factors(ledger)
    ledger.append(write_bills(tmp_path / "bills.csv"))
    return ledger


def positions(sample):
    return sorted(bill.entry.position for bill in sample.bills)


def lot(position, seed):
    """SplitMix64 as published, without NumPy."""
    x = (int.from_bytes(sha256(str(seed).encode()).digest()[:8], "big") + position * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def test_the_lowest_lots_are_drawn_on_either_database(db, tmp_path):
    with Ledger(db, create=True) as ledger:
        file_factors(ledger)
        ledger.append(write_bills(tmp_path / "bills.csv"))
        drawn = positions(ledger.sample(R, 5, seed=7, month="2023-07", klass="1"))
    assert drawn == sorted(sorted(range(103, 193), key=lambda position: lot(position, 7))[:5])


def test_a_seed_draws_the_same_bills_at_the_same_position_and_another_draws_others(billed):
    first = billed.sample(R, 30, seed=1, **PERIOD)
    billed.record(*rows(R, "billed 2023-09-15 class=1 service=delivery amount=2 quantity=1 account=9"))
    assert billed.sample(R, 30, seed=1, position=first.position, **PERIOD).to_json() == first.to_json()
    assert len(set(positions(billed.sample(R, 30, seed=2, **PERIOD))) & set(positions(first))) < 15


def test_it_is_spread_over_classes_and_months(billed):
    def spread(size, seed=0):
        return Counter((str(b.entry.month), b.entry.klass) for b in billed.sample(R, size, seed=seed, **PERIOD).bills)

    months = ("2023-06", "2023-07", "2023-08")
    assert spread(60) == {(m, k): n for m in months for k, n in (("residential", 18), ("nonresidential", 2))}
    for seed in range(5):
        assert [len(set(names)) for names in zip(*spread(3, seed), strict=True)] == [3, 2]
    assert spread(500).total() == 300


def test_each_bill_has_its_arithmetic_and_its_source(billed, run, tmp_path):
    lines = (tmp_path / "bills.csv").read_text().splitlines()
    found = run(f"audit {R} --month 2023-07 --sample 20 --seed 3 --show-accounts --format json")
    assert (len(found["bills"]), found["population"], found["warnings"]) == (20, 100, [])
    for bill in found["bills"]:
        factor = FACTORS["1" if bill["class"] == "residential" else "4"]
        assert (bill["units"], bill["factor"], bill["expected"], bill["result"]) == ("1", factor, factor, "right")
        assert (bill["arithmetic"], bill["sheet"]) == (f"round(1 × {factor})", "2023-06")
        assert [step["symbol"] for step in bill["steps"]] == ["expected", "units", "IDUF"]
        assert bill["file"].endswith("bills.csv")
        assert lines[bill["line"] - 1].startswith(f"{bill['account']}-7,")


def test_accounts_are_masked_in_every_form(billed, run, tmp_path):
    for format in ("table", "csv", "json"):
        text = str(run(f"audit {R} --ending 2024-05 --sample 9 --format={format} --out {format}.xlsx").stdout)
        assert ("710020" in text, "Ms X" in text, "******00" in text) == (False, False, True)
    cells = " ".join(str(cell) for sheet in openpyxl.load_workbook(tmp_path / "csv.xlsx") for cell in sheet.values)
    assert ("710020" in cells, "******00" in cells) == (False, True)


@pytest.mark.parametrize(
    ("account", "id", "shown"),
    [
        ("71-0020-0097-5", "7100200097506", ("******97-5", "******97-506")),
        ("7100200097", "B 71-0020-0097/6", ("******0097", "B ******0097/6")),
        ("000710009477", "B710009477-7", ("******9477", "B******9477-7")),
        ("ab71000757", "AB71000757-8", ("******0757", "******0757-8")),
        ("0000001234", "1234-6", ("******", "******-6")),
        ("0000000012", "12", ("******", "******")),
        ("12", "2023-12", ("******", "2023-12")),
    ],
)
def test_an_account_is_masked_however_the_id_writes_it(ledger, tmp_path, account, id, shown):
    path = tmp_path / "bills.csv"
    path.write_text(f"id,kind,date,rider,class,service,amount,account\n{id},billed,2023-06-15,{R},1,IDUF,2,{account}")
    ledger.append(path)
    [bill] = ledger.sample(R, 1, month="2023-06").bills
    assert (bill.entry.account, bill.entry.id) == shown


def test_a_program_may_give_the_size_and_seed_as_text_but_not_as_fractions(billed):
    assert positions(billed.sample(R, "9", seed="07", **PERIOD)) == positions(billed.sample(R, 9, seed=7, **PERIOD))
    for size, seed in ((2.5, 1), (2, 1.0), (2, -1), (2, "x")):
        with pytest.raises(Refused):
            billed.sample(R, size, seed=seed, **PERIOD)


def test_wrong_back_billed_prorated_and_reversed_bills(ledger):
    file_factors(ledger)
    own = "class=1 service=delivery"
    ledger.record(
        *rows(
            R,
            f"""
            filed 2023-08-20 month=2023-09 {own} name=IDUF value=2.50
            billed 2023-09-05 {own} account=a amount=2.20 quantity=1
            billed 2023-09-06 {own} account=b amount=4.00 quantity=2 priced_month=2023-07
            billed 2023-09-07 {own} account=c amount=2.75 quantity=1
            billed 2023-09-08 {own} account=d amount=2.50
            billed 2023-09-09 class=1 service=supply account=e amount=1 quantity=1
            billed 2023-09-10 {own} account=f amount=9 quantity=1 id=twice
            billed 2023-09-30 {own} amount=250 quantity=100
            """,
        )
    )
    ledger.record({"kind": "reversal", "date": "2023-10-02", "ref": "twice"})
    found = ledger.sample(R, 5, month="2023-09", show_accounts=True)
    assert {bill["account"]: (bill["expected"], bill["result"]) for bill in found.to_json()["bills"]} == {
        "a": ("2.50", "prorated"),
        "b": ("4.00", "right"),
        "c": ("2.50", "wrong"),
        "d": (None, "no quantity"),
        "e": (None, "no factor filed"),
    }
    assert found.warnings[:2] == [
        "Billed rows that name no customer account, and took no part: 1.",
        "Bills drawn that differ from their units at the filed factor: 1.",
    ]
    earlier = ledger.sample(R, 9, month="2023-09", as_of="2023-09-30", show_accounts=True)
    assert "".join(sorted(bill.entry.account or "T" for bill in earlier.bills)) == "Tabcdef"


@pytest.mark.parametrize(
    ("rider", "ending"),
    [
        *((rider, "2026-05") for rider in (R, "northshore-uea", "ameren-eua")),
        ("nicor-38", "2026-08"),
        ("nicor-17", "2025-12"),
    ],
)
def test_every_riders_billing_is_priced_as_it_was_billed(demo, rider, ending):
    bills = demo.sample(rider, 200, ending=ending).to_json()["bills"]
    assert len(bills) >= 12
    assert {(bill["difference"], bill["result"]) for bill in bills} == {("0.00", "right")}


def test_the_workbooks_formulas_give_the_same_amounts_and_text_stays_text(demo, run, tmp_path):
    bill = "billed 2026-03-09 amount=1.06 quantity=123.4 account=X"
    demo.record(rows("nicor-38", bill)[0] | {"id": "=1+1"})
    found = run("audit nicor-38 --ending 2026-08 --sample 13 --out staff --format json")
    # Saving it again drops the cached values, so LibreOffice must work them out.
    book = openpyxl.load_workbook(tmp_path / "staff/sample.xlsx")
    assert [cell.data_type for cell in book["Bills"]["B"] if cell.value == "=1+1"] == ["s"]
    book.save(tmp_path / "bare.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "bare.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    header, *bills = list(openpyxl.load_workbook(tmp_path / "again/bare.xlsx", data_only=True)["Bills"].values)[3:]
    expected = [f"{bill[header.index('Expected ($)')]:.2f}" for bill in bills]
    assert expected == [bill["expected"] for bill in found["bills"]]
    assert "exists" in run("audit nicor-38 --ending 2026-08 --sample 13 --out staff", 1).stderr


def test_what_cannot_be_drawn_is_refused(billed, run):
    for options, words in [
        ({"size": 5, "month": "2023-12"}, "has no bills for 2023-12"),
        ({"size": 5, "month": "2024-06", **PERIOD}, "is not in the period"),
        ({"size": 0, **PERIOD}, "1 to 10,000 bills"),
        ({"size": 5}, "Give ending"),
    ]:
        with pytest.raises(Refused, match=words):
            billed.sample(R, **options)
    assert "--seed is for a sample" in run(f"audit {R} --ending 2024-05 --seed 1", 2).stderr
    assert "--ending" in run(f"audit {R}", 2).stderr
    assert "workbook" in run(f"audit {R} --ending 2024-05 --sample 5 --out a.csv", 2).stderr
