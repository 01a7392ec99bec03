"""What a period accrues, as now known and as filed."""

from collections.abc import Callable
from typing import NamedTuple

from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.figure import Figure


class Accruals(NamedTuple):
    known: Callable[[Account, Span], Figure]
    filed: Callable[[Account, Span], Figure | None]
    is_fed: Callable[[Span], bool]  # whether all of a period's accrual is due and has come

    def standing(self, account: Account, period: Span) -> Figure:
        """What sheets and true-ups use."""
        return self.filed(account, period) or self.known(account, period)

    def in_balance(self, account: Account, period: Span) -> Figure:
        """As now known; but a ledger that starts mid-stream has the filed figure and not its history."""
        known, filed = self.known(account, period), self.filed(account, period)
        return filed if filed and (known.missing or not self.is_fed(period)) else known

    def restated(self, account: Account, period: Span) -> list[Figure]:
        filed = self.filed(account, period)
        if filed is None or (known := self.in_balance(account, period)) is filed:
            return []
        return [(known - filed).reading("filed-stands")]
