"""The three questions: a balance, a sheet and a reconciliation."""

import shlex
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple, cast

from ledger.cut import Cut
from ledger.errors import Refused, suggest
from ledger.months import DAY, Month, today
from ledger.periods import Span
from ledger.tariffs import Tariff, find
from projections.adjustments import prior_period_notices
from projections.declaration import Filings, Reconciled, Rider, declared, rider_of
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure, walk
from projections.engine.needs import MissingInputs, Need, merged


class Only(NamedTuple):
    """Which accounts to show. A rate code names its class, and a factor its service."""

    klass: str = ""
    service: str = ""

    def within(self, tariffs: Iterable[Tariff]) -> "Only":
        """With the tariffs' own names; refused if none of them knows one."""
        classes: dict[str, str] = {}
        services: dict[str, str] = {}
        free = any_service = False
        for tariff in tariffs:
            if not tariff.is_installed:
                # Only its mechanism knows its names, so they are taken as given.
                free = any_service = True
                continue
            classes |= {name.lower(): klass for klass, codes in tariff.classes.items() for name in (klass, *codes)}
            services |= {n.lower(): s for s, factor in tariff.rules.services.items() for n in (s, factor) if n}
            free = free or not tariff.classes or "pool" in tariff.rules.parameters
        if any_service:
            services.setdefault(self.service.lower(), self.service.lower())
        if self.service and self.service.lower() not in services:
            raise Refused("unknown-service", f"There is no service {self.service!r}. {suggest(self.service, services)}")
        if self.klass and self.klass.lower() not in classes and not free:
            raise Refused("unknown-class", f"There is no class {self.klass!r}. {suggest(self.klass, classes)}")
        return Only(classes.get(self.klass.lower(), self.klass), services.get(self.service.lower(), ""))

    def shows(self, account: Account) -> bool:
        names = ("", *(name.lower() for name in (account.klass, *account.classes)))
        return self.klass.lower() in names and self.service in ("", account.service)


EVERY = Only()


class AccountFigures(NamedTuple):
    rider: str
    account: Account
    figures: Mapping[str, Figure]
    filing: Mapping[str, Figure]  # of a sheet: what `file` records

    def to_json(self) -> dict[str, Any]:
        account = self.account
        return {
            "rider": self.rider,
            "class": account.klass,
            "service": account.service,
            **({"zone": account.zone} if account.zone else {}),
            "figures": {name: figure.text for name, figure in self.figures.items()},
        }


class Answer(NamedTuple):
    title: str
    as_of: date
    position: int
    head: str
    warnings: list[str]
    accounts: list[AccountFigures]

    def figure(self, name: str, klass: str = "", service: str = "") -> Figure:
        """The one figure of this name among the accounts that match."""
        accounts = [a for a in self.accounts if Only(klass, service).shows(a.account)]
        found = [a.figures[name] for a in accounts if name in a.figures]
        if not found:
            names = {other for a in accounts for other in a.figures}
            raise Refused("unknown-figure", f"There is no figure {name!r} here. {suggest(name, sorted(names))}")
        if found[1:]:
            raise Refused("several-figures", f"{len(found)} accounts have {name}. Give a class and a service.")
        return found[0]

    @property
    def readings(self) -> list[str]:
        """The keys of the readings that the figures rely on."""
        nodes = walk(figure for account in self.accounts for figure in account.figures.values())
        return list(dict.fromkeys(key for node in nodes for key in node.readings))

    def to_json(self) -> dict[str, Any]:
        return {
            "as_of": self.as_of.isoformat(),
            "position": self.position,
            "head": self.head,
            "warnings": self.warnings,
            "accounts": [account.to_json() for account in self.accounts],
        }


def needs_of(figures: Iterable[Figure]) -> list[Need]:
    return merged(node.need for node in walk(figure for figure in figures if figure.missing) if node.need)


def _figures(books: Books, statement: Statement) -> AccountFigures:
    def known(figures: Mapping[str, Figure]) -> dict[str, Figure]:
        return {name: figure for name, figure in figures.items() if not figure.missing}

    figures, owed = known({**statement.figures, **statement.extras}), statement.roles.owed
    if owed in figures:
        figures[owed] = figures[owed].owed_by(declared(books.tariff).payers[statement.account.service])
    return AccountFigures(books.rider, statement.account, figures, known(statement.filing))


