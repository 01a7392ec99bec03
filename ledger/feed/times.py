"""Columns of timestamps as days. A day in Illinois begins on the hour, so each hour need be read only once."""

import re

import polars as pl

from ledger.feed.dates import as_typed, parse_date
from ledger.feed.options import Fault, FeedOptions

_PAST_THE_HOUR = r":[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?"
_TO_THE_SECOND = r"^[-0-9T /]{13}:[0-5][0-9]:[0-5][0-9](?:[^.]|$)"
_ON_THE_HOUR = re.compile(r"[^:]*:00 *([ap]m)? *(z|utc|gmt|c[sd]?t|[-+]\d\d(:?00)?)?", re.IGNORECASE | re.ASCII)
_ISO = r"^\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?"
# The only colons are those of the time, and nothing but AM or PM and a zone's name follows it.
_CLOCK_LAST = re.compile(r"([^:%]|%[YymdbBaA])*%[HI]:%M:%S( ?%p)?( ?(Z|UTC|GMT|%Z))?")


def _day(text: str, options: FeedOptions) -> str | None:
    try:
        return as_typed(str(parse_date(text, options)), options)
    except Fault:
        return None


def _by_hour(cells: pl.Series, hours: pl.Series, days: dict[str, str | None]) -> tuple[pl.Series, pl.Series]:
    """Each cell's day where its hour has one, and the indices of the other cells."""
    found = hours.replace_strict(days, return_dtype=pl.String)
    return found.fill_null(cells), (found.is_null() & (cells != "")).arg_true()


def _on_the_hour(cells: pl.Series) -> pl.Series:
    # Where all have their minutes and seconds in one place, cutting those out is far quicker than looking for them.
    if cells.str.contains(_TO_THE_SECOND).all():
        return cells.str.head(13) + ":00" + cells.str.slice(19)
    return cells.str.replace(_PAST_THE_HOUR, ":00")


def days_of(cells: pl.Series, options: FeedOptions) -> pl.Series:
    """Any other text is kept, to be read or refused with its shape."""
    hours = _on_the_hour(cells)
    days = {text: _day(text, options) if _ON_THE_HOUR.fullmatch(text) else None for text in hours.unique()}
    found, others = _by_hour(cells, hours, days)
    return found.scatter(others, pl.select(_iso_days(pl.lit(cells[others]))).to_series()) if len(others) else found


def _iso_days(cell: pl.Expr) -> pl.Expr:
    """Some zones are not a whole number of hours from Illinois."""
    moment = (
        cell.str.replace(" ", "T").str.replace("Z$", "+00:00").str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%:z", strict=False)
    )
    zoned = moment.dt.convert_time_zone("America/Chicago").dt.date().cast(pl.String)
    local = pl.when(cell.str.contains(_ISO + "$")).then(cell.str.slice(0, 10))
    return pl.coalesce(local, pl.when(cell.str.contains(_ISO + r"(Z|[-+]\d\d:\d\d)$")).then(zoned), cell)


def days_by_format(cells: pl.Series, options: FeedOptions) -> pl.Series:
    """The same, under a date-format that has a time."""
    hours = cells
    if _CLOCK_LAST.fullmatch(options.date_format):
        hours = cells.str.replace(":[0-5][0-9]:[0-5][0-9]", ":00:00")
    return _by_hour(cells, hours, {text: _day(text, options) for text in hours.unique()})[0]
