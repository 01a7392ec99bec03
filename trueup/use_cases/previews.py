"""What an append adds, in brief."""

from collections import defaultdict
from typing import Any

from ledger.money import dollars, units
from ledger.months import Month
from ledger.store.results import Receipt
from projections.report import Cell, Report


def preview(receipt: Receipt) -> Report:
    """The new rows' totals by rider, kind, account and month. A reversal counts against its target."""
    sums: dict[tuple[str, str, str, str, Month], list[int]] = defaultdict(lambda: [0, 0, 0])
    for rider, totals in receipt.totals.items():
        for t in totals:
            found = sums[rider, t.key.kind, t.key.klass, t.key.service, t.month]
            found[:] = found[0] + abs(t.entries), found[1] + t.cents, found[2] + t.micros
    rows: list[list[Cell]] = [
        [*key, n, dollars(cents), units(micros)] for key, (n, cents, micros) in sorted(sums.items())
    ]
    columns = ("rider", "kind", "class", "service", "month", "rows", "amount", "quantity")
    return Report("New entries", "totals", columns, rows, warnings=receipt.warnings)


def dry_run_json(receipt: Receipt) -> dict[str, Any]:
    files = [tally.to_json() for tally in receipt.files]
    return receipt.to_json() | {"dry_run": True, "totals": preview(receipt).to_json()["totals"], "files": files}
