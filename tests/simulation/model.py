"""A naive second set of books. It shares no code with the product: plain rows, rescanned for every sum.

It gives balances, with their running true-ups and residuals, for histories shaped like the worked cases.
"""

from datetime import date, timedelta
from fractions import Fraction as F
from math import floor

RCVR = [
    92979455,
    83228876,
    59244988,
    36522870,
    19357110,
    9383014,
    9102438,
    9093095,
    10098253,
    27828421,
    56362523,
    74438531,
]
ALLOWANCES = {2023: [(date(2023, 1, 1), 1049000)], 2024: [(date(2024, 1, 1), 1049000), (date(2024, 2, 1), 1104000)]}


def cent(x):
    return F(floor(abs(x) * 100 + F(1, 2)), 100) * (1 if x >= 0 else -1)


def month(text):
    return int(text[:4]) * 12 + int(text[5:7]) - 1


def first_day(m):
    return date(m // 12, m % 12 + 1, 1)


def last_day(m):
    return first_day(m + 1) - timedelta(1)


class Books:
    def __init__(self, rows, rider, day):
        rows = [r for r in rows if r["date"] <= str(day)]
        gone = {r["ref"] for r in rows if r["kind"] == "reversal"}
        own = (r for r in rows if r["id"] not in gone and r.get("rider", rider) == rider)
        self.rows = sorted(({"m": month(r.get("month", r["date"]))} | r for r in own), key=lambda r: r["date"])
        self.rider, self.day = rider, day

    def find(self, kind, months=None, **same):
        rows = (r for r in self.rows if r["kind"] == kind and (months is None or r["m"] in months))
        return [r for r in rows if all(r.get(k.strip("_")) == v for k, v in same.items())]

    def sum(self, kind, months=None, column="amount", dates=("", "z"), **same):
        return sum(F(r.get(column, 0)) for r in self.find(kind, months, **same) if dates[0] <= r["date"] < dates[1])

    def net(self, months, **same):
        return self.sum("write-off", months, **same) - self.sum("recovery", months, **same)

    def value(self, name, day, **same):
        return F([r for r in self.find("parameter", name=name, **same) if r["date"] <= str(day)][-1]["value"])

    def filed(self, name, months, **same):
        return next((F(r["value"]) for r in reversed(self.find("filed", months, name=name, **same))), None)

    def forecast(self, m, by, column="quantity", name=None, **same):
        rows = self.find("forecast", [m], name=name, supplier=None, **same)
        return F([r for r in rows if r["date"] < str(by)][-1][column])

    def interest(self, order, period):
        start, count = order["m"], int(order.get("months", period[-1] - order["m"] + 1))
        day, total, rates = date.fromisoformat(order["period_end"]), 0, {}
        while (day := day + timedelta(1)) <= min(self.day, last_day(start + count - 1)):
            rate = rates.get(day.year) or rates.setdefault(day.year, self.value("deposit-rate", day))
            total += F(order["amount"]) * F(count - max(month(str(day)) - start, 0), count) * rate / 365
        return cent(total)


def nicor_26(b, months, class_, service):
    delivery = b.sum("revenue", months, service="delivery")
    dsuc, day = cent(b.net(months) * delivery / b.sum("revenue", months)), first_day(months[0])
    whole = dsuc - b.value("bdue", day) if service == "delivery" else b.net(months) - dsuc - b.sum("baseline", months)
    residential = cent(whole * b.value("bdra", day))
    return residential if class_ == "residential" else whole - residential


def north_shore(b, months, class_, service):
    year = months[0] // 12
    cost = b.net(months, class_=class_, service=service)
    if year == 2023:
        spans = [range(y * 12, y * 12 + 12) for y in (2021, 2022, 2023)]
        mean = sum(b.sum("revenue", s, service="delivery") / b.sum("revenue", s) for s in spans) / 3
        delivery = cent(b.net(months, class_=class_) * mean)
        cost = delivery if service == "delivery" else b.net(months, class_=class_) - delivery
    if service != "delivery":
        return cost - b.sum("baseline", months, class_=class_, service=service)
    parts, dur = ALLOWANCES[year], 0
    for (start, allowance), end in zip(parts, [*(str(day) for day, _ in parts[1:]), "z"], strict=True):
        raf = b.sum("base-revenue", months, dates=(str(start), end)) / b.sum("base-revenue", months) if parts[1:] else 1
        dur += allowance * b.value("dur-share", start, class_=class_) * raf
    return cost - cent(dur)


def ameren(b, months, **account):
    booked = [m for m in months if month("2020-06") <= m <= month("2020-12")]
    cost = b.sum("expense", booked, **account) + b.net([m for m in months if m not in booked], **account)
    return cost - b.sum("baseline", months, **account)


def uncollectible(b, account):
    rule, symbol, lag = {
        "nicor-26": (nicor_26, "Rc", 1),
        "northshore-uea": (north_shore, "RA", 1),
        "ameren-eua": (ameren, "AB" if account["service"] == "delivery" else "ABS", 2),
    }[b.rider]
    fed = {r["m"] // 12 for r in b.find("write-off")}
    first = 2024 if account["service"] == "por" else min(fed)
    out = dict.fromkeys(("opening", "accrued", "ordered", "interest", "billed", "restated", "rounding"), 0)
    out["opening"] = b.sum("opening", **account)
    true_ups, now = {first - 1: out["opening"]}, (month(str(b.day)) - 17) // 12
    for year in range(first, max(now, *fed) + 3):
        period = range(year * 12 + 17, year * 12 + 29)
        known = (
            rule(b, range(year * 12, year * 12 + 12), **account)
            if year <= max(fed) and date(year, 12, 31) <= b.day
            else 0
        )
        filed = b.filed("increment", period, **account)
        used = collected = known if filed is None else filed
        if b.rider == "northshore-uea" and used and year <= now:
            units = b.filed("units", [period[0]], **account) or b.filed(
                f"units:{year + 1}-06..{year + 2}-05", period, **account
            )
            units = units or sum(b.forecast(m, first_day(period[0]), **account) for m in period)
            collected = cent(cent(used / units) * units)
        orders = b.find("order", period, **account)
        principal, interest = sum(F(o["amount"]) for o in orders), sum(b.interest(o, period) for o in orders)
        if (b.rider, *account.values()) == ("ameren-eua", "residential", "delivery") and year in fed:
            day, adder = {2019: (date(2020, 6, 30), 5000000), 2020: (date(2021, 5, 31), 2500000)}.get(
                year, (date.max, 0)
            )
            principal += adder * (day <= b.day)
        earlier, billed = true_ups.get(year - lag, 0), b.sum("billed", period, **account)
        carried = b.filed(symbol, period, **account) if year <= now else None
        carried = earlier if carried is None else carried
        true_ups[year] = collected + carried + principal + interest - billed
        terms = (0, known, principal, interest, billed, known - used + earlier - carried, used - collected)
        out = {name: value + term for (name, value), term in zip(out.items(), terms, strict=True)}
    return out | {symbol: sum(true_ups.get(now - n, 0) for n in range(lag))}


def nicor_38(b, account):
    fed = [r["m"] for r in b.find("base-revenue")]
    out = dict.fromkeys(("opening", "accrued", "ordered", "interest", "billed", "restated", "RA"), 0)
    earlier = 0
    for year in range((min(fed) + 6) // 12, b.day.year + 3):
        period = range(year * 12 + 8, year * 12 + 20)
        months = [m for m in range(year * 12 - 6, year * 12 + 6) if min(fed) <= m <= max(fed) and last_day(m) <= b.day]
        accrued = sum(RCVR[m % 12] for m in months) - b.sum("base-revenue", months)
        ordered, billed = b.sum("order", period), b.sum("billed", period)
        out["accrued"], out["ordered"], out["billed"] = (
            out["accrued"] + accrued,
            out["ordered"] + ordered,
            out["billed"] + billed,
        )
        filed_ra, filed = b.filed("RA", period), b.filed("amount", period)
        if b.day < first_day(period[0]):
            continue
        carried = earlier if filed_ra is None else filed_ra
        grown = cent((carried + ordered) * (1 + b.value("deposit-rate", date(year, 9, 1)) * F(3, 4)))
        amount, whole = accrued + grown if filed is None else filed, grown - carried - ordered
        days = (date(year + 1, 7, 1) - date(year, 10, 1)).days
        so_far = cent(whole * min(max((b.day - date(year, 9, 30)).days, 0), days) / days)
        out["interest"] += so_far
        out["restated"] += accrued + grown - amount + earlier - carried
        out["RA"] = earlier = amount - whole + so_far - billed
    return out


def _bought(b, months, class_):
    """Each amount of receivables, with its discount factor."""
    dates = {r["id"]: r["date"] for r in b.find("purchase")}
    steps = b.find("parameter", name="discount-factor")
    for kind, sign in (("purchase", 1), ("dispute", -1), ("release", 1)):
        for r in b.find(kind, months, class_=class_):
            bought = dates[r.get("ref", r["id"])]
            yield (
                sign * F(r["amount"]),
                next((F(s["value"]) for s in reversed(steps) if s["date"] <= bought), F("0.015")),
            )


def _icf(b, m, class_):
    if (filed := b.filed("ICF", [m], class_=class_)) is not None:
        return filed
    day, classes = first_day(m), ("residential", "nonresidential")
    annual = b.value("aoc-common", day) + sum(b.value("aoc-direct", day, class_=c) for c in classes)
    share = b.forecast(m, day, class_=class_) / sum(b.forecast(m, day, class_=c) for c in classes)
    a = annual / 12 * share / b.forecast(m, day, "amount", "receivables", class_=class_)
    return max(0, min(F("0.005"), F("0.01") - a))


def nicor_17(b, account):
    class_, por = account["class_"], account["service"] == "por"
    symbol = "R" if por else "Rcc"
    out = dict.fromkeys(("opening", "accrued", "ordered", "interest", "billed", "restated", symbol), 0)
    for period in (range(month("2023-01"), month("2025-01")), range(month("2025-01"), month("2027-01"))):
        bought, nauc = list(_bought(b, period, class_)), 0
        if por:
            nauc = b.net(period, class_=class_) - cent(sum(q for q, _ in bought) / 100)
            common, bills = b.sum("cost", period, class_=None), b.sum("billed", period, "quantity")
            first = cent(common * b.sum("billed", period, "quantity", class_="residential") / bills) if common else 0
            monthly = {m: sum(q for q, _ in _bought(b, [m], class_)) for m in period}
            accrued = (
                nauc + b.sum("cost", period, class_=class_) + (first if class_ == "residential" else common - first)
            )
            accrued += sum(cent(q * _icf(b, m, class_)) for m, q in monthly.items() if q)
        else:
            crc = cent(b.sum("investment", class_=class_) * F("0.0809") / (1 - F("1.0809") ** -5) / 12)
            accrued = crc * sum(last_day(m) <= b.day for m in period) - cent(
                sum(q * (df - F("0.01")) for q, df in bought)
            )
        orders = b.find("order", period, **account)
        ordered, interest = sum(F(o["amount"]) for o in orders), sum(b.interest(o, period) for o in orders if por)
        billed = b.sum("billed", period, **account)
        for name, term in (("accrued", accrued), ("ordered", ordered), ("interest", interest), ("billed", billed)):
            out[name] += term
        if first_day(period[0]) <= b.day:
            carried = b.filed(symbol, period, **account)
            carried = out[symbol] if carried is None else carried
            out["restated"] += out[symbol] - carried
            out[symbol] = carried + accrued + ordered + interest - billed
            out |= {"NAUC": nauc} if por else {}
    return out


def balance(rows, rider, day, class_, service):
    rule = {"nicor-38": nicor_38, "nicor-17": nicor_17}.get(rider, uncollectible)
    out = rule(Books(rows, rider, day), {"class_": class_, "service": service})
    return out | {"balance": out["opening"] + out["accrued"] + out["ordered"] + out["interest"] - out["billed"]}
