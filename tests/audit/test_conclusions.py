"""An auditor's conclusion stands as long as its evidence does, and finishes the report."""

import re
import subprocess
from pathlib import Path

import openpyxl
import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from projections.audit.findings import Finding, Line
from tests.rows import rows
from tests.running import program
from trueup import Ledger, Refused

ENDINGS = {
    "nicor-26": "2025-05",
    "northshore-uea": "2025-05",
    "ameren-eua": "2025-05",
    "nicor-38": "2025-08",
    "nicor-17": "2025-12",
}
HOME = {
    "nicor-26": "class=1 service=IDUF",
    "northshore-uea": "class=sc2 service=IDUA",
    "ameren-eua": "class=DS-1",
    "nicor-38": "",
    "nicor-17": "class=1 service=por",
}
WRONG_BILL = "billed 2026-12-05 month=2025-01 {home} amount=99.99 quantity=1 account=7100200042"
PROGRAM_WORDS = re.compile(
    r"(?i:\bentry\b|\bentries\b|\brows?\b|\blayer|trueup|afresh|\bre-priced|\bfeed\b|--\w|`|error|\.\.)"
    r"|\b20\d\d-\d\d|sc[124]\b|nonresidential|nicor-|ameren-|northshore-|base-revenue|\bbaseline|reported-total|\bpor\b"
)


def conclude(ledger, test, result="passed", rider="nicor-26", **more):
    given = {"auditor": "Internal Audit", "work": "Traced it."} | more
    return ledger.conclude(rider, ENDINGS[rider], test, result=result, **given)


def lapsed(ledger, rider="nicor-26"):
    return [test.number for test in ledger.audit(rider, ENDINGS[rider]).tests if test.conclusion.lapsed]


