"""Which entries a check has read, in a few numbers."""

from typing import NamedTuple

from ledger.store.vectors import Array


class Population(NamedTuple):
    """Entries never change, and a new one has a higher position than any before. So these tell two sets apart."""

    size: int = 0
    sum_of_positions: int = 0
    last_position: int = 0

    def plus(self, positions: Array) -> "Population":
        last = int(positions.max(initial=self.last_position))
        return Population(self.size + len(positions), self.sum_of_positions + int(positions.sum()), last)
