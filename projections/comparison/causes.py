"""Why one figure differs: because a deeper one does, or by an amount that the ledger knows."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from ledger.money import to_decimal
from projections.comparison.amounts import BILLING, Known, other_amounts, usual_amounts
from projections.comparison.ours import Ours
from projections.comparison.result import Cause, Compared
from projections.comparison.reworking import Reworking
from projections.comparison.theirs import agrees, is_dollars
from projections.engine.derivation import label_of
from projections.engine.figure import Figure

_MOST_NAMED = 3


def explained(ours: Ours, own: Compared, figures: Sequence[Compared], tolerance: Decimal) -> Compared:
    """`own`, with its result and causes. It is worked out again from their values of any deeper figures."""
    tree = Reworking(ours, own.ours)
    theirs, deeper = _their_deeper_values(tree, own, figures)
    alone = _Gap(own, tree, {}, tolerance)
    # Each figure in whole dollars brings its own rounding.
    left = _Gap(own, tree, theirs, tolerance * (1 + len(deeper)))
    names = " and ".join(dict.fromkeys(other.name for other in deeper))
    if deeper and left.is_closed:
        return own._replace(result="follows", causes=[Cause("follows", f"It follows from {names}.")])
    causes = []
    if deeper and left.expected is not None:
        places = max(2, -int(own.ours.decimal.as_tuple().exponent))
        words = f"With their {names}, ours would be {to_decimal(left.expected, places):,}, which still differs."
        causes = [Cause("follows", words), *left.causes(ours)]
    if len(causes) < 2:
        causes = alone.causes(ours) or causes
    return own._replace(result="parts", causes=causes, working=ours.working(own.ours))


def _their_deeper_values(
    tree: Reworking, own: Compared, figures: Sequence[Compared]
) -> tuple[dict[int, Fraction], list[Compared]]:
    """Their values by place in the tree, and the figures among them that move `own`. One that agrees moves nothing."""
    agreed: dict[int, Fraction] = {}
    differing: list[tuple[Compared, dict[int, Fraction]]] = []
    for other in figures:
        if _is_the_same_figure(own, other):
            continue
        # The difference in a sum is put on its first term.
        figure = other.terms[0] if other.terms else other.ours
        places, value = tree.places_of(figure, other.account == own.account), figure.value or Fraction(0)
        if other.result == "agrees":
            agreed.update(dict.fromkeys(places, value))
        elif places:
            gap = Fraction(other.theirs) - (other.ours.value or 0)
            differing.append((other, dict.fromkeys(places, value + gap)))
    theirs, deeper = dict(agreed), []
    for other, values in differing:
        theirs |= values
        if tree.reaches_root(values, agreed):
            deeper.append(other)
    return theirs, deeper


def _is_the_same_figure(a: Compared, b: Compared) -> bool:
    return (label_of(a.ours).symbol, a.ours.value) == (label_of(b.ours).symbol, b.ours.value)


class _Gap:
    """What is left of a difference, once their deeper figures are allowed for."""

    def __init__(self, own: Compared, tree: Reworking, theirs: dict[int, Fraction], tolerance: Decimal) -> None:
        self._own = own
        self._tree = tree
        self._theirs = theirs
        self._tolerance = tolerance
        self.expected = tree.given(theirs)
        self._expected = self.expected or Fraction(0)

    @property
    def is_closed(self) -> bool:
        return self._would_agree(self.expected)

    def causes(self, ours: Ours) -> list[Cause]:
        return (
            self._slips() or self._amounts(usual_amounts(ours, self._own.account)) or self._amounts(self._others(ours))
        )

    def _would_agree(self, value: Fraction | None) -> bool:
        return value is not None and agrees(self._own.theirs, value, self._own.ours, self._tolerance)

    def _slips(self) -> list[Cause]:
        """Differences in how the figure is written."""
        theirs, label = self._own.theirs, label_of(self._own.ours)
        if self._would_agree(-self._expected):
            return [Cause("sign", "Theirs has the opposite sign. Here a positive amount is owed to the company.")]
        if not is_dollars(self._own.ours):
            if self._would_agree(self._expected * 100) or self._would_agree(self._expected / 100):
                unit = "a fraction, so write a percentage with %" if label.unit == "ratio" else f"in {label.unit}"
                return [Cause("scale", f"One is a hundred times the other. Ours is {unit}.")]
            if label.precision and to_decimal(theirs, label.precision) == self._expected:
                return [Cause("unrounded", f"Theirs is not rounded to the tariff's {label.precision} places.")]
        elif theirs == to_decimal(self._expected, 0):
            return [Cause("unrounded", "Theirs is in whole dollars. --tolerance 0.5 allows for that.")]
        return []

    def _others(self, ours: Ours) -> list[Known]:
        """A factor is so coarse that some amount or other would nearly always fit."""
        if not is_dollars(self._own.ours):
            return []
        return [known for known in other_amounts(ours, self._own.account) if known.figure.value != self._expected]

    def _amounts(self, amounts: list[Known]) -> list[Cause]:
        """Those that fit in the plainest way that any does."""
        for fits in (self._equals, self._is_twice, self._is_left_out):
            found: dict[object, Cause] = {}
            for known in amounts:
                amount = known.figure.value or Fraction(0)
                # One amount has many names on its way up, but two months may bill the same.
                key = known.words if known.kind == BILLING else abs(amount)
                if key not in found and (sentence := fits(known.figure)):
                    found[key] = Cause(known.kind, sentence.format(f"{known.words}, {to_decimal(amount):,}"))
            causes = list(found.values())
            if len(causes) > _MOST_NAMED:
                more = Cause(causes[_MOST_NAMED].kind, f"Other amounts that fit as well: {len(causes) - _MOST_NAMED}.")
                return [*causes[:_MOST_NAMED], more]
            if causes:
                return causes
        return []

    def _is_off_by(self, amount: Fraction) -> bool:
        if not is_dollars(self._own.ours) or abs(amount) <= self._tolerance:
            return False
        return self._would_agree(self._expected + amount) or self._would_agree(self._expected - amount)

    def _equals(self, figure: Figure) -> str:
        return "The difference equals {}." if self._is_off_by(figure.value or Fraction(0)) else ""

    def _is_twice(self, figure: Figure) -> str:
        if self._is_off_by(2 * (figure.value or Fraction(0))):
            return "The difference is twice {}, as if one side had its sign the other way."
        return ""

    def _is_left_out(self, figure: Figure) -> str:
        """Between the amount and the figure there may be a share, some interest or a division by units."""
        left_out = dict.fromkeys(self._tree.places_of(figure), Fraction(0))
        if left_out and self._would_agree(self._tree.given(self._theirs | left_out)):
            return "Ours would be theirs without {}."
        return ""
