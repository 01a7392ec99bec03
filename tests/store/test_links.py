import pytest


@pytest.mark.parametrize("sent", ["", "--account 77", "--account 99"])
def test_a_reversal_is_indexed_under_its_targets_account(run, db, sent):
    run(f"--db {db} record billed --id b --rider nicor-38 --date 2026-01-05 --amount 5 --account 77")
    run(f"--db {db} record reversal --id r --ref b --date 2026-01-06 {sent}")
    run(f"--db {db} verify")
    assert [e["id"] for e in run(f"--db {db} history --account 77 --format json")["entries"]] == ["b", "r"]
    assert run(f"--db {db} upgrade --format json")["repaired"] == 0


def test_disputes_and_releases_are_indexed_under_their_purchases_account(run):
    run("record parameter --rider nicor-17 --name por-start --date 2023-01-01 --value 2023-01-01")
    run("record election --rider nicor-17 --supplier a --date 2023-01-01")
    run("record purchase --id p --rider nicor-17 --class 1 --supplier a --date 2023-01-05 --amount 50 --account 77")
    run("record dispute --id d --ref p --date 2023-01-06 --amount 20")
    run("record release --id l --ref d --date 2023-01-07 --amount 20")
    run("verify")
    assert [e["id"] for e in run("history --account 77 --format json")["entries"]] == ["p", "d", "l"]
