"""The earlier form of `Ledger.tariffs` and `tariff`, which programs may still use."""

from typing import Unpack

from projections.report import Report
from trueup.ledger import Day, Known, Ledger


def tariff_list(ledger: Ledger, **known: Unpack[Known]) -> Report:
    return ledger.tariffs(**known)


def tariff_values(ledger: Ledger, rider: str, as_of: Day = None, **known: Unpack[Known]) -> Report:
    return ledger.tariff(rider, as_of=as_of, **known)
