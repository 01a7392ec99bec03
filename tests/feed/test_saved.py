"""Mappings saved in the ledger."""

import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from ledger import tokens
from trueup import Ledger, Refused

EXAMPLES = Path(__file__).parents[2] / "examples"
BILLS, MAPPING = EXAMPLES / "bills.csv", EXAMPLES / "mappings/bills.toml"
RATE = "record parameter --name deposit-rate --date 2025-01-01 --value 4%"


def test_one_name_serves_the_command_python_and_http(run, db):
    run(f"--db {db} {RATE}")
    run(f"--db {db} close nicor-26 --through 2025-01")
    run(f"--db {db} map save Billing {MAPPING}")
    assert run(f"--db {db} append {BILLS} --map billing --format json")["appended"] == 4
    with Ledger(db) as ledger:
        assert ledger.append(BILLS, mapping="billing").duplicates == 4
        client = TestClient(create_app(ledger))
        client.headers["Authorization"] = f"Bearer {tokens.create(ledger.store, 'nightly', 'feed')}"
        assert client.post("/v1/entries?mapping=billing", content=BILLS.read_bytes()).json()["duplicates"] == 4
        # The service reads no file that a caller names.
        refused = client.post("/v1/entries", params={"mapping": str(MAPPING)}, content=BILLS.read_bytes())
        assert (refused.status_code, refused.json()["code"]) == (422, "unknown-mapping")
        assert ledger.verify().ok


def test_the_latest_version_counts_and_earlier_ones_are_kept(run, tmp_path):
    run(RATE)
    other = tmp_path / "other.toml"
    other.write_text("flip-sign = true\n")
    saved = [run(f"map save a {file} --format json")["appended"] for file in (MAPPING, MAPPING, other, MAPPING)]
    assert saved == [1, 0, 1, 1]
    assert run("map show a").stdout == MAPPING.read_text()
    assert run("map show a --position 3").stdout == other.read_text()
    assert [(m["name"], m["version"]) for m in run("map list --format json")["mappings"]] == [("a", 3)]
    shutil.copy(other, tmp_path / "a")
    assert "header" in run(f"append {BILLS} --map a", 1).stderr


def test_what_cannot_be_saved(ledger, run, tmp_path):
    run(RATE)
    (tmp_path / "bad.toml").write_text("flip = true\n")
    assert "no such setting" in run("map save a bad.toml", 1).stderr
    assert "cannot name a mapping" in run(f"map save a.toml {MAPPING}", 1).stderr
    assert "map save" in run("record mapping --date 2025-01-01 --name a --value x", 1).stderr
    with pytest.raises(Refused, match="No mapping is saved as 'a'"):
        ledger.mapping("a")
