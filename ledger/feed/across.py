"""Headings that are months."""

import re
from difflib import get_close_matches
from itertools import pairwise

from ledger.feed.dates import MONTH_NAMES, month_number, named_month, parse_month
from ledger.feed.options import ERROR, Fault, FeedOptions
from ledger.feed.tables import Cells
from ledger.months import Month

_NUMBERED = re.compile(
    r"\d{4}[-/., ]+[pm]?\d{1,3}\b|\d\d?[-/.]\d{1,4}\b|(?:19|20)\d{4}$|[34]\d{4}$|(?:p|m|period|month)\W?\d\d?\b", re.I
)


def heading_month(heading: str, options: FeedOptions) -> Month | None:
    if len(heading) > 40 or not any(map(str.isdigit, heading)):
        return None
    for reading in (options, options._replace(date_format="")):
        try:
            return named_month(heading) or parse_month(heading, reading)
        except Fault:
            continue
    return None


def nearly_a_month(heading: str) -> bool:
    """Such as Mar, Mar-25 (est), Mrach 2025, 2025-13 or P03."""
    text = heading.strip()[:60]
    words = re.findall(r"[a-z]{3,}", text.lower())
    if _NUMBERED.match(text) or re.match(ERROR, text) or any(map(month_number, words)):
        return True
    dated = any(map(str.isdigit, text))
    return dated and any(get_close_matches(word, MONTH_NAMES, 1, 0.75) for word in words)


def days_for_years(header: Cells, months: dict[int, Month]) -> bool:
    """Whether headings such as Jan 31 and Feb 28, which read as months of 2031 and 2028, are more likely days."""
    short = {n: month for n, month in months.items() if re.fullmatch(r"[A-Za-z.]+[- ]\d\d", header[n].strip())}
    if not short:
        return False
    numbers = {month.year % 100 for month in short.values()}
    last_days = all(
        month.year % 100 in ((28, 29) if month.number == 2 else (month.last_day.day,)) for month in short.values()
    )
    mid_month = numbers == {15} and all(" " in header[n].strip() for n in short)
    scattered = any(abs(later - earlier) > 24 for earlier, later in pairwise(short.values()))
    return last_days or numbers == {1} or mid_month or scattered
