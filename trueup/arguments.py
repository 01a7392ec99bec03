"""Dates, months and moments as a caller may give them."""

import getpass
import os
from datetime import date, datetime, time

from ledger.errors import Refused
from ledger.months import YEARS, Month, illinois


def to_date(value: date | str) -> date:
    try:
        day = date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        raise Refused("bad-date", f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None
    _check_year(day.year, value)
    return day.date() if isinstance(day, datetime) else day


def to_month(value: Month | str) -> Month:
    try:
        month = Month.parse(value.strip()) if isinstance(value, str) else value
    except ValueError:
        raise Refused("bad-month", f"{value!r} is not a month. Write it as YYYY-MM.") from None
    _check_year(month.year, value)
    return month


def to_moment(value: datetime | str) -> datetime:
    """A time with no zone is in Illinois, and a bare date means the end of that day."""
    if isinstance(value, str):
        text = value.strip()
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


def _check_year(year: int, value: object) -> None:
    if year not in YEARS:
        raise Refused("bad-date", f"{value} is outside the years {YEARS[0]} to {YEARS[-1]}.")


def whoever(by: str | None = None) -> str:
    """Who is recording: `by`, or TRUEUP_USER, or the login name."""
    try:
        return by or os.environ.get("TRUEUP_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
