"""The earlier form of `Ledger.calendar`, which programs may still use."""

from typing import Unpack

from projections.report import Report
from trueup.ledger import Day, Known, Ledger
from trueup.use_cases.calendar import to_icalendar as to_icalendar


def calendar(
    ledger: Ledger, rider: str | None = None, *, year: int | None = None, as_of: Day = None, **known: Unpack[Known]
) -> Report:
    return ledger.calendar(rider, year=year, as_of=as_of, **known)
