"""What a row must be. Each distinct shape of row is checked here once."""

import datetime as dt
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import BaseModel, BeforeValidator, Field, ValidationError, ValidationInfo

from ledger.entry import Entry
from ledger.errors import Problem
from ledger.feed.accounts import account_of, known, zone_of
from ledger.feed.dates import named_month, parse_date, parse_month
from ledger.feed.names import named
from ledger.feed.options import BLANKS, ERROR, MAX_FIELD, Fault, FeedOptions, error_fault, shown
from ledger.kinds import KINDS, LINKS, RESERVED
from ledger.months import Month
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import COMMON_KINDS

_ERROR = re.compile(ERROR)


class Context(NamedTuple):
    tariffs: Mapping[str, Tariff]
    options: FeedOptions


def _context(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


def _kind(text: str, info: ValidationInfo) -> str:
    kind, allowed = known(text, KINDS, "kind", "a kind of entry"), _context(info).options.kinds
    if kind in RESERVED:
        raise Fault(f"A feed cannot hold a {kind} row.", KINDS[kind].written_by)
    if allowed is not None and kind not in allowed:
        raise Fault(f"This sender may not record {kind} rows.", "An analyst can.", code="kind-not-allowed")
    return kind


def _period_end(text: str, info: ValidationInfo) -> dt.date:
    return month.last_day if (month := named_month(text)) else parse_date(text, _context(info).options)


def _months(text: str) -> int:
    if not re.fullmatch(r"\d\d?([.,]0+)?", text, re.ASCII) or not 1 <= (count := int(re.split("[.,]", text)[0])) <= 48:
        raise Fault(f"{shown(text)} is not a number of months.", "Give a whole number from 1 to 48.")
    return count


def check_text(text: str) -> str:
    if len(text) > MAX_FIELD or not text.isprintable():
        raise Fault(f"It has control characters, or more than {MAX_FIELD} characters.", "Put long text in memo.")
    return text


Day = Annotated[dt.date, BeforeValidator(lambda text, info: parse_date(text, _context(info).options))]
Text = Annotated[str, BeforeValidator(check_text)]


class Row(BaseModel, frozen=True):
    """A row's cells but for its id, account, memo and numbers. Blank cells are left out."""

    kind: Annotated[str, BeforeValidator(_kind)]
    date: Day
    month: Annotated[int, BeforeValidator(lambda text, info: parse_month(text, _context(info).options))] = 0
    rider: Annotated[
        str, BeforeValidator(lambda text, info: known(text, _context(info).tariffs, "rider", "a rider"))
    ] = ""
    klass: Text = Field("", alias="class")
    service: Text = ""
    name: Text = ""
    value: Text = ""
    period_end: Annotated[dt.date, BeforeValidator(_period_end)] | None = None
    months: Annotated[int, BeforeValidator(_months)] | None = None
    docket: Text = ""
    supplier: Text = ""
    due: Day | None = None
    zone: Text = ""
    ref: Text = ""
    priced_month: Annotated[int, BeforeValidator(lambda text, info: parse_month(text, _context(info).options))] = 0


def check_cells(
    cells: Mapping[str, str], has_amount: bool, has_quantity: bool, context: Context
) -> Entry | list[Problem]:
    """`check_shape`, of cells as they were sent."""
    tidy = {column: text for column, cell in cells.items() if (text := " ".join(cell.split())) not in BLANKS}
    errors = [error_fault(text, column).problem for column, text in tidy.items() if _ERROR.match(text)]
    return errors or check_shape(tidy, has_amount, has_quantity, context)


def check_shape(
    cells: Mapping[str, str], has_amount: bool, has_quantity: bool, context: Context
) -> Entry | list[Problem]:
    """The shape that `cells` describe, or all that is wrong with them."""
    try:
        row = Row.model_validate(cells, context=context)
        amount, quantity = (Decimal(0) if given else None for given in (has_amount, has_quantity))
        fields = dict(row) | {
            "month": Month(row.month or Month.holding(row.date)),
            "priced_month": Month(row.priced_month) if row.priced_month else None,
            "amount": amount,
            "quantity": quantity,
        }
        return _for_its_rider(Entry(**fields), context)
    except Fault as fault:
        return [fault.problem]
    except ValidationError as error:
        return [
            (e["ctx"]["error"].problem if "ctx" in e else _missing(column, "Every row").problem)._replace(column=column)
            for e in error.errors()
            for column in [str(e["loc"][0])]
        ]


def _missing(column: str, who: str, remedy: str = "Fill it in.") -> Fault:
    return Fault(f"{who} needs {'an' if column[0] == 'a' else 'a'} {column}.", remedy, column, "missing-value")


def _check_priced_month(entry: Entry, priced: Month) -> None:
    if entry.kind != "billed":
        cause = f"Only a billed row carries an earlier month's factor, and this is a {entry.kind} row."
        raise Fault(cause, "Leave priced_month blank.", "priced_month")
    if priced > entry.month:
        cause = f"A bill booked in {entry.month} cannot carry the factor of a later month, {priced}."
        raise Fault(cause, "Give the month it is booked in as month, and the earlier one here.", "priced_month")


def _for_its_rider(entry: Entry, context: Context) -> Entry:
    kind, who = entry.kind, f"A row of kind {entry.kind}"
    tariff = context.tariffs.get(entry.rider)
    needs = KINDS[kind].needs
    if "ref" in needs and not entry.ref:
        raise _missing("ref", who, "Give the id of the entry that it acts on.")
    if entry.priced_month:
        _check_priced_month(entry, entry.priced_month)
    if tariff is None:
        if kind in LINKS:
            entry = entry._replace(klass="", service="")
        elif kind != "parameter" or entry.name.lower().replace("_", "-").replace(" ", "-") != "deposit-rate":
            raise _missing("rider", who, f"Give one of: {', '.join(context.tariffs)}.")
    else:
        kinds = tariff.rules.kinds
        if kind not in kinds and kind not in COMMON_KINDS:
            raise Fault(f"{tariff.id} has no use for {kind} rows.", f"It takes: {', '.join(kinds)}.", "kind")
        klass, rate, service = account_of(kind, entry.klass, entry.service, tariff, kinds.get(kind))
        entry = entry._replace(klass=klass, rate=rate, service=service, zone=zone_of(entry.zone, tariff))
    use = tariff.rules.kinds.get(kind) if tariff else None
    is_in_units = use and entry.service in use.quantity_alone and entry.quantity is not None
    if entry.amount is None and "amount" in needs and not is_in_units:
        raise _missing("amount", who, "Fill it in; 0 says that it really was zero.")
    if "supplier" in needs and not entry.supplier:
        raise _missing("supplier", who)
    if kind == "forecast" and entry.supplier and (entry.name or not (use and use.by_supplier)):
        raise Fault("This forecast is not made by supplier.", "Leave supplier blank.", "supplier")
    return named(entry, tariff, context.options)
