"""history, replay and diff."""

from datetime import date, datetime
from typing import Any

import click

from commands.cli.common import (
    DATE,
    MOMENT,
    MONTH,
    account_options,
    as_of_option,
    format_option,
    known_options,
    open_ledger,
    rider_argument,
)
from commands.cli.figures import print_answer
from commands.output import print_json, print_report, say, warn
from ledger.entry import Selection
from ledger.months import Month
from projections.report import Report
from trueup.use_cases import comparing


def _narrowed(report: Report, format: str, *dropped: str) -> Report:
    return report.narrowed(*dropped) if format == "table" else report


@click.command()
@rider_argument(required=False)
@click.option("--rider", "named_rider", metavar="RIDER", help="The same as the argument.")
@click.option("--kind", "kinds", multiple=True, help="Of this kind, with their reversals; may be repeated.")
@click.option("--class", "classes", multiple=True, help="Of this class or rate code; may be repeated.")
@click.option("--service", "services", multiple=True, help="Of this service; may be repeated.")
@click.option("--from", "since", type=DATE, help="Dated from this day.")
@click.option("--to", "--as-of", "until", type=DATE, help="Dated up to this day.")
@click.option("--from-month", "first_month", type=MONTH, help="For this billing month or later.")
@click.option("--to-month", "last_month", type=MONTH, help="For this billing month or earlier.")
@click.option("--account", default="", help="Of this customer account.")
@click.option("--supplier", default="", help="Of this supplier.")
@click.option("--zone", default="", help="Of this Rate Zone.")
@click.option("--docket", default="", help="Of this docket.")
@click.option("--discount-factor", default="", metavar="FRACTION", help="Bought at this discount factor.")
@click.option("--id", default="", help="With this id.")
@click.option("--source", default="", help="From this sender.")
@click.option("--file", default="", help="From a file of this name.")
@click.option("--at", "positions", type=click.IntRange(1), multiple=True, metavar="N", help="At this position.")
@click.option("--after", type=click.IntRange(0), default=0, metavar="N", help="Start after this position.")
@click.option("--limit", type=click.IntRange(1, 10**6), default=50, show_default=True, help="Entries on a page.")
@known_options
@format_option
def history(
    rider: str | None,
    named_rider: str | None,
    after: int,
    limit: int,
    position: int | None,
    known_at: datetime | None,
    format: str,
    **filters: Any,
) -> None:
    """List entries, with both their times, their origin and their reversals.

    \b
    Example:
      trueup history --account 7100200001 --from 2026-01-01
      trueup history nicor-26 --kind order
    """
    selection = Selection(rider or named_rider or "", **filters)
    report = open_ledger().history(selection, after=after, limit=limit, position=position, known_at=known_at)
    print_report(_narrowed(report, format), format)
    if report.about["next"] and format != "json":
        say(f"There are more: add --after {report.about['next']}", err=True)


@click.command()
@rider_argument(required=False)
@as_of_option("today in Illinois")
@click.option("--monthly", is_flag=True, help="Show a roll-forward, month by month.")
@known_options
@account_options
@format_option
def replay(format: str, **query: Any) -> None:
    """Work the balance out from the events alone, and compare it with the stored totals. Exits 1 if they differ.

    \b
    Example:
      trueup replay nicor-38 --as-of 2025-08-31 --monthly
    """
    found = open_ledger().replay(**query)
    if format == "json":
        warn(found.warnings)
        print_json(found.to_json())
    else:
        if found.months:
            print_report(_narrowed(found.months, format), format)
        else:
            print_answer(found.answer, format)
        if found.agrees:
            say("The stored totals agree.", err=format == "csv")
        elif format == "table":
            print_report(_narrowed(found.differences, format), format)
    if not found.agrees:
        raise click.ClickException("The stored totals do not agree with the events. Run `trueup verify`.")


@click.command()
@rider_argument(required=False)
@click.option("--from", "from_day", type=DATE, help="The earlier as-of day.  [default: that of --to]")
@click.option("--to", "--as-of", "to_day", type=DATE, help="The later as-of day.  [default: that of the query]")
@click.option("--from-position", type=click.IntRange(0), metavar="N", help="The earlier side knows N entries.")
@click.option("--from-known-at", type=MOMENT, help="The earlier side knows what was recorded by then.")
@click.option("--since-filed", type=MONTH, help="The earlier side knows what it did when this month's sheet was filed.")
@click.option("--ending", type=MONTH, help="Compare this period's reconciliation, not the balance.")
@click.option("--effective", type=MONTH, help="Compare this month's sheet, not the balance.")
@click.option("--limit", type=click.IntRange(1, 10**6), default=100, show_default=True, help="Entries to list.")
@known_options
@account_options
@format_option
def diff(
    rider: str | None,
    from_day: date | None,
    to_day: date | None,
    from_position: int | None,
    from_known_at: datetime | None,
    since_filed: Month | None,
    position: int | None,
    known_at: datetime | None,
    format: str,
    **query: Any,
) -> None:
    """Which figures moved between two days or two states of knowledge, and which entries moved them.

    --to, --position and --known-at describe the later side.

    \b
    Example:
      trueup diff nicor-26 --from 2025-09-30 --to 2025-10-15
      trueup diff nicor-26 --since-filed 2025-09 --ending 2025-05
    """
    if (from_day, from_position, from_known_at, since_filed) == (None,) * 4:
        raise click.UsageError("Give the earlier side: --from, --from-position, --from-known-at or --since-filed.")
    before, after = comparing.State(from_day, from_position, from_known_at), comparing.State(to_day, position, known_at)
    found = open_ledger().diff(before, after, rider, since_filed=since_filed, **query)
    if format == "json":
        return print_json(found.to_json())
    print_report(_narrowed(found.figures, format), format)
    if format == "table":
        say()
        print_report(_narrowed(found.entries, format, "recorded_by", "source"), format)
