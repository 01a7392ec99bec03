"""An invented company for each rider: what it feeds the ledger, and how it turns a factor into bills."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import ClassVar, NamedTuple

from trueup import Month

CLASSES = ("residential", "nonresidential")


class Account(NamedTuple):
    klass: str
    service: str


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def row(kind, day, klass=None, service=None, **columns):
    cells = {"kind": kind, "date": day, "class": klass, "service": service} | columns
    return {column: str(cell) for column, cell in cells.items() if cell is not None}


def parameter(day, name, value, klass=None, service=None):
    return row("parameter", day, klass, service, name=name, value=value)


class Company:
    """What the five have in common. The defaults suit a rider that bills from June to May."""

    period_months = 12
    sheet_months = (6, 9)
    rates_change = None

    def __init__(self, random, year):
        self.random = random
        self.periods = random.choice([1, 1, 2])
        self.first_month = Month.of(year, 1)
        self.first_period = Month.of(year + 1, 6)

    @property
    def last_month(self):
        """A history has whole periods, and then enough months for the last true-up to be billed."""
        return self.first_period.plus(self.periods * self.period_months + 3)

    def dollars(self, about):
        return Decimal(self.random.randint(about * 80, about * 120)) / 100

    def period(self, month):
        """The months of the period that holds `month`."""
        first = month.plus(-((month - self.first_period) % self.period_months))
        return first.through(first.plus(self.period_months - 1))

    def billing_months(self, period):
        return period

    def period_end(self, day):
        """The last day of the latest period that ended before `day`."""
        return self.period(Month.holding(day))[0].plus(-1).last_day

    def planned(self, history, month):
        """The rows that are known when `month` starts."""
        return []

    def forecasts(self, history, month):
        """A period is forecast five months before it starts."""
        period = self.period(month.plus(5))
        if period[0] != month.plus(5) or period[0] < self.first_period:
            return []
        return [
            forecast
            for account in self.accounts
            for later in self.billing_months(period)
            for forecast in self.forecast(account, later, month.first_day)
        ]

    def forecast(self, account, month, day):
        return [row("forecast", day, *account, month=month, quantity=self.random.randint(80_000, 120_000))]

    def account_of(self, history, account, month):
        """The account whose factor a class pays."""
        return account

    def units(self, history, account, month):
        return history.forecast(account, month)

    def unit_price(self, history, account, month):
        """Dollars for each unit at a factor of one."""
        return Decimal(1)

    def precision(self, account):
        return Decimal("0.01")

    def billing(self, history, account, month, sheet, share=1):
        """A month's bills, if `share` of the forecast comes in."""
        factor = sheet[self.account_of(history, account, month)][self.factors[account.service]]
        units = cents(self.units(history, account, month) * share)
        amount = cents(factor * self.unit_price(history, account, month) * units)
        return [row("billed", month.last_day, *account, amount=amount, quantity=units)]

    def rounding(self, history, account, month):
        """The most that rounding one layer's factor can miss in a month."""
        step = self.precision(account) * self.unit_price(history, account, month)
        return step / 2 * self.units(history, account, month) + Decimal("0.01")

    def is_revised_anyway(self, history, month):
        return False


