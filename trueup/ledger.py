"""A ledger, with every use case. Each method reads its arguments, and imports its work only when it is called."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Self, Unpack

from ledger.cut import Cut
from ledger.entry import Entry, Selection
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.cuts import Tip
from ledger.store.results import Receipt, Verification
from projections import answers
from projections.answers import Answer, Only
from projections.declaration import Suppliers, declared
from projections.engine.books import Books
from projections.engine.needs import Need
from projections.report import Report
from trueup.arguments import (
    one_or_several,
    optional_date,
    optional_moment,
    optional_month,
    optional_position,
    optional_year,
    to_month,
    to_name,
    to_selection,
    to_whole,
    whoever,
)
from trueup.use_cases import access
from trueup.use_cases.access import Known as Known
from trueup.use_cases.access import Recorded, Source, limits

if TYPE_CHECKING:
    from ledger.feed.options import SavedMapping
    from ledger.tokens import Token
    from projections.audit.findings import Audit
    from projections.audit.sample import Sample
    from projections.comparison.result import Comparison
    from trueup.application import LedgerApplication
    from trueup.documents import Package
    from trueup.documents.audit import AuditPackage
    from trueup.use_cases.comparing import Diff, Replay, State
    from trueup.use_cases.explanations import Explanation
    from trueup.use_cases.journal import Journal
    from trueup.use_cases.their_figures import Figures
    from trueup.use_cases.upkeep import Upgrade

Day = date | str | None


class Query(Known, total=False):
    """Also, which accounts it shows."""

    klass: str
    service: str


class NeedsQuery(Query, total=False):
    """Also, the period to ask about in place of a sheet."""

    ending: Month | str | None


class ExplainQuery(Query, total=False):
    """Also, whether the figure is the outlook's."""

    outlook: bool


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


def _only(klass: str, service: str) -> Only:
    return Only(to_name(klass), to_name(service))


def _suppliers(books: Books) -> Suppliers:
    if suppliers := declared(books.tariff).suppliers:
        return suppliers
    raise Refused("no-suppliers", f"{books.rider} buys no receivables, so it has no suppliers.")


