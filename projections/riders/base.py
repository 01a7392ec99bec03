"""What every rider answers."""

from abc import ABC, abstractmethod
from typing import Any, Self

from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure

BALANCE_PARTS = {
    "opening": "carried in from before the ledger",
    "accrued": "costs and shortfalls accrued",
    "ordered": "ordered by the Commission",
    "interest": "interest so far",
    "billed": "billed to customers",
}


class Rider(ABC):
    """A rider's arithmetic on one view of its books.

    With `running`, as in a balance, what comes after the last month fed is not yet accrued. Without, it is missing.
    """

    def __init__(self, books: Books, running: bool = False) -> None:
        self.books = books
        self.running = running
        self._siblings: dict[Books, Any] = {books: self}

    @property
    def asked(self) -> Self:
        """The view that the question was put to, from which the others were reached."""
        first: Self = next(iter(self._siblings.values()))
        return first

    def on(self, books: Books) -> Self:
        """The same rider on another view of the same cut."""
        if books not in self._siblings:
            sibling = type(self)(books)
            sibling._siblings = self._siblings
            self._siblings[books] = sibling
        found: Self = self._siblings[books]
        return found

    @abstractmethod
    def balance(self) -> list[Statement]: ...

    def notices(self) -> list[str]:
        """Warnings about the books as a whole."""
        return []

    def balance_of(self, account: Account, parts: dict[str, Figure]) -> dict[str, Figure]:
        """The five parts of a balance, named, and the balance."""
        named = {name: parts[name].named(name, meaning, of=str(account)) for name, meaning in BALANCE_PARTS.items()}
        opening, accrued, ordered, interest, billed = named.values()
        balance = opening + accrued + ordered + interest - billed
        return named | {
            "balance": balance.named("balance", "owed by customers, or to them if negative", "", str(account))
        }
