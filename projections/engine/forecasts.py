"""The forecast in force for a month: the latest-dated one."""

from ledger.entry import Entry, Selection
from ledger.months import DAY, Month
from ledger.periods import Span
from projections.engine.books import Books, describe, latest_rows
from projections.engine.figure import Figure, Label, missing, total
from projections.engine.needs import Need

# Sheets are due on the 20th, so a forecast that is asked for is dated no later.
_FILING_DAY = 20


def forecast(books: Books, scope: Selection, months: Span, name: str = "", unit: str = "units") -> Figure:
    """Each class's forecast for each month, in units or, with a `name`, in dollars."""
    scopes = [scope._replace(classes=(klass,)) for klass in scope.classes] or [scope]
    return total(_of_month(books, own, month, name, unit) for month in months.months for own in scopes)


def forecast_need(books: Books, scope: Selection, month: Month, name: str = "", unit: str = "units") -> Need:
    meaning = f"forecast {name or unit}"
    day = min(books.as_of, month.first_day - DAY)
    day = day.replace(day=min(day.day, _FILING_DAY))
    blank = books.blank("forecast", scope, day, "amount" if name else "quantity")
    counted = books.tariff.rules.forecasts[name] if name else unit
    blank = blank._replace(name=name, month=month, what=f"the forecast of {counted}, for {month.first_day:%B %Y}")
    return Need(" ".join(filter(None, [books.rider, describe(scope), meaning])), (blank,), (month,))


def _of_month(books: Books, scope: Selection, month: Month, name: str, unit: str) -> Figure:
    rows = [f for f in books.facts("forecast", scope, month) if f.name == name and f.supplier == scope.supplier]
    symbol, meaning = name or "forecast", f"forecast {name or unit}"
    if not rows:
        label = Label(symbol, meaning, unit, "", describe(scope), Span(month, month))
        return missing(forecast_need(books, scope, month, name, unit), label)
    kept = latest_rows(rows)
    if below_zero := [row for row in kept if ((row.amount if name else row.quantity) or 0) < 0]:
        cause = f"the {meaning} of {describe(scope) or 'all classes'} for {month} is negative"
        return books.conflict(f"{cause} (entry {below_zero[0].position}).", "Record the right one, dated no earlier.")
    figure = total(books.fact(row, row.amount if name else row.quantity, symbol, meaning, unit) for row in kept)
    return figure.warning(*_narrowed(books, rows, kept)) if len(kept) < len(rows) else figure


def _narrowed(books: Books, rows: list[Entry], kept: list[Entry]) -> list[str]:
    """A warning where rows for some rate codes or zones have replaced one for the whole class."""
    last, tariff = kept[-1], books.tariff
    codes = {
        code for code in tariff.classes.get(last.klass, ()) if tariff.code_services.get(code, "") in ("", last.service)
    }
    parts = []
    if all(row.rate for row in kept) and not all(row.rate for row in rows) and codes - {row.rate for row in kept}:
        parts.append(f"rate {', '.join(sorted({row.rate for row in kept}))}")
    if all(row.zone for row in kept) and not all(row.zone for row in rows):
        parts.append(f"zone {', '.join(sorted({row.zone for row in kept}))}")
    if not parts:
        return []
    whose = " ".join(filter(None, [books.rider, last.klass, last.service]))
    return [
        f"{whose}: the forecast dated {last.date}, for {' and '.join(parts)} alone, replaces one for the whole class. "
        "If the class has other customers, record their forecast too."
    ]
