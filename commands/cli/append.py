"""append and record."""

import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from commands.cli.common import by_option, format_option, open_ledger, options, reading_options
from commands.output import print_json, print_receipt, print_report, say, warn
from ledger.errors import Problem, Refused
from ledger.feed import FileFeed, RowsFeed
from ledger.feed.numbers import parse_number
from ledger.feed.options import COLUMNS, Fault, FeedOptions
from ledger.files import new_file
from ledger.store.results import Receipt
from ledger.text import inert
from trueup.use_cases.mappings import file_or_saved
from trueup.use_cases.previews import dry_run_json, preview

write_options = options(
    click.option("--source", default="default", show_default=True, help="The sender, within which ids are unique."),
    click.option("--dry-run", is_flag=True, help="Check everything and show the totals, but record nothing."),
    by_option,
    format_option,
)


def _print_receipt(receipt: Receipt, dry_run: bool, format: str) -> None:
    counts = f"{receipt.appended:,} {'entry' if receipt.appended == 1 else 'entries'}"
    if receipt.duplicates:
        counts += f" and {'skip' if dry_run else 'skipped'} {receipt.duplicates:,} as duplicates"
    if not dry_run:
        return print_receipt(receipt, f"Appended {counts}.", format)
    report = preview(receipt)._replace(title=f"Dry run: this would append {counts}. Nothing is recorded.")
    if format == "json":
        warn(receipt.warnings)
        return print_json(dry_run_json(receipt))
    print_report(report, format)
    # Beside CSV, this goes with the warnings, so that the output stays one table.
    for tally in receipt.files:
        title = f"{tally.file}, sheet {tally.sheet}" if tally.sheet else tally.file
        say("\n  ".join([f"\n{title}", *tally.sentences()]), err=format == "csv")


@contextmanager
def _rejects(path: Path | None, force: bool) -> Iterator[Callable[[Problem, Sequence[str]], None] | None]:
    """A callback that writes each bad row, to a file that has only a header if there is none."""
    if path is None:
        yield None
        return
    refusal, written = None, set()
    with new_file(path, force) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["file", "line", "column", "cause", "remedy", "row"])

        def write(problem: Problem, cells: Sequence[str]) -> None:
            written.add(problem.file)
            texts = (problem.column, problem.cause, problem.remedy, *cells)
            writer.writerow([inert(problem.file), problem.line, *map(inert, texts)])

        try:
            yield write
        except Refused as caught:
            refusal = caught
            for problem in [problem for problem in caught.problems if problem.file not in written]:
                write(problem, [])
    if refusal:
        raise refusal


@contextmanager
def _progress() -> Iterator[Callable[[int], None] | None]:
    def show(rows: int) -> None:
        if rows >= 100_000:
            click.echo(f"\r{rows:,} rows read", err=True, nl=False)

    terminal = sys.stderr.isatty()
    try:
        yield show if terminal else None
    finally:
        click.echo("\r\x1b[K" if terminal else "", err=True, nl=False)


def _amount(ctx: click.Context, param: click.Parameter, text: str | None) -> object:
    try:
        return None if text is None else parse_number(text)
    except Fault as fault:
        raise click.BadParameter(fault.problem.cause) from None


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False), metavar="FILE...")
@click.option(
    "--map", "mapping", type=click.Path(), metavar="FILE_OR_NAME", help="A mapping of the file's own columns."
)
@reading_options
@click.option("--day-first", is_flag=True, help="Read 3/4/2024 as April 3.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where it is not clear.")
@click.option("--expect-rows", type=click.IntRange(0), metavar="N", help="Refuse the file unless it has N rows.")
@click.option("--expect-total", metavar="AMOUNT", callback=_amount, help="Refuse it unless its amounts add up to this.")
@click.option(
    "--rejects", type=click.Path(path_type=Path), help="Write every bad row, with its cause, to this CSV file."
)
@click.option("--force", is_flag=True, help="Overwrite the rejects file.")
@write_options
def append(
    files: tuple[str, ...],
    rejects: Path | None,
    force: bool,
    source: str,
    dry_run: bool,
    by: str | None,
    format: str,
    **how: Any,
) -> None:
    """Add the rows of feed files, all or none. Rows that were sent before are skipped.

    A file may be CSV, TSV, fixed-width text, XLSX, XLS, ODS, JSON, JSON Lines or Parquet, and may be packed with gzip,
    bzip2, xz or zip; - is standard input. --dry-run also says what becomes of every row and column.

    \b
    Example:
      trueup append june.csv --dry-run
      trueup append bills.xlsx --map billing.toml --source billing
    """
    if files[1:] and (how["expect_rows"], how["expect_total"]) != (None, None):
        raise click.UsageError("Control totals are for one file at a time.")
    if rejects and any(rejects.resolve() == Path(file).resolve() for file in files):
        raise click.UsageError("--rejects names a file that is being read.")
    ledger = open_ledger(create=True)
    if how["mapping"]:
        how["mapping"] = file_or_saved(ledger.store, how["mapping"])
    with _rejects(rejects, force) as on_reject, _progress() as on_progress:
        reading = FeedOptions(
            **{k: v for k, v in how.items() if v is not None}, on_reject=on_reject, on_progress=on_progress
        )
        feeds = [FileFeed(file, reading) for file in files]
        receipt = ledger.append(*feeds, source=source, by=by, dry_run=dry_run)
    _print_receipt(receipt, dry_run, format)


def _column_option(column: str) -> Callable[[Any], Any]:
    names = dict.fromkeys([f"--{column.replace('_', '-')}", f"--{column}"])
    return click.option(*names, f"cell_{column}", metavar="TEXT", help=f"The row's {column}.")


@click.command()
@click.argument("kind")
@options(*(_column_option(column) for column in COLUMNS if column != "kind"))
@write_options
def record(kind: str, source: str, dry_run: bool, by: str | None, format: str, **cells: str | None) -> None:
    """Add one row, with an option for each of the feed's columns.

    \b
    Example:
      trueup record parameter --name deposit-rate --date 2027-01-01 --value 4.5%
      trueup record reversal --ref bill-1042 --date 2026-12-15
    """
    row = {name.removeprefix("cell_"): cell for name, cell in cells.items() if cell is not None}
    receipt = open_ledger(create=True).append(RowsFeed([row | {"kind": kind}]), source=source, by=by, dry_run=dry_run)
    _print_receipt(receipt, dry_run, format)
