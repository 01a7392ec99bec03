"""A ledger, and the use cases that the command line, the service and programs share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypedDict, Unpack

from ledger.batch import EntryFeed, Feed
from ledger.cut import Cut
from ledger.entry import OWN_SOURCE, Entry
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt, Verification
from projections import answers
from projections.answers import Answer, Only
from projections.declaration import Suppliers, declared
from projections.engine.books import Books
from projections.engine.needs import Need
from projections.report import Report
from trueup.arguments import to_date, to_moment, to_month, whoever

if TYPE_CHECKING:
    from trueup.application import LedgerApplication
    from trueup.explanations import Explanation

Source = str | Path | Feed
Day = date | str | None


class Known(TypedDict, total=False):
    """Which entries a query sees: those recorded by `known_at` or up to `position`, and the rows of `what_if`."""

    known_at: datetime | str | None
    position: int | None
    what_if: Sequence[Source]


class Query(Known, total=False):
    """Also, which accounts it shows."""

    klass: str
    service: str


class NeedsQuery(Query, total=False):
    """Also, the period to ask about in place of a sheet."""

    ending: Month | str | None


class Filing(NamedTuple):
    sheet: Answer
    receipt: Receipt

    def to_json(self) -> dict[str, Any]:
        """The sheet, with the ledger's position and head after the filing."""
        recorded = {name: getattr(self.receipt, name) for name in ("appended", "position", "head")}
        return (
            self.sheet.to_json()
            | {"worked_out_at": {"position": self.sheet.position, "head": self.sheet.head}}
            | recorded
        )


def _feeds(sources: Iterable[Source]) -> list[Feed]:
    from ledger.feed import FileFeed

    return [FileFeed(source) if isinstance(source, str | Path) else source for source in sources]


def _day(as_of: Day) -> date | None:
    return None if as_of is None else to_date(as_of)


def _suppliers(books: Books) -> Suppliers:
    if suppliers := declared(books.tariff).suppliers:
        return suppliers
    raise Refused("no-suppliers", f"{books.rider} buys no receivables, so it has no suppliers.")


