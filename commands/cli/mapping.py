"""map suggest."""

import click

from commands.cli.common import format_option, reading_options
from commands.output import print_result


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
