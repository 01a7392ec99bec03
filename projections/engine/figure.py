"""A figure: an exact value that carries its derivation.

Riders write each formula once, as arithmetic on figures. `explain`, a workbook's live formulas, a petition's source
column and the web drill-down all read the tree that this leaves behind. A missing input is a figure with no value,
and so is all that follows from it, so that one pass finds everything that is missing.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import Literal, NamedTuple, TypeAlias

from ledger.entry import Selection
from ledger.money import plain, scaled, to_decimal
from ledger.periods import Span
from projections.engine.needs import Need

Op: TypeAlias = Literal[
    "input",  # entries summed, a recorded value, or a tariff's value
    "constant",
    "missing",
    "same",  # another name for its one argument
    "sum",
    "-",
    "neg",
    "*",
    "/",
    "per",  # a division that gives zero where the divisor is
    "^",
    "min",
    "max",
    "round",  # to as many places as its second argument, halves away from zero
]
Number: TypeAlias = "Figure | Fraction | int"

# The fewest decimal places that a unit is printed with.
PLACES = {"$": 2, "$/customer": 2, "$/bill": 2, "¢/therm": 2, "¢/kWh": 3, "%": 2}


class Label(NamedTuple):
    symbol: str
    meaning: str
    unit: str = "$"  # one of PLACES, or "ratio", "number", or what a quantity counts
    section: str = ""  # of the tariff; for an input, where its value comes from
    of: str = ""  # the account, class or order
    when: Span | None = None
    places: int | None = None  # where the tariff prints more or fewer than the unit's

    @property
    def precision(self) -> int:
        return PLACES.get(self.unit, 0) if self.places is None else self.places


class Figure:
    __slots__ = ("_args", "label", "need", "notes", "op", "payers", "readings", "source", "value")

    def __init__(
        self,
        value: Fraction | None,
        op: Op,
        args: "Sequence[Figure] | Callable[[], Sequence[Figure]]" = (),
        label: Label | None = None,
        source: Selection | None = None,
    ) -> None:
        """`args` may be a function where they are plain inputs, so that a balance need not build every month's."""
        self.value = value
        self.op = op
        self._args = args
        self.label = label
        self.source = source
        self.need: Need | None = None
        self.notes: tuple[str, ...] = ()
        self.readings: tuple[str, ...] = ()
        self.payers = ""  # who owes it if it is positive; only on the figure that an answer comes to

    @property
    def args(self) -> "Sequence[Figure]":
        if callable(self._args):
            self._args = self._args()
        return self._args

    @property
    def missing(self) -> bool:
        return self.value is None

    @property
    def text(self) -> str:
        return "missing" if self.value is None else f"{self.decimal:f}"

    @property
    def decimal(self) -> Decimal:
        """The value in its unit's precision; one that no rule has rounded gets up to ten places."""
        assert self.value is not None
        places = self.label.precision if self.label else 0
        exact = 10**places % self.value.denominator == 0
        return to_decimal(self.value, places) if exact else Decimal(plain(self.value, 10))

    def named(
        self,
        symbol: str,
        meaning: str,
        section: str = "",
        of: str = "",
        when: Span | None = None,
        unit: str = "$",
        places: int | None = None,
    ) -> "Figure":
        label = Label(symbol, meaning, unit, section, of, when, places)
        return Figure(self.value, "same", (self,), label) if self.label else self._copy(label)

    def warning(self, *notes: str) -> "Figure":
        """The same figure, with warnings for any answer that rests on it."""
        return self._marked(notes, ()) if notes else self

    def reading(self, *keys: str) -> "Figure":
        """The same figure, marked as relying on some of its rider's readings."""
        return self._marked((), keys)

    def owed_by(self, payers: str) -> "Figure":
        copy = self._copy(self.label)
        copy.payers = payers
        return copy

    def _marked(self, notes: tuple[str, ...], readings: tuple[str, ...]) -> "Figure":
        # An input is shared, and must stay one cell of a workbook.
        marked = Figure(self.value, "same", (self,)) if self.op == "input" else self._copy(self.label)
        marked.notes += notes
        marked.readings += readings
        return marked

    def _copy(self, label: Label | None) -> "Figure":
        copy = Figure(self.value, self.op, self._args, label, self.source)
        copy.need, copy.notes, copy.readings = self.need, self.notes, self.readings
        return copy

    def __add__(self, other: Number) -> "Figure":
        return total([self, _figure(other)])

    def __sub__(self, other: Number) -> "Figure":
        return self if other is ZERO else _apply("-", self, other)

    def __rsub__(self, other: Number) -> "Figure":
        return _apply("-", other, self)

    def __neg__(self) -> "Figure":
        return Figure(None if self.value is None else -self.value, "neg", (self,))

    def __mul__(self, other: Number) -> "Figure":
        return _apply("*", self, other)

    def __truediv__(self, other: Number) -> "Figure":
        return _apply("/", self, other)

    def __pow__(self, other: Number) -> "Figure":
        return _apply("^", self, other)

    def per(self, other: Number) -> "Figure":
        return _apply("per", self, other)

    def at_most(self, other: Number) -> "Figure":
        return _apply("min", self, other)

    def at_least(self, other: Number) -> "Figure":
        return _apply("max", self, other)

    def rounded(self, places: int = 2) -> "Figure":
        return _apply("round", self, places)

    def __repr__(self) -> str:
        return f"<Figure {self.label.symbol if self.label else self.op} {self.text}>"


