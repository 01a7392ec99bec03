"""What a rider expects of a month that is still to come."""

from typing import NamedTuple

from ledger.months import Month
from projections.engine.account import Account
from projections.engine.figure import Figure


class ForecastRow(NamedTuple):
    """A whole month's entries of one kind. A `billed` row takes the place of its account's factor times its units."""

    kind: str
    account: Account
    amount: Figure
    discount_factor: str = ""  # of purchases


def billing_alone(rider: object, month: Month) -> list[ForecastRow]:
    """For a rider whose costs are all known before the period that collects them."""
    return []