def text_of(folder):
    command = [program("pdftotext"), "-layout", f"{folder}/audit.pdf", "-"]
    return " ".join(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_the_report_is_a_draft_until_each_test_is_concluded_and_again_when_one_lapses(demo, run):
    audit = "audit nicor-26 --ending 2025-05 --out out --force"
    assert "yet to conclude on tests 1 and 4" in run(audit).stderr and "DRAFT" in text_of("out")
    demo.record_particulars("nicor-26", {"officer": "The Treasurer", "officer-title": "Vice President"})
    line = "conclude nicor-26 --ending 2025-05 --result passed --auditor '#panic() *A*' --work '=6*7' --format json"
    assert [run(f"{line} --test {test}")["appended"] for test in (1, 4, 4)] == [1, 1, 0]
    assert run(f"{audit} --format json")["unresolved"] == []
    text = text_of("out")
    assert "DRAFT" not in text and "The audit found no exception. Tests 1, 2, 3 and 4 passed." in text
    assert all(words in text for words in ("#panic() *A*", "=6*7", "I, The Treasurer, am Vice President of"))
    assert {cell.data_type for row in openpyxl.load_workbook("out/workpapers.xlsx").active for cell in row} == set("ns")
    run("submit out --date 2025-08-29")
    assert "audit 2025-05 Section E filed 2025-08-29" in " ".join(run("calendar nicor-26 --year 2025").stdout.split())
    demo.record(*rows("nicor-26", "write-off 2026-12-05 month=2023-03 amount=5"))
    run("petition --check out")
    assert "lapsed" in run(audit).stdout
    assert "DRAFT" in text_of("out") and "no longer stands" in text_of("out")


@pytest.mark.parametrize(
    ("late", "tests"),
    [
        ("write-off 2026-12-05 month=2023-03 amount=5", [1, 4]),
        ("write-off 2026-12-05 month=2023-03 amount=5\nwrite-off 2026-12-05 month=2023-03 amount=-5", [1, 4]),
        ("recovery 2026-12-05 month=2023-03 amount=5", [4]),
        ("control 2026-12-05 month=2023-01 name=write-off amount=1", [4]),
        ("billed 2026-12-05 month=2025-01 class=1 service=IDUF amount=0 quantity=0", [2, 3]),
    ],
)
def test_only_the_tests_whose_evidence_changed_lapse(demo, late, tests):
    for test in (1, 2, 3, 4):
        conclude(demo, test)
    demo.record(*rows("nicor-26", late))
    assert lapsed(demo) == tests


def test_another_riders_cost_matters_only_if_it_matches(demo):
    demo.record(*rows("nicor-26", "write-off 2026-12-05 month=2023-03 amount=5 account=42"))
    conclude(demo, 1)
    for amount, outcome in (("6", "passed"), ("5", "exception")):
        demo.record(*rows("deferral", f"accrual 2026-12-09 month=2023-03 class=x amount={amount} account=42"))
        assert demo.audit("nicor-26", "2025-05").tests[0].outcome == outcome


@pytest.mark.parametrize("rider", ENDINGS)
def test_unrelated_entries_move_no_evidence(demo, rider):
    before = demo.audit(rider, ENDINGS[rider])
    cost = "base-revenue" if rider == "nicor-38" else "write-off"
    later = f"""billed 2026-12-05 {HOME[rider]} amount=99.99 quantity=1
        {cost} 2026-12-05 {HOME[rider]} amount=12
        control 2026-12-05 month=2026-11 name=billed amount=1
        accrual 2026-12-06 month=2023-09 rider=deferral class=x amount=77.70
        accrual 2026-12-06 month=2024-03 rider=deferral class=x amount=77.70"""
    demo.record(*rows(rider, later))
    demo.close(rider, "2026-08")
    demo.record_particulars(rider, {"officer": "The Treasurer"})
    after = demo.audit(rider, ENDINGS[rider])
    assert [test.finding.digest for test in after.tests] == [test.finding.digest for test in before.tests]


def test_a_digest_follows_the_facts_and_not_the_wording():
    def digest(text, billed):
        return Finding([], [], [Line(text, text, ("sales", billed))]).digest

    assert digest("Sales agree.", "1") == digest("They agree.", "1") != digest("They agree.", "2")


def test_an_exception_is_a_draft_until_concluded_and_is_then_reported(demo, run):
    demo.record(*rows("nicor-26", WRONG_BILL.format(home=HOME["nicor-26"])))
    for test in (1, 4):
        conclude(demo, test)
    audit = "audit nicor-26 --ending 2025-05 --out out --force"
    assert "yet to conclude on tests 2 and 3" in run(audit, 1).stderr
    with pytest.raises(Refused, match="cannot pass"):
        conclude(demo, 2)
    conclude(demo, 2, "exception")
    conclude(demo, 3, "explained")
    run(audit, 1)
    text = text_of("out")
    assert "DRAFT" not in text and "The audit found exceptions in test 2." in text
    assert "the account ending in 0042, dated December 5, 2026, was $99.99" in text and "7100200042" not in text
    conclude(demo, 2, "explained")
    run(audit)


def test_the_books_cannot_clear_an_exception_that_the_auditor_found(demo):
    conclude(demo, 2, "exception")
    assert not demo.audit("nicor-26", "2025-05").ok
    demo.record(*rows("nicor-26", "billed 2026-12-05 month=2025-01 class=1 service=IDUF amount=0 quantity=0"))
    audit = demo.audit("nicor-26", "2025-05")
    assert audit.tests[1].finding.result == "passed" and 2 in audit.unresolved


def test_a_conclusion_is_of_one_period_and_is_seen_from_its_position_on(demo):
    position = conclude(demo, 1, as_of="2025-08-15").position
    assert 1 not in demo.audit("nicor-26", "2025-05", as_of="2025-08-15").unresolved
    assert 1 in demo.audit("nicor-26", "2025-05", position=position - 1).unresolved
    assert demo.audit("nicor-26", "2026-05").tests[0].conclusion is None


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"test": 5}, "tests 1 to 4"),
        ({"result": "pased"}, "Did you mean passed"),
        ({"result": "explained"}, "no exception to explain"),
        ({"auditor": " "}, "auditor's name"),
        ({"work": "x" * 4001}, "4,000"),
        ({"work": "a\x00b"}, "printable"),
        ({"evidence_digest": "0" * 64}, "has changed"),
    ],
)
def test_a_bad_conclusion_is_refused(demo, given, said):
    before = demo.store.tip()
    with pytest.raises(Refused, match=said):
        conclude(demo, **{"test": 1} | given)
    assert demo.store.tip() == before


