"""balance, factor and reconcile."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import (
    account_options,
    as_of_option,
    effective_option,
    ending_option,
    format_option,
    known_options,
    open_ledger,
    options,
    revise_option,
    rider_argument,
    what_if_option,
)
from commands.cli.figures import print_what_if
from commands.cli.package import package_options, take_cover, warn_of_gaps

query_options = options(known_options, account_options, what_if_option, format_option)


@click.command()
@rider_argument(required=False)
@as_of_option("today in Illinois")
@query_options
def balance(what_if: tuple[str, ...], format: str, **query: Any) -> None:
    """Who owes whom on a day, in one rider or all. A positive amount is owed to the company.

    \b
    Example:
      trueup balance nicor-38 --as-of 2025-08-31
    """
    ledger = open_ledger()
    print_what_if(lambda files: ledger.balance(what_if=files, **query), what_if, format)


@click.command()
@rider_argument()
@effective_option
@revise_option
@as_of_option("the day before the month")
@package_options
@query_options
def factor(what_if: tuple[str, ...], out: Path | None, force: bool, format: str, **query: Any) -> None:
    """A month's information sheet: the factor to bill, and the amounts in it. A filed sheet stands.

    \b
    Example:
      trueup factor nicor-26 --effective 2025-06
    """
    ledger = open_ledger()
    cover = take_cover(query)
    if out and what_if:
        raise click.UsageError("A what-if is not recorded, so it cannot be written as a filing.")
    if out:
        from trueup.documents import write_package

        package = ledger.sheet(**query)
        write_package(package, cover, out, force)
        warn_of_gaps(package)
    print_what_if(lambda files: ledger.factor(what_if=files, **query), what_if, format)


@click.command()
@rider_argument()
@ending_option
@as_of_option("all entries, and the period's full interest")
@query_options
def reconcile(what_if: tuple[str, ...], format: str, **query: Any) -> None:
    """A period's true-up: what it was to collect, less what it billed.

    Periods end in May, in August for Rider 38, and every 24 months from por-start for Rider 17.

    \b
    Example:
      trueup reconcile nicor-26 --ending 2025-05
    """
    ledger = open_ledger()
    print_what_if(lambda files: ledger.reconcile(what_if=files, **query), what_if, format)
