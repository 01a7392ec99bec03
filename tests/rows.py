"""Short ways to write rows and read figures."""

from trueup import Month


def rows(rider, text):
    """A row a line: its kind and date, then column=value pairs."""
    lines = (line.split() for line in text.strip().splitlines())
    return [
        {"kind": kind, "date": day, "rider": rider} | dict(cell.split("=") for cell in cells)
        for kind, day, *cells in lines
    ]


def forecasts(rider, first, months, quantity, *accounts):
    """The same units for each month from `first`, for accounts written like "class=1 service=delivery"."""
    start = Month.parse(first)
    lines = (
        f"forecast {start.plus(-1).first_day} month={start.plus(n)} quantity={quantity} {a}"
        for n in range(months)
        for a in accounts
    )
    return rows(rider, "\n".join(lines))


def only(answer, *names):
    """The named figures of the answer's one account."""
    [account] = answer.to_json()["accounts"]
    return tuple(account["figures"].get(name) for name in names)


def bill(amount, id="", date="2024-03-15", **more):
    """A row of the deferral account, which needs no other input to be summed."""
    return {"id": id, "kind": "billed", "date": date, "rider": "deferral", "class": "a", "amount": amount} | more


def billed(ledger, as_of="2030-01-01", **known):
    return only(ledger.balance("deferral", as_of=as_of, **known), "billed")[0]


def write_bills(path, count, prefix="b"):
    """Bills of 1.00 each."""
    lines = (f"{prefix}{n},billed,2024-03-{n % 28 + 1:02},deferral,a,1.00,{n % 1000}\n" for n in range(count))
    path.write_text("id,kind,date,rider,class,amount,account\n" + "".join(lines))
    return path
