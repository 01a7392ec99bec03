"""Refusals. Bad input raises `Refused`; any other exception is a fault of ours."""

import re
from collections.abc import Iterable
from typing import NamedTuple

# A refusal counts all its problems, and keeps this many.
KEPT_PROBLEMS = 1000
_QUOTED = re.compile(r"""(?<!\w)('[^']*'|"[^"]*")""")


class Problem(NamedTuple):
    """One cause of a refusal: where it is, what is wrong, and what to do."""

    code: str
    cause: str
    remedy: str = ""
    file: str = ""
    line: int = 0
    column: str = ""
    more: int = 0  # how many later rows have the same fault, and are not listed

    @property
    def fault(self) -> tuple[str, ...]:
        """What the rows with the same fault share: all but the line, and any value that the cause quotes."""
        return self.file, self.column, self.code, _QUOTED.sub("", self.cause), self.remedy

    def __str__(self) -> str:
        place = []
        if self.file:
            place.append(self.file)
        if self.line:
            place.append(f"line {self.line}")
        if self.column:
            place.append(f"column {self.column}")
        text = f"{', '.join(place)}: {self.cause}" if place else self.cause
        return f"{text}\n    {self.remedy}" if self.remedy else text


def once_each(problems: Iterable[Problem]) -> list[Problem]:
    """The first problem of each fault, with the count and first lines of its rows if it has several."""
    faults: dict[object, list[Problem]] = {}
    for problem in problems:
        faults.setdefault(problem.fault if problem.line else problem, []).append(problem)
    found = []
    for same in faults.values():
        first, count = same[0], sum(1 + problem.more for problem in same)
        if count > 1 and first.line:
            lines = ", ".join(str(problem.line) for problem in same[:5])
            rest = ", ..." if count > len(same[:5]) else ""
            first = first._replace(cause=f"{first.cause} {count:,} rows have this fault (lines {lines}{rest}).")
        found.append(first._replace(more=count - 1))
    return found


class Refused(Exception):
    """A request that was not carried out, and changed nothing.

    `count` is the number of problems found, which may be more than were kept in `problems`.
    """

    def __init__(self, code: str, message: str, problems: Iterable[Problem] = (), count: int = 0) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.problems = tuple(problems)
        self.count = max(count, len(self.problems))

    def describe(self, limit: int = 50) -> str:
        """The message and the first `limit` faults, each once."""
        shown = once_each(self.problems)[:limit]
        lines = [self.message, *(f"  {problem}" for problem in shown)]
        if (left := self.count - sum(1 + problem.more for problem in shown)) > 0:
            lines.append(f"  ... and {left:,} more.")
        return "\n".join(lines)

    @property
    def brief(self) -> str:
        """The message and its first causes, on one line."""
        return " ".join([self.message, *(problem.cause for problem in self.problems[:3])])

    def __str__(self) -> str:
        return self.describe()


class Unavailable(Refused):
    """A refusal for a passing cause: the same request may succeed later."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else all of them."""
    from difflib import get_close_matches

    known = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {known[near[0]]}?" if near else f"Choose from: {', '.join(known.values())}."
