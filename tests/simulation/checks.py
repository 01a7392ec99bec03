"""What must hold after every step. Each check adds to the history's tally only when it has compared figures."""

from copy import copy
from datetime import timedelta
from decimal import Decimal

from tests.simulation import steps
from tests.simulation.companies import parameter, row
from tests.simulation.history import figures, month_of, outcome
from trueup import Ledger

SUMS = ("opening", "accrued", "ordered", "interest", "billed")
CENT = Decimal("0.01")
TRUE_UPS = ("Rc", "RA", "AB", "ABS", "R", "Rcc")
RESIDUALS = ("waiting", "restated", "rounding")


def a_question(h):
    """A balance, sheet, revision or reconciliation, in a view that sees every reversal so far."""
    random = h.sampler
    month = max(h.month.plus(random.randint(-13, 4)), h.company.first_period)
    later = h.today + timedelta(random.choice([0, 0, 45, 400]))
    return random.choice(
        [
            {"as_of": later},
            {"effective": month, "as_of": h.today},
            {"effective": h.month.plus(1), "as_of": h.today, "revise": h.rider != "nicor-17"},
            {"ending": h.company.period(month)[-1], "as_of": random.choice([None, later])},
        ]
    )


def assert_same(got, wanted, what):
    if isinstance(got, dict) and isinstance(wanted, dict) and got.keys() == wanted.keys():
        differences = [
            f"{' '.join(account)} {name}: got {got[account].get(name)}, wanted {wanted[account].get(name)}"
            for account in got
            for name in sorted(got[account].keys() | wanted[account].keys())
            if got[account].get(name) != wanted[account].get(name)
        ]
        assert not differences, "\n".join([what, *differences])
    assert got == wanted, f"{what}\ngot {got}\nwanted {wanted}"


def assert_adds_up(got, where):
    """A balance is its five sums, and also the running true-up with what waits and the residuals."""
    sums = got["opening"] + got["accrued"] + got["ordered"] + got["interest"] - got["billed"]
    parts = sum(got.get(name, 0) for name in TRUE_UPS + RESIDUALS)
    assert got["balance"] == sums == parts, f"{where}: {got}"


def is_complete(balance):
    return {"balance", "waiting"} <= balance.keys() and any(name in balance for name in TRUE_UPS)


class Check:
    parts = ()  # what it tallies

    def __init__(self, history):
        self.h = history

    def before(self, step):
        """Note what the step must not change."""

    def done(self, what):
        self.h.tally[f"{self.name}: {what}"] += 1


class Identity(Check):
    """Every balance adds up, and none lacks an input once billing has begun."""

    name = "identity"
    parts = ("today", "another day")

    def after(self, step):
        h = self.h
        other = h.today + timedelta(h.sampler.randint(-500, 100))
        for what, day in zip(self.parts, (h.today, other), strict=True):
            for account, got in figures(h.answer(as_of=day)).items():
                if is_complete(got):
                    assert_adds_up(got, f"{account} as of {day}")
                    self.done(what)
                else:
                    assert day != h.today or h.month < h.company.first_period, f"{account} is incomplete: {got}"


class Reversals(Check):
    """An entry and its reversal leave every figure as if neither had been recorded.

    A twin ledger gets the rows that stand, and the filed figures as they were filed. It never sees a reversed row.
    A copy of the books, with one more mistake and its reversal, must answer as the twin does.
    """

    name = "reversals"
    parts = ("same figures",)

    def __init__(self, history):
        super().__init__(history)
        self.in_twin, self.twins = [], 0

    def update_twin(self):
        rows = list(self.h.standing.values())
        if not self.in_twin or rows[: len(self.in_twin)] != self.in_twin:
            self.in_twin, self.twins = [], self.twins + 1
        twin = Ledger(self.h.folder / f"twin-{self.twins}.db", create=True)
        if len(rows) > len(self.in_twin):
            twin.record(*rows[len(self.in_twin) :])
        self.in_twin = rows
        return twin

    def after(self, step):
        h = self.h
        mistake = steps.a_mistake(h, h.sampler) | {"id": "mistake", "rider": h.rider}
        with self.update_twin() as twin, h.copy() as books:
            books.record(mistake, row("reversal", h.today, ref="mistake"))
            for question in ({"as_of": h.today}, a_question(h)):
                wanted = outcome(twin, h.rider, question)
                if outcome(books, h.rider, question) != wanted:
                    assert_same(h.ask(**question), wanted, f"{question}, against a ledger without the reversed rows")
                    assert_same(outcome(books, h.rider, question), wanted, f"{question}, after reversing {mistake}")
                if isinstance(wanted, dict) and wanted:
                    self.done("same figures")
            if h.rider == "nicor-17":
                got, wanted = (ledger.suppliers(as_of=h.today).rows for ledger in (books, twin))
                assert got == wanted, f"suppliers, after reversing {mistake}:\ngot {got}\nwanted {wanted}"


