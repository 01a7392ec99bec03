"""The example mechanism, installed by pip and found through its entry point."""

import subprocess
from decimal import Decimal

import pytest
from beancount import loader

from tests.installing import EXAMPLE, on_the_path
from tests.rows import forecasts, only, rows
from tests.running import program
from trueup import Month, Refused

RDM = "eversource-rdm"
GAS = """
id = "gas-rdm"
title = "Rider D, Decoupling"
mechanism = "decoupling"
classes = { homes = ["R1"], shops = ["C1"] }
values = [
  { name = "unit", value = "dollars-per-therm", source = "Section 2" },
  { name = "places", value = 5, source = "Section 2" },
  { name = "year-ends", value = 9, source = "Section 1" },
  { name = "period-ends", value = 10, source = "Section 3" },
  { name = "billed-from", value = 12, source = "Section 2" },
  { name = "billed-through", value = 4, source = "Section 2" },
  { name = "allowed-revenue", class = "homes", value = 1200000, source = "Section 1" },
  { name = "allowed-revenue", class = "homes", value = 1566000, from = 2024-04-01, source = "Section 1" },
  { name = "allowed-revenue", class = "shops", value = 600000, source = "Section 1" },
]
"""


@pytest.fixture(autouse=True)
def installed(example_mechanism):
    with on_the_path(example_mechanism):
        yield


def add(ledger, folder, text):
    ledger.record({"kind": "parameter", "date": "2023-01-01", "name": "deposit-rate", "value": "4%"})
    (folder / "tariff.toml").write_text(text)
    ledger.add_tariff(folder / "tariff.toml")


def monthly(kind, first, months, cells):
    days = (Month.parse(first).plus(n).last_day for n in range(months))
    return rows("gas-rdm", "\n".join(f"{kind} {day} {cells}" for day in days))


@pytest.fixture
def eversource(ledger, tmp_path):
    add(ledger, tmp_path, (EXAMPLE / "eversource.toml").read_text())
    ledger.append(EXAMPLE / "eversource.csv")
    return ledger


@pytest.fixture
def gas(ledger, tmp_path):
    add(ledger, tmp_path, GAS)
    ledger.record(
        *monthly("base-revenue", "2023-10", 12, "class=R1 amount=110000"),
        *monthly("base-revenue", "2023-10", 12, "class=C1 amount=51000"),
        *forecasts("gas-rdm", "2024-12", 5, 340000, "class=homes"),
        *forecasts("gas-rdm", "2024-12", 5, 90000, "class=shops"),
    )
    return ledger


def by_class(answer, name):
    return {found.account.klass: found.figures[name].text for found in answer.accounts}


def wrong_bills(audit):
    [test] = [test for test in audit.tests if test.title.startswith("Bills carry")]
    return test.finding.exceptions


def pdf_text(folder):
    [pdf, *_] = sorted(folder.glob("petition*.pdf"))
    done = subprocess.run([program("pdftotext"), "-layout", pdf, "-"], capture_output=True, text=True, check=True)
    return done.stdout


def test_eversources_filed_amount_and_rate(eversource):
    sheet = eversource.factor(RDM, "2023-09")
    assert only(sheet, "shortfall", "RA", "orders") == ("10450695.00", "-725347.00", "697485.00")
    assert only(sheet, "amount", "units", "RDM") == ("10422833.00", "12835316135", "0.0812")
    assert only(eversource.balance(RDM, as_of="2023-09-01"), "balance") == ("10422833.00",)


def test_a_filed_rate_stands_through_its_window_and_is_zero_outside_it(eversource):
    eversource.file(RDM, "2023-09")
    eversource.record(*rows(RDM, "base-revenue 2023-10-31 month=2022-12 class=retail amount=1000000"))
    rates = [only(eversource.factor(RDM, month), "RDM")[0] for month in ("2023-08", "2023-09", "2024-06", "2024-07")]
    assert rates == ["0.0000", "0.0812", "0.0812", "0.0000"]
    assert only(eversource.reconcile(RDM, "2024-06"), "expected", "restated") == ("10422833.00", "-1000000.00")


