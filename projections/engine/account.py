"""An account, and the figures worked out for it."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from ledger.cut import Key
from ledger.entry import Entry, Selection
from projections.engine.figure import Figure
from projections.engine.totals import in_scope

_NONE: Mapping[str, Figure] = MappingProxyType({})


class Account(NamedTuple):
    """`klass` is the name shown: a class's, a pool's, or a former class's."""

    klass: str
    service: str
    classes: tuple[str, ...]
    rates: tuple[str, ...] = ()
    zone: str = ""

    @classmethod
    def of(cls, klass: str, service: str) -> "Account":
        return cls(klass, service, (klass,))

    @property
    def scope(self) -> Selection:
        return _scope(self)

    def takes(self, row: Entry | Key) -> bool:
        return row.service == self.service and in_scope(self.scope, row.klass, row.rate, row.service, row.zone)

    def continues(self, earlier: "Account") -> bool:
        """Whether this account has customers of an earlier period's account."""
        return self == earlier or (
            self.service == earlier.service
            and not set(self.classes).isdisjoint(earlier.classes)
            and (not self.rates or (bool(earlier.rates) and set(earlier.rates) <= set(self.rates)))
            and self.zone in ("", earlier.zone)
        )

    def covers(self, earlier: "Account") -> bool:
        """Whether an earlier account's history rolls into this one. An ended pool's stays with its first class."""
        return earlier.classes[0] in self.classes and self.continues(earlier)

    def __str__(self) -> str:
        return f"{self.klass} {self.service}" + (f" zone {self.zone}" if self.zone else "")


@lru_cache(1024)
def _scope(account: Account) -> Selection:
    return Selection("", (), account.classes, account.rates, (account.service,), account.zone)


class Roles(NamedTuple):
    """Which of a statement's figures are which, as each tariff has its own names for them."""

    owed: str = ""  # the one whose sign says who owes whom
    expected: str = ""
    billed: str = ""
    accruals: tuple[str, ...] = ()


class Statement(NamedTuple):
    """What a rider gives for one account. `extras` are shown if they can be worked out; `filing` is what to file."""

    account: Account
    figures: Mapping[str, Figure]
    extras: Mapping[str, Figure] = _NONE
    filing: Mapping[str, Figure] = _NONE
    roles: Roles = Roles()
