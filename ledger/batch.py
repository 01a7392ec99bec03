"""What a feed hands to the store: checked rows, a batch at a time."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ledger.entry import Entry
from ledger.money import dollars, scaled, units
from ledger.tariffs import Tariff

if TYPE_CHECKING:
    import polars as pl

BATCH_ROWS = 50_000
SMALL_ROWS = 100
ANY_REF, ANY_TARGET = "*", -1
ROW_COLUMNS = {
    "shape": "UInt32",
    "line": "UInt32",
    "cents": "Int64",
    "micros": "Int64",
    "id": "String",
    "account": "String",
    "memo": "String",
}


class Batch(NamedTuple):
    """Rows differ in little but id and amounts, so the rest of a row, its shape, is checked and kept once.

    `rows` has ROW_COLUMNS, with no nulls; its shape is an index into `shapes`. A shape's amount and quantity are
    None, or else zero standing for any number. A column `ref` may follow, and after it `target`. Where a row has one
    of these, its shape has ANY_REF or ANY_TARGET.
    """

    shapes: Sequence[Entry]
    rows: "pl.DataFrame"

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Batch":
        import polars as pl

        shapes: dict[Entry, int] = {}
        rows = [(shapes.setdefault(shape_of(e), len(shapes)), *row_of(e)) for e in entries]
        schema = {name: getattr(pl, dtype) for name, dtype in ROW_COLUMNS.items()}
        return cls(list(shapes), pl.DataFrame(rows, schema, orient="row"))


class Row(NamedTuple):
    """ROW_COLUMNS."""

    shape: int
    line: int
    cents: int
    micros: int
    id: str
    account: str
    memo: str


class SmallBatch(NamedTuple):
    """A batch of up to SMALL_ROWS, for which plain Python is quicker than Polars."""

    shapes: Sequence[Entry]
    rows: Sequence[Row]


class Unusual(Exception):
    """The short path leaves this to the bulk path."""


def shape_of(entry: Entry) -> Entry:
    amount, quantity = (None if number is None else Decimal(0) for number in (entry.amount, entry.quantity))
    return entry.without_provenance()._replace(id="", account="", memo="", amount=amount, quantity=quantity)


def row_of(entry: Entry) -> tuple[int, int, int, str, str, str]:
    return entry.line, scaled(entry.amount or 0, 2), scaled(entry.quantity or 0, 6), entry.id, entry.account, entry.memo


def entry_of(
    shape: Entry, line: int, cents: int, micros: int, id: str, account: str, memo: str, ref: str = "", target: int = 0
) -> Entry:
    return shape._replace(
        line=line,
        amount=None if shape.amount is None else dollars(cents),
        quantity=None if shape.quantity is None else units(micros),
        id=id,
        account=account,
        memo=memo,
        ref=ref or shape.ref,
        target=target or shape.target,
    )


class Feed(Protocol):
    """One file, request body or list of rows."""

    name: str
    mapping: str  # the text of the mapping file that it is read through, or ""
    warnings: list[str]  # filled while reading

    def batches(self, tariffs: Mapping[str, Tariff]) -> Iterator[Batch]:
        """The good rows in order, BATCH_ROWS at most at a time. Then raises `Refused` with the bad ones, if any."""


class SmallFeed(Feed, Protocol):
    def small_batch(self, tariffs: Mapping[str, Tariff]) -> SmallBatch | None:
        """All its rows, if they are few, plain and good. Either way, it can still be read by `batches`."""


class EntryFeed:
    """Entries that a use case has made, and that need no checking of their form."""

    def __init__(self, entries: Sequence[Entry], name: str) -> None:
        self._entries = entries
        self.name = name
        self.mapping = ""
        self.warnings: list[str] = []

    def batches(self, tariffs: Mapping[str, Tariff]) -> Iterator[Batch]:
        for start in range(0, len(self._entries), BATCH_ROWS):
            yield Batch.of(self._entries[start : start + BATCH_ROWS])
