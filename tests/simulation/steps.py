"""What can happen to the books. Each step returns False, having done nothing, where it cannot happen today."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.simulation.companies import cents, parameter, row
from tests.simulation.history import Filed, figures, month_of
from trueup import Refused
from trueup.closing import close

AMOUNTS = ("billed", "write-off", "expense", "revenue", "base-revenue", "baseline", "purchase", "collection", "cost")
BY_HAND = ("increment", "IDUF", "IDUA", "ISUF", "ISUA", "AB", "ABS", "amount", "VBA")


def may_upset(h):
    return h.month > h.calm_through


def may_be_late(h):
    return may_upset(h) and h.month >= h.late_from


# Rows that may be wrong. Each is drawn from `random`, as the checks make them too.


def another_amount(h, random, like=None):
    """A row like an earlier one, under its date or today's."""
    kind = random.choice([kind for kind in AMOUNTS if h.by_kind[kind]])
    like = like or random.choice([entry for entry in h.find(kind) if "ref" not in entry])
    entry = {name: cell for name, cell in like.items() if name != "id"} | {"month": str(month_of(like))}
    for column in entry.keys() & {"amount", "quantity"}:
        entry[column] = str(cents(abs(Decimal(entry[column])) / 3 + 1))
    if not h.is_open(entry["date"]) or random.random() < 0.5:
        entry["date"] = str(h.today)
    return entry


def past_day(h, random):
    day = max(h.today - timedelta(random.randrange(500)), h.company.first_month.first_day)
    return day if h.is_open(day) else h.today


def another_parameter(h, random):
    new_year = date(h.today.year, 1, 1)
    if h.is_open(new_year) and random.random() < 0.3:
        return parameter(new_year, "deposit-rate", Decimal(random.randint(0, 70)) / 1000)
    return h.company.corrected_parameter(past_day(h, random), Decimal(random.randint(80, 120)) / 100)


def another_forecast(h, random):
    coming = [entry for entry in h.find("forecast", supplier=None) if month_of(entry) > h.month]
    if not coming:
        return None
    entry = {name: cell for name, cell in random.choice(coming).items() if name != "id"} | {"date": str(h.today)}
    for column in entry.keys() & {"amount", "quantity"}:
        entry[column] = str(round(Decimal(entry[column]) * random.choice([8, 13]) / 10))
    return entry


def an_order(h, random, first=None, crossing=False):
    company = h.company
    first = first or max(h.next_unfiled.plus(random.randrange(3)), company.first_period)
    months = None
    if h.rider == "nicor-38":
        first = first.plus((10 - first.number) % 12)
    else:
        left = company.period(first)[-1] - first + 1
        months = (
            left + random.randint(1, 6) if crossing else random.choice([left, *[random.randint(1, min(left, 5))] * 3])
        )
    size = 20_000 if h.rider == "nicor-17" else 900_000
    amount = Decimal(random.randint(size * 20, size * 100)) / 100 * random.choice([1, -1])
    since = max(company.period_end(h.today), company.first_month.first_day)
    account = random.choice(company.accounts)
    return row("order", h.today, *account, month=first, months=months, amount=amount, period_end=since)


def a_stray_row(h, random):
    """A row that would start an account or a year, or change how the rider works."""
    day = past_day(h, random)
    strays = h.company.stray_rows(day)
    earlier = h.company.period(h.company.first_period.plus(-1))[-1]
    strays.append(row("opening", h.today, *random.choice(h.company.accounts), month=earlier, amount=777))
    strays.append(another_amount(h, random) | {"month": str(h.company.first_month.plus(-7)), "priced_month": ""})
    return random.choice(strays)


def a_mistake(h, random):
    make = random.choice([another_amount, another_amount, another_parameter, another_forecast, an_order, a_stray_row])
    return make(h, random) or another_amount(h, random)


# Steps


def mistake_put_right(h):
    id = f"mistake-{h.sent}"
    h.record(a_mistake(h, h.random) | {"id": id}, row("reversal", h.today, ref=id))


def late_row(h):
    if not may_be_late(h):
        return False
    h.reversible += h.record(another_amount(h, h.random))
    h.upset(late=True)


def late_cost(h):
    """A cost of the first months, once a sheet has been filed."""
    if not h.filed or not may_be_late(h):
        return False
    costs = h.find("base-revenue" if h.rider == "nicor-38" else "write-off")
    h.reversible += h.record(another_amount(h, h.random, like=h.random.choice(costs[:5])))
    h.upset(late=True)