class Ledger:
    """The ledger at a SQLite path or PostgreSQL URL. With `create`, the first append makes it if there is none.

    Dates, months, times and paths may be given as text. Every method raises `Refused` for bad input, and has
    then changed nothing.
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
        *feeds: Source | list[Source],
        source: str = "default",
        by: str | None = None,
        dry_run: bool = False,
        mapping: str | Path | None = None,
    ) -> Receipt:
        """Add the rows of some files or feeds, all or none. Paths are read through `mapping`, a file or saved name."""
        from ledger.feed import FileFeed
        from ledger.feed.options import FeedOptions
        from trueup.use_cases.mappings import file_or_saved

        options = FeedOptions(file_or_saved(self.store, mapping) if mapping else None)
        files: list[Source] = []
        for given in feeds:
            files += given if isinstance(given, list) else [given]
        read = [FileFeed(feed, options) if isinstance(feed, str | Path) else feed for feed in files]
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
        return access.write(self.store, entries, command, by, at)

    def add_tariff(self, file: str | Path, *, by: str | None = None) -> Receipt:
        """Add a rider from its TOML file."""
        from trueup.use_cases.tariffs import add_tariff

        return add_tariff(self.store, Path(file), by)

    def save_mapping(self, name: str, file: str | Path | SavedMapping, *, by: str | None = None) -> Receipt:
        """Check a mapping, in a file or as text, and record it under `name`."""
        from trueup.use_cases.mappings import save

        return save(self.store, name, file, by=by)

    def mapping(self, name: str, **known: Unpack[Known]) -> SavedMapping:
        """The mapping saved under `name`."""
        from trueup.use_cases.mappings import saved

        return saved(self.store, name, **known)

    def mappings(self, **known: Unpack[Known]) -> Report:
        from trueup.use_cases.mappings import mapping_list

        return mapping_list(self.store, **known)

    # Asking

    @contextmanager
    def cut(self, **known: Unpack[Known]) -> Iterator[Cut]:
        """What the ledger knew at one moment, for any number of projections."""
        with access.cut_of(self.store, **known) as cut:
            yield cut

    @contextmanager
    def _query(self, query: Query) -> Iterator[tuple[Cut, Only]]:
        only = _only(query.pop("klass", ""), query.pop("service", ""))
        known: Known = query
        with self.cut(**known) as cut:
            yield cut, only

    def balance(self, rider: str | None = None, *, as_of: Day = None, **query: Unpack[Query]) -> Answer:
        """Who owes whom on a day, by default today in Illinois."""
        with self._query(query) as (cut, only):
            return answers.balance(cut, rider, optional_date(as_of) or today(), only)

    def factor(
        self, rider: str, effective: Month | str, *, revise: bool = False, as_of: Day = None, **query: Unpack[Query]
    ) -> Answer:
        """A month's information sheet, by default as of the day before it."""
        with self._query(query) as (cut, only):
            return answers.factor(cut, rider, to_month(effective), revise, optional_date(as_of), only)

    def reconcile(self, rider: str, ending: Month | str, *, as_of: Day = None, **query: Unpack[Query]) -> Answer:
        """A period's true-up, by default from all entries and with its full interest."""
        with self._query(query) as (cut, only):
            return answers.reconcile(cut, rider, to_month(ending), optional_date(as_of), only)

    def outlook(self, rider: str, *, as_of: Day = None, **query: Unpack[Query]) -> Answer:
        """Where the period that holds `as_of` will end at forecast, and the factor if it were revised."""
        from projections.outlook.answer import outlook

        with self._query(query) as (cut, only):
            return outlook(cut, rider, optional_date(as_of) or today(), only)

    def projection(self, rider: str, *, as_of: Day = None, **query: Unpack[Query]) -> list[tuple[date, Decimal]]:
        """The balance on `as_of`, and as the outlook has it at each month's end until the period's."""
        from projections.outlook.answer import projection

        with self._query(query) as (cut, only):
            return projection(cut, rider, optional_date(as_of) or today(), only)

    def compare(
        self,
        rider: str,
        figures: Figures,
        *,
        ending: Month | str | None = None,
        effective: Month | str | None = None,
        revise: bool = False,
        as_of: Day = None,
        tolerance: Decimal | int | str = 0,
        afresh: bool = False,
        **query: Unpack[Query],
    ) -> Comparison:
        """An analyst's figures beside those of `ask`. Give a file, or mappings of class, service, name and value."""
        from projections.comparison.ours import Question
        from trueup.use_cases.adopting import compare

        question = Question(rider, optional_month(ending), optional_month(effective), revise, optional_date(as_of))
        with self._query(query) as (cut, only):
            return compare(cut, question, figures, tolerance, afresh, only)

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
        with self._query(query) as (cut, only):
            months = optional_month(ending), optional_month(effective)
            return answers.ask(cut, rider, *months, revise, optional_date(as_of), only)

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
        **query: Unpack[ExplainQuery],
    ) -> Explanation:
        """How one figure of `ask`, or of `outlook`, is worked out. A figure that only an outlook has needs no flag."""
        from projections.outlook import answer as outlooks
        from trueup.use_cases.explanations import explanation

        outlook = query.pop("outlook", False)
        if outlook and (ending or effective or revise):
            raise Refused("two-questions", "An outlook is of the period that holds its as-of day, so give only that.")
        with self._query(query) as (cut, only):
            months = optional_month(ending), optional_month(effective)
            if outlook or (figure.lower() in outlooks.FIGURES and not (ending or effective or revise)):
                answer = outlooks.outlook(cut, rider, optional_date(as_of) or today(), only)
            else:
                answer = answers.ask(cut, rider, *months, revise, optional_date(as_of), only)
            return explanation(answer, cut.tariffs(), figure, depth, monthly)

    def effects(
        self, rider: str, *feeds: Source, effective: Month | str | None = None, ending: Month | str | None = None
    ) -> Report:
        """The factors, true-ups and balances before and after some rows, which are not recorded."""
        from trueup.use_cases.effects import effects

        return effects(self.store, rider, feeds, optional_month(effective), optional_month(ending))

    def tariffs(self, **known: Unpack[Known]) -> Report:
        """Each rider, with its mechanism and classes."""
        from trueup.use_cases.tariffs import tariff_list

        return tariff_list(self.store, **known)

    def tariff(self, rider: str, *, as_of: Day = None, **known: Unpack[Known]) -> Report:
        """Each parameter and setting in force on a day, with where its value comes from."""
        from trueup.use_cases.tariffs import tariff_values

        return tariff_values(self.store, rider, optional_date(as_of), **known)

    def suppliers(
        self, rider: str = "nicor-17", *, supplier: str = "", as_of: Day = None, **known: Unpack[Known]
    ) -> Report:
        """Each supplier's statement."""
        with self.cut(**known) as cut:
            books = Books.open(cut, rider, optional_date(as_of) or today())
            return _suppliers(books).statement(books, supplier)

    def remittances(
        self, rider: str = "nicor-17", *, supplier: str = "", as_of: Day = None, **known: Unpack[Known]
    ) -> Report:
        """When each payment to a supplier was due, and when it was made."""
        with self.cut(**known) as cut:
            books = Books.open(cut, rider, optional_date(as_of) or today())
            return _suppliers(books).remittances(books, supplier)

    # Filing

    def calendar(
        self, rider: str | None = None, *, year: int | str | None = None, as_of: Day = None, **known: Unpack[Known]
    ) -> Report:
        """Every sheet, petition, audit and report that falls due in a year, with its status on `as_of`."""
        from trueup.use_cases.calendar import calendar

        return calendar(self.store, rider, year=optional_year(year), as_of=optional_date(as_of), **known)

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

        ending, only = query.pop("ending", None), _only(query.pop("klass", ""), query.pop("service", ""))
        known: Known = query
        with access.cut_or_shipped(self.store, **known) as cut:
            if effective and not ending:
                return template.sheet_needs(cut, rider, to_month(effective), revise, optional_date(as_of), only)
            if ending and not effective and not revise:
                return template.reconciliation_needs(cut, rider, to_month(ending), optional_date(as_of), only)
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
        dry_run: bool = False,
    ) -> Filing:
        """Record a sheet as filed, dated `date` or its as-of day. `replace` corrects one that is filed already."""
        from projections.sheets import to_file

        with self.cut() as cut:
            only = _only(klass, service)
            sheet, entries = to_file(
                cut, rider, to_month(effective), revise, replace, optional_date(as_of), optional_date(date), only
            )
        if dry_run:
            return Filing(sheet, Receipt(len(entries), 0, sheet.position, sheet.head, [], {}))
        return Filing(sheet, self.write(entries, "file", by, at=sheet.position))

    def particulars(self, rider: str, **known: Unpack[Known]) -> Report:
        """Each thing that the rider's filings say of the company, with its value if one is recorded."""
        from trueup.use_cases.particulars import particulars

        return particulars(self.store, rider, **known)

    def record_particulars(self, rider: str, given: Mapping[str, object], *, by: str | None = None) -> Receipt:
        """Record those that have changed, by the names that `particulars` lists. An empty value takes one back."""
        from trueup.use_cases.particulars import record_particulars

        return record_particulars(self.store, rider, given, by)

    def petition(self, rider: str, ending: Month | str, *, as_of: Day = None, **known: Unpack[Known]) -> Package:
        """A period's petition, with its exhibits and workpapers."""
        from trueup.use_cases.filings import petition

        return petition(self.store, rider, to_month(ending), as_of=optional_date(as_of), **known)

    def sheet(
        self, rider: str, effective: Month | str, *, revise: bool = False, as_of: Day = None, **query: Unpack[Query]
    ) -> Package:
        """An information sheet, with its workpapers. It is a draft until it is recorded as filed."""
        from trueup.use_cases.filings import sheet

        return sheet(self.store, rider, to_month(effective), revise=revise, as_of=optional_date(as_of), **query)

    def report(
        self,
        rider: str,
        *,
        year: int | str | None = None,
        ending: Month | str | None = None,
        as_of: Day = None,
        **known: Unpack[Known],
    ) -> tuple[Answer, Package]:
        """The tariff's own report for a calendar `year` or, where it has one, for the period `ending` in a month."""
        from trueup.use_cases.filings import report

        day, last = optional_date(as_of), optional_month(ending)
        return report(self.store, rider, year=optional_year(year), ending=last, as_of=day, **known)

    def submit(
        self, folder: str | Path | IO[bytes], *, date: Day = None, docket: str = "", by: str | None = None
    ) -> Receipt:
        """Record a finished package as submitted, by default today. `check` then holds its files to their digests."""
        from trueup.use_cases.submitting import submit

        return submit(self.store, Path(folder) if isinstance(folder, str) else folder, optional_date(date), docket, by)

    def close(self, rider: str, through: Month | str, *, by: str | None = None) -> Receipt:
        """Refuse, from now on, new entries dated up to the end of `through`."""
        from trueup.use_cases.closing import close

        return close(self.store, rider, to_month(through), by=by)

    def reopen(self, rider: str, since: Month | str, reason: str, *, by: str | None = None) -> Receipt:
        """Open the months from `since` again. The reason is recorded."""
        from trueup.use_cases.closing import reopen

        return reopen(self.store, rider, to_month(since), reason, by=by)

    # Auditing

    def history(
        self,
        selection: Selection | None = None,
        *,
        after: int = 0,
        limit: int = 50,
        position: int | None = None,
        known_at: datetime | str | None = None,
        newest_first: bool = False,
        **filters: Any,
    ) -> Report:
        """A page of entries. `filters` are fields of a `Selection`, such as `rider`, `account` or `since`."""
        from trueup.use_cases.history import history

        wanted, moment = to_selection(selection, filters), optional_moment(known_at)
        after, limit, position = to_whole(after, "after"), to_whole(limit, "limit", 1), optional_position(position)
        return history(
            self.store, wanted, after=after, limit=limit, position=position, known_at=moment, newest_first=newest_first
        )

    def totals(
        self,
        selection: Selection | None = None,
        *,
        position: int | None = None,
        known_at: datetime | str | None = None,
        **filters: Any,
    ) -> Report:
        """The sum of all the entries that `history` would list, by rider and kind."""
        from trueup.use_cases.history import totals

        wanted = to_selection(selection, filters)
        return totals(self.store, wanted, position=optional_position(position), known_at=optional_moment(known_at))

    def replay(
        self,
        rider: str | None = None,
        *,
        as_of: Day = None,
        monthly: bool = False,
        klass: str = "",
        service: str = "",
        **recorded: Unpack[Recorded],
    ) -> Replay:
        """The balance from the events alone, and where the stored totals give another."""
        from trueup.use_cases.comparing import replay

        return replay(self.store, rider, optional_date(as_of), monthly, _only(klass, service), *limits(recorded))

    def diff(
        self,
        before: State | date | str,
        after: State | date | str,
        rider: str | None = None,
        *,
        ending: Month | str | None = None,
        effective: Month | str | None = None,
        klass: str = "",
        service: str = "",
        since_filed: Month | str | None = None,
        limit: int = 100,
    ) -> Diff:
        """Which figures moved between two states, and the first `limit` entries that moved them.

        A day stands for the state on that day. What `before` leaves out is as in `after`. With `since_filed`, it
        knows what it did when that sheet was filed.
        """
        from trueup.use_cases.comparing import diff, to_state

        months = optional_month(ending), optional_month(effective), optional_month(since_filed)
        states = to_state(before), to_state(after)
        return diff(self.store, *states, rider, *months, _only(klass, service), to_whole(limit, "limit"))

    def audit(self, rider: str, ending: Month | str, *, as_of: Day = None, **recorded: Unpack[Recorded]) -> Audit:
        """Run each test of the rider's internal audit section on the period that ends in `ending`."""
        from trueup.use_cases.auditing import audit

        position, known_at = limits(recorded)
        day = optional_date(as_of)
        return audit(self.store, rider, to_month(ending), as_of=day, position=position, known_at=known_at)

    def conclude(
        self,
        rider: str,
        ending: Month | str,
        test: int,
        *,
        auditor: str,
        work: str,
        result: str,
        evidence_digest: str | None = None,
        as_of: Day = None,
        by: str | None = None,
    ) -> Receipt:
        """Record an auditor's conclusion on one test: passed, explained or exception.

        It lapses if the test's evidence changes. With the `evidence_digest` that `audit` gave, it is refused if that
        has happened already.
        """
        from trueup.use_cases.auditing import conclude

        found = self.audit(rider, ending, as_of=as_of)
        return conclude(self.store, found, test, auditor, work, result, evidence_digest, by)

    def sample(
        self,
        rider: str,
        size: int,
        *,
        seed: int = 0,
        ending: Month | str | None = None,
        month: Month | str | None = None,
        as_of: Day = None,
        klass: str = "",
        service: str = "",
        show_accounts: bool = False,
        **recorded: Unpack[Recorded],
    ) -> Sample:
        """A repeatable random sample of the bills of the period `ending` in a month, or of one `month`."""
        from trueup.use_cases.sampling import Wanted, sample

        months = optional_month(ending), optional_month(month)
        size, seed = to_whole(size, "size"), to_whole(seed, "seed", most=10**19 - 1)
        wanted = Wanted(rider, size, seed, *months, optional_date(as_of), Only(klass, service), show_accounts)
        return sample(self.store, wanted, *limits(recorded))

    def audit_report(self, audit: Audit) -> AuditPackage:
        """The report of an audit. It is a draft until its period is closed and each test is resolved."""
        from trueup.use_cases.audit_report import audit_report

        return audit_report(self.store, audit)

    def controls(self, rider: str | None = None, *, as_of: Day = None, **recorded: Unpack[Recorded]) -> Report:
        """Each control total: expected, found and the difference. By default from all entries."""
        from trueup.use_cases.auditing import controls

        position, known_at = limits(recorded)
        return controls(self.store, rider, as_of=optional_date(as_of), position=position, known_at=known_at)

    def journal(
        self, rider: str | None = None, *, as_of: Day = None, accounts: str | Path | None = None, **known: Unpack[Known]
    ) -> Journal:
        """Monthly entries up to a day, by default today. `accounts` is a TOML file that renumbers the roles."""
        from trueup.use_cases.journal import journal

        chart = Path(accounts) if accounts else None
        return journal(self.store, rider, as_of=optional_date(as_of), accounts=chart, **known)

    def check(self, folder: str | Path | IO[bytes]) -> Report:
        """Each figure and file of a package, in a folder or a zip file, and whether it agrees with the ledger."""
        from trueup.use_cases.checking import check

        return check(self.store, Path(folder) if isinstance(folder, str) else folder)

    def verify(self, head: str | None = None) -> Verification:
        """Check the chain and all that follows from it; `head`, if given, must be in the chain."""
        return self.store.verify(head)

    def application(self) -> LedgerApplication:
        """An `eventsourcing` application, whose notification log has a domain event for each entry."""
        from trueup.application import LedgerApplication

        database = self.store.database
        return LedgerApplication({"TRUEUP_DB": database.url or str(database.path.absolute())})

    # Keeping

    def export(self, out: str | Path, *, force: bool = False, **recorded: Unpack[Recorded]) -> Tip:
        """Write every entry to a .parquet or .csv file, or every event to a .zip archive."""
        from trueup.use_cases.copies import export

        return export(self.store, Path(out), force, *limits(recorded))

    def backup(self, out: str | Path, *, force: bool = False) -> Tip:
        """Copy one moment of the ledger, on either database, to a SQLite ledger of its own. Tokens are left out."""
        from trueup.use_cases.copies import backup

        return backup(self.store, Path(out), force)

    def restore(self, file: str | Path) -> Tip:
        """Make this ledger, which must not exist yet, from an archive or a backup. It has the same head."""
        from trueup.use_cases.copies import restore

        database = self.store.database
        return restore(Path(file), database.url or database.path)

    def rebuild(self) -> Tip:
        """Work the totals and indexes out again from the events."""
        return self.store.rebuild()

    def upgrade(self) -> Upgrade:
        """Migrate the ledger to this release's format, and repair its indexes."""
        from trueup.use_cases.upkeep import upgrade

        return upgrade(self.store)

    def create_token(self, name: str, role: str, *, days: int | None = None, sources: Sequence[str] = ()) -> str:
        """A new token's secret, which cannot be had again."""
        from ledger import tokens

        days = None if days is None else to_whole(days, "days", 1, 36_500)
        return tokens.create(self.store, name, role, days, one_or_several(sources))

    def bind_token(self, name: str, sources: Sequence[str]) -> None:
        from ledger import tokens

        tokens.bind(self.store, name, one_or_several(sources))

    def revoke_token(self, name: str) -> None:
        from ledger import tokens

        tokens.revoke(self.store, name)

    def tokens(self) -> list[Token]:
        from ledger import tokens

        return tokens.listed(self.store)
