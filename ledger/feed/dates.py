"""Days and months as people and spreadsheets write them."""

import re
from datetime import date, datetime

from ledger.feed.options import Fault, FeedOptions, shown
from ledger.months import YEARS, Month, illinois

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_NUMBERS = {name[:length]: n for n, name in enumerate(_MONTHS, 1) for length in (3, 4, 9)}
_TIME = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[-+]\d\d(?::?\d\d)?|c[sd]?t)?$", re.I | re.A
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.I)
_PLAIN = FeedOptions()


def _year(text: str) -> int:
    if len(text) not in (2, 4):
        raise ValueError(text)
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 70 else 1900)


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower())
    return re.findall(r"\d+|[a-z]+", text) if re.fullmatch(r"[-/.,' a-z0-9]{1,40}", text) else []


def _day(text: str, day_first: bool) -> date:
    match _words(text):
        case [digits] if len(digits) == 8:
            return date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return date(int(year), _NUMBERS.get(month) or int(month), int(day))
        case [month, day, year] if month in _NUMBERS:
            return date(_year(year), _NUMBERS[month], int(day))
        case [day, month, year] if month in _NUMBERS:
            return date(_year(year), _NUMBERS[month], int(day))
        case [first, second, year] if len(year) == 4 or "-" not in text:
            dotted = "." in text
            if dotted and not day_first and first != second and max(int(first), int(second)) <= 12:
                raise Fault(f"{shown(text)} could be read two ways.", "Use --day-first, or write it as YYYY-MM-DD.")
            if not day_first and not dotted and 12 < int(first) <= 31 and int(second) <= 12:
                raise Fault(
                    f"{shown(text)} cannot be month first.", "If the file's dates are day first, use --day-first."
                )
            month, day = (second, first) if day_first or (dotted and int(second) <= 12) else (first, second)
            return date(_year(year), int(month), int(day))
    raise ValueError(text)


def _in_illinois(day: date, time: re.Match[str]) -> date:
    hour, minute, half, zone = int(time[1]), time[2], (time[3] or "").lower(), (time[4] or "").lower()
    hour = hour % 12 + 12 * (half == "pm") if half else hour
    local = not zone or zone.startswith("c")
    moment = datetime.fromisoformat(f"{day}T{hour:02}:{minute}{'' if local else 'Z' if zone.isalpha() else zone}")
    return day if local else moment.astimezone(illinois()).date()


def parse_date(text: str, options: FeedOptions = _PLAIN) -> date:
    """A time with a zone gives its day in Illinois."""
    tidy = _WEEKDAY.sub("", " ".join(text.split()))
    try:
        if options.date_format and not re.match(r"\d{4}-\d\d-\d\d", tidy if "%Y-%d" not in options.date_format else ""):
            moment = datetime.strptime(tidy, options.date_format)
            day = (moment.astimezone(illinois()) if moment.tzinfo else moment).date()
        elif time := _TIME.search(tidy):
            day = _in_illinois(_day(tidy[: time.start()], options.day_first), time)
        else:
            day = _day(tidy, options.day_first)
    except Fault:
        raise
    except (ValueError, OverflowError, re.error):
        remedy = (
            f"The mapping's date-format is {options.date_format}." if options.date_format else "Write it as YYYY-MM-DD."
        )
        if re.fullmatch(r"\d{5}(\.\d+)?", tidy):
            remedy = "It may be a spreadsheet's day number: format the column as dates, and save it again."
        raise Fault(f"{shown(text)} is not a date.", remedy) from None
    _check_year(day.year, text)
    return day


def _check_year(year: int, text: str) -> None:
    if year not in YEARS:
        raise Fault(f"{shown(text)} is outside the years {YEARS[0]} to {YEARS[-1]}.", "Correct the year.")


def named_month(text: str) -> Month | None:
    """The month, where `text` names one and no day."""
    try:
        match _words(" ".join(text.split())):
            case [digits] if len(digits) == 6:
                year, number = int(digits[:4]), int(digits[4:])
            case [month, digits] if month in _NUMBERS:
                year, number = _year(digits), _NUMBERS[month]
            case [digits, month] if len(digits) == 4:
                year, number = int(digits), _NUMBERS.get(month) or int(month)
            case [month, digits] if len(digits) == 4:
                year, number = int(digits), int(month)
            case _:
                return None
    except ValueError:
        return None
    return Month.of(year, number) if 1 <= number <= 12 and year in YEARS else None


def parse_month(text: str, options: FeedOptions = _PLAIN) -> Month:
    if month := named_month(text):
        return month
    try:
        day = parse_date(text, options)
    except Fault:
        raise Fault(f"{shown(text)} is not a month.", "Write it as YYYY-MM.") from None
    # A spreadsheet turns Mar-24 into March 24 of the current year.
    if day.day != 1 and day != Month.holding(day).last_day:
        raise Fault(f"{shown(text)} is a day within a month, perhaps made by a spreadsheet.", "Write it as YYYY-MM.")
    return Month.holding(day)