def test_the_journal_accrues_against_revenue(eversource):
    journal = eversource.journal(RDM, as_of="2023-09-30")
    by_role = {}
    for posting in (posting for entry in journal.entries for posting in entry.postings):
        by_role[posting.role] = by_role.get(posting.role, 0) + posting.amount
    assert by_role == {
        "regulatory-asset": 10422833,
        "revenue": -(17238374 + 10450695),
        "receivable": 11923339 + 6040382,
        "regulatory-credit": -(771232 - 73747),
    }
    assert loader.load_string(journal.beancount())[1] == []


def test_the_audit_prices_a_bill_in_cents(eversource):
    eversource.file(RDM, "2023-09")
    eversource.record(*rows(RDM, "billed 2023-10-31 class=retail account=A quantity=700 amount=0.57"))
    assert wrong_bills(eversource.audit(RDM, "2024-06")) == []
    eversource.record(*rows(RDM, "billed 2023-10-31 class=retail account=B quantity=700 amount=56.84"))
    audit = eversource.audit(RDM, "2024-06")
    [wrong] = wrong_bills(audit)
    assert "billed 56.84, but 700 × 0.000812 is 0.57" in wrong
    evidence = " ".join(audit.tests[0].finding.evidence)
    assert "1,151,627,304.00 of base-revenue for 2022-01 to 2022-12" in evidence
    assert "6 filed figures agree" in evidence


def test_the_calendar(eversource):
    eversource.file(RDM, "2023-09", as_of="2023-08-18")
    found = eversource.calendar(RDM, year=2023, as_of="2023-08-25").rows
    assert [(str(row.due), row.filing, str(row.month), row.status) for row in found] == [
        ("2023-08-20", "petition", "2023-06", "late"),
        ("2023-08-20", "sheet", "2023-09", "filed"),
    ]


def test_the_petition_has_the_amount_and_the_rate(eversource, tmp_path):
    eversource.petition(RDM, "2023-06").write(tmp_path / "out")
    text = pdf_text(tmp_path / "out")
    assert [figure for figure in ("10,422,833", "0.0812", "725,347", "17,963,721") if figure not in text] == []
    assert eversource.check(tmp_path / "out").rows


def test_needs_asks_for_the_tariffs_own_year_and_window(ledger, tmp_path):
    add(ledger, tmp_path, GAS)
    blanks = [blank for need in ledger.needs("gas-rdm", "2024-12", klass="homes") for blank in need.blanks]
    asked = sorted((blank.kind, blank.month or Month.holding(blank.date)) for blank in blanks)
    revenue = [("base-revenue", Month.parse("2023-10").plus(n)) for n in range(12)]
    assert asked == revenue + [("forecast", Month.parse("2024-12").plus(n)) for n in range(5)]


def test_needs_asks_for_eversources_next_year(eversource):
    needs = eversource.needs(RDM, "2024-09")
    asked = {need.blanks[0].kind: (str(need.months[0]), str(need.months[-1])) for need in needs}
    assert asked["base-revenue"] == ("2023-01", "2023-12")
    assert asked["forecast"] == ("2024-09", "2025-06")
    assert eversource.needs(RDM, "2023-09") == []


