"""tariff list, show and add."""

from typing import Any

import click

from commands.cli.common import as_of_option, by_option, format_option, known_options, open_ledger, rider_argument
from commands.output import print_receipt, print_report


@click.group()
def tariff() -> None:
    """The riders that a ledger knows.

    \b
    Example:
      trueup tariff show nicor-26
    """


@tariff.command("list")
@known_options
@format_option
def list_command(format: str, **known: Any) -> None:
    """Each rider, with its mechanism and classes.

    \b
    Example:
      trueup tariff list
    """
    print_report(open_ledger().tariffs(**known), format)


@tariff.command()
@rider_argument()
@as_of_option("today in Illinois")
@known_options
@format_option
def show(format: str, **query: Any) -> None:
    """A rider's values and settings in force on a day, with their citations.

    \b
    Example:
      trueup tariff show northshore-uea --as-of 2024-06-01
    """
    print_report(open_ledger().tariff(**query), format)


@tariff.command()
@click.argument("file", type=click.Path())
@by_option
@format_option
def add(file: str, by: str | None, format: str) -> None:
    """Add another company's rider, on one of the five mechanisms, from a TOML file.

    \b
    Example:
      trueup tariff add examples/sister-uea.toml
    """
    receipt = open_ledger().add_tariff(file, by=by)
    print_receipt(receipt, "Added the rider." if receipt.appended else "The ledger has this rider already.", format)
