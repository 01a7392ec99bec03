"""What a feed hands to the store: checked rows, a batch at a time."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ledger.entry import Entry
from ledger.tariffs import Tariff

if TYPE_CHECKING:
    import polars as pl


class Batch(NamedTuple):
    """Many rows. They differ in little but id and amounts, so the rest, a row's shape, is checked and kept once.

    A shape has no id, account, memo or line. Its amount and quantity are None, or else zero standing for any number.
    `rows` has the columns shape (UInt32, an index into `shapes`), line (UInt32), id, account, memo (String, "" where
    not given), and cents and micros (Int64, null where not given). Facts and links never come as shapes: `singles` has
    them whole, with their lines. A small file comes as `singles` alone, without importing Polars.
    """

    singles: list[Entry]
    shapes: tuple[Entry, ...] = ()
    rows: "pl.DataFrame | None" = None


class Feed(Protocol):
    """One file, request body or list of rows."""

    @property
    def name(self) -> str: ...

    @property
    def mapping(self) -> str:
        """The text of the mapping file that it is read through, or ""."""

    def batches(self, tariffs: Mapping[str, Tariff]) -> Iterator[Batch]:
        """The good rows in file order. After the last batch, raises `Refused` with the bad ones, if any."""
