"""Giving a function the tariff's name and section for the figure that it works out."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.figure import Figure
from projections.engine.memo import once

Function = TypeVar("Function", bound=Callable[..., Figure])


def formula(symbol: str, meaning: str, section: str, unit: str = "$") -> Callable[[Function], Function]:
    """The function's first argument is the rider, which remembers the result.

    Its other arguments say what the figure is for: an account or class, months, or a record with `of` and `months`.
    """

    def decorate(function: Function) -> Function:
        @once
        @wraps(function)
        def named(rider: object, *arguments: Any) -> Figure:
            of, when = _subject(arguments)
            return function(rider, *arguments).named(symbol, meaning, section, of, when, unit)

        return cast(Function, named)

    return decorate


@lru_cache(4096)
def _subject(arguments: tuple[Any, ...]) -> tuple[str, Span | None]:
    names, when = [], None
    for argument in arguments:
        if isinstance(argument, Month):
            when = Span(argument, argument)
        elif isinstance(argument, Span):
            when = argument
        elif isinstance(argument, Account | str):
            names.append(str(argument))
        else:
            names.append(argument.of)
            when = argument.months
    return ", ".join(filter(None, names)), when
