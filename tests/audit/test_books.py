import csv
import subprocess
from collections import Counter
from decimal import Decimal
from pathlib import Path

from icalendar import Calendar

from tests.rows import bill, rows
from tests.running import TRUEUP


def test_the_journal_balances_and_its_regulatory_accounts_equal_the_balance(demo, run, tmp_path):
    demo.record(bill(5) | {"class": 'é "x"'}, *rows("deferral", "parameter 2020-01-01 name=interest-rate value=1%"))
    (tmp_path / "chart.toml").write_text('[accounts]\nregulatory-asset = "182.31"\n')
    entries, regulatory = Counter(), Counter()
    for row in csv.DictReader(run("journal --as-of 2026-06-15 --accounts chart.toml --format csv").stdout.splitlines()):
        amount = Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
        entries[row["entry"]] += amount
        regulatory[row["rider"], row["subaccount"], row["account"]] += amount
    assert set(entries.values()) == {0}
    for found in demo.balance(as_of="2026-06-15").accounts:
        balance, key = found.figures["balance"].decimal, (found.rider, str(found.account))
        assert (regulatory[*key, "182.31"], regulatory[*key, "254"]) == (max(balance, 0), min(balance, 0))
    assert {"142", "144", "904", "232", "417", "419", "431"} <= {account for _, _, account in regulatory}
    (tmp_path / "books.beancount").write_text(run("journal --as-of 2026-06-15 --format beancount").stdout, "utf-8")
    subprocess.run([Path(TRUEUP).with_name("bean-check"), "books.beancount"], check=True)


def test_the_roll_forward_adds_up_and_shows_a_prior_period_adjustment(demo, run):
    found = run("replay nicor-26 --as-of 2025-12-15 --monthly --format json")
    for month in found["months"]:
        opening, *added, billed, closing = (
            Decimal(month[n]) for n in ("opening", "carried_in", "accrued", "ordered", "interest", "billed", "closing")
        )
        assert opening + sum(added) - billed == closing
    assert found["agrees"]
    assert sum(Decimal(month["prior_period"]) for month in found["months"] if month["month"] == "2025-10") == 84000


def test_diff_names_the_entry_that_moved_a_figure(demo, run):
    before = demo.store.tip().position
    demo.record(*rows("nicor-38", "billed 2025-03-31 id=late amount=7\nbilled 2026-03-31 amount=9"), bill(1))
    found = run(f"diff nicor-38 --from-position {before} --ending 2025-08 --format json")
    assert [(f["figure"], f["change"]) for f in found["figures"]] == [("billed", "7.00"), ("RA", "-7.00")]
    assert [(e["id"], e["moved"]) for e in found["entries"]] == [("late", "billed, RA")]


def test_history_filters_and_pages(demo, run):
    def found(options):
        return run(f"history {options} --format json")

    first = found("--supplier supplier-b --kind purchase --class 1 --from 2026-01-01 --limit 7")
    rest = found(f"--supplier supplier-b --kind purchase --class 1 --from 2026-01-01 --after {first['next']}")
    assert ([e["month"] for e in first["entries"] + rest["entries"]], rest["next"]) == (
        [f"2026-{n:02}" for n in range(1, 12)],
        None,
    )
    assert [e["file"] for e in found("--docket DEMO-25-03")["entries"]] == ["2025-03.csv"]
    assert {e["date"][:7] for e in found("--file 2022-02.csv")["entries"]} == {"2022-02"}


def test_the_calendar(demo, run, tmp_path):
    found = run("calendar --year 2026 --as-of 2026-09-01 --ics a.ics --format json")["deadlines"]
    status = {(d["due"][5:], d["rider"], d["filing"]): d["status"] for d in found}
    assert status["08-31", "nicor-26", "petition"] == status["06-20", "nicor-38", "sheet"] == "filed"
    assert (
        status["03-01", "nicor-17", "audit"] == status["02-01", "northshore-uea", "audit"] == "late"
    )  # 60 days from December 31
    assert status["12-31", "nicor-38", "audit"] == "due" and not any(
        key[1:] == ("nicor-17", "report") for key in status
    )
    assert len(Calendar.from_ical((tmp_path / "a.ics").read_bytes()).events) == len(found) == 32
    assert "2025-03-31" in run("calendar nicor-17 --year 2025").stdout  # the yearly report, in a year with no audit
