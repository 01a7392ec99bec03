"""demo."""

import sys

import click

from commands.cli.common import database, format_option, open_ledger
from commands.output import print_result
from projections.report import Cell
from trueup.demo import FIRST, LAST, build

_NEXT = (
    "balance --as-of 2026-11-30",
    "reconcile nicor-26 --ending 2025-05",
    "explain nicor-26 Rc --ending 2025-05 --class residential --service delivery --depth 2",
    "factor nicor-38 --effective 2026-10",
    "audit nicor-26 --ending 2025-05",
    "petition nicor-26 --ending 2025-05 --out petition",
    "serve",
)


@click.command()
@format_option
def demo(format: str) -> None:
    """Build an invented ledger with five years of all five riders. It will not touch a ledger with other entries.

    \b
    Example:
      trueup --db demo.db demo
    """
    ledger = open_ledger(create=True)
    months = FIRST.through(LAST)
    with click.progressbar(months, label="Billing and filing", file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        tip = build(ledger, lambda month: bar.update(1))
    name = ledger.store.database.name
    command = "trueup" if database() == "trueup.db" else f"trueup --db {name}"
    lines = [f"Built {name}, with {tip.position:,} entries from {FIRST} to {LAST}."]
    lines += ["Every amount, rate, docket and supplier in it is invented.", "", "Try:"]
    result: dict[str, Cell] = {"position": tip.position, "head": tip.hash, "invented": True}
    print_result(result, "\n".join([*lines, *(f"  {command} {words}" for words in _NEXT)]), format)
