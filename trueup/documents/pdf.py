"""The PDF. The template gets everything as JSON strings, so that no text can run as markup."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typst

from projections.filings.exhibits import Exhibits, Page
from projections.filings.package import Block, Cover, Package
from projections.filings.printed import PrintedTable, printed
from trueup.documents.chart import balance_chart
from trueup.documents.text import marked, page_head, stays_with_next

_TEMPLATE = Path(__file__).with_name("filing.typ")
# The characters that fit across a page in type of 10 points.
_ACROSS = 140


def _blocks(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    return [
        block._asdict() | {"mark": mark, "signed": stays_with_next(blocks, at)}
        for at, (mark, block) in enumerate(marked(blocks))
    ]


def _largest_type(tables: list[PrintedTable]) -> int:
    """In points, so that the widest table's figures fit across."""
    widths = [1]
    for table in tables:
        columns = zip(*(line.cells for line in table.lines if line.cells), strict=True)
        widths.append(20 + sum(max(6, *map(len, cells)) + 1 for cells in columns))
    return max(7, 10 * _ACROSS // max(widths))


def _schedule(exhibits: Exhibits, page: Page) -> dict[str, Any]:
    tables = [printed(exhibits, table) for table in page.tables]
    points = [(month.last_day, figure.decimal) for month, figure in page.schedule.chart]
    return {
        "name": page.name,
        "title": page.schedule.title,
        "tables": [table._asdict() | {"lines": [line._asdict() for line in table.lines]} for table in tables],
        "notes": page.schedule.notes,
        "chart": balance_chart(points) if 1 < len(points) <= 12 else "",
        "largest": _largest_type(tables),
    }


def write_pdf(package: Package, cover: Cover, path: Path) -> None:
    left, right = page_head(package, cover)
    data = {
        "title": package.title,
        "draft": package.draft,
        "left": left,
        "right": right,
        "front": _blocks(package.front(cover)),
        "schedules": [_schedule(package.exhibits, page) for page in package.exhibits.printed],
        "back": _blocks(package.back),
    }
    given = {"data": json.dumps(data), "mark": package.data["mark"]}
    # With Typst's own fonts alone, every machine writes the same bytes.
    path.write_bytes(typst.compile(str(_TEMPLATE), sys_inputs=given, ignore_system_fonts=True))
