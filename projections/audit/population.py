"""Which entries a check has read, in a few numbers."""

from typing import NamedTuple

import polars as pl


class Population(NamedTuple):
    """Entries never change, and a new one has a higher position than any before. So these tell two sets apart."""

    size: int = 0
    sum_of_positions: int = 0
    last_position: int = 0

    def plus(self, frame: pl.DataFrame) -> "Population":
        if frame.is_empty():
            return self
        positions = frame["position"]
        last = max(self.last_position, positions.top_k(1).item())
        return Population(self.size + len(frame), self.sum_of_positions + int(positions.sum()), last)