def corrected_parameter(h):
    if not may_be_late(h):
        return False
    h.reversible += h.record(another_parameter(h, h.random))
    h.upset(late=True)


def new_forecast(h):
    entry = another_forecast(h, h.random)
    if not entry or not may_upset(h):
        return False
    h.reversible += h.record(entry)
    h.upset()


def _reversal(h, kinds):
    found = [entry for entry in h.reversible if entry["kind"] in kinds]
    if not found or not may_be_late(h):
        return False
    entry = h.random.choice(found)
    h.reversible.remove(entry)
    h.reverse(entry)
    h.upset(late=True)


def reversed_row(h):
    return _reversal(h, AMOUNTS)


def reversed_parameter(h):
    return _reversal(h, ("parameter",))


def reversed_forecast(h):
    return _reversal(h, ("forecast",))


def reversed_order(h):
    return _reversal(h, ("order",))


def _bill(h, priced):
    account = h.random.choice([account for account in h.company.accounts if account.service != "capital"])
    [entry] = h.company.billing(h, account, priced, h.sheets[priced], Decimal("0.05"))
    return entry | {"date": str(h.today), "account": str(h.random.randint(70, 72))}


def customer_bills(h):
    """Two customers' bills, of which one is reversed."""
    if not h.is_billed(h.month):
        return False
    kept, wrong = h.record(_bill(h, h.month), _bill(h, h.month))
    h.reverse(wrong)
    h.reversible.append(kept)


def back_bill(h):
    earlier = [month for month in h.sheets if month < h.month]
    if not earlier or not h.is_billed(h.month):
        return False
    priced = h.random.choice(earlier)
    h.reversible += h.record(_bill(h, priced) | {"priced_month": str(priced)})


def order(h):
    h.reversible += h.record(an_order(h, h.random))


def order_after_filing(h):
    coming = h.month.plus(1)
    if coming not in h.filed or not may_upset(h) or (h.rider == "nicor-38" and coming.number != 10):
        return False
    h.reversible += h.record(an_order(h, h.random, coming))
    # In Rider 38 no revision would collect it, and the check knows what it leaves.
    if h.rider != "nicor-38":
        h.upset()


def order_across_periods(h):
    first = h.next_unfiled
    if first < h.company.first_period or h.company.period(first)[-1] - first > 12:
        return False
    h.record(an_order(h, h.random, first, crossing=True))


def order_for_restated(h):
    balances = h.ask(as_of=h.today)
    restated = [(account, found["restated"]) for account, found in balances.items() if found.get("restated")]
    if not restated:
        return False
    account, amount = h.random.choice(restated)
    entry = an_order(h, h.random) | {"class": account.klass, "service": account.service}
    del entry["period_end"]
    h.record(entry | {"name": "restated", "amount": str(amount)})


def _setting(h, name):
    month, choices = h.next_unfiled, h.company.settings[name]
    value = choices[len(h.find("parameter", name=name)) % 2]
    if name == "isuf-basis":
        # The basis changes once in a period at most, as it does in the tariff.
        period = h.company.period(month)
        if len({h.company.basis(h, other) for other in period}) > 1:
            return False
        value = "customer" if h.company.basis(h, month) == "percent" else "percent"
        if period[0].year == 2025:
            return False
    h.record(parameter(month.first_day, name, value))


def restated_by(h):
    return h.has_late_entry and _setting(h, "restated-by")


def ab_lag(h):
    return _setting(h, "ab-lag")


def under_a_cent(h):
    return _setting(h, "under-a-cent")


def isuf_basis(h):
    return _setting(h, "isuf-basis")


def closing(h):
    through = h.month.plus(-h.random.randint(2, 14))
    if through < h.company.first_month or not h.is_open(through.last_day):
        return False
    h.note(f"close {h.rider} --through {through}")
    close(h.ledger, h.rider, through)
    h.closed_through = through
    h.answers.clear()
    with pytest.raises(Refused, match="is closed"):
        h.ledger.record(another_amount(h, h.random) | {"date": str(through.last_day)})


def _against_a_purchase(h, kind, sign):
    acted_on = {entry.get("ref") for entry in h.standing.values()}
    purchases = [
        entry
        for entry in h.find("purchase")[-8:]
        if Decimal(entry["amount"]) > 1000 and entry["id"] not in acted_on and entry not in h.reversible
    ]
    if not purchases or not may_upset(h):
        return False
    like = h.random.choice(purchases)
    columns = {"supplier": like["supplier"], "ref": like["id"], "amount": sign * h.company.dollars(500)}
    h.record(row(kind, h.today, like["class"], due=h.today if kind == "purchase" else None, account=71, **columns))
    h.upset()


