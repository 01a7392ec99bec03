"""What an append adds, in brief."""

from collections import defaultdict
from typing import Any

from ledger.cut import Total
from ledger.money import dollars, units
from ledger.months import Month
from ledger.store.results import Receipt
from projections.report import Cell, Report


def preview(receipt: Receipt) -> Report:
    """The new rows' totals by rider, kind, account and month. A reversal counts against its target."""
    groups: dict[tuple[str, str, str, str, Month], list[Total]] = defaultdict(list)
    for rider, totals in receipt.totals.items():
        for total in totals:
            groups[rider, total.key.kind, total.key.klass, total.key.service, total.month].append(total)
    rows: list[list[Cell]] = []
    for key, own in sorted(groups.items()):
        count = sum(abs(total.entries) for total in own)
        amount, quantity = dollars(sum(total.cents for total in own)), units(sum(total.micros for total in own))
        rows.append([*key, count, amount, quantity])
    columns = ("rider", "kind", "class", "service", "month", "rows", "amount", "quantity")
    return Report("New entries", "totals", columns, rows, warnings=receipt.warnings)


def dry_run_json(receipt: Receipt) -> dict[str, Any]:
    files = [tally.to_json() for tally in receipt.files]
    return receipt.to_json() | {"dry_run": True, "totals": preview(receipt).to_json()["totals"], "files": files}
