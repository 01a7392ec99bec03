"""Numbers as accountants, spreadsheets and billing systems write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

import polars as pl

from ledger.errors import Problem
from ledger.feed.options import BLANKS, ERROR, Fault, error_fault, shown
from ledger.money import to_decimal

LIMIT = 10**12
# By places. A float's error in a sum of billions of dollars stays under the first.
_RESIDUE = {2: Decimal("0.000005"), 6: Decimal("0.00000001")}
_MINUS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-") | dict.fromkeys("\xa0\u202f\u2009", " ") | {"’": "'"})
_AROUND = re.compile(r"([-+($ ]*|USD ?[-(]?|-?US\$)([\d.,' ]*\d\.?)([-+)$ ]*)(USD|CR|DR)?\.?", re.ASCII | re.IGNORECASE)
_PLAIN = re.compile(r"(-?[0-9]{1,12})(?:\.([0-9]+))?")
_GROUPED = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([, '])\d{3}(?:\2\d{3})*)(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(?:\2\d{3})*)(,\d*)?"),
}
_FIRST_CELLS = 200


def _read(digits: str, decimal: str) -> Decimal | None:
    match = _GROUPED[decimal].fullmatch(digits)
    return Decimal(re.sub(r"\D", "", match[1]) + "." + (match[3] or ".")[1:]) if match else None


def parse_number(text: str, decimal: str = "point") -> Decimal:
    """`decimal` is "point", "comma", or "" where the file has not shown which."""
    tidy = text.translate(_MINUS).strip()
    if re.fullmatch(r"\$? *[-—]", tidy):
        return Decimal(0)  # a spreadsheet's accounting format
    match = _AROUND.fullmatch(tidy) if len(tidy) <= 80 else None
    if not match:
        # A spreadsheet's 1.23457E+06 has lost digits, and 1.23456789E+06 has not.
        if (
            re.fullmatch(r"-?\d\.?\d{0,20}e[-+]?\d\d?", tidy, re.I | re.A)
            and int(Decimal(tidy).as_tuple().exponent) <= -2
        ):
            return Decimal(tidy)
        if re.fullmatch(r"[-+]?[\d.,]+e[-+]?\d+", tidy, re.IGNORECASE):
            raise Fault(
                f"{shown(text)} is in scientific notation, which drops digits.", "Save the column as plain numbers."
            )
        if re.match(ERROR, tidy):
            raise error_fault(tidy)
        raise Fault(f"{shown(text)} is not a number.", "Write it like 1234.56 or -41.07.")
    before, digits, after, word = match[1], match[2].strip(), match[3], (match[4] or "").upper()
    marks = re.sub(r"[^-+()]", "", before) + "#" + re.sub(r"[^-+()]", "", after) + word.replace("USD", "")
    negative = marks in ("-#", "#-", "(#)", "#CR")
    if not negative and marks not in ("#", "+#", "#+", "#DR"):
        raise Fault(f"{shown(text)} has signs that may cancel or repeat each other.", "Write one sign, like -41.07.")
    readings = {n for style in ([decimal] if decimal else _GROUPED) if (n := _read(digits, style)) is not None}
    if len(readings) != 1:
        cause = "could be read two ways" if readings else f"is not a number with a decimal {decimal or 'mark'}"
        raise Fault(f"{shown(text)} {cause}.", "Write it like 1234.56, or say which with --decimal point or comma.")
    number = readings.pop()
    return number.copy_negate() if negative and number else number


def without_residue(number: Decimal, places: int) -> Decimal:
    """9.55 for 9.54999999999563, which binary arithmetic leaves after a subtraction. Any other number is kept.

    Residue runs to the last digits of a float, where nobody types, and is far smaller than the last place.
    """
    _, digits, exponent = number.as_tuple()
    if len(digits) < 12 and int(exponent) > -10:
        return number
    rounded = to_decimal(number, places)
    return rounded if abs(number - rounded) < _RESIDUE[places] else number


def parse_scaled(text: str, places: int, decimal: str = "point", implied: int = 0) -> int:
    """Cents for 2 places, and millionths for 6. With `implied`, that many of the last digits are decimals."""
    if not implied and decimal == "point" and (plain := _PLAIN.fullmatch(text)) and len(plain[2] or "") <= places:
        return int(plain[1] + (plain[2] or "").ljust(places, "0"))
    if implied and re.search(r"[.,]", text):
        cause = f"{shown(text)} has a decimal mark or separator, and the mapping says that amounts have none."
        raise Fault(cause, "Remove implied-decimals, or check that this is the right file.")
    number = without_residue(parse_number(text, decimal), places)
    numerator, denominator = number.as_integer_ratio()
    denominator *= 10**implied
    whole, left = divmod(numerator * 10**places, denominator)
    if left:
        raise Fault(f"{shown(text)} has more than {places} decimal places.", "Round it; the ledger will not guess how.")
    if abs(whole) >= LIMIT * 10**places:
        raise Fault(f"{shown(text)} is a trillion or more.", "Check that the columns have not shifted.")
    return int(whole)


def parse_column(cells: pl.Series, places: int, decimal: str, implied: int = 0) -> tuple[pl.Series, dict[int, Problem]]:
    """`parse_scaled` of each cell, or null for a blank; and by index, the faults. Polars reads the plain cells."""
    if cells.head(_FIRST_CELLS).str.contains("$", literal=True).any():
        # A report prints all of a column alike, so plain cells are not worth looking for.
        return _parse_each(cells, places, decimal, implied)
    if implied:
        plain = r"[-+]?[0-9]{1,12}" if implied <= places else ""
        numbers = cells.cast(pl.Int64, strict=False) * 10 ** max(places - implied, 0)
    else:
        plain = r"-?[0-9]{1,12}" + (rf"(?:\.[0-9]{{1,{places}}})?" if decimal == "point" else "")
        numbers = cells.cast(pl.Decimal(18, places), strict=False).to_physical().cast(pl.Int64)
    # One search of them all is several times quicker than one of each. No text holds a NUL and is read as a number.
    are_plain = cells.str.join("\0").str.contains(rf"\A(?:{plain})?(?:\x00(?:{plain})?)*\z").all()
    if are_plain and numbers.null_count() == (cells == "").sum():
        return numbers, {}
    odd = (~cells.str.contains(f"^(?:{plain})?$")).arg_true()
    if not len(odd):
        return numbers, {}
    values, faults = _parse_each(cells.gather(odd), places, decimal, implied)
    return numbers.scatter(odd, values), {odd[index]: problem for index, problem in faults.items()}


def _parse_each(texts: pl.Series, places: int, decimal: str, implied: int) -> tuple[pl.Series, dict[int, Problem]]:
    distinct = texts.unique()
    read = [_parse_cell(text, places, decimal, implied) for text in distinct]
    values = pl.Series([0 if isinstance(found, Problem) else found for found in read], dtype=pl.Int64)
    bad = {text: found for text, found in zip(distinct, read, strict=True) if isinstance(found, Problem)}
    faults = {index: bad[text] for index, text in enumerate(texts) if text in bad} if bad else {}
    return texts.replace_strict(distinct, values), faults


def _parse_cell(text: str, places: int, decimal: str, implied: int) -> int | Problem | None:
    try:
        if text.strip() in BLANKS:
            return None
        return (_parse_again if len(text) < 30 else parse_scaled)(text, places, decimal, implied)
    except Fault as fault:
        return fault.problem


# A month's bills repeat their amounts from chunk to chunk.
_parse_again = lru_cache(2**17)(parse_scaled)


def decimal_shown(texts: Iterable[str]) -> str:
    """The decimal mark that some numbers show, or "" if they show neither or both."""
    found = set()
    for text in texts:
        if re.search(r"[^\W\d]{4}", text):
            continue  # a note or a heading
        digits = re.sub(r"[^\d.,]", "", text.strip(". "))[:80]
        fits = [style for style in _GROUPED if digits.strip(".,") and _read(digits, style) is not None]
        found |= {*fits} if len(fits) == 1 else set()
    return found.pop() if len(found) == 1 else ""
