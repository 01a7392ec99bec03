"""The fields of the form for each kind of entry."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

from commands.service.pages.words import Words, capital, kind_name, month_name, spelled
from ledger.errors import Refused, suggest
from ledger.kinds import KINDS, RESERVED
from ledger.months import Month
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import COMMON_KINDS
from projections import names

_VALUES = {
    "money": "In dollars.",
    "rate": "Such as 4.5% or 0.045.",
    "share": "Such as 80% or 0.8.",
    "whole": "A whole number.",
}


class Field(NamedTuple):
    name: str  # the feed's column
    label: str
    type: Literal["text", "number", "date", "month", "choice"] = "text"
    hint: str = ""
    required: bool = False
    choices: Mapping[str, str] = MappingProxyType({})


_DOCKET, _MEMO = Field("docket", "Docket"), Field("memo", "Memo", hint="Why, or where it comes from.")


def kinds_of(tariff: Tariff) -> list[str]:
    return [kind for kind in dict.fromkeys([*tariff.rules.kinds, *COMMON_KINDS]) if kind not in RESERVED]


def fields_of(words: Words, tariff: Tariff, kind: str, parameter: str, endings: list[Month]) -> list[Field]:
    """`endings` are the last months of the periods that have ended."""
    if kind not in kinds_of(tariff):
        raise Refused("unknown-kind", f"{tariff.id} takes no entry of kind {kind[:40]!r}.")
    if kind == "parameter":
        return _parameter(words, tariff, parameter)
    if kind == "order":
        return _order(words, tariff, endings)
    if KINDS[kind].is_link:
        return _link(kind)
    return _other(words, tariff, kind)


def _class(tariff: Tariff, required: bool) -> Field:
    if not tariff.classes:
        return Field("class", "Account name", required=required)
    choices = {klass: names.class_name(tariff, klass) for klass in tariff.classes}
    for former in tariff.former_classes:
        choices |= {code: f"{code}, while it was a class of its own" for code in former.codes[:1]}
    return Field("class", "Class", "choice", required=required, choices=choices)


def _service(words: Words, tariff: Tariff, services: tuple[str, ...]) -> Field:
    choices = {service: words.service(tariff.id, service) for service in services if service}
    return Field("service", "Service", "choice", required="" not in services, choices=choices)


def _has_zones(tariff: Tariff) -> bool:
    return any("zone" in rule.needs for rule in tariff.rules.parameters.values())


def _account(words: Words, tariff: Tariff, kind: str) -> list[Field]:
    use = tariff.rules.kinds.get(kind)
    fields = [_class(tariff, bool(use and use.needs_class))]
    services = use.services if use else ("", *tariff.rules.services)
    if any(services):
        fields.append(_service(words, tariff, services))
    if _has_zones(tariff):
        fields.append(Field("zone", "Rate Zone", hint="Only for the years with zones."))
    return fields


def _order(words: Words, tariff: Tariff, endings: list[Month]) -> list[Field]:
    periods = {str(last.last_day): month_name(last) for last in endings}
    restated = {"restated": "Yes: it collects a restated amount, and bears no interest"}
    return [
        *_account(words, tariff, "order"),
        Field("amount", "Amount", "number", "In dollars. A refund to customers is negative.", True),
        Field("date", "Date of the order", "date", required=True),
        Field("month", "First billing month", "month", "It must start after the order's date.", True),
        Field("months", "Months to spread it over", "number", "If blank, to the end of that month's period."),
        Field("period_end", "Period reconciled, ending", "choice", "Interest runs from its end.", choices=periods),
        Field("name", "Restatement", "choice", choices=restated),
        _DOCKET,
        _MEMO,
    ]


def _parameter(words: Words, tariff: Tariff, name: str) -> list[Field]:
    parameters = tariff.rules.parameters
    if name not in parameters:
        raise Refused("unknown-name", f"There is no parameter {name[:60]!r}. {suggest(name, parameters)}")
    rule = parameters[name]
    value = Field("value", "Value", "date" if rule.type == "date" else "text", _VALUES.get(rule.type, ""), True)
    if rule.type == "choice":
        value = value._replace(type="choice", choices={own: capital(spelled(own)) for own in rule.choices})
    elif rule.type == "flag":
        value = value._replace(type="choice", choices={"true": "Yes", "false": "No"})
    scopes = {
        "class": _class(tariff, "class" in rule.needs),
        "service": _service(words, tariff, tuple(tariff.rules.services))._replace(required="service" in rule.needs),
        "zone": Field("zone", "Rate Zone", required="zone" in rule.needs),
    }
    lasts = "It holds for that day's year alone." if rule.yearly else "It holds until another value is dated later."
    date = Field("date", "In force from", "date", lasts, True)
    asked = [scopes[scope] for scope in (*rule.needs, *rule.allows) if scope != "zone" or _has_zones(tariff)]
    return [value, date, *asked, _DOCKET, _MEMO]


def _link(kind: str) -> list[Field]:
    fields = [Field("ref", "Entry number", "number", "The list of entries has each one's number.", True)]
    if "amount" in KINDS[kind].needs:
        fields.append(Field("amount", "Amount", "number", "In dollars.", True))
    return [*fields, Field("date", "Date", "date", "Figures as of an earlier day stay as they were.", True), _MEMO]


def _other(words: Words, tariff: Tariff, kind: str) -> list[Field]:
    record, use = KINDS[kind], tariff.rules.kinds.get(kind)
    fields = [] if kind == "submitted" else _account(words, tariff, kind)
    if choices := [name for name in (tariff.rules.forecasts if kind == "forecast" else record.names) if name]:
        required = kind != "forecast" and "" not in record.names
        fields.append(
            Field("name", "Of", "choice", required=required, choices={own: kind_name(own) for own in choices})
        )
    if kind == "filed":
        fields.append(Field("name", "Figure", hint="Its symbol on the sheet.", required=True))
        fields.append(Field("value", "Value", "number", required=True))
    if "amount" in record.needs or (kind == "forecast" and tariff.rules.forecasts):
        fields.append(
            Field("amount", "Amount", "number", capital(use.what) + "." if use and use.what else "In dollars.")
        )
    if kind in ("billed", "forecast") or (use and use.quantity_alone):
        fields.append(Field("quantity", "Quantity", "number", "Bills, customers, therms or kWh."))
    if "supplier" in record.needs or tariff.declaration.suppliers:
        fields.append(Field("supplier", "Supplier", required="supplier" in record.needs))
    if kind == "purchase":
        fields.append(Field("due", "Bill's due date", "date"))
    fields.append(Field("date", "Date", "date", required=True))
    fields.append(Field("month", "Month", "month", "The month it is for, or the first of them. If blank, its date's."))
    if kind == "control":
        fields.append(Field("months", "Number of months", "number"))
    return [*fields, _DOCKET, _MEMO]
