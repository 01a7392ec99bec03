"""map suggest, save, list and show."""

from typing import Any

import click

from commands.cli.common import by_option, format_option, known_options, open_ledger, reading_options
from commands.output import print_receipt, print_report, print_result


@click.group("map")
def map_command() -> None:
    """Mapping files, which turn another system's columns into a feed.

    \b
    Example:
      trueup map suggest bills.csv > billing.toml
    """


@map_command.command()
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@reading_options
@format_option
def suggest(file: str, sheet: str, encoding: str, format: str) -> None:
    """Draft a mapping from a file's headings. Check it, then give it to append with --map.

    \b
    Example:
      trueup map suggest bills.csv > billing.toml
    """
    from ledger.feed.options import FeedOptions
    from ledger.feed.suggest import suggest_mapping
    from ledger.tariffs.definition import shipped

    draft = suggest_mapping(file, FeedOptions(sheet=sheet, encoding=encoding), shipped())
    print_result({"mapping": draft}, draft.rstrip(), format)


@map_command.command()
@click.argument("name")
@click.argument("file", type=click.Path())
@by_option
@format_option
def save(name: str, file: str, by: str | None, format: str) -> None:
    """Record a mapping in the ledger, so that --map and the service find it by name. The latest version counts.

    \b
    Example:
      trueup map save billing billing.toml
    """

    receipt = open_ledger().save_mapping(name, file, by=by)
    sentence = f"Saved the mapping {name}." if receipt.appended else "The ledger has this mapping already."
    print_receipt(receipt, sentence, format)


@map_command.command("list")
@known_options
@format_option
def list_command(format: str, **known: Any) -> None:
    """The saved mappings.

    \b
    Example:
      trueup map list
    """

    print_report(open_ledger().mappings(**known), format)


@map_command.command()
@click.argument("name")
@known_options
@format_option
def show(name: str, format: str, **known: Any) -> None:
    """A saved mapping's text. With --position, as it was then.

    \b
    Example:
      trueup map show billing > billing.toml
    """

    found = open_ledger().mapping(name, **known)
    print_result({"name": found.name, "mapping": found.text}, found.text.removesuffix("\n"), format)