class Filings(Check):
    """Filing a sheet changes no figure, a filed factor stands, and with no late entry nothing is restated."""

    name = "filings"
    parts = ("unchanged by filing", "factor stands", "nothing restated")

    def before(self, step):
        h, self.answers = self.h, []
        if step not in steps.FILINGS:
            return
        month = h.month.plus(1)
        self.sheet = h.ask(effective=month, as_of=h.today, revise=step is steps.revision)
        self.sums = self.five_sums()
        # A late entry may have come since an unfiled layer was worked out, and filing then shows it as restated.
        if not h.has_late_entry:
            questions = [{"as_of": h.today}, {"ending": h.company.period(h.month)[-1], "as_of": h.today}]
            # With ab-lag 1, filing puts an estimate where the coming period had the variance so far.
            if not h.was_set("ab-lag", "1"):
                questions += [
                    {"as_of": month.last_day},
                    {"ending": h.company.period(month)[-1], "as_of": month.last_day},
                ]
            self.answers = [(question, h.ask(**question)) for question in questions]

    def after(self, step):
        h = self.h
        if step in steps.FILINGS:
            month = h.month.plus(1)
            assert_same(h.filed[month].sheet, self.sheet, f"what was filed for {month}, against its sheet")
            self.assert_stands(month, self.sheet, every_figure=step is not steps.filing_by_hand)
            assert_same(self.five_sums(), self.sums, "the balance, after filing")
            for question, wanted in self.answers:
                assert_same(h.ask(**question), wanted, f"{question}, after filing")
                self.done("unchanged by filing")
        if h.filed:
            month = h.sampler.choice(sorted(h.filed))
            self.assert_stands(month, h.filed[month].sheet)
            self.done("factor stands")
        if h.filed and not h.has_late_entry:
            for account, got in h.ask(as_of=h.today).items():
                assert not got.get("restated"), f"{account} as of {h.today}, with no late entry: {got}"
            self.done("nothing restated")

    def five_sums(self):
        return {account: {name: got[name] for name in SUMS} for account, got in self.h.ask(as_of=self.h.today).items()}

    def assert_stands(self, month, sheet, every_figure=False):
        got = self.h.ask(effective=month, as_of=self.h.today)
        assert isinstance(got, dict), f"the sheet filed for {month} is refused: {got}"
        if not every_figure:
            factors = self.h.company.factors
            got, sheet = ({a: {"factor": s[a][factors[a.service]]} for a in s} for s in (got, sheet))
        assert_same(got, sheet, f"the sheet filed for {month}")


