"""What a filing's documents say, in a form that the PDF, the workbook and counsel's copy all print."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from projections.filings.exhibits import Exhibits


class Cover(NamedTuple):
    """What only the user can say. A blank stays blank."""

    company: str = ""
    docket: str = ""
    signatory: str = ""


class Block(NamedTuple):
    """A piece of a filing's text. A line break in `text` is kept."""

    kind: Literal[
        "title",  # centred, in bold
        "heading",
        "text",
        "numbered",  # a paragraph, numbered through the document
        "item",  # lettered, from (a) after each other block
        "signature",  # in the right half of the page
        "caption",  # one row of a left and a right side, with a column of colons between
        "sides",  # the same, with no colons
        "foot",  # the same, at the foot of the page
        "table",  # a row of headings, and rows of a name and figures
        "list",  # rows of a name and its text
        "page",  # starts a new one
    ]
    text: str = ""
    rows: Sequence[Sequence[str]] = ()


class Package(NamedTuple):
    name: str  # petition, sheet or report; also the PDF's name
    title: str
    tariff: str
    company: str
    subject: str
    draft: bool
    data: Mapping[str, Any]  # figures.json, with as_of, position and head
    exhibits: "Exhibits"
    front: Callable[[Cover], Sequence[Block]]  # what comes before the schedules
    back: Sequence[Block]  # and after them
    unfinished: Sequence[str] = ()  # why it is a draft, for the preparer
    blanks: Sequence[str] = ()  # the particulars that it wants, and that are not recorded

    @property
    def stamp(self) -> str:
        return f"As of {self.data['as_of']}, position {self.data['position']}, head {self.data['head']}"
