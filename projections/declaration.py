"""All that the rest of Trueup knows of a rider. Nothing here has a default, so a new rider must say each thing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ledger.months import Month
from ledger.periods import Span
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Mechanism
from projections.accounting.billing import Basis
from projections.accounting.forecast_rows import ForecastRow
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import TrueUps
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure
from projections.report import Report

if TYPE_CHECKING:
    from projections.audit.checks import Checks
    from projections.audit.findings import Finding
    from projections.filings.forms import Forms


class Rider(Protocol):
    """A rider's arithmetic on one view of its books."""

    @property
    def books(self) -> Books: ...

    def balance(self) -> list[Statement]: ...

    def notices(self) -> list[str]:
        """Warnings about the books as a whole."""


class Reconciled(Rider, Protocol):
    """A rider that has periods, and sheets that set its factors."""

    @property
    def periods(self) -> Periods: ...

    @property
    def true_ups(self) -> TrueUps: ...

    @property
    def restatements(self) -> Restatements: ...

    def sheet(self, month: Month, revise: bool) -> list[Statement]: ...

    def is_revision(self, account: Account, month: Month) -> bool:
        """Whether the sheet filed for a month is one."""

    def reconcile(self, account: Account, period: Span) -> Statement: ...


class Duty(NamedTuple):
    due: date
    filing: str  # sheet, correction, petition, audit or report
    month: Month  # a sheet's month, or the last month of the period concerned
    section: str


class AuditTest(NamedTuple):
    title: str
    procedure: str  # what `run` does, in the report's words
    run: Callable[[Checks], Finding]


class AuditItem(NamedTuple):
    """Something that the audit report must also address. Its figures are the `TariffReport`'s for the period."""

    letter: str
    title: str
    lines: Mapping[str, str]  # each figure's name, and its words
    details: Callable[[Any, Span], list[str]] | None  # takes the rider


class AuditPlan(NamedTuple):
    section: str
    tests: Sequence[AuditTest]
    items: Sequence[AuditItem]
    cost_months: Callable[[Books, Span], Span]  # the months whose costs a period collects
    basis: Callable[[Books, Account, Month], Basis | None]  # of a month's factor; None if it is not charged by the unit
    sheet_lasts_a_month: bool  # or else to the end of its period


class TariffReport(NamedTuple):
    """A report that the tariff asks for, beside its petition and audit."""

    title: str
    statements: Callable[[Any, Span], list[Statement]]  # takes the rider
    for_periods: bool  # whether it is made for a period too, and not only for a calendar year
    in_petition: Callable[[Span], Span] | None  # the months that a period's petition reports on


class Filings(NamedTuple):
    """What a rider with periods owes the Commission."""

    deadlines: Callable[[Books, int], Iterable[Duty]]  # those of a year, and any others
    audit: AuditPlan
    report: TariffReport | None
    first_services: Callable[[Books], Iterable[str]]  # those that a template asks for, before any account has started
    forms: Callable[[], Forms]  # its petition and sheet; imported when they are asked for, as a query needs neither
    forecast_rows: Callable[[Any, Month], list[ForecastRow]]  # takes the rider; what an outlook assumes of a month


def forms_in(module: str) -> Callable[[], Forms]:
    """For `Filings.forms`: the `FORMS` of a module, by its full name."""
    return lambda: import_module(module).FORMS


class Transfer(NamedTuple):
    """An amount that a rider moves between two journal accounts."""

    memo: str
    debit: str
    credit: str
    so_far: Callable[[Books], Figure]


class JournalAccounts(NamedTuple):
    """Accounts are named by their roles in `projections.journal.CHART`."""

    accrues_against: Callable[[Account], str]
    accrued_apart: Callable[[Books, Account], Mapping[str, Figure]]  # the parts so far that go against other accounts
    direct: Mapping[str, tuple[str, str]]  # the debit and credit of each kind that no balance holds
    not_posted: Sequence[str]  # the kinds that reach the journal only through the accrual
    transfers: Sequence[Transfer]


class Suppliers(NamedTuple):
    statement: Callable[[Books, str], Report]
    remittances: Callable[[Books, str], Report]


class RateName(NamedTuple):
    name: str  # such as "Rate 4, General Service"
    only: str = ""  # the one service whose factor it pays, if not all


class ClassName(NamedTuple):
    short: str  # for the head of a column
    full: str  # as the tariff lists its rates
    rates: Sequence[RateName] = ()  # where a class has several, each for its own line of an information sheet


class Names(NamedTuple):
    """The tariff's own words, which `projections.names` gives out."""

    tariff: str  # the id of the tariff whose classes these are
    classes: Mapping[str, ClassName]
    services: Mapping[str, str]


class Declaration(NamedTuple):
    inputs: Mechanism
    names: Names
    arithmetic: Callable[[Books], Rider]  # gives a `Reconciled`, unless `filings` is None
    readings: Mapping[str, str]  # its own, beside `projections.readings.COMMON`
    payers: Mapping[str, str]  # who is billed, in each service
    journal: JournalAccounts
    filings: Filings | None
    suppliers: Suppliers | None

    def faults(self) -> list[str]:
        """What does not fit together. A mechanism from another package is not used until there is nothing."""
        from projections.declaration_faults import faults

        return list(faults(self))


def declared(tariff: Tariff) -> Declaration:
    found: Declaration = tariff.declaration
    return found


def rider_of(books: Books) -> Rider:
    return books.read_by(declared(books.tariff).arithmetic)
