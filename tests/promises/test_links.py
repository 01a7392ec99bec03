"""format-1-links.db was written by the first release: a reversal, a dispute and a release of entries with accounts."""

import shutil
from pathlib import Path

HEAD = "10050b553e5c93edd04350be04c51f720b4e81f9951be8864890db8d46bee187"


def test_upgrade_repairs_the_account_index_of_the_first_release(run, tmp_path):
    shutil.copy(Path(__file__).with_name("format-1-links.db"), tmp_path / "trueup.db")
    assert "`trueup upgrade` repairs" in run("verify", status=1).stderr
    assert run("upgrade --format json")["repaired"] == 1
    assert run("verify --format json")["head"] == HEAD
    assert [e["id"] for e in run("history --account 77 --format json")["entries"]] == ["b1", "r1"]
    assert [e["id"] for e in run("history --account 88 --format json")["entries"]] == ["p1", "c1", "d1", "l1"]
    assert run("upgrade --format json")["repaired"] == 0


def test_a_row_of_the_first_release_is_still_a_duplicate(run, tmp_path):
    shutil.copy(Path(__file__).with_name("format-1-links.db"), tmp_path / "trueup.db")
    purchase = "purchase --rider nicor-17 --class 1 --supplier a --due 2023-01-31"
    for row in (
        "billed --id b1 --rider nicor-38 --date 2026-01-05 --amount 5 --account 77",
        "reversal --id r1 --ref b1 --date 2026-01-06",
        f"{purchase} --id c1 --date 2023-01-11 --amount -100 --account 88 --ref p1",
        f"{purchase} --id c2 --date 2023-01-13 --amount -10 --account 89 --ref invoice-9",
    ):
        assert run(f"record {row} --format json")["duplicates"] == 1
