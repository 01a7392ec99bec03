"""The options of every command that writes a filing's documents."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import force_option, options
from commands.output import say
from projections.filings.package import Cover, Package

package_options = options(
    click.option(
        "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the documents and figures.json here."
    ),
    click.option("--company", default="", help="For the cover.  [default: the tariff's company]"),
    click.option("--docket", default="", help="For the cover; left blank if not given."),
    click.option("--signatory", default="", help="The officer who will verify it.  [default: the one recorded]"),
    force_option,
)


def take_cover(given: dict[str, Any]) -> Cover:
    return Cover(*(given.pop(name) for name in Cover._fields))


def warn_of_gaps(package: Package) -> None:
    """Why a package is a draft, and what is blank in it."""
    notes = [f"It is marked DRAFT. {' '.join(package.unfinished)}"] if package.draft else []
    if package.blanks:
        command = f"trueup particulars {package.data['rider']} NAME=VALUE"
        notes.append(f"These are left blank: {', '.join(package.blanks)}. To record them: {command}")
    for note in notes:
        say(note, err=True)
