"""Checking a parameter's value, and giving it one spelling."""

import re
from datetime import date
from fractions import Fraction

from ledger.errors import suggest
from ledger.money import plain
from ledger.tariffs.mechanisms import Parameter

_NUMBER = re.compile(r"-?(\d{1,15}(\.\d{0,30})?|\.\d{1,30})", re.ASCII)


def checked(parameter: Parameter, text: str) -> str:
    """The stored spelling of a plain number, percentage, ISO date or word. Raises ValueError(cause, remedy)."""
    match parameter.type:
        case "text":
            return text.lower()
        case "choice":
            if text.lower() not in parameter.choices:
                raise ValueError(f"{text!r} is not a choice here.", suggest(text, parameter.choices))
            return text.lower()
        case "flag":
            if text.lower() in ("true", "yes", "y", "1"):
                return "true"
            if text.lower() in ("false", "no", "n", "0"):
                return "false"
            raise ValueError(f"{text!r} is neither true nor false.", "Write true or false.")
        case "date":
            try:
                return date.fromisoformat(f"{text}-01" if len(text) == 7 else text).isoformat()
            except ValueError:
                raise ValueError(f"{text!r} is not a date.", "Write it as YYYY-MM-DD.") from None
        case _:
            return plain(_number(parameter, text), 32)


def _number(parameter: Parameter, text: str) -> Fraction:
    fraction = parameter.type in ("rate", "share")
    digits = text.removesuffix("%").strip() if fraction else text
    if not _NUMBER.fullmatch(digits):
        raise ValueError(f"{text!r} is not a number.", "Write it like 4.5% or 0.045." if fraction else "Write digits.")
    number = Fraction(digits) / (100 if digits != text else 1)
    low, high = parameter.limits
    if parameter.type == "whole" and (number.denominator != 1 or not low <= number <= high):
        raise ValueError(f"{text} is not a whole number from {low} to {high}.", "Correct the value.")
    # A bare rate of 0.5 is more likely half a percent than fifty.
    ceiling = Fraction(1, 5) if parameter.type == "rate" and digits == text else 1
    if fraction and digits == text and number > ceiling:
        raise ValueError(f"{text} would be {plain(number * 100)}%.", f"Write {text}% or {plain(number / 100, 32)}.")
    if fraction and not 0 <= number <= 1:
        raise ValueError(f"{text} is not between 0% and 100%.", "Correct the value.")
    places = parameter.places or (2 if parameter.type == "money" else None)
    if places and (number * 10**places).denominator != 1:
        raise ValueError(f"{text} has more than {places} decimal places.", f"Round it to {places} places.")
    return number