class Forecasts(Check):
    """A period in which everything comes in to forecast, at the factors given, ends within rounding of zero.

    The running period is played to its end on a copy. If it is off course already, a revision is filed first.
    """

    name = "forecasts"
    parts = ("ended period", "running period", "revised period", "order left to the true-up")

    def after(self, step):
        h, company = self.h, self.h.company
        for first in sorted({company.period(month)[0] for month in h.sheets} - h.off_forecast):
            period = company.period(first)
            if period[-1] < h.month:
                self.assert_zero(h.ledger, period, "with its billing to forecast")
                self.done("ended period")
        period = company.period(max(h.month, company.first_period))
        if h.rider == "nicor-17":
            self.finish_month(period)
        elif h.find("forecast", month=period[1]):
            self.finish_period(period)

    def finish_period(self, period):
        h, company = self.h, self.h.company
        months = [month for month in company.billing_months(period) if month >= h.month]
        revised = h.next_unfiled if period[0] in h.off_forecast else None
        if revised and revised not in months:
            return
        rate = h.deposit_rate_in(h.today.year)
        rows = [parameter(f"{h.today.year + ahead}-01-01", "deposit-rate", rate) for ahead in (1, 2)]
        # Rider 38's sheet rests on the months to June, which may be still to come.
        supposed = copy(company)
        supposed.random = h.sampler
        for month in h.month.through(company.first_period.plus(-1)):
            rows += supposed.costs(h, month, Decimal(1))
        with h.copy() as books:

            def send():
                books.record(*({"rider": h.rider} | entry for entry in rows))
                rows.clear()

            send()
            for month in months:
                if month == revised and month == h.month.plus(1) and h.factor_is_certain:
                    books.file(h.rider, month, revise=True, as_of=h.today)
                elif month == revised:
                    if rows:
                        send()
                    books.file(h.rider, month, revise=True)
                elif rows and company.is_revised_anyway(h, month):
                    send()
                sheet = h.sheets.get(month) or figures(books.factor(h.rider, month))
                rows += h.bills(month, sheet, company.accounts)
            if rows:
                send()
            self.assert_zero(books, period, f"played to forecast, with a revision from {revised}")
        self.done("running period")
        if revised:
            self.done("revised period")

    def finish_month(self, period):
        """Rider 17 is priced monthly, so it is on course at each month's end but for instalments still to come."""
        h, company, month = self.h, self.h.company, self.h.month
        if period[0] in h.off_forecast or month < period[0]:
            return
        rows = company.costs(h, month, Decimal(1)) + h.bills(month, h.sheets[month], company.accounts)
        with h.copy() as books:
            books.record(*({"rider": h.rider} | entry for entry in rows))
            balances = figures(books.balance(h.rider, as_of=month.last_day))
        # As of the same day, since a setting may be dated later.
        carried = h.ask(ending=period[0].plus(-1), as_of=month.last_day) if period[0] > company.first_period else None
        april = next(first for first in period[3:] if first.number == 4)
        to_come = sum(later > month for later in april.through(april.plus(8)))
        for account, got in balances.items():
            if any(h.window(order)[-1] > month for order in h.find("order", account)):
                continue
            name = "R" if account.service == "por" else "Rcc"
            wanted = carried[account][name] * to_come / 9 if carried else 0
            slack = self.rounding(account, period[0].through(month))
            assert abs(got[name] - wanted) <= slack, f"{account} at the end of {month}: {got}, wanted {name} {wanted}"
            self.done("running period")

    def rounding(self, pool, months):
        h, company = self.h, self.h.company
        members = [a for a in company.accounts if company.account_of(h, a, months[0]) == pool]
        # The increment, the true-up, an adder and each order may be rounded on its own.
        layers = 3 + sum(month_of(order) in months for a in members for order in h.find("order", a))
        if h.was_set("under-a-cent", "zero"):
            layers *= 2
        return layers * sum(company.rounding(h, account, month) for account in members for month in months)

    def assert_zero(self, ledger, period, how):
        h = self.h
        for account, got in figures(ledger.reconcile(h.rider, period[-1])).items():
            [true_up] = [got[name] for name in (*TRUE_UPS, "variance") if name in got]
            # With restated-by true-up, late changes join the true-up without having been in any factor.
            left = got.get("restatements", 0)
            if h.rider == "nicor-38":
                left += self.ordered_since_filing(period, got["expected"] - left, account)
            left += self.missed_by_estimate(period, account)
            slack = self.rounding(account, h.company.billing_months(period))
            wanted = f"wanted {left}, give or take {slack}"
            assert abs(true_up - left) <= slack, f"{account} ending {period[-1]}, {how}: {got}; {wanted}"

    def missed_by_estimate(self, period, account):
        """A first sheet may estimate the month before it, and what that missed is left to this period's true-up."""
        h, before = self.h, period[0].plus(-1)
        estimates = h.find("filed", account, period[0], name=f"estimate:{before}..{before}")
        if not estimates:
            return 0
        return Decimal(estimates[-1]["value"]) - sum(
            Decimal(bill["amount"]) for bill in h.find("billed", account, before)
        )

    def ordered_since_filing(self, period, reconciled, account):
        """Rider 38's revisions start from the filed amount, so a later order, or its reversal, is left to the true-up."""
        h = self.h
        first = next((h.filed[month] for month in period if month in h.filed), None)
        if first is None:
            return 0
        now, then = (
            sum(Decimal(order["amount"]) for order in orders) for orders in (h.orders_of(period), first.orders)
        )
        left = reconciled - first.sheet[account]["amount"]
        wanted = (now - then) * (1 + h.deposit_rate_in(period[0].year) * 9 / 12) if now != then else 0
        assert abs(left - wanted) <= CENT, f"ending {period[-1]}: reconciled less filed is {left}, wanted {wanted}"
        if now != then:
            self.done("order left to the true-up")
        return left


class Storage(Check):
    """`verify` passes, and `rebuild` changes nothing."""

    name = "storage"
    parts = ("verified", "rebuilt")

    def after(self, step):
        h = self.h
        found = h.ledger.verify()
        assert found.ok, found.problems
        self.done("verified")
        # On a copy, so that the books keep the totals that were added up step by step.
        question = a_question(h)
        with h.copy() as books:
            books.store.rebuild()
            rebuilt = books.balance(h.rider, as_of=h.today).to_json()
            assert rebuilt == h.answer(as_of=h.today).to_json(), "rebuild changed the balance, or the head"
            assert_same(outcome(books, h.rider, question), h.ask(**question), f"{question}, after rebuild")
        self.done("rebuilt")
