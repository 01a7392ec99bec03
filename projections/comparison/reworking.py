"""Working a figure out again, with other values in the place of some that it rests on."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from heapq import heappop, heappush

from projections.comparison.ours import Ours
from projections.engine.derivation import label_of
from projections.engine.figure import Figure, reworked


class Reworking:
    """The figures under `root`, numbered so that each comes after all that it rests on. None of them is missing."""

    def __init__(self, ours: Ours, root: Figure) -> None:
        self._ours = ours
        self.figures: list[Figure] = []
        self._args: list[list[int]] = []
        self._users: dict[int, list[int]] = defaultdict(list)
        numbers: dict[int, int] = {}
        # Without recursion, as each of Rider 17's sheets rests on the one before.
        waiting = [root]
        while waiting:
            figure = waiting[-1]
            args = self._arguments(figure)
            if unnumbered := [arg for arg in args if id(arg) not in numbers]:
                waiting += unnumbered
            elif id(waiting.pop()) not in numbers:
                number = numbers[id(figure)] = len(self.figures)
                self.figures.append(figure)
                self._args.append([numbers[id(arg)] for arg in args])
                for arg in self._args[number]:
                    self._users[arg].append(number)
        self._named: dict[tuple[str, Fraction | None], list[int]] = defaultdict(list)
        for number, figure in enumerate(self.figures[:-1]):
            if figure.label:
                self._named[figure.label.symbol, figure.value].append(number)

    def _arguments(self, figure: Figure) -> Sequence[Figure]:
        if self._ours.is_history(figure):
            return ()
        behind = self._ours.behind(figure)
        return [behind] if behind else figure.args

    def places_of(self, figure: Figure, of_this_account: bool = True) -> list[int]:
        """Where a named figure is under the root. It may have been worked out more than once, or filed."""
        if figure.label is None:
            return []
        places = []
        for number in self._named[figure.label.symbol, figure.value]:
            own = self.figures[number]
            label, is_filed = label_of(own), self._ours.is_filed(own) or self._ours.is_filed(figure)
            if (is_filed or label.when == figure.label.when) and (of_this_account or label.of == figure.label.of):
                places.append(number)
        return places

    def reaches_root(self, places: Iterable[int], but_through: Container[int]) -> bool:
        """Whether the root rests on some places by a way that passes none of the others."""
        waiting, seen = list(places), set()
        while waiting:
            users = [user for user in self._users[waiting.pop()] if user not in seen and user not in but_through]
            seen.update(users)
            waiting += users
        return len(self.figures) - 1 in seen

    def given(self, values: Mapping[int, Fraction]) -> Fraction | None:
        """The root's value if the figures at some places had other values; None if it would divide by zero."""
        changed = dict(values)
        queue = sorted({user for number in values for user in self._users[number]})
        while queue:
            number = heappop(queue)
            if number in changed:
                continue
            try:
                changed[number] = self._again(number, changed)
            except ZeroDivisionError:
                return None
            for user in self._users[number]:
                heappush(queue, user)
        return self._value(len(self.figures) - 1, changed)

    def _value(self, number: int, changed: Mapping[int, Fraction]) -> Fraction:
        return changed.get(number, self.figures[number].value or Fraction(0))

    def _again(self, number: int, changed: Mapping[int, Fraction]) -> Fraction:
        figure, args = self.figures[number], self._args[number]
        if figure.op == "input":
            # A filed figure moves as the one behind it does.
            return self._value(number, {}) + self._value(args[0], changed) - self._value(args[0], {})
        return reworked(figure, [self._value(arg, changed) for arg in args])