def dispute(h):
    return _against_a_purchase(h, "dispute", 1)


def cancellation(h):
    return _against_a_purchase(h, "purchase", -1)


def release(h):
    released = {entry["ref"] for entry in h.find("release")}
    disputes = [entry for entry in h.find("dispute") if entry["ref"] not in released]
    if not disputes or not may_upset(h):
        return False
    held = h.random.choice(disputes)
    h.record(row("release", h.today, held["class"], ref=held["ref"], amount=cents(Decimal(held["amount"]) / 2)))
    h.upset()


# Filing


def _file(h, month, revise=False, replace=False):
    flags = [flag for flag, given in (("--revise", revise), ("--replace", replace)) if given]
    h.note(" ".join([f"file {h.rider} --effective {month} --as-of {h.today}", *flags]))
    sheet, receipt = h.ledger.file(h.rider, month, as_of=h.today, revise=revise, replace=replace)
    h.read_filed_rows(after=receipt.position - receipt.appended)
    h.filed[month] = Filed(figures(sheet), revise, h.orders_of(h.company.period(month)))


def filing(h):
    """Next month's sheet, on the 20th, with this month not billed."""
    _file(h, h.month.plus(1))


def filing_by_hand(h):
    """A period's first sheet as `filed` rows. A pool's figures come by class."""
    month, company = h.month.plus(1), h.company
    period = company.period(month)
    sheet = figures(h.ledger.factor(h.rider, month, as_of=h.today))
    rows = []
    for account in company.accounts:
        pool = company.account_of(h, account, month)
        members = [other for other in company.accounts if company.account_of(h, other, month) == pool]
        found = {name: value for name, value in sheet[pool].items() if name in BY_HAND}
        if "increment" in found:
            share = cents(found["increment"] / len(members))
            found["increment"] = share if account != members[-1] else found["increment"] - share * (len(members) - 1)
        if h.rider == "northshore-uea":
            found["units"] = sum(h.forecast(account, later) for later in period)
        rows += [row("filed", h.today, *account, month=month, name=name, value=value) for name, value in found.items()]
    before = h.ledger.balance(h.rider, as_of=h.today).position
    h.record(*rows)
    h.read_filed_rows(after=before)
    h.filed[month] = Filed(sheet, False, [])
    if len(sheet) < len(company.accounts):
        h.tally["a pool filed by class"] += 1


def can_file_by_hand(h):
    """Such rows name no parts and no estimate, so they suit a first sheet that has neither."""
    month = h.month.plus(1)
    period = h.company.period(month)
    has_adder = h.rider == "ameren-eua" and month.year in (2020, 2021)
    is_first = month == h.company.billing_months(period)[0]
    return is_first and h.rider != "nicor-17" and not (h.orders_of(period) or has_adder or h.was_set("ab-lag", "1"))


def revision(h):
    month = h.month.plus(1)
    _file(h, month, revise=True)
    h.to_forecast = True
    if h.factor_is_certain:
        period = h.company.period(month)
        h.off_forecast.discard(period[0])
        if month in period[6:]:
            h.calm_through = period[-1]


def replacement(h):
    recent = [month for month in h.filed if month >= h.company.period(h.month)[0]]
    if not recent or not may_upset(h):
        return False
    month = h.random.choice(recent)
    try:
        _file(h, month, revise=h.filed[month].revised, replace=True)
    except Refused as refusal:
        # A later sheet may stand in the way, and is then named.
        if not any(str(later) in refusal.describe() for later in h.filed if later > month):
            raise
        return False
    if h.is_billed(h.month):
        h.sheets[h.month] = h.ask(effective=h.month, as_of=h.today)
    h.upset()


FILINGS = (filing, filing_by_hand, revision)
SETTINGS = {"restated-by": restated_by, "ab-lag": ab_lag, "under-a-cent": under_a_cent, "isuf-basis": isuf_basis}


def surprises(rider, company):
    """The steps that may come on any day."""
    steps = [
        mistake_put_right,
        late_row,
        late_cost,
        corrected_parameter,
        new_forecast,
        customer_bills,
        back_bill,
        closing,
    ]
    steps += [reversed_row, reversed_parameter, reversed_forecast, reversed_order, replacement]
    steps += [order, order_after_filing, order_for_restated]
    steps += [SETTINGS[name] for name in company.settings]
    if rider == "nicor-17":
        steps += [order_across_periods, dispute, release, cancellation]
    return steps
