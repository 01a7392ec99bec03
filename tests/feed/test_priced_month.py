import polars as pl

BILL = "record billed --rider nicor-38 --date 2026-01-05 --amount 5"


def test_it_is_kept_listed_exported_and_carried_by_a_reversal(run):
    run(f"{BILL} --id b --priced-month 2025-03")
    run(f"{BILL} --id plain")
    run("record reversal --ref b --date 2026-02-01")
    months = ["2025-03", None, "2025-03"]
    assert [e["priced_month"] for e in run("history --format json")["entries"]] == months
    run("export --out all.parquet")
    assert pl.read_parquet("all.parquet")["priced_month"].to_list() == months
    run("verify")


def test_it_is_part_of_a_rows_content(run):
    run(f"{BILL} --id b --priced-month 2025-03")
    assert run(f"{BILL} --id b --priced-month 2025-03 --format json")["duplicates"] == 1
    assert "priced_month was 2025-03, and here is blank" in run(f"{BILL} --id b", status=1).stderr


def test_it_is_only_for_bills_and_not_after_their_month(run):
    assert "later month" in run(f"{BILL} --priced-month 2026-02", status=1).stderr
    row = "record base-revenue --rider nicor-38 --date 2026-01-05 --amount 5 --priced-month 2025-12"
    assert "Only a billed row" in run(row, status=1).stderr
