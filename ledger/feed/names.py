"""The columns `name` and `value`, which mean something different for each kind."""

from decimal import Decimal

from ledger.entry import Entry
from ledger.feed.accounts import known
from ledger.feed.dates import as_typed, named_month, parse_date
from ledger.feed.numbers import LIMIT, parse_number, without_residue
from ledger.feed.options import Fault, FeedOptions, shown
from ledger.kinds import KINDS
from ledger.money import plain
from ledger.periods import Span
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import DEPOSIT_RATE
from ledger.tariffs.values import checked

_NOT_QUALIFYING = ("pipp", "arp", "arrears", "in-arrears", "not-commodity", "non-commodity")


def named(entry: Entry, tariff: Tariff | None, options: FeedOptions) -> Entry:
    """`entry` with its name and value checked, and spelled the one way."""
    kind = entry.kind
    if kind in ("parameter", "filed"):
        for column in ("name", "value"):
            if not getattr(entry, column):
                raise Fault(f"A {kind} row needs a {column}.", "Fill it in.", column, "missing-value")
        try:
            return _filed(entry, tariff, options) if tariff and kind == "filed" else _parameter(entry, tariff, options)
        except Fault as fault:
            raise Fault(
                fault.problem.cause, fault.problem.remedy, fault.problem.column or "value", fault.problem.code
            ) from None
    if kind == "forecast" and tariff:
        if entry.name and not tariff.rules.forecasts:
            raise Fault(f"{tariff.id} has only forecasts of units.", "Leave name blank.", "name")
        name = entry.name and known(entry.name, tariff.rules.forecasts, "name", f"a forecast of {tariff.id}")
        if (entry.amount if name else entry.quantity) is None:
            column = "amount" if name else "quantity"
            raise Fault(f"A forecast of {name or 'units'} goes in {column}.", "Fill it in.", column, "missing-value")
        return entry._replace(name=name)
    if kind == "purchase" and entry.name:
        flag = known(entry.name, _NOT_QUALIFYING, "name", "a flag of a purchase")
        cause = f"A receivable flagged {flag} does not qualify (Rider 17, Definitions)."
        raise Fault(cause, "Leave it out of the feed.", "name", "not-qualifying")
    names = KINDS[kind].names
    if names and (entry.name or "" not in names):
        return entry._replace(name=known(entry.name, filter(None, names), "name", f"a name for a row of kind {kind}"))
    return entry


def _number(text: str, options: FeedOptions, fraction: bool = False) -> tuple[Decimal, bool]:
    """The number, and whether it has a percent sign. A rate has no thousands, so its comma is a decimal mark."""
    digits = text.removesuffix("%")
    decimal = ("comma" if "," in digits else "point") if fraction and options.decimal != "point" else options.decimal
    number = parse_number(digits, decimal)
    if not fraction:
        number = without_residue(number, 2)
    if abs(number) >= LIMIT:
        raise Fault(f"{shown(text)} is a trillion or more.", "Correct the value.")
    return number, digits != text


def _parameter(entry: Entry, tariff: Tariff | None, options: FeedOptions) -> Entry:
    parameters = tariff.rules.parameters if tariff else {"deposit-rate": DEPOSIT_RATE}
    name = known(entry.name, parameters, "name", f"a parameter of {entry.rider}")
    rule, text = parameters[name], entry.value
    for column, given in (("class", entry.klass), ("service", entry.service), ("zone", entry.zone)):
        # A rider's only class or service adds nothing, and changes nothing.
        only = tariff and len({"class": tariff.classes, "service": tariff.rules.services}.get(column, ())) == 1
        if only or (column == "service" and column not in rule.allows):
            entry = entry._replace(**{"klass" if column == "class" else column: ""})  # type: ignore[arg-type]
        elif column in rule.needs and not given:
            raise Fault(f"{name} is given for each {column}.", "Fill it in.", column, "missing-value")
        elif given and column not in rule.needs + rule.allows:
            raise Fault(f"{name} has one value for every {column}.", f"Leave {column} blank.", column)
    if name == "deposit-rate" and (entry.date.month, entry.date.day) != (1, 1):
        raise Fault("A deposit rate holds for a calendar year.", f"Date it {entry.date.year}-01-01.", "date")
    if rule.type == "flag" and text == str(entry.date.year):
        text = "true"
    elif rule.type == "date":
        text = str(month.first_day if (month := named_month(text)) else parse_date(as_typed(text, options), options))
    elif rule.type in ("money", "rate", "share", "whole"):
        number, percent = _number(text, options, rule.type in ("rate", "share"))
        text = f"{number:f}{'%' if percent else ''}"
    try:
        return entry._replace(name=name, value=checked(rule, text))
    except ValueError as error:
        raise Fault(*error.args) from None


def _filed(entry: Entry, tariff: Tariff, options: FeedOptions) -> Entry:
    head, colon, rest = entry.name.partition(":")
    figures = tariff.rules.filed[entry.service]
    name = known(head + colon, figures, "name", f"a figure of a {entry.service} sheet")
    form = figures[name]
    if colon and not (rest if form == "named dollars" else Span.parse(rest)):
        example = "SUPPLIER" if form == "named dollars" else "2024-06..2025-05"
        raise Fault(f"{shown(entry.name)} is not complete.", f"Write it like {name}{example}.", "name")
    number, percent = _number(entry.value, options)
    if percent and form not in ("factor", "ratio"):
        raise Fault(f"{name} is not a percentage.", "Leave out the % sign.")
    if form == "dollars" and 100 % number.as_integer_ratio()[1]:
        raise Fault(f"{shown(entry.value)} has a fraction of a cent.", "Give it as filed, to the cent.")
    return entry._replace(name=name + rest, value=plain(number / 100 if percent and form == "ratio" else number, 40))
