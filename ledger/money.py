"""Exact numbers. Dollars are stored as whole cents and quantities as whole millionths."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

MICROS = 1_000_000


def scaled(value: Fraction | Decimal | int, places: int) -> int:
    """`value` × 10**places as a whole number, with halves rounded away from zero."""
    numerator, denominator = value.as_integer_ratio()
    whole: int = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return -whole if numerator < 0 else whole


def to_decimal(value: Fraction | Decimal | int, places: int = 2) -> Decimal:
    """`value` rounded to `places`. Built from text, so that no decimal context can round it again."""
    return Decimal(f"{scaled(value, places)}e-{places}")


def dollars(cents: int) -> Decimal:
    return Decimal(f"{cents}e-2")


def units(micros: int) -> Decimal:
    """A stored quantity, without trailing zeros."""
    return Decimal(plain(Fraction(micros, MICROS), 6))


def plain(value: Fraction | Decimal | int, places: int = 12) -> str:
    """`value` to at most `places`, without trailing zeros or an exponent."""
    text = f"{to_decimal(value, places):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@cache
def price_share(discount_factor: str) -> int:
    """1 − DF, in millionths; a discount factor has at most six places."""
    return scaled(1 - Fraction(discount_factor), 6)


def discount_on(cents: int, discount_factor: str) -> int:
    """A purchase's discount in cents. The supplier's price, DREC, is the part that is rounded."""
    price = (abs(cents) * price_share(discount_factor) + MICROS // 2) // MICROS
    return cents - (price if cents > 0 else -price)
