"""Days and months as people and spreadsheets write them."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from ledger.feed.options import TYPED, Fault, FeedOptions, shown
from ledger.months import YEARS, Month, illinois

MONTH_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_NUMBERS = {name[:length]: n for n, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)}
_TIME = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[-+]\d\d(?::?\d\d)?|c[sd]?t)?$", re.I | re.A
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.I)
# The period 2025.10, once a spreadsheet has taken it for a number.
_JANUARY_OR_OCTOBER = re.compile(r"\d{4}[.,]1")
_HOUR = re.compile("%[HIXc]")
_OFFSET = re.compile(r"(?:\+|(?<=UTC|GMT)-|(?<=%[Sf])-|-(?=\d\d:?\d\d))(\d\d?):?(\d\d)?(?!\d)")
_UTC_NAMES, _ILLINOIS_NAMES = ("Z", "UT", "UTC", "GMT"), ("CT", "CST", "CDT")
_PLAIN = FeedOptions()
DAY_COLUMNS = ("date", "due", "period_end", "month")
MIDNIGHT_UTC = r"(?i)[T ]00:00(:00([.,]0+)?)? ?(Z|UTC|GMT|[-+]00(:?00)?)\W*$"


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


def as_typed(text: str, options: FeedOptions) -> str:
    """Text that is not one of the file's dates, such as a constant: in ISO form, it is free of the date-format."""
    return text + TYPED if options.date_format and re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text


def reads_the_hour(date_format: str) -> bool:
    return bool(_HOUR.search(date_format))


def _named_zone(name: str) -> tzinfo | None:
    """None for Illinois's own."""
    if name.upper() not in (*_UTC_NAMES, *_ILLINOIS_NAMES):
        remedy = "Export the times in UTC, or with an offset such as -05:00, which a date-format reads with %z."
        raise Fault(f"The time zone {shown(name)} cannot be placed.", remedy)
    return UTC if name.upper() in _UTC_NAMES else None


@lru_cache(64)
def _zone_spelt_in(date_format: str) -> tzinfo | None:
    """A zone that the format has as plain text, such as Z or +00:00, which strptime matches and then forgets."""
    if offset := _OFFSET.search(_HOUR.split(date_format)[-1]):
        span = timedelta(hours=int(offset[1]), minutes=int(offset[2] or 0))
        return timezone(-span if offset[0].startswith("-") else span)
    for word in re.findall("[A-Za-z]+", re.sub("%.", " ", date_format)):
        if word.upper() in _UTC_NAMES or re.fullmatch("[ECMP]T|[A-Z]{2,4}T", word):
            return _named_zone(word)
    return None


def _moment(text: str, date_format: str) -> datetime:
    """With its zone, unless it is Illinois's own time."""
    if "%Z" not in date_format:
        moment = datetime.strptime(text, date_format)
        if moment.tzinfo or not reads_the_hour(date_format):
            return moment
        return moment.replace(tzinfo=_zone_spelt_in(date_format))
    # strptime forgets a zone's name too, and which names it takes depends on the computer's own zone.
    for name in reversed(re.findall("[A-Za-z][A-Za-z/_]*", text[:200])):
        try:
            moment = datetime.strptime(text, date_format.replace("%Z", name))
        except ValueError:
            continue
        return moment if moment.tzinfo or not reads_the_hour(date_format) else moment.replace(tzinfo=_named_zone(name))
    raise ValueError(text)


def _by_format(text: str, date_format: str) -> date:
    moment = _moment(text, date_format)
    if not re.search("%[YyGcx]", date_format):
        raise Fault(f"The date-format {date_format} has no year.", "Export the dates with their years.")
    by_week = re.search("%[UWV]", date_format) and re.search("%[aAuw]", date_format)
    if not re.search("%[mbBjcx]", date_format) and not by_week:
        raise Fault(f"The date-format {date_format} has no month.", "The month is %m, and %M is the minute.")
    # strptime takes one digit for two, so 11225 could be January 12 or November 2.
    for packed in re.findall(r"(?:%[YymdjHMS]){2,}", date_format):
        if f"{moment:{packed}}" not in text:
            cause = f"{shown(text)} has too few digits for {date_format}: a leading zero may be lost."
            raise Fault(cause, "Export it again, with the column as text.")
    return (moment.astimezone(illinois()) if moment.tzinfo else moment).date()


def parse_date(text: str, options: FeedOptions = _PLAIN) -> date:
    """A time with a zone gives its day in Illinois."""
    spaced = " ".join(text.removesuffix(TYPED).split())
    tidy = _WEEKDAY.sub("", spaced)
    try:
        if options.date_format and not text.endswith(TYPED):
            day = _by_format(spaced if "%a" in options.date_format.lower() else tidy, options.date_format)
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
        if re.search(r"(%[Yymdj]){2}", options.date_format) and tidy.isdigit():
            remedy += " A packed date needs all its digits, leading zeros too."
        elif re.fullmatch(r"\d{5}(\.\d+)?", tidy):
            remedy = "It may be a spreadsheet's day number: format the column as dates, and save it again."
        raise Fault(f"{shown(text)} is not a date.", remedy) from None
    _check_year(day.year, text)
    return day


def _check_year(year: int, text: str) -> None:
    if year not in YEARS:
        raise Fault(f"{shown(text)} is outside the years {YEARS[0]} to {YEARS[-1]}.", "Correct the year.")


def named_month(text: str) -> Month | None:
    """The month, where `text` names one and no day."""
    if _JANUARY_OR_OCTOBER.fullmatch(text.strip()):
        return None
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


def month_number(word: str) -> int | None:
    """3 for Mar or March."""
    return _NUMBERS.get(word.lower().strip(". "))


def parse_month(text: str, options: FeedOptions = _PLAIN) -> Month:
    if month := named_month(text):
        if re.fullmatch(rf"[A-Za-z.]+ {month.last_day.day}", text.strip()):
            raise Fault(f"{shown(text)} may be a month's last day, with no year.", "Write it as YYYY-MM.")
        return month
    if _JANUARY_OR_OCTOBER.fullmatch(text.strip()):
        raise Fault(f"{shown(text)} could be January, or October without its zero.", "Write it as YYYY-MM.")
    try:
        day = parse_date(text, options)
    except Fault:
        raise Fault(f"{shown(text)} is not a month.", "Write it as YYYY-MM.") from None
    # A spreadsheet turns Mar-24 into March 24 of the current year.
    if day.day != 1 and day != Month.holding(day).last_day:
        raise Fault(f"{shown(text)} is a day within a month, perhaps made by a spreadsheet.", "Write it as YYYY-MM.")
    return Month.holding(day)
