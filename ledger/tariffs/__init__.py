"""Tariffs as data: a company's classes and dated, cited values, on one of the mechanisms."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from ledger.errors import Refused, suggest
from ledger.months import Month
from ledger.tariffs.mechanisms import Mechanism, declaration

# The source of a setting's value where no one has given it.
DEFAULT = "default"


class Value(NamedTuple):
    """A parameter's value as the tariff prints it."""

    name: str
    value: str
    since: date
    source: str
    klass: str = ""
    superseded: date | None = None  # the day it is known to have changed, to a value that the tariff does not print


class Adder(NamedTuple):
    """An amount that the tariff itself collects, like an order without interest."""

    klass: str
    service: str
    amount: Decimal
    first: Month
    last: Month
    source: str


class FormerClass(NamedTuple):
    name: str
    service: str
    codes: tuple[str, ...]


class Tariff(NamedTuple):
    id: str
    title: str
    company: str
    mechanism: str
    classes: Mapping[str, tuple[str, ...]]  # with their rate codes; empty where any name is a class
    values: tuple[Value, ...]
    code_services: Mapping[str, str]  # the service that a rate code implies
    former_classes: tuple[FormerClass, ...]
    adders: tuple[Adder, ...]

    @property
    def rules(self) -> Mechanism:
        inputs: Mechanism = self.declaration.inputs
        return inputs

    @property
    def declaration(self) -> Any:
        """Refused if the mechanism is not installed."""
        try:
            return declaration(self.mechanism)
        except Refused as refusal:
            raise Refused(refusal.code, f"{self.id} cannot be worked out. {refusal.message}") from None

    @property
    def is_installed(self) -> bool:
        try:
            declaration(self.mechanism)
        except Refused:
            return False
        return True

    @property
    def printed(self) -> "Tariff":
        """Without the settings' defaults, of which a later release may record more."""
        return self._replace(values=tuple(value for value in self.values if value.source != DEFAULT))

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """Read the JSON form that a ledger records, which `ledger.tariffs.definition` has checked."""
        return cls(
            record["id"],
            record["title"],
            record["company"],
            record["mechanism"],
            {name: tuple(codes) for name, codes in record["classes"]},
            tuple(
                Value(
                    v["name"], v["value"], _day(v["from"]) or date.min, v["source"], v["class"], _day(v["superseded"])
                )
                for v in record["values"]
            ),
            {code: service for service, codes in record["service-codes"].items() for code in codes},
            tuple(FormerClass(c["name"], c["service"], tuple(c["codes"])) for c in record["former-classes"]),
            tuple(
                Adder(
                    a["class"],
                    a["service"],
                    Decimal(a["amount"]),
                    Month.parse(a["first"]),
                    Month.parse(a["last"]),
                    a["source"],
                )
                for a in record["adders"]
            ),
        )


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def find(tariffs: Mapping[str, Tariff], rider: str) -> Tariff:
    name = str(rider).lower()
    if name not in tariffs:
        raise Refused("unknown-rider", f"There is no rider {rider!r}. {suggest(name, tariffs)}")
    return tariffs[name]
