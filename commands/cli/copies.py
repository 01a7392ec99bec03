"""export, backup and restore."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import force_option, format_option, known_options, open_ledger
from commands.output import print_result
from ledger.store.cuts import Tip
from projections.report import Cell

_PATH = click.Path(path_type=Path)


def _print(done: str, tip: Tip, format: str) -> None:
    result: dict[str, Cell] = {"position": tip.position, "head": tip.hash}
    print_result(result, f"{done}\nPosition {tip.position}, head {tip.hash}", format)


@click.command()
@click.option("--out", type=_PATH, required=True, help="A .parquet or .csv table, or a .zip archive for restore.")
@known_options
@force_option
@format_option
def export(out: Path, format: str, **how: Any) -> None:
    """Write every entry as a table for a warehouse, or the whole ledger as an archive.

    \b
    Example:
      trueup export --out entries.parquet
      trueup export --out ledger.zip
    """
    _print(f"Wrote {out}.", open_ledger().export(out, **how), format)


@click.command()
@click.argument("out", type=_PATH)
@force_option
@format_option
def backup(out: Path, force: bool, format: str) -> None:
    """Copy one moment of the ledger to a SQLite file, while appends go on. The copy is a ledger itself.

    \b
    Example:
      trueup backup trueup-2026-12-17.db
    """
    _print(f"Wrote {out}.", open_ledger().backup(out, force=force), format)


@click.command()
@click.argument("file", type=_PATH)
@format_option
def restore(file: Path, format: str) -> None:
    """Make a new ledger, with the same head, from an archive or a backup.

    \b
    Example:
      trueup --db restored.db restore ledger.zip
    """
    _print(f"Restored {file}.", open_ledger().restore(file), format)
