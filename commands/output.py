"""Printing answers as a table, JSON or CSV. Results go to standard output, and warnings to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import click

from ledger.months import Month
from ledger.store.results import Receipt
from projections.report import Cell, Report, json_value

# Users' text may not move the cursor or restyle the terminal.
_CONTROLS = dict.fromkeys([*range(0x0A), *range(0x0B, 0x20), *range(0x7F, 0xA0)], " ")


def say(text: str = "", err: bool = False) -> None:
    click.echo(text.translate(_CONTROLS), err=err)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", err=True)


def print_json(data: Mapping[str, Any]) -> None:
    click.echo(json.dumps(data, indent=2))


def print_csv(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    import csv

    from ledger.text import inert

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([inert(cell) if isinstance(cell, str) else json_value(cell) for cell in row] for row in rows)


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, (Decimal, int)) and not isinstance(cell, (bool, Month))


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.replace("\n", " ")
    if cell is None:
        return ""
    if isinstance(cell, Decimal):
        return f"{cell:,f}"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"{cell:,}" if _is_number(cell) else str(json_value(cell))


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    """Columns that hold numbers are set to the right."""
    padded = []
    for heading, *cells in zip(columns, *rows, strict=True):
        texts = [cell_text(heading), *map(cell_text, cells)]
        width, side = max(map(len, texts)), str.rjust if any(map(_is_number, cells)) else str.ljust
        padded.append([side(text, width) for text in (texts[0], "-" * width, *texts[1:])])
    say("\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True)))


def print_about(about: Mapping[str, Cell]) -> None:
    """The line that says which state of the ledger an answer is from."""
    parts = [
        f"{name.replace('_', ' ')} {json_value(value)}" for name, value in about.items() if value not in (None, "")
    ]
    if line := ", ".join(parts):
        say(f"\n{line[0].upper()}{line[1:]}")


def print_report(report: Report, format: str) -> None:
    warn(report.warnings)
    if format == "json":
        print_json(report.to_json())
    elif format == "csv":
        print_csv(report.columns, report.rows)
    else:
        say(f"{report.title}\n")
        if report.rows:
            print_table([column.replace("_", " ") for column in report.columns], report.rows)
        else:
            say("None.")
        print_about(report.about)


def print_result(result: Mapping[str, Cell], sentence: str, format: str, warnings: Sequence[str] = ()) -> None:
    """One record, such as a receipt; as a table it is `sentence`."""
    warn(warnings)
    if format == "json":
        print_json({name: json_value(value) for name, value in result.items()} | {"warnings": list(warnings)})
    elif format == "csv":
        print_csv(list(result), [list(result.values())])
    else:
        say(sentence)


def print_receipt(receipt: Receipt, sentence: str, format: str) -> None:
    result = {name: value for name, value in receipt.to_json().items() if name != "warnings"}
    print_result(result, f"{sentence}\nPosition {receipt.position}, head {receipt.head}", format, receipt.warnings)
