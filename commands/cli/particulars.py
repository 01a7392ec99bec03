"""particulars."""

import click

from commands.cli.common import by_option, format_option, open_ledger, rider_argument
from commands.output import print_receipt, print_report


@click.command()
@rider_argument()
@click.argument("given", nargs=-1, metavar="[NAME=VALUE]...")
@by_option
@format_option
def particulars(rider: str, given: tuple[str, ...], by: str | None, format: str) -> None:
    """List what filings say of the company, or record some of it. NAME= takes a value back.

    \b
    Example:
      trueup particulars nicor-26
      trueup particulars nicor-26 sheet-number=7 "revision=12 in 2025-06" typical-usage:residential=95
    """
    if not given:
        return print_report(open_ledger().particulars(rider), format)
    values = {}
    for pair in given:
        name, equals, value = pair.partition("=")
        if not equals:
            raise click.UsageError(f"{pair!r} is not NAME=VALUE. Put a value with spaces in quotes.")
        values[name] = value
    receipt = open_ledger().record_particulars(rider, values, by=by)
    print_receipt(receipt, f"Recorded {receipt.appended} of {len(values)}; any others were so already.", format)
