"""close and reopen."""

import click

from commands.cli.common import MONTH, by_option, format_option, open_ledger, rider_argument
from commands.output import print_receipt
from ledger.months import Month


@click.command()
@rider_argument()
@click.option("--through", type=MONTH, required=True, help="The last month to close.")
@by_option
@format_option
def close(rider: str, through: Month, by: str | None, format: str) -> None:
    """Refuse new entries dated up to the end of a month. A correction dated later may still name a closed month.

    \b
    Example:
      trueup close nicor-26 --through 2026-05
    """
    receipt = open_ledger().close(rider, through, by=by)
    print_receipt(receipt, f"{rider} is closed through {through}{'' if receipt.appended else ' already'}.", format)


@click.command()
@rider_argument()
@click.option("--from", "since", type=MONTH, required=True, help="The first month to open again.")
@click.option("--reason", required=True, help="Why; this is recorded.")
@by_option
@format_option
def reopen(rider: str, since: Month, reason: str, by: str | None, format: str) -> None:
    """Open closed months again.

    \b
    Example:
      trueup reopen nicor-26 --from 2025-05 --reason "May's last billing cycle was left out"
    """
    print_receipt(open_ledger().reopen(rider, since, reason, by=by), f"{rider} is open from {since}.", format)
