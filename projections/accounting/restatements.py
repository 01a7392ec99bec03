"""Late changes to filed figures. They wait as `restated` for an order, unless the next true-up is to take them."""

from collections.abc import Callable

from ledger.periods import Span
from projections.accounting.accruals import Accruals
from projections.accounting.true_ups import TrueUps
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once


class Restatements:
    def __init__(
        self, true_ups: TrueUps, accruals: Accruals, others: Callable[[Account, Span], list[Figure]] | None = None
    ) -> None:
        """`others` gives the changes to any filed figure beside the accrual and the earlier true-up."""
        self.true_ups = true_ups
        self.accruals = accruals
        self._others = others

    def before_it_starts(self, account: Account, period: Span) -> list[Figure]:
        """The change to a period's accrual, less what its orders collect of earlier changes."""
        orders = self.true_ups.orders.starting(account, period)
        return [*self.accruals.restated(account, period), *(-order.principal for order in orders if order.restated)]

    @once
    def arising(self, account: Account, period: Span) -> list[Figure]:
        """Each change to a figure filed for one period: known less filed."""
        changes = self.before_it_starts(account, period)
        if change := self.true_ups.changed_since_filing(account, period):
            changes.append(change)
        return changes + (self._others(account, period) if self._others else [])

    def go_to_true_up(self, period: Span) -> bool:
        """The setting is that of the day on which the period's true-up is first billed."""
        day = self.true_ups.first_billed(period).first_day
        return self.true_ups.books.setting("restated-by", day) == "true-up"

    def _left_before(self, account: Account, period: Span) -> list[Figure]:
        history = self.true_ups.periods.history(account, period)
        cleared = max((p for _, p in history if p < period and self.go_to_true_up(p)), default=None)
        waiting = [(own, p) for own, p in history if p < period and (cleared is None or p > cleared)]
        return [change for own, p in waiting for change in self.arising(own, p)]

    @once
    def taken(self, account: Account, period: Span) -> Figure:
        """What a period's true-up takes."""
        if not self.go_to_true_up(period):
            return ZERO
        figure = total([*self._left_before(account, period), *self.arising(account, period)])
        if figure.value == 0:
            return ZERO
        meaning = "late changes to filed figures, taken in"
        return figure.named("restatements", meaning, "", str(account), period).reading("restated-by")

    def left(self, account: Account, period: Span) -> list[Figure]:
        """What no true-up up to `period` takes."""
        return (
            [] if self.go_to_true_up(period) else [*self._left_before(account, period), *self.arising(account, period)]
        )