class Ledger:
    """The ledger at a SQLite path or PostgreSQL URL. With `create`, the first append makes it if there is none.

    Every method raises `Refused` for bad input, and has then changed nothing.
    """

    def __init__(self, db: str | Path = "trueup.db", *, create: bool = False) -> None:
        self.store = Store(db, create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.store.close()

    # Recording

    def append(
        self,
        *feeds: Source,
        source: str = "default",
        by: str | None = None,
        dry_run: bool = False,
        mapping: str | Path | None = None,
    ) -> Receipt:
        """Add the rows of some files or feeds, all or none. Paths are read through `mapping`, a file or saved name."""
        from ledger.feed import FileFeed
        from ledger.feed.options import FeedOptions
        from trueup.mappings import file_or_saved

        options = FeedOptions(file_or_saved(self, mapping) if mapping else None)
        read = [FileFeed(feed, options) if isinstance(feed, str | Path) else feed for feed in feeds]
        receipt = self.store.append(read, source=source, by=whoever(by), dry_run=dry_run)
        return receipt._replace(files=[feed.tally for feed in read if isinstance(feed, FileFeed)])

    def record(
        self, *rows: Mapping[str, object], source: str = "default", by: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Add rows given as mappings from the feed's columns to values."""
        from ledger.feed import RowsFeed

        return self.append(RowsFeed(rows), source=source, by=by, dry_run=dry_run)

    def write(self, entries: Sequence[Entry], command: str, by: str | None, at: int | None = None) -> Receipt:
        """Record the entries that a use case has made; with `at`, only if the ledger is still at that position."""
        return self.store.append([EntryFeed(entries, command)], source=OWN_SOURCE, by=whoever(by), at=at)

    def add_tariff(self, file: str | Path, *, by: str | None = None) -> Receipt:
        """Add a rider from its TOML file."""
        from trueup.tariffs import tariff_entries

        with self.cut() as cut:
            return self.write(tariff_entries(cut, Path(file)), str(file), by, at=cut.position)

    def verify(self, head: str | None = None) -> Verification:
        """Check the chain and all that follows from it; `head`, if given, must be in the chain."""
        return self.store.verify(head)

    def application(self) -> "LedgerApplication":
        """An `eventsourcing` application, whose notification log has a domain event for each entry."""
        from trueup.application import LedgerApplication

        database = self.store.database
        return LedgerApplication({"TRUEUP_DB": database.url or str(database.path.absolute())})

    # Asking

    @contextmanager
    def cut(self, **known: Unpack[Known]) -> Iterator[Cut]:
        """What the ledger knew at one moment, for any number of projections."""
        if unknown := known.keys() - Known.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        known_at, what_if = known.get("known_at"), known.get("what_if")
        feeds = _feeds([what_if] if isinstance(what_if, str | Path) else what_if) if what_if else ()
        with self.store.cut(known.get("position"), None if known_at is None else to_moment(known_at), feeds) as cut:
            yield cut

    @contextmanager
    def _query(self, query: Query) -> Iterator[tuple[Cut, Only]]:
        only = Only(query.pop("klass", ""), query.pop("service", ""))
        known: Known = query
        with self.cut(**known) as cut:
            yield cut, only

    def balance(self, rider: str | None = None, *, as_of: Day = None, **query: Unpack[Query]) -> Answer:
        """Who owes whom on a day, by default today in Illinois."""
        with self._query(query) as (cut, only):
            return answers.balance(cut, rider, _day(as_of) or today(), only)

    def factor(
        self, rider: str, effective: Month | str, *, revise: bool = False, as_of: Day = None, **query: Unpack[Query]
    ) -> Answer:
        """A month's information sheet, by default as of the day before it."""
        with self._query(query) as (cut, only):
            return answers.factor(cut, rider, to_month(effective), revise, _day(as_of), only)

    def reconcile(self, rider: str, ending: Month | str, *, as_of: Day = None, **query: Unpack[Query]) -> Answer:
        """A period's true-up, by default from all entries and with its full interest."""
        with self._query(query) as (cut, only):
            return answers.reconcile(cut, rider, to_month(ending), _day(as_of), only)

    def ask(
        self,
        rider: str,
        *,
        ending: Month | str | None = None,
        effective: Month | str | None = None,
        revise: bool = False,
        as_of: Day = None,
        **query: Unpack[Query],
    ) -> Answer:
        """The reconciliation for `ending`, the sheet for `effective` or, with neither, the balance."""
        if ending and effective:
            raise Refused("two-questions", "Give either ending, for a period, or effective, for a sheet.")
        if effective:
            return self.factor(rider, effective, revise=revise, as_of=as_of, **query)
        if revise:
            raise Refused("two-questions", "Only a sheet can be revised, so give effective too.")
        return (
            self.reconcile(rider, ending, as_of=as_of, **query) if ending else self.balance(rider, as_of=as_of, **query)
        )

    def explain(
        self,
        rider: str,
        figure: str,
        *,
        ending: Month | str | None = None,
        effective: Month | str | None = None,
        revise: bool = False,
        as_of: Day = None,
        depth: int | None = None,
        monthly: bool = False,
        **query: Unpack[Query],
    ) -> "Explanation":
        """How one figure of `ask` is worked out."""
        from trueup.explanations import explanation

        answer = self.ask(rider, ending=ending, effective=effective, revise=revise, as_of=as_of, **query)
        with self.cut(position=query.get("position")) as cut:
            return explanation(answer, cut.tariffs(), figure, depth, monthly)

    def suppliers(
        self, rider: str = "nicor-17", *, supplier: str = "", as_of: Day = None, **known: Unpack[Known]
    ) -> Report:
        """Each supplier's statement."""
        with self.cut(**known) as cut:
            books = Books.open(cut, rider, _day(as_of) or today())
            return _suppliers(books).statement(books, supplier)

    def remittances(
        self, rider: str = "nicor-17", *, supplier: str = "", as_of: Day = None, **known: Unpack[Known]
    ) -> Report:
        """When each payment to a supplier was due, and when it was made."""
        with self.cut(**known) as cut:
            books = Books.open(cut, rider, _day(as_of) or today())
            return _suppliers(books).remittances(books, supplier)

    # Filing

    def needs(
        self,
        rider: str,
        effective: Month | str | None = None,
        *,
        revise: bool = False,
        as_of: Day = None,
        **query: Unpack[NeedsQuery],
    ) -> list[Need]:
        """The inputs that a sheet, or the reconciliation for `ending`, still lacks. It needs no ledger yet."""
        from projections import template
        from trueup.tariffs import cut_or_shipped

        ending, only = query.pop("ending", None), Only(query.pop("klass", ""), query.pop("service", ""))
        known: Known = query
        with cut_or_shipped(self, **known) as cut:
            if effective and not ending:
                return template.sheet_needs(cut, rider, to_month(effective), revise, _day(as_of), only)
            if ending and not effective and not revise:
                return template.reconciliation_needs(cut, rider, to_month(ending), _day(as_of), only)
        raise Refused("two-questions", "Give either effective, for a sheet, or ending, for a period.")

    def file(
        self,
        rider: str,
        effective: Month | str,
        *,
        revise: bool = False,
        replace: bool = False,
        as_of: Day = None,
        date: Day = None,
        klass: str = "",
        service: str = "",
        by: str | None = None,
    ) -> Filing:
        """Record a sheet as filed, dated `date` or its as-of day. `replace` corrects one that is filed already."""
        from projections.sheets import to_file

        with self.cut() as cut:
            only = Only(klass, service)
            sheet, entries = to_file(cut, rider, to_month(effective), revise, replace, _day(as_of), _day(date), only)
        return Filing(sheet, self.write(entries, "file", by, at=sheet.position))
