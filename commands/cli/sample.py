"""The options of `audit` that draw a sample of bills."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from commands.cli.common import MONTH, account_options, options
from commands.output import print_json, print_report, say, warn
from ledger.files import new_file

if TYPE_CHECKING:
    from projections.audit.sample import Sample

sample_options = options(
    click.option(
        "--sample",
        "size",
        type=click.IntRange(1),
        metavar="N",
        help="Draw N bills at random, in place of the tests. --out then names a workbook.",
    ),
    click.option("--seed", type=click.IntRange(0), default=0, metavar="S", help="The same seed draws the same bills."),
    click.option("--month", type=MONTH, help="Draw from this billing month alone."),
    account_options,
    click.option("--show-accounts", is_flag=True, help="Do not mask the customers' accounts."),
)
_OPTIONS = ("size", "seed", "month", "klass", "service", "show_accounts")


def take_sample(given: dict[str, Any]) -> dict[str, Any] | None:
    """The sample's own options, if one is asked for."""
    context, own = click.get_current_context(), {name: given.pop(name) for name in _OPTIONS}
    if own["size"]:
        if not given["ending"] and not own["month"]:
            raise click.UsageError("Give --ending, to draw from a period, or --month.")
        return own
    for option in context.command.params:
        if option.name in _OPTIONS and context.get_parameter_source(option.name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"{option.opts[0]} is for a sample, so give --sample N too.")
    if not given["ending"]:
        raise click.UsageError("Missing option '--ending'.")
    return None


def print_sample(sample: Sample, out: Path | None, force: bool, format: str) -> None:
    if out:
        from trueup.documents.sample import sample_xlsx

        if out.suffix.lower() != ".xlsx":
            if out.suffix and not out.is_dir():
                raise click.UsageError("A sample is written as a workbook, so --out is a folder or ends in .xlsx.")
            out.mkdir(parents=True, exist_ok=True)
            out /= "sample.xlsx"
        with new_file(out, force) as draft:
            draft.write_bytes(sample_xlsx(sample))
        say(f"Wrote {out}.", err=True)
    if format == "json":
        warn(sample.warnings)
        print_json(sample.to_json())
    elif format == "csv":
        print_report(sample.report(), format)
    else:
        print_report(sample.report().narrowed("id", "date", "rate", "sheet", "arithmetic", "difference"), format)
