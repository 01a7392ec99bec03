"""The worked cases, as rows."""

import csv
import json
from pathlib import Path

FOLDER = Path(__file__).parent
RIDERS = ("nicor-26", "nicor-38", "northshore-uea", "ameren-eua", "nicor-17")


def rows_of(case):
    with (FOLDER / case / "feed.csv").open(newline="") as file:
        return [{column: cell for column, cell in row.items() if cell} for row in csv.DictReader(file)]


def expected_of(case):
    return [json.loads(line) for line in (FOLDER / case / "expected.jsonl").read_text().splitlines()]
