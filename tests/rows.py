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
