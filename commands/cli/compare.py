"""compare."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from commands.cli.common import MONTH, as_of_option, open_ledger, reading_options, revise_option, rider_argument
from commands.cli.figures import print_stamp
from commands.cli.queries import query_options
from commands.output import print_json, print_report, print_table, say, warn
from projections.engine.derivation import formula, grouped, in_symbols, label_of
from projections.engine.figure import Figure
from projections.report import Cell

if TYPE_CHECKING:
    from projections.comparison.result import Compared, Comparison

_RESULTS = {"agrees": "agrees", "follows": "follows", "parts": "PARTS HERE"}


@click.command()
@rider_argument()
@click.argument("file")
@click.option("--ending", type=MONTH, help="The figures are of this period's reconciliation.")
@click.option("--effective", type=MONTH, help="The figures are of this month's sheet.")
@revise_option
@as_of_option("that of factor or reconcile; alone, it compares that day's balance")
@click.option("--tolerance", default="0", metavar="DOLLARS", help="How far an amount may be off. Never a factor.")
@click.option("--afresh", is_flag=True, help="Work ours out from the books, even where its sheets are filed.")
@reading_options
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where it is not clear.")
@query_options
def compare(file: str, sheet: str, encoding: str, decimal: str | None, format: str, **query: Any) -> None:
    """Your own figures beside ours: where they part, and what would close the gap. Exits 1 on a difference.

    FILE has the columns class, service, name and value, in any format that a feed may have. A name is any that
    `explain` shows. Nothing is recorded.

    \b
    Example:
      trueup compare nicor-26 examples/spreadsheet.csv --ending 2024-05
    """
    from ledger.feed import FileFeed
    from ledger.feed.options import FeedOptions

    ending, effective = query["ending"], query["effective"]
    if (ending and effective) or not (ending or effective or query["as_of"]):
        raise click.UsageError("Give either --ending, for a period, or --effective, for a sheet.")
    figures = FileFeed(file, FeedOptions(sheet=sheet, encoding=encoding, decimal=decimal or ""))
    found = open_ledger().compare(figures=figures, **query)
    if format == "json":
        warn(found.answer.warnings)
        print_json(found.to_json())
    elif format == "csv":
        print_report(found.report(), format)
    else:
        _print(found)
    if not found.ok:
        count = sum(own.result != "agrees" for own in found.figures)
        raise click.ClickException(f"{count} of {len(found.figures)} figures {'differs' if count == 1 else 'differ'}.")


def _print(found: Comparison) -> None:
    warn(found.answer.warnings)
    say(f"{found.answer.title}\n")
    rows: list[list[Cell]] = [
        [str(own.account), own.name, own.theirs, own.ours.decimal, own.difference or None, _RESULTS[own.result]]
        for own in found.figures
    ]
    print_table(["account", "figure", "theirs", "ours", "difference", "result"], rows)
    # The deepest first: those that no other difference has moved.
    for own in sorted(found.figures, key=lambda own: any(cause.kind == "follows" for cause in own.causes)):
        if own.working:
            _print_parting(own, own.working)
    if found.ok:
        say("\nEvery figure agrees" + (f", within ${found.tolerance:,}." if found.tolerance else "."))
    else:
        _print_settings(found)
    print_stamp(found.answer)


def _print_parting(own: Compared, figure: Figure) -> None:
    label, symbols = label_of(figure), in_symbols(figure)
    say(f"\nThe two part at {own.title}:")
    say(f"  Our {label.symbol} is {label.meaning}" + (f"; {label.section}." if label.section else "."))
    if symbols and not figure.source:
        say(f"    = {symbols}")
        if "Σ" not in symbols:
            say(f"    = {formula(figure, grouped)}")
    for cause in own.causes:
        say(f"  {cause.words}")
    if all(cause.kind == "follows" for cause in own.causes):
        if figure.source:
            say("  No known amount fits. Ours comes straight from the ledger's entries, so check those against yours.")
        else:
            say("  No known amount fits. To look deeper, add the figures that `explain` shows under it to the file.")


def _print_settings(found: Comparison) -> None:
    say()
    for closer in found.closers:
        if closer.closes_all:
            say(f"Every figure would agree with {closer.trial.words}.")
            continue
        titles = {own.line: own.title for own in found.figures}
        closes = ", ".join(titles[line] for line in closer.closes)
        opens = f" These would no longer: {', '.join(titles[line] for line in closer.opens)}." if closer.opens else ""
        say(f"With {closer.trial.words}, these would agree: {closes}.{opens}")
    if found.tried and not any(closer.trial.name for closer in found.closers):
        say(f"No other value of a setting closes a gap. Tried: {', '.join(found.tried)}.")
