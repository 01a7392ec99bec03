"""What a rider declares of its filings, and what its schedules are given to draw on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections import names
from projections.answers import Answer
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure
from projections.filings.glossary import Glossary
from projections.filings.identity import Keys
from projections.filings.particulars import particulars_of
from projections.filings.schedule import Across, Schedule
from projections.filings.words import day_name

_NONE: Mapping[str, Any] = MappingProxyType({})
_ACCOUNTS_ACROSS = 4


class Forum(NamedTuple):
    """Where filings go."""

    state: str
    commission: str
    certification: str  # the law under which an officer's signature stands in for an oath
    service: str  # the rule on serving a pleading


ILLINOIS = Forum(
    "Illinois",
    "Illinois Commerce Commission",
    "Section 1-109 of the Code of Civil Procedure (735 ILCS 5/1-109)",
    "83 Ill. Adm. Code Part 200",
)


class Wording(NamedTuple):
    """The tariff's own words. "{rider}" stands for the rider's short name."""

    authority: str  # for the petition, such as "Section C of {rider}"
    purpose: str  # completes "The rider ..."
    sheet_authority: str
    # The reconciliation's lines, by the names of its figures. One with no words is not shown.
    lines: Callable[[Span], Mapping[str, str]] = lambda period: _NONE
    terms: Mapping[str, str] = _NONE  # by symbol, where a figure's own meaning will not do
    methods: Mapping[str, str] = _NONE  # by key, where a reading's own words will not do
    settings: Mapping[str, Mapping[str, str]] = _NONE  # a sentence for each value of a setting
    heading: Callable[[Books, Account], str] | None = None  # of an account's column
    further_facts: Callable[[Petition], Sequence[str]] = lambda petition: ()
    further_relief: Callable[[Petition], Sequence[str]] = lambda petition: ()
    report_authority: str = ""
    forum: Forum = ILLINOIS
    factor_sections: str = ""  # where more than its formula's section goes into a factor
    who_pays: str = ""  # for a sheet's face, where not every customer on a rate pays each factor
    by_billing_period: bool = False  # if a factor starts with a month's bills, and not with service on its first day


class RateTable(NamedTuple):
    """A table on the face of an information sheet."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Forms(NamedTuple):
    """A rider's filings. `projections.filings.parts` has the schedules that most riders share."""

    wording: Wording
    petition: Sequence[Callable[[Petition], Iterable[Schedule]]]
    sheet: Sequence[Callable[[Sheet], Iterable[Schedule]]]  # the derivation of its factors
    report: Sequence[Callable[[Report], Iterable[Schedule]]] = ()
    further_rates: Callable[[Sheet], Sequence[RateTable]] = lambda sheet: ()
    services_apart: bool = False  # in tables of their own, as their formulas differ
    # If not, the petition is due before the factors that bill its result can be known, and is whole without them.
    petition_has_factors: bool = True