def _answer(title: str, cut: Cut, as_of: date, accounts: list[AccountFigures], notices: list[str]) -> Answer:
    # An estimate's doubts are not worth a warning.
    nodes = walk(figure for a in accounts for name, figure in a.figures.items() if name != "provisional")
    warnings = list(dict.fromkeys([*notices, *(note for node in nodes for note in node.notes)]))
    return Answer(title, as_of, cut.position, cut.head, warnings, accounts)


def shown_of(rider: str, statements: list[Statement], only: Only) -> list[Statement]:
    if shown := [statement for statement in statements if only.shows(statement.account)]:
        return shown
    known = ", ".join(str(statement.account) for statement in statements)
    raise Refused("no-account", f"{rider} has no such account. It has: {known}.")


def complete(title: str, rider: Rider, statements: list[Statement], only: Only) -> Answer:
    """An answer with every figure, or a refusal that lists all that is missing."""
    books = rider.books
    shown = shown_of(books.rider, statements, only.within([books.tariff]))
    if needs := needs_of(figure for statement in shown for figure in statement.figures.values()):
        raise MissingInputs(title, needs)
    accounts = [_figures(books, statement) for statement in shown]
    return _answer(title, books.cut, books.as_of, accounts, rider.notices() + prior_period_notices(books))


def filings_of(books: Books) -> Filings:
    """Refused for a rider that has no periods."""
    if filings := declared(books.tariff).filings:
        return filings
    raise Refused("no-periods", f"{books.rider} has no factor and no periods. See `trueup balance {books.rider}`.")


def reconciled(books: Books) -> Reconciled:
    filings_of(books)
    return cast(Reconciled, rider_of(books))


def first_period(books: Books) -> Span | None:
    """None if the rider has no periods, or none has started."""
    return reconciled(books).periods.first() if books.tariff.rules.calendar(books.parameters) else None


def not_installed(cut: Cut) -> dict[str, str]:
    """A warning for each rider in the ledger whose mechanism cannot be had, for an answer that leaves it out."""
    warnings = {}
    for rider in cut.riders():
        try:
            declared(cut.tariffs()[rider])
        except Refused as refusal:
            warnings[rider] = f"{rider} is left out. {refusal.describe()}"
    return warnings


def balance(cut: Cut, rider: str | None, as_of: date, only: Only = EVERY) -> Answer:
    return balance_from(cut, rider, as_of, only, lambda name: Books.open(cut, name, as_of))


def balance_from(cut: Cut, rider: str | None, as_of: date, only: Only, books_of: Callable[[str], Books]) -> Answer:
    """Every account's balance. A figure that lacks an input is left out with a warning, and so is a rider at fault."""
    tariffs = [find(cut.tariffs(), name) for name in ([rider] if rider else cut.riders())]
    if rider:
        declared(tariffs[0])
    only.within(tariffs or cut.tariffs().values())
    accounts: list[AccountFigures] = []
    notices: list[str] = []
    for tariff in tariffs:
        try:
            found, notes = balance_of(books_of(tariff.id), only.within([tariff]))
        except Refused as refusal:
            if refusal.code in ("unknown-class", "unknown-service"):
                continue
            if rider or refusal.code == "damaged-ledger":
                raise
            found, notes = [], [f"{tariff.id} is left out. {refusal.describe()}"]
        accounts += found
        notices += notes
    if not accounts:
        notices.append(f"No account{f' of {rider}' if rider else ''} that matches has entries by {as_of}.")
    return _answer("Balance", cut, as_of, accounts, notices)


def balance_of(books: Books, only: Only = EVERY) -> tuple[list[AccountFigures], list[str]]:
    """One rider's balances and warnings. For many days of one cut, call this with `books.on(day)`."""
    rider = rider_of(books.for_balance())
    statements = [statement for statement in rider.balance() if only.shows(statement.account)]
    notices = rider.notices() + prior_period_notices(books)
    absent = {name: figure for s in statements for name, figure in s.figures.items() if figure.missing}
    if absent:
        needs = needs_of(figure for statement in statements for figure in statement.figures.values())
        lines = [f"{books.rider}: left out where an input is missing: {', '.join(absent)}."]
        notices.append("\n  ".join([*lines, *(str(need.problem) for need in needs)]))
    return [_figures(books, statement) for statement in statements], notices


