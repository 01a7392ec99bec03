"""audit, conclude, controls, calendar and journal."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import (
    MONTH,
    as_of_option,
    by_option,
    ending_option,
    force_option,
    format_option,
    known_options,
    open_ledger,
    rider_argument,
)
from commands.cli.package import package_options, take_cover
from commands.cli.sample import print_sample, sample_options, take_sample
from commands.output import print_about, print_csv, print_json, print_receipt, print_report, say, warn
from ledger.files import new_file
from ledger.months import YEARS
from projections.audit.findings import RESULTS, Test
from projections.report import Cell


def _details(test: Test) -> list[tuple[str, str]]:
    details = test.finding.marked
    if said := test.conclusion:
        words = f"{said.result.capitalize()}, by {said.auditor} on {said.date}"
        if said.lapsed:
            details.append(("lapsed", f"{words}. The evidence has changed since position {said.position}."))
        else:
            details.append(("concluded", f"{words}: {' '.join(said.work.splitlines())}"))
    return details


@click.command()
@rider_argument()
@click.option("--ending", type=MONTH, help="The period's last month.  [required, but for a sample of one --month]")
@as_of_option("all entries")
@known_options
@package_options
@sample_options
@format_option
def audit(out: Path | None, force: bool, format: str, **query: Any) -> None:
    """Run each test of the tariff's internal audit. What the books cannot decide needs review. Exits 1 on an exception.

    \b
    Example:
      trueup audit nicor-26 --ending 2025-05
      trueup audit nicor-26 --month 2025-03 --sample 60 --seed 7 --out sample.xlsx
    """

    ledger, cover = open_ledger(), take_cover(query)
    if sample := take_sample(query):
        return print_sample(ledger.sample(**query, **sample), out, force, format)
    found = ledger.audit(**query)
    if out:
        from trueup.documents import write_package

        package = ledger.audit_report(found)
        write_package(package, cover, out, force)
        warn(package.data["warnings"])
        if package.draft:
            warn([f"The report is marked DRAFT. {' '.join(package.unfinished)}"])
    if format == "json":
        print_json(found.to_json())
    elif format == "csv":
        rows: list[list[Cell]] = [
            [t.number, t.title, t.finding.result, *detail] for t in found.tests for detail in _details(t)
        ]
        print_csv(("test", "title", "result", "type", "detail"), rows)
    else:
        say(f"Internal audit of {found.rider} for {found.period} ({found.section})")
        for test in found.tests:
            say(f"\n{test.number}. {test.title}: {test.outcome.upper()}")
            for mark, line in _details(test):
                say(f"   {mark:10} {line}")
            if test.finding.unlisted:
                say(f"   ... and {test.finding.unlisted:,} more exceptions.")
        if found.unresolved:
            say(f"\nTests that await `trueup conclude`: {', '.join(map(str, found.unresolved))}.")
        print_about({"as_of": found.as_of, "position": found.position, "head": found.head})
    if not found.ok:
        raise click.ClickException("The audit found exceptions.")


@click.command()
@rider_argument()
@ending_option
@click.option("--test", type=int, required=True, metavar="N", help="The test's number, as `audit` lists it.")
@click.option("--auditor", required=True, metavar="NAME", help="The auditor's name, for the report.")
@click.option("--work", required=True, help="The work done and what it showed, for the report.")
@click.option(
    "--result",
    type=click.Choice(RESULTS),
    required=True,
    help="explained is for exceptions in the books that prove to be no error.",
)
@click.option(
    "--evidence-digest", metavar="HASH", help="From the audit's JSON. Refuse if the evidence has changed since."
)
@as_of_option("all entries")
@by_option
@format_option
def conclude(format: str, **given: Any) -> None:
    """Record an auditor's conclusion on one test of an internal audit. It lapses if that test's evidence changes.

    \b
    Example:
      trueup conclude nicor-26 --ending 2025-05 --test 1 --result passed \\
        --auditor "Internal Audit" --work "Compared the accounts charged with those in base rates."
    """
    receipt = open_ledger().conclude(**given)
    already = "" if receipt.appended else " already"
    print_receipt(receipt, f"Test {given['test']} is concluded{already}: {given['result']}.", format)


@click.command()
@rider_argument(required=False)
@as_of_option("all entries")
@known_options
@format_option
def controls(format: str, **query: Any) -> None:
    """Compare recorded control totals with the ledger. Exits 1 on a difference.

    \b
    Example:
      trueup record control --rider nicor-26 --name net-write-off --month 2024-01 --months 12 \\
        --date 2025-04-30 --amount 54012345.67 --memo "Form 21"
      trueup controls nicor-26
    """

    from trueup.use_cases.auditing import all_agree

    report = open_ledger().controls(**query)
    print_report(report, format)
    if not all_agree(report):
        raise click.ClickException("A control total does not agree with the ledger.")


@click.command()
@rider_argument(required=False)
@click.option("--year", type=click.IntRange(YEARS[1], YEARS[-2]), help="The year.  [default: that of --as-of]")
@as_of_option("today in Illinois")
@click.option("--ics", type=click.Path(path_type=Path), help="Also write an iCalendar file.")
@force_option
@known_options
@format_option
def calendar(ics: Path | None, force: bool, format: str, **query: Any) -> None:
    """Every deadline of a year: filed, due or late. `submit` records a petition, audit or report.

    \b
    Example:
      trueup calendar --year 2026 --ics deadlines.ics
    """
    from trueup.use_cases.calendar import to_icalendar

    report = open_ledger().calendar(**query)
    if ics:
        with new_file(ics, force) as draft:
            draft.write_bytes(to_icalendar(report))
    print_report(report, format)


@click.command()
@rider_argument(required=False)
@as_of_option("today in Illinois")
@click.option("--accounts", type=click.Path(path_type=Path), help="A TOML file with your own account numbers.")
@known_options
@click.option(
    "--format", type=click.Choice(["table", "json", "csv", "beancount"]), default="table", help="How to print."
)
def journal(format: str, **query: Any) -> None:
    """Monthly double entries under the Uniform System of Accounts. Its regulatory accounts equal the balance.

    \b
    Example:
      trueup journal nicor-38 --as-of 2026-08-31 --format beancount > nicor-38.beancount
    """

    found = open_ledger().journal(**query)
    if format != "beancount":
        return print_report(found.report(), format)
    warn(found.warnings)
    say(found.beancount())
