"""petition and report."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import MONTH, as_of_option, format_option, known_options, open_ledger, rider_argument
from commands.cli.figures import print_answer
from commands.cli.package import package_options, take_cover, warn_of_gaps
from commands.cli.submitting import print_check
from commands.output import print_json, print_result, warn
from ledger.months import YEARS
from trueup.documents import write_package


@click.command()
@rider_argument(required=False)
@click.option("--ending", type=MONTH, help="The period's last month.")
@as_of_option("all entries, and the period's full interest")
@package_options
@click.option(
    "--check", type=click.Path(path_type=Path), metavar="DIR", help="Check each figure and file of any package."
)
@known_options
@format_option
def petition(out: Path | None, force: bool, check: Path | None, format: str, **query: Any) -> None:
    """Write a petition's package: petition.pdf, petition.docx, workpapers.xlsx and figures.json.

    It is marked DRAFT until the period is closed and no part is missing.

    \b
    Example:
      trueup petition nicor-26 --ending 2025-05 --out petition --docket 25-0000
      trueup petition --check petition
    """
    cover = take_cover(query)
    if check and not out:
        return print_check(check, format)
    if check or not (out and query["rider"] and query["ending"]):
        raise click.UsageError("Give RIDER, --ending and --out; or else --check alone.")
    package = open_ledger().petition(**query)
    files = list(map(str, write_package(package, cover, out, force)))
    warn(package.data["warnings"])
    warn_of_gaps(package)
    if format == "json":
        return print_json({**package.data, "files": files})
    result = {name: package.data[name] for name in ("as_of", "position", "head", "draft")} | {"out": str(out)}
    print_result(result, f"Wrote {', '.join(files)}.\n{package.stamp}", format)


@click.command()
@rider_argument()
@click.option("--year", type=click.IntRange(YEARS[1], YEARS[-3]), help="The calendar year.")
@click.option("--ending", type=MONTH, help="For Rider 17, an application period's last month instead.")
@as_of_option("all entries")
@package_options
@known_options
@format_option
def report(out: Path | None, force: bool, format: str, **query: Any) -> None:
    """A tariff's own report: Rider 17's five items, Rider 38's rate of return, or Ameren's actual uncollectibles.

    \b
    Example:
      trueup report nicor-38 --year 2025 --out return
    """
    cover = take_cover(query)
    answer, package = open_ledger().report(**query)
    if out:
        write_package(package, cover, out, force)
        warn_of_gaps(package)
    print_answer(answer, format)
