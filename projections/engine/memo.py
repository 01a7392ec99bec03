"""Working a figure out once, so that all that use it share one node."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])
_NOT_YET = object()


def once(method: Method) -> Method:
    """Remember a function's results on its first argument. Unlike `functools.cache`, they go when that does."""
    slot = f"_once_{method.__module__}.{method.__qualname__}"

    @wraps(method)
    def remembered(self: object, *args: object) -> object:
        results = self.__dict__.get(slot)
        if results is None:
            results = self.__dict__[slot] = {}
        result = results.get(args, _NOT_YET)
        if result is _NOT_YET:
            result = results[args] = method(self, *args)
        return result

    return cast(Method, remembered)
