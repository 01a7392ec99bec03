"""A stored number as text, in the light of its cell's number format.

Most formats only dress a number, and the stored one is read. Some change what it says: a date, a percentage, leading
zeros, or the last zero of a period such as 2025.10. Then it is read as it is shown.
"""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from ledger.feed.options import FeedOptions
from ledger.feed.tables import Flaw, cell_text
from ledger.money import to_decimal

_POINT = FeedOptions()
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|.', re.IGNORECASE | re.DOTALL)
_NO_YEAR = Flaw(
    "shows a day with no year, so the spreadsheet may have guessed it.",
    "Type the month with its year, as YYYY-MM.",
    only=("heading", "month", "priced_month"),
)


class Flawed(NamedTuple):
    text: str
    flaw: Flaw


def error_cell(text: str) -> Flawed:
    text = text[:20] or "#ERROR!"
    return Flawed(text, Flaw(f"shows the error {text!r}.", "Correct the cell, and save the workbook again."))


UNCALCULATED = Flawed(
    "#ERROR!",
    Flaw(
        "has a formula that was never calculated.",
        "Open the workbook in a spreadsheet program, recalculate all of it, and save it again.",
    ),
)


def moment_cell(moment: datetime, shows_year: bool, options: FeedOptions) -> str | Flawed:
    text = cell_text(moment.date() if moment.time() == time() else moment, options)
    return text if shows_year else Flawed(text, _NO_YEAR)


class NumberFormat:
    def __init__(self, code: str, options: FeedOptions, from_1904: bool = False) -> None:
        self._options = options
        self._from_1904 = from_1904
        self._tokens = _first_section(code[:255])
        marks = "".join(token for token in self._tokens if len(token) == 1).lower()
        literals = "".join(map(_literal, self._tokens))
        elapsed = any(re.fullmatch(r"\[[hms]+\]", token, re.IGNORECASE) for token in self._tokens)
        whole, _, fraction = marks.partition(".")

        self._is_time = elapsed or bool(re.search("[hs]", marks) and not re.search("[dy]|mmm", marks))
        self._is_date = not self._is_time and bool(re.search("[dmy]", marks))
        self._shows_year = "y" in marks or "d" not in marks
        self._is_percent = "%" in marks
        self._percent_sign = "%" in literals
        self._least_places = fraction.count("0")
        self._most_places = len(re.findall("[0#?]", fraction)) if "0" in marks or "#" in marks else 15
        self._pads = whole.count("0") > 1 and not re.search("[,e/]", whole)
        self._shows_credit = not self._pads and bool(re.search(r"(?i)\bCR\b|^\W*-|^\W*\(.*\)\s*$", literals))
        changes = (self._is_time, self._is_date, self._percent_sign, self._pads, self._shows_credit)
        self._is_plain = not any(changes) and options.decimal != "comma"
        # A column of dates has few distinct ones.
        self._read = lru_cache(4096)(self._in_full)

    def text(self, stored: str) -> str | Flawed:
        """`stored` is the number as XML writes it."""
        if self._is_plain and len(stored) <= 15:
            if stored.isdigit() and stored[0] != "0":
                return stored
            whole, _, fraction = stored.partition(".")
            if whole.isdigit() and fraction.isdigit() and fraction[-1] != "0":
                return f"{whole}.{fraction:0<{self._least_places}}" if self._least_places else stored
        return self._read(stored)

    def _in_full(self, stored: str) -> str | Flawed:
        value = float(stored)
        if self._is_date or self._is_time:
            return self._moment(value)
        text = cell_text(value, _POINT)
        if not re.fullmatch(r"-?[\d.]+", text):
            return text  # too long to be exact, and refused as such
        number = Decimal(text)
        if self._percent_sign:
            return self._percent(number.scaleb(2) if self._is_percent else number)
        if "." in text:
            whole, _, fraction = text.partition(".")
            text = f"{whole}.{fraction:0<{self._least_places}}"
        if self._pads and number >= 0:
            text = self._padded(text)
        text = self._with_mark(text)
        if self._shows_credit and number > 0:
            cause = f"holds {text!r}, but its format shows it as a credit."
            return Flawed(text, Flaw(cause, "Put the sign in the number itself.", only=("amount", "value")))
        return text

    def _with_mark(self, text: str) -> str:
        return text.replace(".", ",") if self._options.decimal == "comma" else text

    def _percent(self, percent: Decimal) -> str | Flawed:
        rounded = to_decimal(percent, self._most_places)
        text = self._with_mark(f"{rounded.normalize():f}%")
        if abs(rounded - percent) > Decimal("1e-11"):
            cause = f"shows {text!r} but holds {f'{percent:f}%'!r}."
            return Flawed(text, Flaw(cause, "Round it, or format it to show all its digits."))
        return text

    def _padded(self, text: str) -> str:
        """Digits set into a format such as 0000000 or 00000-0000, from the right."""
        whole, point, fraction = text.partition(".")
        tokens = list(takewhile(lambda token: token != ".", self._tokens))
        places = [n for n, token in enumerate(tokens) if token in ("0", "#", "?")]
        digits, shown = list(whole), [_literal(token) for token in tokens]
        for n in reversed(places):
            shown[n] = digits.pop() if digits else "0" if tokens[n] == "0" else ""
        shown[places[0]] = "".join(digits) + shown[places[0]]
        return "".join(shown).strip() + point + fraction

    def _moment(self, serial: float) -> str | Flawed:
        if not 0 <= serial < 2_900_000:
            return error_cell("########")
        # A spreadsheet keeps milliseconds. Rounding to the second would move 23:59:59.997 into the next day.
        since = timedelta(seconds=round(serial * 86_400_000) // 1000)
        if self._is_time and serial < 366:
            return str(since)
        if self._from_1904:
            start = datetime(1904, 1, 1)
        elif serial < 61:
            # Excel and LibreOffice differ on these, and one is more often a blank or a small number than a day of 1900.
            cause = "is formatted as a date, but holds a number too small for one."
            return Flawed(f"{serial:g}", Flaw(cause, "Correct the cell or its format."))
        else:
            start = datetime(1899, 12, 30)
        return moment_cell(start + since, self._shows_year, self._options)


def _first_section(code: str) -> list[str]:
    """The tokens of the format for positive numbers."""
    return list(takewhile(lambda token: token != ";", _TOKEN.findall(code)))


def _literal(token: str) -> str:
    """The text that a token shows as it is."""
    if len(token) == 1:
        return "" if token in "0#?.,@" else token
    if token.startswith('"'):
        return token[1:-1]
    return token[1] if token.startswith("\\") else ""
