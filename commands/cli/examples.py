"""examples."""

from pathlib import Path

import click

from commands.cli.common import format_option
from commands.output import print_result
from projections.report import Cell
from trueup.example_files import write_examples


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="examples",
    metavar="DIR",
    help="The folder to put them in.  [default: examples]",
)
@format_option
def examples(out: Path, format: str) -> None:
    """Write the invented files that the manual uses. A file that you have edited is never overwritten.

    \b
    Example:
      trueup examples
    """
    files = write_examples(out)
    result: dict[str, Cell] = {"folder": str(out), "files": len(files)}
    print_result(result, f"The {len(files)} example files are in {out}.", format)
