"""Dates and numbers as a filing writes them."""

from datetime import date
from fractions import Fraction

from ledger.money import to_decimal
from ledger.months import Month
from ledger.periods import Span
from projections.engine.figure import Figure, Label

# What the company has not given.
BLANK = "_" * 16
IN_DOLLARS = "A factor is in dollars, unless it is marked ¢ or %."
_SIGNS = {"%": "%", "¢/therm": "¢", "¢/kWh": "¢"}


def month_name(month: Month) -> str:
    return f"{month.first_day:%B %Y}"


def day_name(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def span_name(months: Span) -> str:
    if months.length == 12 and months.first.number == 1:
        return str(months.first.year)
    if months.length == 1:
        return month_name(months.first)
    return f"{month_name(months.first)} to {month_name(months.last)}"


def months_name(months: list[Month]) -> str:
    """Sorted months, with runs joined."""
    runs: list[Span] = []
    for month in months:
        if runs and month == runs[-1].last + 1:
            runs[-1] = Span(runs[-1].first, month)
        else:
            runs.append(Span(month, month))
    return listed([span_name(run) for run in runs])


def listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def listed_names(names: list[str]) -> str:
    """They may have commas of their own."""
    if len(names) > 2 and any("," in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return listed(names)


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def label_shown(figure: Figure) -> Label:
    """A figure with no name of its own is in dollars."""
    while figure.label is None and figure.op == "same":
        figure = figure.args[0]
    return figure.label or Label("", "", "number" if figure.op == "constant" and figure.value else "$")


def places(figure: Figure) -> int:
    """What no rule has rounded gets enough places for a calculator to reach the next line's cent."""
    label, value = label_shown(figure), figure.value or Fraction(0)
    fewest, most = (4, 12) if label.unit == "ratio" else (label.precision, 6)
    if label.places is not None:
        fewest = label.places
    return next((count for count in range(fewest, most) if (value * 10**count).denominator == 1), most)


def sign_of(figure: Figure) -> str:
    """The % or ¢ that follows it."""
    return _SIGNS.get(label_shown(figure).unit, "")


def number(figure: Figure | None) -> str:
    """For a table: a negative is in parentheses."""
    if figure is None or figure.value is None:
        return ""
    value = to_decimal(figure.value, places(figure))
    digits = f"{abs(value):,f}{sign_of(figure)}"
    return f"({digits})" if value < 0 else digits


def dollars(value: Fraction | None) -> str:
    """For a sentence, whose words give the sign."""
    return f"${abs(to_decimal(value or 0)):,f}"


def signed_dollars(value: Fraction | None) -> str:
    return f"({dollars(value)})" if (value or 0) < 0 else dollars(value)


def rate(figure: Figure) -> str:
    """Such as "$0.45 per bill" or "(1.20¢) per therm"."""
    unit = label_shown(figure).unit
    value = to_decimal(figure.value or 0, places(figure))
    digits = f"${abs(value):,f}" if unit.startswith("$") else f"{abs(value):,f}{sign_of(figure)}"
    per = {"$/customer": " per customer per month", "%": " of supply cost"}.get(unit, "")
    if not per and "/" in unit:
        per = f" per {unit.partition('/')[2]}"
    return f"({digits}){per}" if value < 0 else f"{digits}{per}"
