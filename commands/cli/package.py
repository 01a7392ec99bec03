"""The options of every command that writes a filing's documents."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import force_option, options
from projections.filings.package import Cover

package_options = options(
    click.option(
        "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the PDF, workbook and JSON here."
    ),
    click.option("--company", default="", help="For the cover.  [default: the tariff's company]"),
    click.option("--docket", default="", help="For the cover; left blank if not given."),
    click.option("--signatory", default="", help="The officer who will verify it; left blank if not given."),
    force_option,
)


def take_cover(given: dict[str, Any]) -> Cover:
    return Cover(*(given.pop(name) for name in Cover._fields))