@dataclass
class Filing:
    rider: Any  # the rider's own arithmetic
    forms: Forms
    answer: Answer
    keys: Keys

    @property
    def books(self) -> Books:
        books: Books = self.rider.books
        return books

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.books, self.forms.wording.terms)

    @cached_property
    def particulars(self) -> Mapping[str, str]:
        return particulars_of(self.books.cut, self.books.tariff)

    @cached_property
    def riders_then(self) -> dict[object, Any]:
        """The rider as earlier sheets saw it, so that each is worked out once."""
        return {}

    def cited(self, authority: str) -> str:
        return authority.replace("{rider}", names.short_rider_name(self.books.tariff))

    @cached_property
    def figures(self) -> dict[Account, Mapping[str, Figure]]:
        return {found.account: found.figures for found in self.answer.accounts}

    @property
    def accounts(self) -> list[Account]:
        return list(self.figures)

    def named(self, name: str) -> Callable[[Account], Figure | None]:
        """Each account's figure of this name, for a line."""
        return lambda account: self.figures[account].get(name)

    def heading(self, account: Account) -> str:
        own = self.forms.wording.heading
        return own(self.books, account) if own else self.glossary.account(account)

    def unused_factors(self, period: Span) -> list[str]:
        """A note for each factor of the tariff that no account has."""
        used = {account.service for account in self.rider.periods.accounts(period)}
        unused = [symbol for service, symbol in self.books.tariff.rules.services.items() if service not in used]
        return [f"The Company’s books hold nothing to be billed through the {symbol}." for symbol in unused if symbol]

    def groups(self, accounts: Sequence[Account] | None = None) -> list[tuple[str, list[Account]]]:
        """As many accounts as fit across a page, with a caption where there are several such."""
        accounts, tariff = self.accounts if accounts is None else accounts, self.books.tariff
        services = list(tariff.rules.services)
        accounts = sorted(accounts, key=lambda account: (account.zone, services.index(account.service)))
        if len(accounts) <= _ACCOUNTS_ACROSS and not self.forms.services_apart:
            return [("", accounts)] if accounts else []
        groups: list[tuple[str, list[Account]]] = []
        for zone, service in dict.fromkeys((account.zone, account.service) for account in accounts):
            own = [account for account in accounts if (account.zone, account.service) == (zone, service)]
            caption = ", ".join(filter(None, [names.service_name(tariff, service), zone and f"Rate Zone {zone}"]))
            groups += ((caption, own[at : at + _ACCOUNTS_ACROSS]) for at in range(0, len(own), _ACCOUNTS_ACROSS))
        return groups

    def across(self, caption: str, accounts: Sequence[Account], *, with_total: bool = True) -> Across[Account]:
        return Across(caption, {account: self.heading(account) for account in accounts}, with_total=with_total)


@dataclass
class Sheet(Filing):
    month: Month
    revise: bool
    in_petition: bool = False  # so the reconciliation that it bills is shown already

    @property
    def period(self) -> Span:
        period: Span = self.rider.periods.of(self.month)
        return period

    def factor(self, account: Account) -> Figure | None:
        return self.figures[account].get(self.books.tariff.rules.services[account.service])

    def charges(self, account: Account) -> dict[str, Figure]:
        """Its factor or, where each payer has an amount of its own, those. By the names that they are filed under."""
        symbol = self.books.tariff.rules.services[account.service]
        return {name: own for name, own in self.figures[account].items() if name.partition(":")[0] == symbol}


@dataclass
class Report(Filing):
    months: Span
    in_petition: bool = False  # whose own schedules show what it rests on


@dataclass
class Petition(Filing):
    period: Span
    next_sheet: Sheet | str  # the first that bills the result, or why it cannot be worked out
    report: Report | str | None

    @cached_property
    def statements(self) -> dict[Account, Statement]:
        return {account: self.rider.reconcile(account, self.period) for account in self.accounts}

    @cached_property
    def changes_since_filing(self) -> dict[Account, Figure]:
        """Late changes to the result that the next sheet filed. What that sheet's estimates missed is none."""
        sheet, true_ups = self.next_sheet, self.rider.true_ups
        if isinstance(sheet, str):
            return {}
        # The sheet may see a pool begin or end that the petition's own day does not.
        accounts = [account for account in sheet.accounts if account in true_ups.periods.accounts(sheet.period)]
        changes = {account: true_ups.changed_since_filing(account, sheet.period) for account in accounts}
        return {account: change for account, change in changes.items() if change and change.value}

    @property
    def still_to_end(self) -> list[str]:
        """A sentence, if the books stop before the period's last month."""
        last = min(self.books.latest, self.books.as_of)
        if last >= self.period.last.first_day:
            return []
        words = f"The Company’s books stop at {day_name(last)}, before the end of the period."
        if last < self.books.as_of:
            words += f" What accrues with time alone is taken through {day_name(self.books.as_of)}."
        return [words]

    def expected(self, account: Account) -> Figure:
        return self.figures[account][self.statements[account].roles.expected]

    def billed(self, account: Account) -> Figure:
        return self.figures[account][self.statements[account].roles.billed]

    def true_up(self, account: Account) -> Figure:
        return self.figures[account][self.statements[account].roles.owed]
