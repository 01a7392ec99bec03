"""needs and file."""

import csv
from pathlib import Path
from typing import Any

import click

from commands.cli.common import (
    DATE,
    account_options,
    as_of_option,
    by_option,
    effective_option,
    format_option,
    open_ledger,
    revise_option,
    rider_argument,
)
from commands.cli.figures import print_answer
from commands.cli.queries import query_options
from commands.output import print_csv, print_json, say, warn
from ledger.errors import Refused
from projections.engine.needs import Need

_TEMPLATE = ("kind", "date", "month", "rider", "class", "service", "zone", "supplier", "name")
_TO_FILL = ("amount", "quantity", "value")


def _template(needs: list[Need]) -> tuple[list[str], list[list[str]]]:
    """A feed with "?" in each cell to fill in, so that one left unfilled is refused."""
    blanks = dict.fromkeys(blank for need in needs for blank in need.blanks)
    rows = [blank.columns | {blank.fill: "?"} for blank in blanks]
    columns = [
        column for column in _TEMPLATE + _TO_FILL if column in ("kind", "date") or any(column in r for r in rows)
    ]
    return columns, [[row.get(column, "") for column in columns] for row in rows]


@click.command()
@rider_argument()
@effective_option
@revise_option
@as_of_option("the day before the month")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Write a CSV template to this new file.")
@query_options
def needs(out: Path | None, format: str, **query: Any) -> None:
    """The inputs that a sheet still lacks. The template has a row for each: fill in every ? and append it.

    \b
    Example:
      trueup needs nicor-26 --effective 2027-06 --out inputs.csv
    """
    found = open_ledger().needs(**query)
    columns, rows = _template(found)
    if out and rows:
        if out.exists():
            raise Refused("file-exists", f"{out} exists, and may hold your work. Give --out a new name.")
        with out.open("x", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([columns, *rows])
        say(f"Wrote {len(rows):,} rows to {out}. Fill in each ?, then: trueup append {out}", err=True)
    if format == "json":
        listed = [n.problem._asdict() | {"rows": [b.columns | {b.fill: None} for b in n.blanks]} for n in found]
        print_json({"needs": [{key: need[key] for key in ("code", "cause", "remedy", "rows")} for need in listed]})
    elif format == "csv":
        warn(str(need.problem) for need in found if not need.blanks)
        print_csv(columns, rows)
    else:
        say("\n".join(str(need.problem) for need in found) or "Nothing is missing.")


@click.command()
@rider_argument()
@effective_option
@revise_option
@click.option("--replace", is_flag=True, help="Correct a filed sheet: reverse its figures and file it afresh.")
@as_of_option("the day before the month")
@click.option("--date", type=DATE, help="The day it was filed.  [default: its as-of day]")
@account_options
@by_option
@format_option
def file(format: str, **filing: Any) -> None:
    """Record a sheet as filed. Its figures then stand, and later changes to them show as restated.

    \b
    Example:
      trueup file nicor-17 --effective 2026-12 --date 2026-11-20
    """
    sheet, receipt = filed = open_ledger().file(**filing)
    if format == "json":
        warn(sheet.warnings)
        return print_json(filed.to_json())
    print_answer(sheet, format)
    done = f"Filed, in {receipt.appended:,} entries up to position {receipt.position}."
    say(done if receipt.appended else "This sheet is filed already. To correct it, use --replace.", err=format == "csv")
