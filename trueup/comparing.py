"""The earlier form of `Ledger.replay` and `diff`, which programs may still use."""

from datetime import datetime

from ledger.months import Month
from trueup.ledger import Day, Ledger
from trueup.use_cases.comparing import Diff as Diff
from trueup.use_cases.comparing import Replay as Replay
from trueup.use_cases.comparing import State as State


def replay(
    ledger: Ledger,
    rider: str | None = None,
    *,
    as_of: Day = None,
    monthly: bool = False,
    klass: str = "",
    service: str = "",
    position: int | None = None,
    known_at: datetime | str | None = None,
) -> Replay:
    return ledger.replay(
        rider, as_of=as_of, monthly=monthly, klass=klass, service=service, position=position, known_at=known_at
    )


def diff(
    ledger: Ledger,
    before: State,
    after: State,
    rider: str | None = None,
    *,
    ending: Month | str | None = None,
    effective: Month | str | None = None,
    klass: str = "",
    service: str = "",
    since_filed: Month | str | None = None,
    limit: int = 100,
) -> Diff:
    return ledger.diff(
        before,
        after,
        rider,
        ending=ending,
        effective=effective,
        klass=klass,
        service=service,
        since_filed=since_filed,
        limit=limit,
    )
