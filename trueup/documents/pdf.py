"""The PDF. The template gets everything as JSON strings, so that no text can run as markup."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typst

from ledger.money import to_decimal
from projections.engine.derivation import shown_places
from projections.engine.figure import Figure
from projections.filings.exhibits import Exhibits, Table
from projections.filings.package import Cover, Package
from trueup.documents.chart import balance_chart

_TEMPLATE = Path(__file__).with_name("filing.typ")


def _number(figure: Figure | None) -> str:
    if figure is None or figure.value is None:
        return ""
    number = to_decimal(figure.value, shown_places(figure))
    return f"({-number:,f})" if number < 0 else f"{number:,f}"


def _tables(exhibits: Exhibits, table: Table) -> Iterator[dict[str, Any]]:
    """Twelve months do not fit across a page, so they go in two halves."""
    for part in (slice(0, 6), slice(6, None)) if len(table.columns) > 7 else (slice(None),):
        lines = [line for line in table.lines if any(line.cells[part])]
        rows = [
            [str(n.number), n.symbol, n.description, *map(_number, n.cells[part]), exhibits.source(n)] for n in lines
        ]
        if rows:
            yield {
                "caption": table.caption + " (continued)" * (part.start == 6),
                "columns": table.columns[part],
                "rows": rows,
            }


def write_pdf(package: Package, cover: Cover, path: Path) -> None:
    exhibits = package.exhibits
    data = {name: getattr(package, name) for name in ("title", "tariff", "subject", "draft", "stamp")} | cover._asdict()
    data["schedules"] = [
        {"title": schedule.title, "tables": [part for table in schedule.tables for part in _tables(exhibits, table)]}
        for schedule in exhibits.schedules
    ]
    data["sections"] = [section._asdict() for section in package.sections]
    data["chart"] = balance_chart(package.balances) if package.balances[1:] else ""
    inputs = {"data": json.dumps(data), "mark": package.data["mark"]}
    path.write_bytes(typst.compile(str(_TEMPLATE), sys_inputs=inputs, ignore_system_fonts=True))
