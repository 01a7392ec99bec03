"""submit, and what `petition --check` prints."""

from datetime import date
from pathlib import Path

import click

from commands.cli.common import DATE, by_option, format_option, open_ledger
from commands.output import print_receipt, print_report, say, warn


def print_check(folder: Path, format: str) -> None:
    from trueup.use_cases.checking import disagreeing

    report = open_ledger().check(folder)
    wrong = disagreeing(report)
    if format != "table":
        print_report(report, format)
    elif wrong:
        print_report(report._replace(rows=wrong, about={}), format)
    else:
        warn(report.warnings)
        files = [f"{name}: {found}" for account, name, found, *_ in report.rows if account == "file"]
        say(f"All {len(report.rows) - len(files) - 1:,} figures and the head agree with the ledger.")
        say("\n".join(files))
        if report.about["submitted"]:
            say(f"It was submitted on {report.about['submitted']}.")
    if wrong:
        raise click.ClickException("The package does not agree with the ledger.")


@click.command()
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option("--date", "day", type=DATE, help="The day it was submitted.  [default: today in Illinois]")
@click.option("--docket", default="", help="The docket that it was given.  [default: the package's]")
@by_option
@format_option
def submit(folder: Path, day: date | None, docket: str, by: str | None, format: str) -> None:
    """Check a finished package, in a folder or a zip file, and record it as submitted with each file's digest.

    This sends nothing to the Commission. From now on `petition --check` holds the files to those digests.

    \b
    Example:
      trueup submit petition --date 2025-08-28 --docket 25-0000
    """
    receipt = open_ledger().submit(folder, date=day, docket=docket, by=by)
    print_receipt(receipt, f"{folder} is recorded as submitted{'' if receipt.appended else ' already'}.", format)