class Nicor26(Company):
    rider = "nicor-26"
    factors: ClassVar = {"delivery": "IDUF", "supply": "ISUF"}
    accounts = tuple(Account(klass, service) for klass in CLASSES for service in ("delivery", "supply"))
    settings: ClassVar = {
        "restated-by": ("true-up", "order"),
        "under-a-cent": ("zero", "round"),
        "isuf-basis": ("percent", "customer"),
    }
    TARIFF_CHANGE = date(2025, 12, 2)

    def __init__(self, random):
        year = random.randint(2021, 2025)
        super().__init__(random, year)
        changed = random.choice([y for y in (year, year + 1) if y != 2025])
        self.rates_change = date(changed, random.randint(2, 11), random.choice([1, 15]))
        # With so many customers the factor is about a cent.
        self.crowded = random.choice([None, Account("nonresidential", "delivery")])

    def opening(self, day):
        allowances = [parameter(day, "per-bill-allowance", "0.50", klass) for klass in CLASSES]
        return [parameter(day, "bdue", self.dollars(12_000_000)), parameter(day, "bdra", "0.8123"), *allowances]

    def planned(self, history, month):
        rows = []
        for day in (self.rates_change, self.TARIFF_CHANGE):
            if Month.holding(day) == month:
                rows.append(parameter(day, "bdue-part-year", self.dollars(2_000_000)))
        if Month.holding(self.rates_change) == month:
            rows.append(parameter(self.rates_change, "bdue", self.dollars(14_000_000)))
            rows.append(parameter(self.rates_change, "bdra", "0.7911"))
        return rows

    def forecast(self, account, month, day):
        customers = self.random.randint(80_000, 120_000) * (200 if account == self.crowded else 1)
        rows = [row("forecast", day, *account, month=month, quantity=customers)]
        if account.service == "supply":
            rows.append(row("forecast", day, *account, month=month, name="supply-cost", amount=self.dollars(9_000_000)))
        return rows

    def costs(self, history, month, share):
        day = month.last_day
        return [
            row("write-off", day, amount=self.dollars(4_000_000)),
            row("baseline", day, service="supply", amount=self.dollars(900_000)),
            row("revenue", month.first_day, service="supply", amount=self.dollars(60_000_000)),
            *(row("revenue", day, k, "delivery", amount=self.dollars(40_000_000), quantity=900_000) for k in CLASSES),
        ]

    def basis(self, history, month):
        changes = [(str(self.TARIFF_CHANGE), "percent")]
        changes += [(r["date"], r["value"]) for r in history.find("parameter", name="isuf-basis")]
        in_force = [value for day, value in sorted(changes, key=lambda c: c[0]) if day <= str(month.first_day)]
        return in_force[-1] if in_force else "customer"

    def is_percent(self, history, account, month):
        return account.service == "supply" and self.basis(history, month) == "percent"

    def units(self, history, account, month):
        return history.forecast(account, month, "supply-cost" if self.is_percent(history, account, month) else None)

    def unit_price(self, history, account, month):
        return Decimal("0.01") if self.is_percent(history, account, month) else Decimal(1)

    def is_revised_anyway(self, history, month):
        return self.basis(history, month) != self.basis(history, self.period(month)[0])

    def corrected_parameter(self, day, scale):
        return parameter(day, "bdra", Decimal("0.8") * scale)

    def stray_rows(self, day):
        return [parameter(day, "bdue", 1), parameter(day, "isuf-basis", "percent")]


class NorthShore(Company):
    rider = "northshore-uea"
    factors: ClassVar = {"delivery": "IDUA", "supply": "ISUA"}
    accounts = tuple(Account(klass, service) for klass in ("sc2", "sc4") for service in ("delivery", "supply"))
    settings: ClassVar = {"restated-by": ("true-up", "order")}

    def __init__(self, random):
        year = random.randint(2020, 2024)
        super().__init__(random, year)
        self.rates_change = date(year + random.randint(0, 1), random.randint(3, 11), random.choice([1, 20]))
        self.pooled_service = random.choice([None, "delivery"])
        begins = self.first_period.plus(12 * random.randrange(self.periods))
        self.pool = begins.through(begins.plus(11))

    def opening(self, day):
        earlier = [
            row("revenue", date(day.year - back, 12, 31), service=service, amount=self.dollars(90_000_000))
            for back in (1, 2)
            for service in self.factors
        ]
        return [parameter(day, "dur-share", "0.7", "sc2"), parameter(day, "dur-share", "0.3", "sc4"), *earlier]

    def planned(self, history, month):
        rows = []
        if Month.holding(self.rates_change) == month:
            rows.append(parameter(self.rates_change, "allowance", self.dollars(900_000)))
        # A pool's start and end are recorded in time for the June sheet.
        if month.plus(1) == self.pool[0]:
            rows.append(parameter(month.plus(1).first_day, "pool", "sc2", "sc4", self.pooled_service))
            history.tally["a pool begins"] += 1
        if month == self.pool[-1]:
            rows.append(parameter(month.plus(1).first_day, "pool", "sc4", "sc4", self.pooled_service))
            history.tally["a pool ends"] += 1
        return rows

    def costs(self, history, month, share):
        day = month.last_day
        return [
            row("base-revenue", self.random.choice([month.first_day, day]), amount=self.dollars(8_000_000)),
            *(row("revenue", day, service=service, amount=self.dollars(8_000_000)) for service in self.factors),
            *(row("write-off", day, klass, amount=self.dollars(900_000)) for klass in ("sc2", "sc4")),
            *(row("baseline", day, klass, "supply", amount=self.dollars(60_000)) for klass in ("sc2", "sc4")),
        ]

    def account_of(self, history, account, month):
        is_recorded = history.month.plus(1) >= self.pool[0]
        if is_recorded and month in self.pool and self.pooled_service in (None, account.service):
            return Account("sc2", account.service)
        return account

    def corrected_parameter(self, day, scale):
        return parameter(day, "allowance", 900_000 * scale)

    def stray_rows(self, day):
        return [
            row("write-off", day, "sc1-heating", amount=500),
            row("write-off", day, "sc2", "por", amount=500),
            parameter(day, "delivery-ratio", "0.9"),
            parameter(day, "pool", "sc4", "sc2"),
        ]