def test_another_unit_precision_year_and_window(gas, tmp_path):
    # Homes: 1,200,000 and 1,566,000 for 183 days each, less 1,320,000, over 1,700,000 therms.
    sheet = gas.file("gas-rdm", "2024-12").sheet
    assert by_class(sheet, "amount") == {"homes": "63000.00", "shops": "-12000.00"}
    assert by_class(sheet, "RDM") == {"homes": "0.03706", "shops": "-0.02667"}
    assert by_class(gas.factor("gas-rdm", "2025-05"), "RDM") == {"homes": "0.00000", "shops": "0.00000"}

    gas.record(
        *monthly("billed", "2024-12", 5, "class=R1 quantity=300000 amount=11118"),
        *monthly("billed", "2024-12", 5, "class=C1 quantity=100000 amount=-2667"),
    )
    true_ups = {"homes": "7410.00", "shops": "1335.00"}
    assert by_class(gas.reconcile("gas-rdm", "2025-10"), "RA") == true_ups
    assert by_class(gas.balance("gas-rdm", as_of="2025-10-31"), "balance") == true_ups
    assert wrong_bills(gas.audit("gas-rdm", "2025-10")) == []
    assert [str(row.due) for row in gas.calendar("gas-rdm", year=2025).rows] == ["2025-11-20", "2025-12-20"]
    postings = [p for entry in gas.journal("gas-rdm", as_of="2025-10-31").entries for p in entry.postings]
    assert sum(posting.amount for posting in postings if posting.account) == Decimal(7410 + 1335)

    # The next year: 1,566,000 − 1,560,000 + 7,410 over 1,500,000 therms.
    gas.record(
        *monthly("base-revenue", "2024-10", 12, "class=R1 amount=130000"),
        *monthly("base-revenue", "2024-10", 12, "class=C1 amount=50000"),
        *forecasts("gas-rdm", "2025-12", 5, 300000, "class=homes", "class=shops"),
    )
    assert by_class(gas.factor("gas-rdm", "2025-12"), "RDM") == {"homes": "0.00894", "shops": "0.00089"}
    gas.petition("gas-rdm", "2025-10").write(tmp_path / "out")
    assert "0.00894" in pdf_text(tmp_path / "out")


def test_part_of_a_year_sets_no_rate(gas):
    gas.record(*monthly("base-revenue", "2024-10", 11, "class=R1 amount=130000"))
    with pytest.raises(Refused, match=r"base-revenue.*2025-09"):
        gas.factor("gas-rdm", "2025-12", klass="homes")
    assert "not yet accrued" in " ".join(gas.balance("gas-rdm", as_of="2025-10-31").warnings)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("parameter 2025-01-01 name=billed-through value=11", "fixed-term"),
        ("order 2024-11-15 month=2025-01 class=homes amount=100", "order-window"),
        ("order 2024-11-15 month=2024-12 months=2 class=homes amount=100", "order-window"),
    ],
)
def test_rows_that_the_mechanism_refuses(gas, row, code):
    with pytest.raises(Refused) as refusal:
        gas.record(*rows("gas-rdm", row))
    assert [problem.code for problem in refusal.value.problems] == [code]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('{ name = "places", value = 5, source = "Section 2" },', "", "Give places"),
        ("value = 4,", "value = 11,", "run past period-ends"),
        ("dollars-per-therm", "dollars-per-term", "dollars-per-therm"),
    ],
)
def test_tariffs_that_the_mechanism_refuses(ledger, tmp_path, old, new, words):
    with pytest.raises(Refused, match=words):
        add(ledger, tmp_path, GAS.replace(old, new))


def test_its_outlook_is_its_later_reconciliation(gas):
    before = gas.outlook("gas-rdm", as_of="2024-12-10")
    assert "revised" not in before.accounts[0].figures
    for found in gas.factor("gas-rdm", "2024-12").accounts:
        therms = {"homes": 340000, "shops": 90000}[found.account.klass]
        amount = round(found.figures["RDM"].decimal * therms, 2)
        gas.record(*monthly("billed", "2024-12", 5, f"class={found.account.klass} amount={amount} quantity={therms}"))
    after = gas.reconcile("gas-rdm", "2025-10")
    [true_up] = (name for name, figure in after.accounts[0].figures.items() if figure.payers)
    assert by_class(before, "projected") == by_class(after, true_up)


def test_its_figures_are_compared_and_its_bills_sampled(gas):
    gas.file("gas-rdm", "2024-12")
    rate = gas.factor("gas-rdm", "2024-12", klass="shops").figure("RDM").decimal
    theirs = [{"class": "C1", "name": "RDM", "value": -rate}]
    assert gas.compare("gas-rdm", theirs, effective="2024-12").figures[0].causes[0].kind == "sign"
    gas.record(*monthly("billed", "2024-12", 1, f"class=C1 account=1 quantity=1000 amount={round(rate * 1000, 2)}"))
    [bill] = gas.sample("gas-rdm", 1, month="2024-12").bills
    assert (bill.expected.decimal, bill.result) == (rate * 1000, "right")
