"""Dates, numbers and names as a caller may give them."""

import getpass
import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from typing import Any, TypeVar

from ledger.entry import Selection
from ledger.errors import Refused, suggest
from ledger.months import YEARS, Month, illinois

Item = TypeVar("Item")


def to_date(value: date | str) -> date:
    try:
        day = date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        day = None
    if not isinstance(day, date):
        raise Refused("bad-date", f"{value!r} is not a date. Write it as YYYY-MM-DD.")
    _check_year(day.year, value)
    return day.date() if isinstance(day, datetime) else day


def to_month(value: Month | str) -> Month:
    try:
        month = Month.parse(value.strip()) if isinstance(value, str) else value
    except ValueError:
        month = None
    if not isinstance(month, Month):
        raise Refused("bad-month", f"{value!r} is not a month. Write it as YYYY-MM.")
    _check_year(month.year, value)
    return month


def to_moment(value: datetime | str) -> datetime:
    """A time with no zone is in Illinois, and a bare date means the end of that day."""
    if not isinstance(value, datetime):
        text = str(value).strip()
        try:
            value = datetime.fromisoformat(text)
        except ValueError:
            raise Refused("bad-time", f"{text!r} is not a time. Write it like 2025-05-20T17:00:00-05:00.") from None
        value = datetime.combine(value.date(), time.max) if len(text) <= 10 else value
    _check_year(value.year, value)
    return value if value.tzinfo else value.replace(tzinfo=illinois())


def optional_date(value: date | str | None) -> date | None:
    return None if value is None else to_date(value)


def optional_month(value: Month | str | None) -> Month | None:
    return None if value is None else to_month(value)


def optional_year(value: int | str | None) -> int | None:
    if value is None:
        return None
    if isinstance(value, str) and not (value.strip().isascii() and value.strip().isdigit()):
        raise Refused("bad-date", f"{value!r} is not a year.")
    _check_year(int(value), value)
    return int(value)


def optional_moment(value: datetime | str | None) -> datetime | None:
    return None if value is None else to_moment(value)


def to_whole(value: int | str, name: str, least: int = 0, most: int = 10**9) -> int:
    text = str(value).strip()
    if not (text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= most):
        raise Refused("bad-number", f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(text)


def optional_position(value: int | str | None) -> int | None:
    """The store says whether the ledger has it."""
    return value if value is None or isinstance(value, int) else to_whole(value, "position", most=10**18)


def to_name(value: str | int | None) -> str:
    """Rate 1 may be given as the number."""
    return "" if value is None else str(value)


def one_or_several(value: Item | Iterable[Item]) -> tuple[Item, ...]:
    """One name is not a sequence of letters."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(value)
    return (value,)


def to_selection(selection: Selection | None, filters: Mapping[str, Any]) -> Selection:
    fields: dict[str, Any] = {}
    for name, value in filters.items():
        if name not in Selection._fields:
            raise Refused("unknown-filter", f"There is no filter {name!r}. {suggest(name, Selection._fields)}")
        if value is None:
            continue
        if name == "positions":
            fields[name] = tuple(map(optional_position, one_or_several(value)))
        elif name in ("kinds", "classes", "rates", "services"):
            fields[name] = tuple(map(to_name, one_or_several(value)))
        elif isinstance(Selection._field_defaults[name], str):
            fields[name] = to_name(value)
        else:
            fields[name] = value
    return (selection or Selection())._replace(**fields)


def _check_year(year: int, value: object) -> None:
    if year not in YEARS:
        raise Refused("bad-date", f"{value} is outside the years {YEARS[0]} to {YEARS[-1]}.")


def whoever(by: str | None = None) -> str:
    """Who is recording: `by`, or TRUEUP_USER, or the login name."""
    try:
        return by or os.environ.get("TRUEUP_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
