"""One of the analyst's figures, and whether it agrees with ours."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.errors import Problem
from ledger.money import to_decimal
from ledger.months import Month
from projections.engine.derivation import label_of
from projections.engine.figure import Figure

# A ratio that no rule rounds is compared to their places, but to no fewer than these.
_RATIO_PLACES = 4
_SIGNS = {"%": ("%", "ratio"), "¢": ("¢/therm", "¢/kWh")}


class Theirs(NamedTuple):
    """`klass`, `rate` and `service` are in the tariff's own names, or blank where the row does not say."""

    name: str
    value: Decimal
    sign: str = ""  # "%" or "¢", if the value was written with one
    klass: str = ""
    rate: str = ""
    service: str = ""
    zone: str = ""
    month: Month | None = None
    file: str = ""
    line: int = 0

    def problem(self, code: str, cause: str, remedy: str, column: str = "name") -> Problem:
        return Problem(code, cause, remedy, self.file, self.line, column)

    def fits(self, unit: str) -> bool:
        return not self.sign or unit in _SIGNS[self.sign]

    def in_unit(self, unit: str) -> Decimal:
        return self.value.scaleb(-2) if self.sign == "%" and unit == "ratio" else self.value

    def agrees_with(self, ours: Figure, tolerance: Decimal) -> bool:
        unit = label_of(ours).unit
        return ours.value is not None and self.fits(unit) and agrees(self.in_unit(unit), ours.value, ours, tolerance)


def is_dollars(figure: Figure) -> bool:
    return label_of(figure).unit == "$"


def agrees(theirs: Decimal, ours: Fraction, like: Figure, tolerance: Decimal) -> bool:
    """`like` is the figure that `ours` is a value of. The tolerance is in dollars, so it never excuses a factor."""
    label, exact = label_of(like), like.value or Fraction(0)
    if is_dollars(like):
        # A spreadsheet keeps the fractions of a cent that it does not show.
        return abs(to_decimal(theirs) - to_decimal(ours)) <= tolerance
    if label.unit != "ratio" and to_decimal(exact, label.precision) == exact:
        return theirs == ours
    places = max(-int(theirs.as_tuple().exponent), _RATIO_PLACES if label.unit == "ratio" else label.precision)
    # A spreadsheet's last digits are those of a float.
    return to_decimal(theirs, min(places, 10)) == to_decimal(ours, min(places, 10))
