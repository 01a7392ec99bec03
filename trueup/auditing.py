"""The earlier form of `Ledger.audit` and `controls`, which programs may still use."""

from datetime import datetime

from ledger.months import Month
from projections.audit.findings import Audit
from projections.report import Report
from trueup.ledger import Day, Ledger


def audit(
    ledger: Ledger,
    rider: str,
    ending: Month | str,
    *,
    as_of: Day = None,
    position: int | None = None,
    known_at: datetime | str | None = None,
) -> Audit:
    return ledger.audit(rider, ending, as_of=as_of, position=position, known_at=known_at)


def controls(
    ledger: Ledger,
    rider: str | None = None,
    *,
    as_of: Day = None,
    position: int | None = None,
    known_at: datetime | str | None = None,
) -> Report:
    return ledger.controls(rider, as_of=as_of, position=position, known_at=known_at)
