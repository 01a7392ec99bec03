"""outlook."""

from typing import Any

import click

from commands.cli.common import as_of_option, open_ledger, rider_argument
from commands.cli.figures import print_what_if
from commands.cli.queries import query_options


@click.command()
@rider_argument()
@as_of_option("today in Illinois")
@query_options
def outlook(what_if: tuple[str, ...], format: str, **query: Any) -> None:
    """Where the running period will end if billing comes in at forecast, and what a revised factor would be.

    \b
    Example:
      trueup outlook nicor-26 --as-of 2026-11-30
      trueup explain nicor-26 projected --as-of 2026-11-30 --class residential --service delivery
    """
    ledger = open_ledger()
    print_what_if(lambda files: ledger.outlook(what_if=files, **query), what_if, format)
