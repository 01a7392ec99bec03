"""What a filing's documents say, in a form that the workbook and the PDF both print."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from projections.filings.exhibits import Exhibits


class Cover(NamedTuple):
    """What only the user can say. A blank stays blank."""

    company: str = ""
    docket: str = ""
    signatory: str = ""


class Section(NamedTuple):
    """Words, as pairs of a term and its text."""

    title: str
    items: Sequence[tuple[str, str]]


class Package(NamedTuple):
    name: str  # petition, sheet, report or audit; also the PDF's name
    title: str
    tariff: str
    company: str
    subject: str
    draft: bool
    data: Mapping[str, Any]  # figures.json, with as_of, position and head
    exhibits: "Exhibits"
    sections: Sequence[Section]
    balances: Sequence[tuple[date, Decimal]] = ()

    @property
    def stamp(self) -> str:
        return f"As of {self.data['as_of']}, position {self.data['position']}, head {self.data['head']}"
