"""needs and file."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import (
    DATE,
    MONTH,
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


@click.command()
@rider_argument()
@click.option("--effective", type=MONTH, help="The sheet's first billing month.")
@click.option("--ending", type=MONTH, help="Or a period's last month, for its reconciliation.")
@revise_option
@as_of_option("the filing deadline, and the day before the month")
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Write a template to this new .csv or .xlsx file."
)
@query_options
def needs(out: Path | None, format: str, **query: Any) -> None:
    """The inputs that a sheet still lacks. The template has a row for each: fill in every ? and append it.

    \b
    Example:
      trueup needs nicor-26 --effective 2027-06 --out inputs.xlsx
    """
    from projections.template import template_rows

    if bool(query["effective"]) == bool(query["ending"]):
        raise click.UsageError("Give --effective, for a sheet, or --ending, for a period.")
    found = open_ledger().needs(**query)
    columns, rows = template_rows(found)
    if out and rows:
        from trueup.documents.template import write_template

        write_template(columns, rows, out)
        say(f"Wrote {len(rows):,} rows to {out}. Fill in each ?, then: trueup append {out}", err=True)
    if out or format == "csv":
        warn(str(need.problem) for need in found if need.is_closed or not need.blanks)
    if format == "json":
        print_json({"needs": [need.to_json() for need in found]})
    elif format == "csv":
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
