"""Runs one history from its seed, with the checks after every step."""

from tests.rolling import assert_rolls_forward
from tests.simulation import steps
from tests.simulation.checks import Filings, Forecasts, Identity, Reversals, Storage
from tests.simulation.history import History
from tests.simulation.printing import Printing

CHECKS = (Identity, Reversals, Filings, Forecasts, Storage, Printing)


def routine_rows(h):
    """The months since the last step: their costs, forecasts and billing."""
    h.send()


class Simulation:
    def __init__(self, rider, seed, folder, checks=CHECKS):
        self.seed = seed
        self.h = History(rider, seed, folder)
        self.checks = [check(self.h) for check in checks]
        self.surprises = steps.surprises(rider, self.h.company)
        self.doing = "routine_rows"

    def run(self):
        h = self.h
        try:
            with h.ledger:
                for month in h.company.first_month.through(h.company.last_month):
                    self.live(month)
                h.start_month(h.company.last_month.plus(1))
                self.take(routine_rows)
                self.doing = "the roll-forward"
                assert assert_rolls_forward(h.ledger, h.rider, h.today) > 12
        except BaseException as error:
            error.add_note("\n".join(h.log))
            error.add_note(f"Failed in {self.doing} on {h.today}. The ledger is {h.path}. To run it again:")
            error.add_note(f"SIMULATION_SEEDS={self.seed} pytest tests/simulation/test_invariants.py -k {h.rider}")
            raise
        return h.tally

    def live(self, month):
        h, random, company = self.h, self.h.random, self.h.company
        if month == company.first_period:
            h.to_forecast = random.random() < 0.5
        elif month > company.first_period and month == company.period(month)[0]:
            h.to_forecast = not h.to_forecast if h.rider == "nicor-17" else random.random() < 0.5
        if h.rider == "nicor-17" and h.to_forecast:
            # Rider 17 has no revision to bring a period back on course.
            h.calm_through = company.period(month)[-1]
        h.start_month(month)
        if month >= max(company.first_period.plus(-4), company.first_month.plus(2)):
            if random.random() < 1.5 / company.period_months:
                self.busy_day(random.randint(2, 19))
            h.today = h.today.replace(day=20)
            filing = self.filing_due()
            if filing:
                self.catch_up()
                self.take(filing)
                if random.random() < 0.5:
                    self.busy_day(random.randint(21, 27))
            if month >= company.last_month.plus(-1):
                self.take_the_rest()
        h.end_month()

    def filing_due(self):
        h, random, coming = self.h, self.h.random, self.h.month.plus(1)
        if not h.is_billed(coming):
            return None
        is_under_way = h.is_billed(h.month) and h.company.period(coming) == h.company.period(h.month)
        if h.rider != "nicor-17" and is_under_way and random.random() < (0.1 if h.tally["revision"] else 0.25):
            return steps.revision
        if not h.is_sheet_due(coming) or random.random() < 0.2:
            return None
        is_pooled = any(h.company.account_of(h, account, coming) != account for account in h.company.accounts)
        by_hand = steps.can_file_by_hand(h) and random.random() < (0.7 if is_pooled else 0.4)
        return steps.filing_by_hand if by_hand else steps.filing

    def busy_day(self, day):
        """A few surprises, those that have happened least first."""
        h = self.h
        h.today = h.today.replace(day=day)
        self.catch_up()
        for _ in range(h.random.randint(2, 4)):
            h.random.shuffle(self.surprises)
            for step in sorted(self.surprises, key=lambda step: h.tally[step.__name__]):
                if self.take(step):
                    break

    def take_the_rest(self):
        """Near the end, the surprises that this history has not had."""
        h = self.h
        h.today = h.today.replace(day=28)
        for step in self.surprises:
            if not h.tally[step.__name__]:
                self.catch_up()
                self.take(step)

    def catch_up(self):
        if self.h.unsent:
            self.take(routine_rows)

    def take(self, step):
        h, name = self.h, step.__name__
        for check in self.checks:
            self.doing = f"the check of {check.name}"
            check.before(step)
        self.doing, logged = name, len(h.log)
        h.log.append(f"{h.tally['steps'] + 1:3}. {h.today} {name}")
        if step(h) is False:
            del h.log[logged:]
            self.doing = "routine_rows"
            return False
        h.tally.update([name, "steps"])
        for check in self.checks:
            self.doing = f"the check of {check.name}"
            check.after(step)
        self.doing = "routine_rows"
        return True
