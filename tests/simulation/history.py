"""One rider's ledger as it is kept over some years, with the simulation's own record of what went into it."""

import json
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing, contextmanager
from decimal import Decimal
from random import Random
from typing import NamedTuple

from click.testing import CliRunner

from commands.cli import cli
from tests.simulation.companies import COMPANIES, Account, parameter, row
from trueup import Ledger, Month, Refused

FILED_COLUMNS = ("id", "kind", "date", "month", "rider", "class", "service", "name", "value", "memo")


def figures(answer):
    return {
        Account(account["class"], account["service"]): {
            name: Decimal(value) for name, value in account["figures"].items()
        }
        for account in answer.to_json()["accounts"]
    }


def outcome(ledger, rider, question):
    """The figures that answer a question, or the name of its refusal."""
    try:
        return figures(ledger.ask(rider, **question))
    except Refused as refusal:
        return refusal.code


def month_of(entry):
    return Month.parse(entry.get("month", entry["date"])[:7])


class Filed(NamedTuple):
    sheet: dict
    revised: bool
    orders: list  # those of its period, when it was filed


class History:
    def __init__(self, rider, seed, folder):
        self.rider, self.folder = rider, folder
        self.random = Random(f"{rider} {seed}")
        # The checks draw from a stream of their own, so a seed gives the same history whichever of them run.
        self.sampler = Random(f"{rider} {seed} checks")
        self.company = COMPANIES[rider](self.random)
        self.path = folder / "books.db"
        self.ledger = Ledger(self.path, create=True)
        self.today = self.company.first_month.first_day
        self.log, self.tally = [], Counter()
        self.answers = {}  # since the ledger last changed

        self.standing = {}  # by id, every row that is not reversed, filed figures too
        self.by_kind = defaultdict(dict)
        self.unsent = []
        self.reversible = []
        self.sent = 0
        self.filed_positions = {}
        self.filed = {}  # by month
        self.sheets = {}  # by month, the figures that it is billed at
        self.closed_through = None

        self.to_forecast = True  # whether this month comes in exactly as forecast
        self.off_forecast = set()  # the first months of periods that need not end at zero
        self.calm_through = self.company.first_month  # nothing upsets the forecast until this month has ended
        self.disturbed = None  # the last month in which something happened that can change its own unfiled factor
        self.has_late_entry = False  # whether one has come since the first sheet
        self.late_from = self.company.first_period.plus(self.random.choice([-4, 3, 8]))

    @property
    def month(self):
        return Month.holding(self.today)

    @property
    def next_unfiled(self):
        return max([self.month, *self.filed]).plus(1)

    # Recording

    def add(self, *rows):
        """Take rows into the books. They reach the ledger with the next `send`."""
        added = []
        for entry in rows:
            self.sent += 1
            entry = {"id": f"e{self.sent}", "rider": self.rider} | entry
            if entry["kind"] == "reversal":
                self.forget(entry["ref"])
            else:
                self.remember(entry)
            added.append(entry)
        self.unsent += added
        return added

    def remember(self, entry):
        self.standing[entry["id"]] = self.by_kind[entry["kind"]][entry["id"]] = entry

    def forget(self, id):
        del self.by_kind[self.standing.pop(id)["kind"]][id]

    def send(self):
        rows, self.unsent = self.unsent, []
        if rows:
            assert self.ledger.record(*rows).appended == len(rows)
            self.answers.clear()

    def record(self, *rows):
        """Record rows now, and write each in the log as the command that would."""
        added = self.add(*rows)
        for entry in added:
            options = " ".join(f"--{name.replace('_', '-')} {cell}" for name, cell in entry.items() if name != "kind")
            self.note(f"record {entry['kind']} {options}")
        self.send()
        return added

    def reverse(self, entry):
        self.record(row("reversal", self.today, ref=entry["id"]))

    def note(self, line):
        self.log.append(f"      {line}")

    def read_filed_rows(self, after):
        """Take in what `file` has recorded."""
        self.answers.clear()
        found = self.run(
            "history", self.rider, "--kind", "filed", "--after", after, "--limit", 9999, "--format", "json"
        )
        for entry in json.loads(found.stdout)["entries"]:
            if entry["kind"] == "reversal":
                self.forget(self.filed_positions[entry["target"]])
            else:
                self.filed_positions[entry["position"]] = entry["id"]
                self.remember({column: entry[column] for column in FILED_COLUMNS if entry[column]})

    # Asking

    def run(self, *words):
        return CliRunner().invoke(cli, ["--db", str(self.path), *map(str, words)], catch_exceptions=False)

    def answer(self, **question):
        """The ledger's answer, worked out once for all the checks of a step."""
        key = frozenset(question.items())
        if key not in self.answers:
            self.answers[key] = self.ledger.ask(self.rider, **question)
        return self.answers[key]

    def ask(self, **question):
        try:
            return figures(self.answer(**question))
        except Refused as refusal:
            return refusal.code

    @contextmanager
    def copy(self):
        """A ledger to try things on."""
        path = self.folder / "copy.db"
        with closing(sqlite3.connect(self.path)) as source, closing(sqlite3.connect(path)) as target:
            source.backup(target)
        with Ledger(path) as ledger:
            yield ledger

    def find(self, kind, account=None, month=None, **same):
        if account:
            same |= {"class": account.klass, "service": account.service}
        wanted = str(month)
        found = (r for r in self.by_kind[kind].values() if all(r.get(name) == cell for name, cell in same.items()))
        return [entry for entry in found if month is None or entry.get("month", entry["date"][:7]) == wanted]

    def forecast(self, account, month, name=None):
        latest = sorted(self.find("forecast", account, month, name=name, supplier=None), key=lambda r: r["date"])[-1]
        return Decimal(latest["amount" if name else "quantity"])

    def bought(self, klass, month):
        signs = {"purchase": 1, "dispute": -1, "release": 1}
        rows = (entry for kind in signs for entry in self.find(kind, month=month) if entry["class"] == klass)
        return sum(signs[entry["kind"]] * Decimal(entry["amount"]) for entry in rows)

    def window(self, order):
        first = month_of(order)
        if "months" in order:
            return first.through(first.plus(int(order["months"]) - 1))
        return first.through(self.company.billing_months(self.company.period(first))[-1])

    def orders_of(self, period):
        return [order for order in self.find("order") if month_of(order) in period]

    def deposit_rate_in(self, year):
        return Decimal(self.find("parameter", name="deposit-rate", date=f"{year}-01-01")[-1]["value"])

    def was_set(self, name, value):
        return bool(self.find("parameter", name=name, value=value))

    def is_open(self, day):
        return self.closed_through is None or str(day) > str(self.closed_through.last_day)

    def is_billed(self, month):
        company = self.company
        return month >= company.first_period and month in company.billing_months(company.period(month))

    def is_sheet_due(self, month):
        company = self.company
        windows = [self.window(order) for order in self.find("order")]
        changes = any(month in (window[0], window[-1].plus(1)) for window in windows)
        new_basis = company.is_revised_anyway(self, month) and not company.is_revised_anyway(self, month.plus(-1))
        return month.number in company.sheet_months or changes or new_basis

    # What is expected of the periods

    def upset(self, late=False):
        """Something has happened that the sheets so far could not allow for."""
        self.off_forecast |= {self.company.period(month)[0] for month in (*self.sheets, *self.filed)}
        self.disturbed = self.month
        if late and (self.filed or self.sheets):
            self.has_late_entry = True

    @property
    def factor_is_certain(self):
        """Whether this month is billed at the factor that the ledger would now give for it."""
        return self.month in self.filed or self.disturbed != self.month

    # The calendar

    def start_month(self, month):
        company, self.today = self.company, month.first_day
        if self.is_billed(month):
            # Other sheets do not rest on the routine rows, and each append makes `verify` slower.
            # Rider 17's rests on the month before last.
            is_behind = self.rider == "nicor-17" and any(entry["date"] < str(month.plus(-1)) for entry in self.unsent)
            is_behind |= any(entry["kind"] == "parameter" for entry in self.unsent)
            if is_behind or self.is_sheet_due(month) or company.is_revised_anyway(self, month):
                self.send()
            self.sheets[month] = figures(self.ledger.factor(self.rider, month))
        if month == company.first_month:
            self.add(*company.opening(self.today), parameter(f"{month.year}-01-01", "deposit-rate", "0.04"))
        elif month.number == 1:
            self.new_deposit_rate()
        self.add(*company.planned(self, month), *company.forecasts(self, month))
        if company.rates_change and Month.holding(company.rates_change) == month:
            self.tally["a year of new rates"] += 1

    def new_deposit_rate(self):
        rate = self.deposit_rate_in(self.today.year - 1)
        if not self.to_forecast:
            rate = Decimal(self.random.randint(0, 70)) / 1000
            # Sheets have priced the orders under way at last year's rate.
            for order in self.find("order"):
                if month_of(order) <= self.month:
                    self.off_forecast |= {self.company.period(month)[0] for month in self.window(order)}
        self.add(parameter(self.today, "deposit-rate", rate))

    def bills(self, month, sheet, accounts, share=1):
        """The rows that bring a month's billing to `share` of its forecast, whatever is in already."""
        rows = []
        for account in accounts:
            for entry in self.company.billing(self, account, month, sheet, share):
                earlier = self.find("billed", account, month, supplier=entry.get("supplier"))
                for column in entry.keys() & {"amount", "quantity"}:
                    entry[column] = str(Decimal(entry[column]) - sum(Decimal(r.get(column, 0)) for r in earlier))
                rows.append(entry)
        return rows

    def end_month(self):
        month, share = self.month, Decimal(1)
        self.today = month.last_day
        if not self.to_forecast:
            share = Decimal(self.random.randint(85, 115)) / 100
        self.add(*self.company.costs(self, month, share))
        if self.is_billed(month):
            self.add(*self.bills(month, self.sheets[month], self.company.accounts, share))
            if share != 1:
                self.off_forecast.add(self.company.period(month)[0])