class Ameren(Company):
    rider = "ameren-eua"
    factors: ClassVar = {"delivery": "IDUA", "supply": "ISUA"}
    accounts = (Account("residential", "delivery"), Account("nonresidential", "supply"))
    settings: ClassVar = {"restated-by": ("true-up", "order"), "ab-lag": ("1", "2")}
    sheet_months = (6,)

    def __init__(self, random):
        super().__init__(random, random.randint(2019, 2024))

    def opening(self, day):
        return [parameter(day, "per-bill-allowance", "0.61", "residential")]

    def costs(self, history, month, share):
        day, (delivery, supply) = month.last_day, self.accounts
        rows = [row("baseline", day, *delivery, quantity=100_000), row("baseline", day, *supply, amount=10_000)]
        for kind in ("write-off", "expense") if month.year == 2020 else ("write-off",):
            rows += [row(kind, day, *account, amount=self.dollars(400_000)) for account in self.accounts]
        return rows

    def unit_price(self, history, account, month):
        return Decimal("0.01") if account.service == "supply" else Decimal(1)

    def precision(self, account):
        return Decimal("0.001") if account.service == "supply" else Decimal("0.01")

    def corrected_parameter(self, day, scale):
        return parameter(day, "per-bill-allowance", scale, "residential")

    def stray_rows(self, day):
        return [row("write-off", day, "residential", "supply", amount=500), parameter(day, "ab-lag", 1)]


class Nicor38(Company):
    rider = "nicor-38"
    factors: ClassVar = {"delivery": "VBA"}
    accounts = (Account("residential", "delivery"),)
    settings: ClassVar = {"restated-by": ("true-up", "order")}
    sheet_months = (10,)

    def __init__(self, random):
        year = random.randint(2024, 2026)
        super().__init__(random, year)
        self.first_month = Month.of(year, 7)
        self.first_period = Month.of(year + 1, 9)
        self.rates_change = date(year + 1, random.randint(1, 12), random.randint(1, 28))

    def table(self, day):
        return [parameter(day, f"rcvr-{number:02}", self.dollars(1_000_000)) for number in range(1, 13)]

    def opening(self, day):
        return self.table(day)

    def planned(self, history, month):
        return self.table(self.rates_change) if Month.holding(self.rates_change) == month else []

    def billing_months(self, period):
        return period[1:10]

    def costs(self, history, month, share):
        return [row("base-revenue", month.last_day, amount=self.dollars(900_000))]

    def unit_price(self, history, account, month):
        return Decimal("0.01")

    def corrected_parameter(self, day, scale):
        return parameter(day, f"rcvr-{day.month:02}", 1_000_000 * scale)

    def stray_rows(self, day):
        return [parameter(day, "vba-start", day)]


