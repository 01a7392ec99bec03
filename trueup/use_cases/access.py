"""Reading a cut and recording entries, as every use case does."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import TypedDict, Unpack

from ledger.batch import EntryFeed, Feed
from ledger.cut import Cut, MemoryCut
from ledger.entry import OWN_SOURCE, Entry
from ledger.errors import Refused
from ledger.store import Store
from ledger.store.results import Receipt
from trueup.arguments import one_or_several, optional_moment, optional_position, whoever

Source = str | Path | Feed


class Recorded(TypedDict, total=False):
    """Which entries a query sees: those recorded by `known_at`, or up to `position`."""

    known_at: datetime | str | None
    position: int | None


class Known(Recorded, total=False):
    """Also, the rows of `what_if`, as if they were appended."""

    what_if: Sequence[Source]


def limits(recorded: Recorded) -> tuple[int | None, datetime | None]:
    """The position and the time, for the store."""
    if unknown := recorded.keys() - Recorded.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    return optional_position(recorded.get("position")), optional_moment(recorded.get("known_at"))


def _feeds(sources: Iterable[Source]) -> list[Feed]:
    from ledger.feed import FileFeed

    return [FileFeed(source) if isinstance(source, str | Path) else source for source in sources]


@contextmanager
def cut_of(store: Store, **known: Unpack[Known]) -> Iterator[Cut]:
    what_if = known.pop("what_if", ())
    feeds = _feeds(one_or_several(what_if)) if what_if else []
    with store.cut(*limits(known), feeds) as cut:
        yield cut


@contextmanager
def cut_or_shipped(store: Store, **known: Unpack[Known]) -> Iterator[Cut]:
    """The ledger's cut or, before there is a ledger, an empty one with the tariffs that it would start with."""
    with ExitStack() as stack:
        try:
            cut = stack.enter_context(cut_of(store, **known))
        except Refused as refusal:
            if refusal.code != "no-ledger":
                raise
            from ledger.tariffs.definition import shipped

            cut = MemoryCut(shipped())
        yield cut


def write(store: Store, entries: Sequence[Entry], command: str, by: str | None, at: int | None = None) -> Receipt:
    """Record the entries that a use case has made; with `at`, only if the ledger is still at that position."""
    return store.append([EntryFeed(entries, command)], source=OWN_SOURCE, by=whoever(by), at=at)
