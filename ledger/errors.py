"""Refusals. Bad input raises `Refused`; any other exception is a fault of ours."""

from collections.abc import Iterable
from typing import NamedTuple

# A refusal counts all its problems, and keeps this many.
KEPT_PROBLEMS = 1000


class Problem(NamedTuple):
    """One cause of a refusal: where it is, what is wrong, and what to do."""

    code: str
    cause: str
    remedy: str = ""
    file: str = ""
    line: int = 0
    column: str = ""

    def __str__(self) -> str:
        parts = (self.file, f"line {self.line}" if self.line else "", f"column {self.column}" if self.column else "")
        place = ", ".join(filter(None, parts))
        return (f"{place}: " if place else "") + self.cause + (f"\n    {self.remedy}" if self.remedy else "")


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
        """The message and the first `limit` problems."""
        shown = [f"  {problem}" for problem in self.problems[:limit]]
        more = [f"  ... and {self.count - len(shown):,} more."] if self.count > len(shown) else []
        return "\n".join([self.message, *shown, *more])

    @property
    def brief(self) -> str:
        """The message and its first causes, on one line."""
        return " ".join([self.message, *(problem.cause for problem in self.problems[:3])])

    def __str__(self) -> str:
        return self.describe()


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else all of them."""
    from difflib import get_close_matches

    known = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {known[near[0]]}?" if near else f"Choose from: {', '.join(known.values())}."
