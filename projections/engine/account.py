"""An account, and the figures worked out for it."""

from collections.abc import Mapping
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
        return Selection("", (), self.classes, self.rates, (self.service,), self.zone)

    def takes(self, row: Entry | Key) -> bool:
        return in_scope(self.scope, row.klass, row.rate, row.service, row.zone)

    def covers(self, earlier: "Account") -> bool:
        """Whether an earlier period's account rolls into this one."""
        return self == earlier or (
            self.service == earlier.service
            and set(earlier.classes) <= set(self.classes)
            and (not self.rates or (bool(earlier.rates) and set(earlier.rates) <= set(self.rates)))
            and self.zone in ("", earlier.zone)
        )

    def __str__(self) -> str:
        return f"{self.klass} {self.service}" + (f" zone {self.zone}" if self.zone else "")


class Statement(NamedTuple):
    """What a rider gives for one account. `extras` are shown if they can be worked out; `filing` is what to file."""

    account: Account
    figures: Mapping[str, Figure]
    extras: Mapping[str, Figure] = _NONE
    filing: Mapping[str, Figure] = _NONE
