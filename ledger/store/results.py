"""What the store reports."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ledger.cut import Total

if TYPE_CHECKING:
    from ledger.tally import Tally


class Receipt(NamedTuple):
    """The counts are of the rows sent. After a dry run, position and head are still the ledger's own."""

    appended: int
    duplicates: int
    position: int
    head: str
    warnings: list[str]
    totals: Mapping[str, Sequence[Total]]  # of a dry run's new rows, by rider
    files: Sequence["Tally"] = ()  # what became of each file's rows and columns

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("appended", "duplicates", "position", "head", "warnings")}


class Verification(NamedTuple):
    events: int
    position: int
    head: str
    problems: list[str]
    warnings: list[str]
    first_bad_event: int | None = None
    head_position: int | None = None  # where the hash asked about is in the chain

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok} | self._asdict()
