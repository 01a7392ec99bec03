"""The three questions: a balance, a sheet and a reconciliation."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

from ledger.cut import Cut
from ledger.errors import Refused, suggest
from ledger.months import DAY, Month
from ledger.periods import Span
from ledger.tariffs import Tariff, find
from projections.adjustments import prior_period_notices
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure, walk
from projections.engine.needs import MissingInputs, Need, merged
from projections.riders import rider_of
from projections.riders.reconciled import Reconciled


class Only(NamedTuple):
    """Which accounts to show. A rate code names its class, and a factor its service."""

    klass: str = ""
    service: str = ""

    def within(self, tariffs: Iterable[Tariff]) -> "Only":
        """With the tariffs' own names; refused if none of them knows one."""
        classes: dict[str, str] = {}
        services: dict[str, str] = {}
        free = False
        for tariff in tariffs:
            classes |= {name.lower(): klass for klass, codes in tariff.classes.items() for name in (klass, *codes)}
            services |= {n.lower(): s for s, factor in tariff.rules.services.items() for n in (s, factor) if n}
            free = free or not tariff.classes or "pool" in tariff.rules.parameters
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
        """The keys in `projections.readings` that the figures rely on."""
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


def _shown(rider: str, statements: Iterable[Statement]) -> list[AccountFigures]:
    def known(figures: Mapping[str, Figure]) -> dict[str, Figure]:
        return {name: figure for name, figure in figures.items() if not figure.missing}

    return [AccountFigures(rider, s.account, known({**s.figures, **s.extras}), known(s.filing)) for s in statements]


def _answer(title: str, cut: Cut, as_of: date, accounts: list[AccountFigures], notices: list[str]) -> Answer:
    # An estimate's doubts are not worth a warning.
    nodes = walk(figure for a in accounts for name, figure in a.figures.items() if name != "provisional")
    warnings = list(dict.fromkeys([*notices, *(note for node in nodes for note in node.notes)]))
    return Answer(title, as_of, cut.position, cut.head, warnings, accounts)


def complete(title: str, rider: Reconciled, statements: list[Statement], only: Only) -> Answer:
    """An answer with every figure, or a refusal that lists all that is missing."""
    books, only = rider.books, only.within([rider.books.tariff])
    shown = [statement for statement in statements if only.shows(statement.account)]
    if not shown:
        known = ", ".join(str(statement.account) for statement in statements)
        raise Refused("no-account", f"{books.rider} has no such account. It has: {known}.")
    if needs := needs_of(figure for statement in shown for figure in statement.figures.values()):
        raise MissingInputs(title, needs)
    return _answer(
        title, books.cut, books.as_of, _shown(books.rider, shown), rider.notices() + prior_period_notices(books)
    )


def reconciled(books: Books) -> Reconciled:
    """The rider of `books`, which must be one with periods."""
    rider = rider_of(books)
    if not isinstance(rider, Reconciled):
        raise Refused("no-periods", f"{books.rider} has no factor and no periods. See `trueup balance {books.rider}`.")
    return rider


def balance(cut: Cut, rider: str | None, as_of: date, only: Only = EVERY) -> Answer:
    """Every account's balance. A figure that lacks an input is left out, with a warning."""
    tariffs = [find(cut.tariffs(), name) for name in ([rider] if rider else cut.riders())]
    only.within(tariffs or cut.tariffs().values())
    accounts: list[AccountFigures] = []
    notices: list[str] = []
    for tariff in tariffs:
        try:
            own = only.within([tariff])
        except Refused:
            continue
        found, notes = balance_of(Books.open(cut, tariff.id, as_of), own)
        accounts += found
        notices += notes
    if not accounts:
        notices.append(f"No account{f' of {rider}' if rider else ''} that matches has entries by {as_of}.")
    return _answer("Balance", cut, as_of, accounts, notices)


def balance_of(books: Books, only: Only = EVERY) -> tuple[list[AccountFigures], list[str]]:
    """One rider's balances and warnings. For many days of one cut, call this with `books.on(day)`."""
    rider = rider_of(books, running=True)
    statements = [statement for statement in rider.balance() if only.shows(statement.account)]
    notices = rider.notices() + prior_period_notices(books)
    absent = {name: figure for s in statements for name, figure in s.figures.items() if figure.missing}
    if absent:
        needs = needs_of(figure for statement in statements for figure in statement.figures.values())
        lines = [f"{books.rider}: left out where an input is missing: {', '.join(absent)}."]
        notices.append("\n  ".join([*lines, *(str(need.problem) for need in needs)]))
    return _shown(books.rider, statements), notices


def factor(
    cut: Cut, rider: str, month: Month, revise: bool = False, as_of: date | None = None, only: Only = EVERY
) -> Answer:
    """The information sheet for `month`, by default as of the day before it."""
    books = Books.open(cut, rider).on(as_of or month.first_day - DAY, month.first_day)
    mechanism = reconciled(books)
    title = f"The {'revised ' if revise else ''}sheet of {books.rider} for {month}"
    return complete(title, mechanism, mechanism.sheet(month, revise), only)


def at_period_end(cut: Cut, rider: str, ending: Month, as_of: date | None = None) -> tuple[Reconciled, Span]:
    """The period that ends in `ending`, and the rider as of `as_of` or else with all entries and all its interest."""
    books = Books.open(cut, rider)
    everything = reconciled(books.on(max(books.latest, ending.last_day)))
    period = everything.period_of(ending)
    if period.last != ending:
        cause = f"No period of {books.rider} ends in {ending}."
        raise Refused("not-a-period-end", f"{cause} The nearest end in {period.first.plus(-1)} and {period.last}.")
    return reconciled(books.on(as_of or max(books.latest, everything.settled(period)))), period


def reconcile(cut: Cut, rider: str, ending: Month, as_of: date | None = None, only: Only = EVERY) -> Answer:
    """The true-up of the period that ends in `ending`."""
    mechanism, period = at_period_end(cut, rider, ending, as_of)
    title = f"The reconciliation of {mechanism.books.rider} for {period}"
    return complete(title, mechanism, mechanism.reconcile(period), only)
