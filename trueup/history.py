"""The earlier form of `Ledger.history`, which programs may still use."""

from datetime import datetime

from ledger.entry import Selection
from projections.report import Report
from trueup.ledger import Ledger


def history(
    ledger: Ledger,
    selection: Selection | None = None,
    *,
    after: int = 0,
    limit: int = 50,
    position: int | None = None,
    known_at: datetime | str | None = None,
) -> Report:
    return ledger.history(selection, after=after, limit=limit, position=position, known_at=known_at)
