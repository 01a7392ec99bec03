"""suppliers and remittances."""

from typing import Any

import click

from commands.cli.common import as_of_option, format_option, known_options, open_ledger, options, what_if_option
from commands.output import print_report

supplier_options = options(
    click.argument("rider", default="nicor-17"),
    click.option("--supplier", default="", metavar="NAME", help="Only this supplier."),
    as_of_option("today in Illinois"),
    known_options,
    what_if_option,
    format_option,
)


@click.command()
@supplier_options
def suppliers(format: str, **query: Any) -> None:
    """Each supplier's statement: receivables bought, the discount, what is in dispute, paid and owed, and its terms.

    \b
    Example:
      trueup suppliers --as-of 2026-06-30
    """
    print_report(open_ledger().suppliers(**query), format)


@click.command()
@supplier_options
@click.option("--late", is_flag=True, help="Only payments that were or are late.")
def remittances(format: str, late: bool, **query: Any) -> None:
    """When each payment to a supplier fell due, two business days after its bills, and when it was made.

    \b
    Example:
      trueup remittances --late --as-of 2026-06-30
    """
    report = open_ledger().remittances(**query)
    if late:
        status = report.columns.index("status")
        report = report._replace(rows=[row for row in report.rows if row[status] in ("late", "overdue")])
    print_report(report, format)