_BINARY: dict[Op, Callable[[Fraction, Fraction], Fraction]] = {
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "per": lambda a, b: a / b if b else b,
    "^": lambda a, b: a ** int(b),
    "min": min,
    "max": max,
    "round": lambda a, b: Fraction(scaled(a, b.numerator), 10**b.numerator),
}


_fraction = lru_cache(1024)(Fraction)


def constant(value: Fraction | int) -> Figure:
    return Figure(_fraction(value), "constant")


ZERO = constant(0)


def _figure(number: Number) -> Figure:
    return number if isinstance(number, Figure) else constant(number)


def _apply(op: Op, left: Number, right: Number) -> Figure:
    a, b = _figure(left), _figure(right)
    return Figure(None if a.value is None or b.value is None else _BINARY[op](a.value, b.value), op, (a, b))


def reworked(figure: Figure, values: Sequence[Fraction]) -> Fraction:
    """What a figure would be if its arguments had these values."""
    match figure.op:
        case "same" | "sum":
            return sum(values, Fraction(0))
        case "neg":
            return -values[0]
        case _:
            return _BINARY[figure.op](values[0], values[1])


def _sum(values: Sequence[Fraction]) -> Fraction:
    """Over one denominator, which is several times quicker than a fraction for each step."""
    whole, common = 0, 1
    for numerator, denominator in map(Fraction.as_integer_ratio, values):
        if common % denominator:
            wider = lcm(common, denominator)
            whole, common = whole * (wider // common), wider
        whole += numerator * (common // denominator)
    return Fraction(whole, common)


def total(figures: Iterable[Figure]) -> Figure:
    terms = [figure for figure in figures if figure is not ZERO]
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    values = [term.value for term in terms if term.value is not None]
    return Figure(_sum(values) if len(values) == len(terms) else None, "sum", terms)


def missing(need: Need, label: Label | None = None) -> Figure:
    figure = Figure(None, "missing", (), label)
    figure.need = need
    return figure


def split(whole: Figure, share: Figure) -> tuple[Figure, Figure]:
    """The rounded share of an amount, and the remainder."""
    first = (whole * share).rounded()
    return first, whole - first


def shares(whole: Figure, weights: Sequence[Figure]) -> list[Figure]:
    """An amount in proportion to `weights`, each part rounded, and the last part the remainder."""
    parts = [(whole * weight.per(total(weights))).rounded() for weight in weights[:-1]]
    return [*parts, whole - total(parts)]


def instalments(whole: Figure, first: int, last: int, count: int) -> Figure:
    """Instalments `first` to `last` of `count`, numbered from 1. All of them add up to `whole` exactly."""
    upto = whole if last == count else (whole * last / count).rounded()
    return upto if first == 1 else upto - (whole * (first - 1) / count).rounded()


def walk(roots: Iterable[Figure]) -> Iterator[Figure]:
    """Each figure under `roots` once, left to right, but for plain inputs that were never built."""
    seen: set[Figure] = set()
    stack = list(roots)[::-1]
    while stack:
        figure = stack.pop()
        if figure not in seen:
            seen.add(figure)
            yield figure
            if (args := figure._args) and not callable(args):
                stack += args[::-1]
