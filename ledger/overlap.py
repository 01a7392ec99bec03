"""Using a second core. Polars, NumPy, Zstandard and the databases all let other threads run while they work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# Items wait beyond those being worked on, so that no thread is idle while another has a slow one.
_SPARE = 1


def ahead(work: Callable[[Item], Result], items: Iterable[Item], threads: int = 1) -> Iterator[Result]:
    """`map`, with the next items worked on in other threads while the caller uses a result.

    `items` is read in the caller's thread. Results and errors come in the order that `map` would give them.
    """
    pending: deque[Future[Result]] = deque()
    failure, rest = None, iter(items)
    pool = ThreadPoolExecutor(threads)
    try:
        while True:
            try:
                item = next(rest)
            except StopIteration:
                break
            except Exception as error:
                failure = error
                break
            pending.append(pool.submit(work, item))
            if len(pending) > threads + _SPARE:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        # A caller that stopped early may leave this to the garbage collector, which must not wait for a thread.
        pool.shutdown(wait=False, cancel_futures=True)
    if failure:
        raise failure
