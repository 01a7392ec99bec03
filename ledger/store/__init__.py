"""The append-only store. A query needs only the bare driver, so all that writing needs is imported on use."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ledger.batch import Feed, SmallFeed
from ledger.cut import Cut
from ledger.entry import OWN_SOURCE
from ledger.errors import Refused
from ledger.store.cuts import Tip, cut_at, last_event, position_of
from ledger.store.database import Database
from ledger.store.results import Receipt, Verification

if TYPE_CHECKING:
    from ledger.store.reading import Reader
    from ledger.store.senders import Sender
    from ledger.store.short_path import ShortPath
    from ledger.store.transactions import Transaction, Writer


def check_names(source: str, by: str) -> None:
    for name, text in (("source", source), ("recorder's name", by)):
        if not 0 < len(text) <= 200 or not text.isprintable():
            raise Refused("bad-name", f"The {name} must be 1 to 200 printable characters.")


class Store:
    """Safe to share between threads. With `create`, the first append makes the ledger if there is none."""

    def __init__(self, db: str | Path, *, create: bool = False) -> None:
        self.database = Database(db)
        self._create = create
        self._writer: Writer | None = None
        self._short_path: ShortPath | None = None
        self._lock = threading.Lock()
        self._sender: Sender | None = None

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self.database.close()

    def _open_writer(self) -> "Writer":
        from ledger.store.transactions import Writer

        with self._lock:
            self._writer = self._writer or Writer(self.database, self._create)
            return self._writer

    @property
    def short_path(self) -> "ShortPath":
        if self._short_path is None:
            from ledger.store.short_path import ShortPath

            self._short_path = ShortPath(self._open_writer())
        return self._short_path

    def sent_by(self, sender: "Sender") -> "Store":
        """The same store, with its appends held to what `sender` may do and know."""
        short_path = self.short_path
        store = copy(self)
        store._short_path = short_path
        store._sender = sender
        return store

    @contextmanager
    def transaction(self) -> Iterator["Transaction"]:
        """A write transaction on a ledger that exists."""
        self.tip()
        with self._open_writer().transaction() as transaction:
            yield transaction

    def tip(self) -> Tip:
        with self.database.snapshot() as connection:
            return last_event(connection)

    @contextmanager
    def cut(
        self, position: int | None = None, known_at: datetime | None = None, what_if: Sequence[Feed] = ()
    ) -> Iterator[Cut]:
        """The ledger at a position or time, with the rows of `what_if` on top."""
        with self.database.snapshot() as connection:
            cut = cut_at(connection, position_of(connection, position, known_at))
            if what_if:
                from ledger.store import appending

                if cut.position != last_event(connection).position:
                    raise Refused(
                        "what-if-in-the-past", "A what-if adds to the whole ledger, so give no earlier position."
                    )
                cut = appending.what_if(connection, cut, what_if)
            yield cut

    @contextmanager
    def reader(
        self, position: int | None = None, known_at: datetime | None = None, whole: bool = False
    ) -> Iterator["Reader"]:
        """The entries themselves, up to a position or time. `whole` says that all will be read."""
        from ledger.store.reading import Reader

        with self.database.snapshot(whole) as connection:
            yield Reader(connection, position_of(connection, position, known_at))

    def append(
        self, feeds: Sequence[Feed], *, source: str = "default", by: str, dry_run: bool = False, at: int | None = None
    ) -> Receipt:
        """Record the feeds' new rows, all or none; with `at`, only if the ledger is still at that position."""
        from ledger.store.senders import OWNER

        check_names(source, by)
        sender = self._sender or OWNER
        if source == OWN_SOURCE:
            # A use case finds its own targets, which no binding of its user's token concerns.
            sender = sender._replace(sources=())
        if len(feeds) == 1 and hasattr(feeds[0], "small_batch") and not dry_run and at is None:
            deadline = time.monotonic() + sender.wait
            if receipt := self.short_path.append(cast(SmallFeed, feeds[0]), source, by, sender):
                return receipt
            sender = sender._replace(wait=deadline - time.monotonic())
        from ledger.store import appending

        is_first = self._create and not appending.has_ledger(self.database)
        if dry_run:
            with nullcontext() if is_first else self.database.snapshot() as connection:
                receipt = appending.dry_run(connection, feeds, source, sender)
        elif is_first:
            receipt = appending.first_append(self._open_writer(), feeds, source, by, at, sender)
        else:
            receipt = appending.append(self._open_writer(), feeds, source, by, at, sender)
        return receipt._replace(warnings=receipt.warnings + self.database.warnings)

    def replay(self, position: int) -> Cut:
        from ledger.store.checking import replay

        with self.database.snapshot(whole=True) as connection:
            return replay(connection, position)

    def verify(self, head: str | None = None) -> Verification:
        from ledger.store.checking import verify

        with self.database.snapshot(whole=True) as connection:
            found = verify(connection, None if head is None else head.strip().lower())
        return found._replace(warnings=found.warnings + self.database.warnings)

    def rebuild(self) -> Tip:
        from ledger.store.checking import rebuild

        with self.transaction() as transaction:
            return rebuild(transaction)