def test_an_auditors_token_records_a_conclusion_and_no_feed_does(demo):
    client = TestClient(create_app(demo), headers={"Authorization": f"Bearer {demo.create_token('staff', 'auditor')}"})
    period = {"rider": "nicor-26", "ending": "2025-05"}
    seen = client.get("/v1/audit", params=period).json()["tests"][0]["evidence_digest"]
    given = period | {"test": 1, "auditor": "Internal Audit", "work": "One.\r\nTwo.", "result": "passed"}
    assert client.post("/v1/conclude", params=given | {"evidence_digest": "old"}).status_code == 409
    assert client.post("/v1/conclude", params=given | {"evidence_digest": seen}).json()["appended"] == 1
    said = client.get("/v1/audit", params=period).json()["tests"][0]["conclusion"]
    assert (said["recorded_by"], said["work"], said["lapsed"]) == ("staff", "One.\nTwo.", False)
    with pytest.raises(Refused, match="trueup conclude"):
        demo.record(*rows("nicor-26", "conclusion 2026-12-01 month=2025-05 name=x"))


@pytest.mark.parametrize("rider", ENDINGS)
def test_a_report_full_of_faults_has_none_of_the_programs_words(demo, tmp_path, rider):
    cost = "base-revenue" if rider == "nicor-38" else "write-off"
    month = {"nicor-38": "2024-03", "nicor-17": "2024-03"}.get(rider, "2023-03")
    sheet, figure = {"nicor-38": ("2024-10", "units"), "nicor-17": ("2024-10", "SUA")}.get(
        rider, ("2024-06", "amount:2024-06..2025-05")
    )
    home = HOME[rider]
    faults = f"""{WRONG_BILL.format(home=home)}
        billed 2026-12-05 month=2025-02 {home} amount=3
        {cost} 2026-12-05 month={month} {home} amount=77.70 account=42
        accrual 2026-12-06 month={month} rider=deferral class=x amount=77.70 account=42
        control 2026-12-05 month={month} name={cost} {home} amount=1
        control 2026-12-05 month=2025-01 name=balance amount=1
        filed 2026-12-05 month={sheet} {home} name={figure} value=1"""
    demo.record(*rows(rider, faults))
    audit = demo.audit(rider, ENDINGS[rider])
    demo.audit_report(audit).write(tmp_path / "out")
    text = text_of(tmp_path / "out")
    assert PROGRAM_WORDS.findall(text) == []
    assert all(isinstance(line, Line) for test in audit.tests for _, line in test.finding.marked)
    assert len(re.findall("(?<!Civil )Procedure", text)) == len(audit.tests) and text.count(audit.head) == 1
    assert "on the account ending in 42, is also recorded under" in text


def test_long_findings_and_long_work_run_over_the_page(demo, tmp_path):
    bills = (
        f"billed 2026-12-05 month=2025-01 class=1 service=IDUF amount=9 quantity=1 account={n}" for n in range(205)
    )
    demo.record(*rows("nicor-26", "\n".join(bills)))
    conclude(demo, 1, work="\n".join(f"Step {n}." for n in range(120)))
    conclude(demo, 2, "exception", work="Looked. " * 498 + "The end.")
    demo.audit_report(demo.audit("nicor-26", "2025-05")).write(tmp_path / "out")
    text = text_of(tmp_path / "out")
    assert all(words in text for words in ("Step 119.", "The end.", "ending in 199,", "not listed: 5."))


def test_rider_17s_report_holds_its_five_items(demo, run):
    run("audit nicor-17 --ending 2025-12 --out out")
    text, (answer, _) = text_of("out"), demo.report("nicor-17", ending="2025-12")
    assert re.findall(r"\(([a-e])\) [A-Z]", text) == list("abcde")
    for name in ("AOC", "common AOC", "CRC", "DREC", "write-offs", "revenues"):
        amounts = [account.figures[name].decimal for account in answer.accounts]
        assert " ".join(f"${amount:,}" for amount in (*amounts, sum(amounts))) in text
    sheet = openpyxl.load_workbook(Path("out/workpapers.xlsx"))["Further items"]
    [total] = [row for row in sheet.iter_rows() if row[0].value == "Total"]
    assert total[1].value == f"=SUM(B{total[1].row - 3}:B{total[1].row - 1})"


def test_a_report_is_finished_and_submitted_on_either_database(db, demo_db, tmp_path):
    with Ledger(db) as ledger:
        ledger.restore(demo_db)
        for test in (1, 4):
            conclude(ledger, test)
        ledger.audit_report(ledger.audit("nicor-26", "2025-05")).write(tmp_path / "out")
        ledger.submit(tmp_path / "out", date="2025-08-29")
        assert str(ledger.check(tmp_path / "out").about["submitted"]) == "2025-08-29"
        assert ledger.verify().problems == []