class Nicor17(Company):
    rider = "nicor-17"
    factors: ClassVar = {"por": "PORA", "capital": "CRA:a"}
    settings: ClassVar = {"restated-by": ("true-up", "order")}
    period_months = 24
    sheet_months = (4, 10)
    SUPPLIERS: ClassVar = {"a": Decimal("0.75"), "b": Decimal("0.25")}
    DIRECT, COMMON = 2400, 3600

    def __init__(self, random):
        super().__init__(random, 2023)
        self.first_period = Month.of(random.randint(2022, 2024), random.choice([1, 1, 7]))
        self.first_month = self.first_period.plus(-1)
        self.classes = CLASSES[: random.randint(1, 2)]
        self.accounts = tuple(Account(klass, service) for klass in self.classes for service in self.factors)
        self.step_down = self.first_period.plus(random.randint(6, 22))

    def opening(self, day):
        start = self.first_period
        rows = [parameter(day, "por-start", start.first_day), parameter(day, "aoc-common", self.COMMON)]
        rows += [row("election", day, klass, supplier=name) for name in self.SUPPLIERS for klass in self.classes]
        for klass in self.classes:
            rows.append(parameter(day, "aoc-direct", self.DIRECT, klass))
            rows.append(row("investment", day, klass, month=start, amount=self.dollars(100_000)))
        return rows

    def planned(self, history, month):
        if month.plus(1) != self.step_down:
            return []
        return [parameter(self.step_down.first_day, "discount-factor", "0.01")]

    def forecasts(self, history, month):
        por = (account for account in self.accounts if account.service == "por")
        coming = month.plus(1 if month == self.first_month else 2).through(month.plus(2))
        return [
            found for account in por for later in coming for found in self.forecast(account, later, month.first_day)
        ]

    def forecast(self, account, month, day):
        # The classes keep their proportion, so that a period shares common cost as its sheets did.
        customers = (100 + 4 * month.number) * (2 if account.klass == "residential" else 1)
        receivables, klass = self.dollars(200_000), account.klass
        return [
            row("forecast", day, klass, "por", month=month, quantity=customers),
            row("forecast", day, klass, "por", month=month, name="receivables", amount=receivables),
            row(
                "forecast", day, klass, "por", month=month, name="collections", amount=receivables - self.dollars(4000)
            ),
            *(
                row("forecast", day, klass, "capital", month=month, supplier=name, quantity=customers * share)
                for name, share in self.SUPPLIERS.items()
            ),
        ]

    def units(self, history, account, month):
        return history.forecast(Account(account.klass, "por"), month)

    def costs(self, history, month, share):
        if month < self.first_period:
            return []
        day, due = month.last_day, month.plus(1).first_day
        planned = [r for r in history.find("parameter", name="aoc-common") if r["date"] <= str(month.first_day)]
        common = Decimal(sorted(planned, key=lambda r: r["date"])[-1]["value"])
        rows = [row("cost", day, amount=cents(common * share / 12))]
        for klass in self.classes:
            receivables = history.forecast(Account(klass, "por"), month, "receivables")
            collections = history.forecast(Account(klass, "por"), month, "collections")
            bought = cents(receivables * share) - history.bought(klass, month)
            rows += [
                row("purchase", day, klass, supplier="a" if month.number % 3 else "b", due=due, amount=bought),
                row("collection", day, klass, amount=collections),
                row("write-off", day, klass, amount=receivables - collections),
                row("cost", day, klass, amount=self.DIRECT // 12),
                row("remittance", day, klass, supplier="a", amount=100_000),
            ]
        return rows

    def billing(self, history, account, month, sheet, share=1):
        if account.service == "por":
            return super().billing(history, account, month, sheet, share)
        return [
            row("billed", month.last_day, *account, supplier=name, amount=cents(sheet[account][f"CRA:{name}"] * share))
            for name in self.SUPPLIERS
        ]

    def rounding(self, history, account, month):
        return super().rounding(history, account, month) if account.service == "por" else Decimal("0.03")

    def corrected_parameter(self, day, scale):
        return parameter(day, "aoc-common", self.COMMON * scale)

    def stray_rows(self, day):
        return [
            row("investment", day, "nonresidential", amount=5000),
            row("election", day, supplier="c"),
            parameter(day, "amortization-months", 3),
        ]


COMPANIES = {company.rider: company for company in (Nicor26, NorthShore, Ameren, Nicor38, Nicor17)}
