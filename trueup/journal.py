"""The earlier form of `Ledger.journal`, which programs may still use."""

from pathlib import Path
from typing import Unpack

from trueup.ledger import Day, Known, Ledger
from trueup.use_cases.journal import Journal as Journal


def journal(
    ledger: Ledger,
    rider: str | None = None,
    *,
    as_of: Day = None,
    accounts: str | Path | None = None,
    **known: Unpack[Known],
) -> Journal:
    return ledger.journal(rider, as_of=as_of, accounts=accounts, **known)
