"""Our side of a comparison: the answer to a question, and any figure that it rests on, found by name."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ledger.cut import Cut
from ledger.entry import Entry
from ledger.errors import Problem, Refused, suggest
from ledger.months import Month
from ledger.periods import Span
from projections import answers, sheets
from projections.accounting.filed import Filing
from projections.answers import AccountFigures, Only
from projections.comparison.theirs import Theirs, is_dollars
from projections.declaration import Reconciled, Rider, rider_of
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.derivation import inputs, label_of
from projections.engine.figure import Figure, total
from projections.engine.memo import once


class Question(NamedTuple):
    """The reconciliation for `ending`, the sheet for `effective` or, with neither, the balance on `as_of`."""

    rider: str
    ending: Month | None
    effective: Month | None
    revise: bool
    as_of: date | None


class Found(NamedTuple):
    account: Account
    figure: Figure
    note: str = ""
    terms: Sequence[Figure] = ()  # where we have no such figure, but several that add up to it


def _bare(name: str) -> str:
    return re.sub(r"[\s_,()-]", "", name.lower())


def _about(figure: Figure) -> str:
    label = label_of(figure)
    return ", ".join(filter(None, [label.of, str(label.when or "")]))


class Ours:
    def __init__(self, cut: Cut, question: Question) -> None:
        self.cut = cut
        self.question = question
        self.rider: Rider
        self.period: Span | None = None
        self.statements: list[Statement]
        rider, ending, effective, revise, as_of = question
        if effective:
            self.rider = sheet = answers.sheet_rider(cut, rider, effective, as_of)
            self.period, self.statements = sheet.periods.of(effective), sheet.sheet(effective, revise)
            self.title = f"the {'revised ' if revise else ''}sheet of {sheet.books.rider} for {effective}"
        elif ending:
            ended, self.period = answers.at_period_end(cut, rider, ending, as_of)
            self.rider, self.statements = ended, answers.reconciliation(ended, self.period)
            self.title = f"the reconciliation of {ended.books.rider} for {self.period}"
        else:
            assert as_of
            self.rider = rider_of(Books.open(cut, rider, as_of).for_balance())
            self.statements = self.rider.balance()
            self.title = f"the balance of {self.rider.books.rider}"
        self.books = self.rider.books
        self._filed = {row.position: row for row in self.books.facts("filed") if self._is_own_sheet(row.month)}

    def on(self, cut: Cut) -> "Ours":
        """The same question of another cut, whose own rows must not move the as-of day."""
        return Ours(cut, self.question._replace(as_of=self.books.as_of))

    @property
    def reconciled(self) -> Reconciled:
        return answers.reconciled(self.books)

    def _is_own_sheet(self, month: Month) -> bool:
        """Whether the answer takes its own figures from that sheet, and not only its history."""
        if self.period is None:
            return False
        if answers.filings_of(self.books).audit.sheet_lasts_a_month:
            return month == self.question.effective
        return self.period.holds(month)

    @property
    def rests_on_filings(self) -> bool:
        return bool(self._filed)

    def unfiled(self) -> Cut:
        """The cut as if those sheets had never been filed."""
        return sheets.without(self.cut, list(self._filed.values()))

    # What a figure rests on

    def _filed_row(self, figure: Figure) -> Entry | None:
        positions = figure.source.positions if figure.source else ()
        return self._filed.get(positions[0]) if positions else None

    def is_filed(self, figure: Figure) -> bool:
        return self._filed_row(figure) is not None

    def behind(self, figure: Figure) -> Figure | None:
        """For a filed figure, the same one as the books gave it on its sheet's own day; None if they cannot."""
        row = self._filed_row(figure)
        if row is None:
            return None
        account = next((own.account for own in self.statements if own.account.takes(row)), None)
        if account is None:
            return None
        same = [own for own in self.books.facts("filed", account.scope, row.month) if own.name == row.name]
        # Rows that are filed for each of a pool's classes are only parts of the pool's figure.
        if len({(own.klass, own.rate, own.zone) for own in same}) > 1:
            return None
        sheet = self._afresh(account, row.month)
        return sheet.filing.get(row.name) if sheet else None

    @once
    def _afresh(self, account: Account, month: Month) -> AccountFigures | None:
        filing = Filing.of(self.books.facts("filed", account.scope, month)[-1])
        revise, only = self.reconciled.is_revision(account, filing.month), Only(account.classes[0], account.service)
        try:
            sheet = sheets.afresh(self.cut, self.books.rider, filing, revise, only)
        except Refused:
            return None
        return next((own for own in sheet.accounts if own.account == account), None)

    def is_history(self, figure: Figure) -> bool:
        """Whether it is of an earlier period or its costs. Those have the same names, so a search stops there."""
        when, period = figure.label.when if figure.label else None, self.period
        if when is None or period is None:
            return False
        is_earlier_period = when < period and when == period.around(when.first)
        return is_earlier_period or when.last < self._costs_from

    @cached_property
    def _costs_from(self) -> Month:
        assert self.period
        return answers.filings_of(self.books).audit.cost_months(self.books, self.period).first

    def parts(self, figure: Figure) -> list[Figure]:
        if self.is_history(figure):
            return []
        behind = self.behind(figure)
        if behind is None:
            return inputs(figure)
        return [behind] if behind.label else inputs(behind)

    def working(self, figure: Figure) -> Figure:
        """The figure under `figure` that has its formula, past changes of name and past its filing."""
        while True:
            behind = self.behind(figure)
            if behind and behind.label and behind.value == figure.value:
                figure = behind
            elif figure.op == "same" and len(named := inputs(figure)) == 1 and named[0].value == figure.value:
                figure = named[0]
            else:
                return figure

    def levels(self, roots: Sequence[Figure]) -> Iterator[list[Figure]]:
        """The named figures among `roots`, then their parts, and so on down, each once."""
        seen: set[int] = set()
        level = [named for root in roots for named in ([root] if root.label else inputs(root))]
        while level := list({id(figure): figure for figure in level if id(figure) not in seen}.values()):
            seen.update(map(id, level))
            yield level
            level = [part for figure in level for part in self.parts(figure)]

    def shown(self, account: Account) -> dict[str, Figure]:
        own = self._statement(account)
        return {**own.filing, **own.extras, **own.figures}

    def _statement(self, account: Account) -> Statement:
        return next(statement for statement in self.statements if statement.account == account)

    def under(self, account: Account) -> Iterator[list[Figure]]:
        """What an account's own figures rest on comes first. Its extras, such as `restated`, hold other versions."""
        yield from self.levels(list(self._statement(account).figures.values()))
        yield from self.levels(list(self.shown(account).values()))

    # Finding one by name

    def accounts(self, theirs: Theirs) -> list[Account]:
        return [
            account
            for account in (statement.account for statement in self.statements)
            if Only(theirs.klass, theirs.service).shows(account)
            and (not theirs.rate or not account.rates or theirs.rate in account.rates)
            and theirs.zone in ("", account.zone)
        ]

    def find(self, theirs: Theirs) -> Found | Problem:
        accounts = self.accounts(theirs)
        if not accounts:
            known = ", ".join(str(statement.account) for statement in self.statements) or "none"
            return theirs.problem("no-account", "There is no such account here.", f"There are: {known}.", "class")
        found = [each for account in accounts if (each := self._in_account(account, theirs))]
        if not found:
            month = f" for {theirs.month}" if theirs.month else ""
            cause = f"There is no figure {theirs.name!r}{month} in {self.title}, or in what it rests on."
            return theirs.problem("unknown-figure", cause, suggest(theirs.name, self._names(accounts[0])))
        if problem := next((each for each in found if isinstance(each, Problem)), None):
            return problem
        figures = [each for each in found if isinstance(each, Found)]
        # A company-wide figure, such as DSUC, is the same in every account that rests on it.
        if len({(each.figure.value, _about(each.figure)) for each in figures}) > 1:
            whose = ", ".join(str(each.account) for each in figures)
            cause = f"{len(figures)} accounts have a figure {theirs.name!r}: {whose}."
            return theirs.problem("several-figures", cause, "Give the class and the service.", "class")
        return figures[0]

    def _in_account(self, account: Account, theirs: Theirs) -> Found | Problem | None:
        """The nearest figure of that name. Its name may go on to say what it is of, as in "DSUC part A"."""
        shown, wanted = self.shown(account), _bare(theirs.name)
        for name, figure in shown.items():
            if _bare(name) == wanted and theirs.month in (None, self.question.effective):
                return Found(account, figure if figure.label else figure.named(name, "a figure of the sheet"))
        for level in self.under(account):
            matches = {
                _about(figure): figure
                for figure in reversed(level)
                if wanted in (_bare(label_of(figure).symbol), _bare(label_of(figure).symbol + label_of(figure).of))
                and (theirs.month is None or label_of(figure).when == Span(theirs.month, theirs.month))
            }
            figures = [matches[about] for about in sorted(matches)]
            figures = [figure for figure in figures if not self.is_history(figure)] or figures[-1:]
            if len(figures) == 1:
                return Found(account, figures[0])
            if figures:
                return self._summed(account, theirs, figures)
        return None

    def _summed(self, account: Account, theirs: Theirs, figures: list[Figure]) -> Found | Problem:
        """Dollars that are worked out for each month, order or part of a year add up. A ratio does not."""
        label, abouts = label_of(figures[0]), [_about(figure) for figure in figures]
        listed = "; ".join(abouts) if len(abouts) < 4 else f"{abouts[0]} ... {abouts[-1]}"
        remedy = "For one of them, give its month in the column month."
        if len({label_of(figure).of for figure in figures}) > 1:
            remedy = f"For one of them, name it like '{label.symbol} {label.of}'."
        if len({figure.value for figure in figures}) == 1 and not is_dollars(figures[0]):
            return Found(account, figures[0])
        if not all(map(is_dollars, figures)):
            return theirs.problem("several-figures", f"There are several {label.symbol}: {listed}.", remedy)
        whole = total(figures).named(label.symbol, label.meaning, label.section)
        return Found(account, whole, f"Our {label.symbol} is the sum of {len(figures)}: {listed}. {remedy}", figures)

    def _names(self, account: Account) -> list[str]:
        deeper = (label_of(figure).symbol for level in self.under(account) for figure in level)
        return list(dict.fromkeys([*self.shown(account), *deeper]))
