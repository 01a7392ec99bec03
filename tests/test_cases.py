"""The worked cases. Avista's balances are its own filed ones; the others' expected values are model-labelled."""

import json
from functools import cache
from pathlib import Path

import pytest

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/feed.csv"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_figure(case, run, db):
    run(f"--db {db} append {case / 'feed.csv'}")
    ask = cache(lambda query: run(f"--db {db} {query} --format json"))
    for want in map(json.loads, (case / "expected.jsonl").read_text().splitlines()):
        accounts = {(a["class"], a["service"]): a["figures"] for a in ask(want["query"])["accounts"]}
        got = accounts[want["class"], want["service"]]
        assert {name: got.get(name) for name in want["figures"]} == want["figures"], want["query"]
    assert run(f"--db {db} verify --format json")["ok"]
