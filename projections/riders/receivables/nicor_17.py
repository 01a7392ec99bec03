"""Rider 17 as a whole: each class's account with customers, and its account with suppliers."""

from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import Figure, total
from projections.engine.memo import once
from projections.riders.receivables.capital import CapitalAccount
from projections.riders.receivables.por import PorAccount


class Nicor17(PorAccount, CapitalAccount):
    @once
    def known_accrual(self, account: Account, period: Span) -> Figure:
        if account.service == "por":
            figure = total(self.por_costs(account, period).values())
        else:
            figure = self.crc(account, period) - self.capital_part(account.klass, period)
        return figure.named("costs", "the period's actual costs", self.RECONCILIATION, str(account), period)

    def reconciliation(self, account: Account, period: Span) -> dict[str, Figure]:
        if account.service == "por":
            costs = self.por_costs(account, period)
        else:
            costs = {"CRC": self.crc(account, period), "capital-part": self.capital_part(account.klass, period)}
        return costs | super().reconciliation(account, period)

    def balance_extras(self, account: Account, period: Span) -> dict[str, Figure]:
        if account.service == "por":
            return {"SUB": self.sub(account, period), "NAUC": self.nauc(account, period)}
        return {"unrecovered": self.unrecovered(account)}

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        if revise:
            raise Refused("no-revision", f"{self.books.rider} has a new sheet every month, so leave out --revise.")
        return [
            self.por_sheet(account, month) if account.service == "por" else self.capital_sheet(account, month)
            for account in self.started(self.period_of(month))
        ]
