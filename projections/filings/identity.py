"""Telling when two figures are one, though they were worked out in different views of the books."""

from projections.engine.figure import ZERO, Figure, total
from projections.filings.words import label_shown


def core(figure: Figure) -> Figure:
    """A figure without the other names that it was given."""
    while figure.op == "same" or (figure.op == "sum" and len(figure.args) == 1):
        figure = figure.args[0]
    return figure


def is_nothing(figure: Figure) -> bool:
    """Zero, and not because anything recorded says so."""
    figure = core(figure)
    if figure.value != 0 or figure.op == "input":
        return False
    if figure.op in ("*", "round"):
        return any(map(is_nothing, figure.args[: 2 if figure.op == "*" else 1]))
    return all(map(is_nothing, figure.args))


class Agreeing(Figure):
    """A figure as a schedule's lines give it, which is also one that the rider or a filing states."""

    __slots__ = ("stated",)

    def __init__(self, worked: Figure, stated: Figure) -> None:
        super().__init__(worked.value, "same", (worked,), label_shown(stated))
        self.stated = stated


def agreeing(worked: Figure | None, stated: Figure) -> Figure:
    """`stated`, shown as `worked` if that comes to the same."""
    if worked is None or worked.missing or worked.value != stated.value:
        return stated
    return Agreeing(worked, stated)


Term = tuple[int, Figure]  # with its sign, 1 or -1


class Keys:
    """A number for each figure, the same for those that are worked out alike from the same entries."""

    def __init__(self) -> None:
        self._by_id: dict[int, tuple[int, Figure]] = {}  # the figure is kept, so that no other takes its id
        self._numbers: dict[object, int] = {}
        self._args: list[list[int]] = []
        self._atoms: dict[tuple[int, int], frozenset[tuple[int, int]]] = {}

    def of(self, figure: Figure) -> int:
        # With a stack of its own, as a long history would recurse too deeply.
        stack = [core(figure)]
        while stack:
            top = stack[-1]
            if id(top) in self._by_id:
                stack.pop()
            elif new := [own for own in map(core, top.args) if id(own) not in self._by_id]:
                stack += new
            else:
                self._by_id[id(top)] = self._number(top), top
        return self._by_id[id(core(figure))][0]

    def _number(self, figure: Figure) -> int:
        args = [self._by_id[id(core(arg))][0] for arg in figure.args]
        identity: object = (figure.op, *args)
        if figure.label and (figure.op == "/" or (figure.op == "*" and figure.args[1].op == "constant")):
            # Two months' interest may be the same arithmetic, and so may two periods' levelized costs.
            identity = (figure.op, figure.label.when, *args)
        if not args:
            identity = (figure.value, figure.label, figure.source and figure.source._replace(until=None))
        if identity not in self._numbers:
            self._numbers[identity] = len(self._args)
            self._args.append(args)
        return self._numbers[identity]

    def rests_on(self, figure: Figure, other: Figure) -> bool:
        wanted, stack, seen = self.of(other), [self.of(figure)], set()
        while stack:
            key = stack.pop()
            if key == wanted:
                return True
            # A figure's number is above those of all that it rests on.
            if key > wanted and key not in seen:
                seen.add(key)
                stack += self._args[key]
        return False

    def change(self, after: Figure, before: Figure) -> Figure:
        """`after` − `before`, without the terms that both have: what a month added, and not all history twice."""
        if after.missing or before.missing:
            return after - before
        sides = [(1, after)], [(1, before)]
        while self._cancel(*sides):
            pass
        terms = [*sides[0], *((-sign, figure) for sign, figure in sides[1])]
        if len(terms) > 2 and len({sign for sign, _ in terms}) > 1:
            # What is left would be harder to follow than the parts of the two totals that differ.
            sides = _parts(after), _parts(before)
            self._drop_common(*sides)
            terms = [*sides[0], *((-sign, figure) for sign, figure in sides[1])]
        added = total(figure for sign, figure in terms if sign > 0)
        taken = total(figure for sign, figure in terms if sign < 0)
        return -taken if added is ZERO and taken is not ZERO else added - taken

    def _drop_common(self, one: list[Term], other: list[Term]) -> None:
        for side in (one, other):
            side[:] = [term for term in side if self._atoms_of(*term)]
        for sign, figure in list(one):
            if same := [term for term in other if (term[0], self.of(term[1])) == (sign, self.of(figure))]:
                one.remove((sign, figure))
                other.remove(same[0])

    def _cancel(self, one: list[Term], other: list[Term]) -> bool:
        """Drop the terms that both sides have, and open one that holds more such. False if there is none to open."""
        self._drop_common(one, other)
        to_open = []
        for side, opposite in ((one, other), (other, one)):
            atoms = frozenset().union(*(self._atoms_of(*term) for term in opposite))
            to_open += [(side, term) for term in side if _terms(*term) and self._atoms_of(*term) & atoms]
        if not to_open:
            return False
        # Sums first, as two years' differences may share an allowance and nothing else.
        side, term = max(to_open, key=lambda own: (core(own[1][1]).op == "sum", self.of(own[1][1])))
        at = side.index(term)
        side[at : at + 1] = _terms(*term)
        return True

    def _atoms_of(self, sign: int, figure: Figure) -> frozenset[tuple[int, int]]:
        own = sign, self.of(figure)
        if own not in self._atoms:
            if terms := _terms(sign, figure):
                self._atoms[own] = frozenset().union(*(self._atoms_of(*term) for term in terms))
            else:
                self._atoms[own] = frozenset() if is_nothing(figure) else frozenset([own])
        return self._atoms[own]


def _parts(figure: Figure) -> list[Term]:
    """The terms of a sum that has no name, or else the figure itself."""
    return [(1, arg) for arg in figure.args] if figure.op == "sum" and not figure.label else [(1, figure)]


def _terms(sign: int, figure: Figure) -> list[Term]:
    """What a sum or a difference adds up; nothing for any other figure."""
    figure = core(figure)
    if figure.op == "sum":
        return [(sign, arg) for arg in figure.args]
    if figure.op == "-":
        return [(sign, figure.args[0]), (-sign, figure.args[1])]
    return [(-sign, figure.args[0])] if figure.op == "neg" else []
