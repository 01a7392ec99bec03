"""A figure's description and an input's source, in the tariff's words and none of the program's."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

from ledger.entry import Entry, Selection
from ledger.months import Month
from ledger.periods import Span
from projections import names
from projections.engine.account import Account
from projections.engine.books import Books, Measure
from projections.engine.figure import Figure, walk
from projections.filings.identity import core
from projections.filings.words import capitalized, day_name, label_shown, listed, month_name, span_name

# By symbol. A rider's own terms come first, and a figure with neither has its own meaning.
_TERMS = {
    "amount": "Amount to be collected",
    "at forecast": "Estimated revenues",
    "balance": "Balance",
    "billed": "Revenues under the rider",
    "billed units": "Units billed",
    "deposit-rate": "Interest rate on deposits",
    "estimate": "Estimated revenues",
    "expected": "Expected revenues",
    "expense": "Uncollectible expense, Account 904",
    "increment": "Incremental uncollectible expense",
    "interest": "Interest",
    "layer": "Part of the factor",
    "miss": "Estimated less actual revenues",
    "net write-offs": "Net write-offs",
    "O": "Ordered adjustment, with any interest",
    "opening": "Balance brought forward",
    "orders": "Ordered adjustments, with any interest",
    "principal": "Amount ordered",
    "recovery": "Recoveries",
    "restated": "Corrections to filed amounts",
    "restatements": "Corrections to filed amounts",
    "revenue": "Revenues",
    "revenue units": "Bills",
    "revision": "Amount left to be collected",
    "rounding": "Left uncollected by the rounding of factors",
    "waiting": "Accrued or ordered for later periods",
    "write-off": "Write-offs",
}
_BILLING = "Billing records"
_RECORDS = {"billed": _BILLING, "baseline": _BILLING, "purchase": _BILLING, "collection": _BILLING}
_RECORDS |= {"dispute": _BILLING, "release": _BILLING}
_AS_BOOKED = "as booked through"
# How the symbol of a total ends, if its own words give its day.
TO_DATE = " to date"
_LEDGER = "Company’s books"


class Glossary:
    def __init__(self, books: Books, terms: Mapping[str, str]) -> None:
        self._tariff = books.tariff
        self._books = books
        self._booked: dict[Figure, str] = {}
        self._terms = {**_TERMS, **terms}
        self._entries = {fact.position: fact for rider in ("", books.rider) for fact in books.cut.facts(rider)}
        self._names = {klass: names.short_class_name(self._tariff, klass) for klass in self._tariff.classes}
        self._names |= {service: names.service_name(self._tariff, service) for service in self._tariff.rules.services}
        self._names |= {"por": self._names.get("por", "purchased receivables"), "zone": "Rate Zone"}

    def prose(self, text: str) -> str:
        """A sentence of the program's, with its dates in words and without its pointers to settings."""
        text = re.sub(r" \(setting [^)]*\)", "", text)
        text = re.sub(r"(?<!Docket )\b\d{4}-\d\d(-\d\d)?\b", _date_in_words, text)
        for name in (*self._tariff.rules.parameters, *self._tariff.rules.forecasts):
            text = text.replace(name, name.replace("-", " "))
        text = text.replace("bad debt", "uncollectible expense")
        return text.replace("true-up", "reconciliation amount").replace("'", "’")

    def subject(self, of: str) -> str:
        """A label's account or class, in words."""
        if of.startswith("Docket "):
            return of
        words = [" and ".join(self._names.get(name, name) for name in word.split("+")) for word in of.split()]
        return self.prose(", ".join(words) if all(word in self._names for word in of.split()) else " ".join(words))

    def entry_of(self, figure: Figure) -> Entry | None:
        source = core(figure).source
        return self._entries.get(source.positions[0]) if source and source.positions else None

    def term(self, figure: Figure) -> str:
        label = label_shown(figure)
        if label.symbol in self._terms:
            return self._terms[label.symbol]
        if label.symbol.startswith("prior "):
            return f"Prior reconciliation amount ({label.symbol.removeprefix('prior ')})"
        if label.symbol in self._tariff.rules.services.values():
            return label.symbol
        symbol, _, payer = label.symbol.partition(":")
        if payer and symbol in self._tariff.rules.services.values():
            return f"{symbol} for {payer}"
        if label.meaning.endswith(" as filed"):
            return "Forecast units" if label.symbol == "units" else self.prose(label.symbol)
        return capitalized(self.prose(label.meaning)) or "Amount"

    def whose(self, figure: Figure) -> str:
        entry = self.entry_of(figure)
        if entry is None or entry.kind == "parameter" or not entry.klass:
            of, source = label_shown(figure).of.split(), core(figure).source
            # A kind that has one service needs no word for it.
            if source and source.kinds and len(services := self._tariff.rules.kinds[source.kinds[0]].services) == 1:
                of = [word for word in of if word not in services]
            return self.subject(" ".join(of))
        parts = [names.short_class_name(self._tariff, entry.klass), entry.rate and f"Rate {entry.rate}"]
        parts += [self._names.get(entry.service, ""), entry.zone and f"Rate Zone {entry.zone}", entry.supplier]
        return ", ".join(filter(None, parts))

    def part_of_month(self, figure: Figure) -> str:
        """Where a total is for only some days of its month."""
        source = core(figure).source
        if source is None or source.last_month is None:
            return ""
        if source.since:
            return f"from {day_name(source.since)}"
        if source.until and source.until < source.last_month.last_day:
            return f"through {day_name(source.until)}"
        return ""

    def days(self, figure: Figure) -> str:
        """Where a total is for part of its month, or more has been booked to it since."""
        source, part = core(figure).source, self.part_of_month(figure)
        if not part and source and source.until and self._has_changed(figure, source):
            return f"{_AS_BOOKED} {day_name(source.until)}"
        return part

    def is_otherwise(self, figure: Figure) -> bool:
        """Whether an input from the books of another time is not what these books hold."""
        source = core(figure).source
        if entry := self.entry_of(figure):
            return entry not in self._books.facts(entry.kind)
        return source is not None and (bool(source.positions) or self._has_changed(figure, source))

    def _has_changed(self, figure: Figure, source: Selection) -> bool:
        label = core(figure).label
        measures: dict[str, Measure] = {"": "amount", " units": "quantity", " discount": "discount"}
        if not (label and source.kinds and source.first_month and source.last_month):
            return False
        measure = measures.get(label.symbol.removeprefix(source.kinds[0]))
        scope = source._replace(rider="", kinds=(), first_month=None, last_month=None, until=None)
        months = Span(source.first_month, source.last_month)
        return measure is not None and self._books.total(source.kinds[0], scope, months, measure).value != figure.value

    def _as_booked(self, figure: Figure) -> str:
        """Where a figure rests on a total that more has been booked to since."""
        figure = core(figure)
        if figure not in self._booked:
            own = [self.days(figure)] if figure.source else map(self._as_booked, figure.args)
            self._booked[figure] = next((words for words in own if words.startswith(_AS_BOOKED)), "")
        return self._booked[figure]

    def description(self, figure: Figure, spans: Sequence[Span]) -> str:
        """`spans` are the months, years or periods that have this figure."""
        names_its_day = label_shown(figure).symbol.endswith(TO_DATE)
        days = self.days(figure) or ("" if names_its_day else self._as_booked(figure))
        return self._described(figure, spans, days or self._interest_to(figure))

    def _interest_to(self, figure: Figure) -> str:
        """An order is another amount on each day."""
        if label_shown(figure).symbol not in ("O", "orders"):
            return ""
        # An order's interest is rounded once, and its own words give its day.
        labels = (node.label for node in walk([figure]) if node.label and node.op == "round")
        return next((f"with {self.prose(label.meaning)}" for label in labels if label.symbol == "interest"), "")

    def subject_of(self, figure: Figure, spans: Sequence[Span]) -> str:
        """An input's description, whenever it was booked."""
        return self._described(figure, spans, self.part_of_month(figure))

    def _described(self, figure: Figure, spans: Sequence[Span], days: str) -> str:
        term, when = self.term(figure), listed([span_name(span) for span in spans])
        entry = self.entry_of(figure)
        if entry and entry.kind == "filed" and list(spans) == [Span(entry.month, entry.month)]:
            # It may be a year's amount, and the month is only its sheet's.
            when = f"as filed for {when}"
        about = ", ".join(filter(None, [self.whose(figure), when, days]))
        return f"{term}: {about}" if about else term

    def source(self, figure: Figure, *, dated: bool = True) -> str:
        """Where an input comes from. Without `dated`, in words that fit a whole column of months."""
        figure = core(figure)
        if entry := self.entry_of(figure):
            return self._source_of_entry(entry, dated)
        if figure.source and figure.source.kinds:
            return _RECORDS.get(figure.source.kinds[0], _LEDGER)
        section = label_shown(figure).section
        if section == "default":
            return "Company’s method"
        return section or ("Calendar" if figure.op == "constant" else _LEDGER)

    def _source_of_entry(self, entry: Entry, dated: bool) -> str:
        docket = f", Docket {entry.docket}" if entry.docket else ""
        if entry.kind == "filed" and dated:
            return f"Information sheet for {month_name(entry.month)}, filed {day_name(entry.date)}"
        if entry.kind == "filed":
            return "Information sheets as filed"
        if entry.kind == "order":
            return f"Order of {day_name(entry.date)}{docket}"
        if entry.kind == "forecast":
            return f"Company’s forecast of {day_name(entry.date)}" if dated else "Company’s forecast"
        if entry.kind == "opening":
            return f"Company’s reconciliation for the period ended {month_name(entry.month)}{docket}"
        if entry.kind == "parameter":
            rule = self._tariff.rules.parameters[entry.name]
            source = capitalized(self.prose(rule.source.partition(";")[0]).removeprefix("the ")) or "Company’s records"
            # With no docket, its date tells which order or budget is meant.
            since = f" (from {day_name(entry.date)})" if not rule.yearly and not docket else ""
            return source + docket + since
        return f"{_LEDGER}, {day_name(entry.date)}{docket}"

    def account(self, account: Account) -> str:
        """The factor and whose it is, such as "IDUA, Residential"."""
        factor = self._tariff.rules.services[account.service] or names.service_name(self._tariff, account.service)
        parts = [factor, names.short_class_name(self._tariff, account.klass), account.zone and f"Zone {account.zone}"]
        return ", ".join(filter(None, parts))


def _date_in_words(match: re.Match[str]) -> str:
    try:
        return day_name(date.fromisoformat(match[0])) if match[1] else month_name(Month.parse(match[0]))
    except ValueError:
        return match[0]