def template_command(rider: str, question: str, as_of: date | None, only: Only) -> str:
    """The command that writes a template of what a question lacks."""
    options = {"--as-of": as_of, "--class": only.klass, "--service": only.service}
    given = (f"{option} {shlex.quote(str(value))}" for option, value in options.items() if value)
    return " ".join([f"trueup needs {rider} {question}", *given, "--out inputs.xlsx"])


def sheet_question(month: Month, revise: bool) -> str:
    return f"--effective {month} --revise" if revise else f"--effective {month}"


@contextmanager
def _pointing_to(command: str) -> Iterator[None]:
    try:
        yield
    except MissingInputs as refusal:
        raise MissingInputs(refusal.subject, refusal.needs, command) from None
    except Refused as refusal:
        if refusal.code != "no-account":
            raise
        raise Refused(refusal.code, f"{refusal.message} For a template of its inputs: {command}") from None


def sheet_rider(cut: Cut, rider: str, month: Month, as_of: date | None, filing_day: date | None = None) -> Reconciled:
    """The rider as the sheet for `month` sees it, by default on the day before."""
    return reconciled(Books.open(cut, rider, as_of or month.first_day - DAY).for_sheet(month, filing_day))


def factor(
    cut: Cut,
    rider: str,
    month: Month,
    revise: bool = False,
    as_of: date | None = None,
    only: Only = EVERY,
    filing_day: date | None = None,
    revised: Collection[Account] = (),
) -> Answer:
    """The information sheet for `month`. Billing is estimated for a month that has not ended on `filing_day`.

    The accounts in `revised` are revised even without `revise`.
    """
    found = sheet_rider(cut, rider, month, as_of, filing_day)
    title = f"The {'revised ' if revise or revised else ''}sheet of {found.books.rider} for {month}"
    question = sheet_question(month, revise or bool(revised))
    with _pointing_to(template_command(found.books.rider, question, as_of, only)):
        statements = found.sheet(month, revise)
        if revised:
            revisions = {own.account: own for own in found.sheet(month, True) if own.account in revised}
            statements = [revisions.get(own.account, own) for own in statements]
        return complete(title, found, statements, only)


def at_period_end(cut: Cut, rider: str, ending: Month, as_of: date | None = None) -> tuple[Reconciled, Span]:
    """The period that ends in `ending`, and the rider as of `as_of`, or else with all entries and the period ended."""
    books = Books.open(cut, rider)
    everything = reconciled(books.on(max(books.latest, ending.last_day)))
    period = everything.periods.of(ending)
    if period.last != ending:
        cause = f"No period of {books.rider} ends in {ending}."
        raise Refused("not-a-period-end", f"{cause} The nearest end in {period.first.plus(-1)} and {period.last}.")
    return reconciled(books.on(as_of)) if as_of else everything, period


def ask(
    cut: Cut,
    rider: str | None,
    ending: Month | None,
    effective: Month | None,
    revise: bool,
    as_of: date | None,
    only: Only,
) -> Answer:
    """The reconciliation for `ending`, the sheet for `effective` or, with neither, the balance."""
    if ending and effective:
        raise Refused("two-questions", "Give either ending, for a period, or effective, for a sheet.")
    if effective:
        return factor(cut, rider or "", effective, revise, as_of, only)
    if revise:
        raise Refused("two-questions", "Only a sheet can be revised, so give effective too.")
    return reconcile(cut, rider or "", ending, as_of, only) if ending else balance(cut, rider, as_of or today(), only)


def reconciliation(rider: Reconciled, period: Span) -> list[Statement]:
    return [rider.reconcile(account, period) for account in rider.periods.started(period)]


def reconcile(cut: Cut, rider: str, ending: Month, as_of: date | None = None, only: Only = EVERY) -> Answer:
    """The true-up of the period that ends in `ending`."""
    with _pointing_to(template_command(find(cut.tariffs(), rider).id, f"--ending {ending}", as_of, only)):
        found, period = at_period_end(cut, rider, ending, as_of)
        title = f"The reconciliation of {found.books.rider} for {period}"
        return complete(title, found, reconciliation(found, period), only)
