"""Reading a tariff's TOML file into the record that a ledger keeps."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ledger.errors import suggest
from ledger.months import Month
from ledger.tariffs import DEFAULT, Tariff
from ledger.tariffs.mechanisms import MECHANISMS, own_folder
from ledger.tariffs.values import checked
from ledger.toml import Table, Text, load

Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9._-]*$", max_length=60)]


class _Value(Table):
    name: Text
    value: Text
    source: Text
    since: date | None = Field(None, alias="from")
    klass: str = Field("", alias="class")
    superseded: date | None = None


class _Adder(Table):
    klass: Text = Field(alias="class")
    service: Text
    amount: Decimal = Field(max_digits=15, decimal_places=2)
    first: Text
    last: Text
    source: Text


class _FormerClass(Table):
    name: Text
    service: Text
    codes: list[Text] = Field(min_length=1)


class _Definition(Table):
    id: Name
    title: Text
    company: str = ""
    mechanism: Text
    classes: dict[Name, list[Text]] = Field(default_factory=dict)
    service_codes: dict[str, list[Text]] = Field(default_factory=dict)
    former_classes: list[_FormerClass] = Field(default_factory=list)
    values: list[_Value] = Field(default_factory=list)
    adders: list[_Adder] = Field(default_factory=list)

    @model_validator(mode="after")
    def _fits_its_mechanism(self) -> Self:
        if self.mechanism not in MECHANISMS:
            choice = suggest(self.mechanism, MECHANISMS)
            raise ValueError(f"There is no mechanism {self.mechanism!r}, or its package is not installed. {choice}")
        rules = MECHANISMS[self.mechanism]
        codes = [code.lower() for codes in self.classes.values() for code in codes]
        if len(codes) != len(set(codes)):
            raise ValueError("A rate code is listed twice. Give each code to one class.")
        for service in (*self.service_codes, *(former.service for former in self.former_classes)):
            _among("service", service, rules.services)
        for code in (code for former in self.former_classes for code in former.codes):
            _among("rate code", code, [code for codes in self.classes.values() for code in codes])
        for adder in self.adders:
            self._check_adder(adder)
        for value in self.values:
            self._check_value(value)
        rules.check_tariff(Tariff.from_record(self.record()))
        return self

    def record(self) -> dict[str, Any]:
        record = self.model_dump(mode="json", by_alias=True)
        # As pairs, because the order of classes matters and JSON objects may be stored sorted.
        record["classes"] = [list(pair) for pair in self.classes.items()]
        # Defaults are recorded too, so that a later release cannot change an old answer.
        defaults = [
            {"name": name, "value": p.default, "source": DEFAULT, "from": None, "class": "", "superseded": None}
            for name, p in MECHANISMS[self.mechanism].parameters.items()
            if p.default
        ]
        return record | {"values": defaults + record["values"]}

    def _check_adder(self, adder: _Adder) -> None:
        _among("class", adder.klass, self.classes)
        _among("service", adder.service, MECHANISMS[self.mechanism].services)
        first, last = Month.parse(adder.first), Month.parse(adder.last)
        if last < first:
            raise ValueError(f"The adder's months, {first} to {last}, are not in order.")

    def _check_value(self, value: _Value) -> None:
        parameters = MECHANISMS[self.mechanism].parameters
        _among("parameter", value.name, parameters)
        parameter = parameters[value.name]
        if "zone" in parameter.needs or parameter.yearly:
            raise ValueError(f"{value.name} is an input, not a tariff value. Record it as a parameter row.")
        if value.klass and "class" not in parameter.needs + parameter.allows:
            raise ValueError(f"{value.name} holds for all classes. Leave its class out.")
        if "class" in parameter.needs or (value.klass and self.classes):
            _among(f"class for {value.name}", value.klass, self.classes)
        try:
            value.value = checked(parameter, value.value)
        except ValueError as error:
            raise ValueError(f"{value.name}: {' '.join(error.args)}") from None


def _among(what: str, name: str, choices: Any) -> None:
    if name not in choices:
        raise ValueError(f"There is no {what} {name!r}. {suggest(name, choices)}")


def read(text: str, file: str) -> dict[str, Any]:
    """Check a definition and return its record, which `Tariff.from_record` reads."""
    return load(_Definition, text, file, "bad-tariff").record()


def shipped_records() -> list[dict[str, Any]]:
    """The tariffs that a new ledger starts with."""
    return [read(path.read_text("utf-8"), str(path)) for path in sorted(Path(own_folder()).glob("*/tariff.toml"))]


def shipped() -> dict[str, Tariff]:
    return {record["id"]: Tariff.from_record(record) for record in shipped_records()}
