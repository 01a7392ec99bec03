"""An answer that is a plain table."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

from ledger.months import Month

Cell = str | int | bool | Decimal | date | None


class Report(NamedTuple):
    """In JSON the rows are objects under `key`, beside `about`: as-of date, position, head and the like."""

    title: str
    key: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    about: Mapping[str, Cell] = MappingProxyType({})
    warnings: Sequence[str] = ()

    def narrowed(self, *dropped: str) -> "Report":
        """Without the columns named, nor those that are empty all the way down."""
        filled = {n for row in self.rows for n, cell in enumerate(row) if cell not in (None, "") and cell is not False}
        kept = [n for n, name in enumerate(self.columns) if n in filled and name not in dropped]
        return self._replace(
            columns=[self.columns[n] for n in kept], rows=[[row[n] for n in kept] for row in self.rows]
        )

    def to_json(self) -> dict[str, Any]:
        rows = [dict(zip(self.columns, map(json_value, row), strict=True)) for row in self.rows]
        about = {name: json_value(value) for name, value in self.about.items()}
        return about | {"warnings": list(self.warnings), self.key: rows}


def json_value(cell: Cell) -> str | int | bool | None:
    """Amounts are decimal strings, never JSON numbers."""
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, date):
        return cell.isoformat()
    return str(cell) if isinstance(cell, Month) else cell
