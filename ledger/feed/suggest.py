"""Drafting a mapping from a file's headings and first rows. A column that is in doubt is left commented out."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ledger.entry import KINDS
from ledger.feed import FileFeed
from ledger.feed.across import heading_month, nearly_a_month
from ledger.feed.dates import parse_date, parse_month
from ledger.feed.furniture import filled, has_day, is_note, is_number, is_ruled, row_count, total_label
from ledger.feed.mapping import NO_MAPPING
from ledger.feed.numbers import decimal_shown, parse_scaled
from ledger.feed.options import BLANKS, COLUMNS, Fault, FeedOptions, unreadable
from ledger.feed.tables import Cells, Source, column_name
from ledger.tally import Tally
from ledger.tariffs import Tariff

_SAMPLE = 2_000
_PLAIN, _DAY_FIRST = FeedOptions(), FeedOptions(day_first=True)
# Patterns over a heading's words, joined by _.
_MONEY = r"amount|amt|charges?(_|$)|dollars|\$|usd|be?tr|value|revenue"
_DOLLARS = r"charges?(_|$)|dollars|\$|usd|revenue"  # even beside a unit, as in Usage Charge
_BAD_DEBT = r"(?i)write.?off|charge.?off|recover"
_UNITS = r"therm|kwh|qty|quantit|units|usage|volume|bills|customers|(^|_)(count|ccf|mcf|dth|menge)(_|$)"
_PRICE = r"(^|_)(rate|factor|price|per|pct|percent|cents|ratio)(_|$)|[%/¢]"
_NOT_BOOKED = r"balance|total|ytd|prior|previous|budget|tax"
_GUESSES = {
    "due": r"due",
    "month": r"month$|period(_name)?$|^rev(enue)?_?mo",
    "date": r"date|_dt$|posted|billed_on|^budat$",
    "account": r"acc(oun)?t|customer_(no|num|id)|premise|^vkont$",
    "id": r"(bill|invoice|trans(action)?|txn|doc(ument)?|line|row)_?(no|num|id|#)|^(key|bill|invoice|belnr)$"
    r"|^doc(ument)?$",
    "class": r"rate|class|schedule|tarif",
    "supplier": r"supplier|marketer",
    "kind": r"type|kind",
    "memo": r"desc|note|comment",
}
_SIGNS = ({"d", "c"}, {"dr", "cr"}, {"s", "h"}, {"debit", "credit"}, {"+", "-"})


class _AnyHeader:
    """A header with headings of its own: the widest row of words before the data."""

    def knows(self, heading: str) -> bool:
        return heading_month(heading, _PLAIN) is not None

    def score(self, cells: Cells) -> int:
        texts = filled(cells)
        months = [text for text in texts if self.knows(text)]
        words = [text for text in texts if text not in months]
        if len(texts) < 2 or is_ruled(cells) or any(is_number(w) or (has_day(w) and not months) for w in words):
            return 0
        # "Company:" labels the cell beside it.
        return 0 if texts[0].endswith(":") else len(texts) + (len(months) if len(months) > 1 else 0)

    def uses(self, header: Cells) -> dict[int, set[str]]:
        return {n: set() for n in range(len(header))}


class SampleColumn(NamedTuple):
    heading: str
    values: list[str]  # those that are not blank

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, column_name(re.sub(r"(?i)\(\$\)", " usd", self.heading))))

    def reads_as(self, *parsers: Callable[[str], object]) -> bool:
        """Whether one parser reads all its values."""
        return any(all(_reads(parse, text) for text in set(self.values)) for parse in parsers)

    @property
    def holds_numbers(self) -> bool:
        return bool(self.values) and all(is_number(text) or text.strip("$ ") == "-" for text in self.values)

    @property
    def holds_dollars(self) -> bool:
        return self.reads_as(lambda text: parse_scaled(text, 2), lambda text: parse_scaled(text, 2, "comma"))

    @property
    def shows_cents(self) -> bool:
        return any(re.search(r"\$|[.,]\d\d?\D*$", text) for text in self.values)

    @property
    def doubt_as_amount(self) -> str:
        """Why it may not be dollars to book, or ""."""
        if self.says(_PRICE) and not self.says(r"amount|amt|dollars"):
            return "its heading suggests a rate"
        if self.says(_UNITS) and not self.says(_DOLLARS):
            return "its heading suggests a quantity"
        if self.says(_NOT_BOOKED):
            return "it may be a balance, a total or a tax"
        if not self.holds_dollars:
            return "its values are not dollars and cents"
        if self.values and not self.shows_cents and not self.says(_MONEY):
            return "its values are whole numbers, and may be a quantity"
        return ""


def _reads(parse: Callable[[str], object], text: str) -> bool:
    try:
        parse(text)
    except Fault:
        return False
    return True


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def suggest_mapping(file: str | Path, options: FeedOptions, tariffs: Mapping[str, Tariff]) -> str:
    return draft_mapping(sample_columns(FileFeed(file, options)), options, tariffs)


def draft_mapping(columns: list[SampleColumn], options: FeedOptions, tariffs: Mapping[str, Tariff]) -> str:
    return "\n".join(_Draft(columns, tariffs).lines(options)) + "\n"


def sample_columns(feed: FileFeed) -> list[SampleColumn]:
    """The file's columns, whatever their headings, each with its first values."""
    source = Source(
        feed.name, feed.options, NO_MAPPING, _AnyHeader(), lambda problem, cells: None, Tally(feed.name), []
    )
    chunk = next(feed.chunks(source), None)
    if chunk is None:
        raise unreadable(feed.name, "It has no rows under its headings.", "Give a file with some rows.")
    header = [heading.strip() for heading in chunk.header]
    rows = [[cell.strip() for cell in row] for row in chunk.cells.drop("line").head(_SAMPLE).rows()]
    rows = [row for row in rows if row != header and not is_ruled(row) and not is_note(row) and row_count(row) is None]
    rows = [row for row in rows if not any(map(total_label, row))] or rows
    return [
        SampleColumn(heading, [row[n] for row in rows if row[n] not in BLANKS])
        for n, heading in enumerate(header)
        if heading
    ]


class _Draft:
    def __init__(self, columns: list[SampleColumn], tariffs: Mapping[str, Tariff]) -> None:
        self._tariffs = tariffs
        self._riders: dict[str, list[str]] = {}  # by factor
        for tariff in tariffs.values():
            for factor in filter(None, tariff.rules.services.values()):
                self._riders.setdefault(factor.lower(), []).append(tariff.id)
        self._months = [column for column in columns if heading_month(column.heading, _PLAIN)]
        self._chosen: dict[str, SampleColumn] = {}
        self._factors: dict[str, list[SampleColumn]] = {}
        self._sign: SampleColumn | None = None
        self._sides: dict[str, SampleColumn] = {}  # debit and credit
        self._left: list[str] = []
        self._may_be_bad_debt = any(re.search(_BAD_DEBT, text) for c in columns for text in (c.heading, *c.values))
        others = [column for column in columns if column not in self._months]
        # A heading that is a feed column's own name comes before any guess.
        for column in sorted(others, key=lambda column: column_name(column.heading) not in COLUMNS):
            self._place(column)

    def _place(self, column: SampleColumn) -> None:
        name = column_name(column.heading)
        factor = next((word for word in re.split(r"[\W_]+", name) if word in self._riders), "")
        side = re.search(r"(?:^|_)(debit|credit|dr|cr)s?(?:_|$)", name)
        codes = {text.lower() for text in column.values}
        guess = next((own for own, pattern in _GUESSES.items() if column.says(pattern)), "")
        if name in COLUMNS and name != "value":
            self._choose(name, column, "" if name in ("amount", "quantity") else self._doubt(name, column))
        elif factor and (column.holds_numbers or not column.values):
            self._factors.setdefault(factor, []).append(column)
        elif codes and any(codes <= signs for signs in _SIGNS) and (len(codes) == 2 or side or column.says("sign|d/c")):
            self._sign = column
        elif side and column.holds_dollars and side[1][0] not in self._sides:
            self._sides[side[1][0]] = column
        elif column.says(_MONEY) and column.holds_numbers and guess != "month":
            self._choose("amount", column, column.doubt_as_amount)
        elif column.says(_UNITS) and column.holds_numbers and not column.says(_PRICE):
            self._choose("quantity", column, "")
        elif guess:
            self._choose(guess, column, self._doubt(guess, column))
        elif name == "value":
            self._choose("value", column, "")
        elif column.values and all(map(has_day, column.values)) and not column.holds_numbers:
            self._choose("date", column, "only its values suggest it")
        elif nearly_a_month(column.heading) and column.holds_numbers:
            self._left.append(f"# {_quoted(column.heading)} may be a month: head it with its year, like Mar-2024")
        elif column.holds_numbers and column.shows_cents:
            self._choose("amount", column, column.doubt_as_amount or "only its values suggest it")
        else:
            self._left.append(f"# not used: {_quoted(column.heading)}")

    def _doubt(self, own: str, column: SampleColumn) -> str:
        """Why a column's values do not fit the feed column that its heading suggests, or ""."""
        if own in ("date", "due") and not column.reads_as(parse_date, lambda text: parse_date(text, _DAY_FIRST)):
            return "its values are not dates, or need a date-format"
        if own == "month" and not column.reads_as(parse_month):
            return "its values are not months"
        if own == "class" and column.holds_numbers and any(re.search(r"[.,]\d*[1-9]|%", v) for v in column.values):
            return "its values look like rates, not classes"
        if column_name(column.heading) == own:
            return ""
        if own == "id" and len(set(column.values)) < len(column.values):
            return 'its values repeat: join it with a line number, as id = ["A", "B"]'
        if own == "kind" and not {text.lower() for text in column.values} <= KINDS.keys():
            return "its values are not kinds of entry: translate them in [codes.kind]"
        if own in ("account", "supplier", "memo") and column.holds_numbers and column.shows_cents:
            return "its values look like amounts"
        return ""

    def _choose(self, own: str, column: SampleColumn, doubt: str) -> None:
        if not doubt and own in self._chosen:
            doubt = f"{_quoted(self._chosen[own].heading)} may be it too"
            if own == "amount" and column_name(self._chosen[own].heading) != own:
                # Of two columns of money, neither is a safe guess.
                self._left.append(f"# amount = {_quoted(self._chosen[own].heading)}  # one of several")
                self._chosen[own] = self._chosen[own]._replace(heading="")
        if doubt:
            self._left.append(f"# {own} = {_quoted(column.heading)}  # {doubt}")
        else:
            self._chosen[own] = column

    def lines(self, options: FeedOptions) -> Iterator[str]:
        yield "# A draft, guessed from headings and values. Check every line, then try `trueup append --dry-run`."
        yield from self._settings(options)
        yield "\n[columns]"
        yield from (f"{own} = {_quoted(column.heading)}" for own, column in self._chosen.items() if column.heading)
        yield from self._left
        yield "\n[constants]"
        if "kind" not in self._chosen:
            mark = "# " if self._may_be_bad_debt and not self._factors else ""
            yield f'{mark}kind = "billed"  # or write-off, recovery, revenue...'
        if "rider" not in self._chosen and not self._factors:
            yield f'# rider = ""  # one of: {", ".join(self._tariffs)}\n# service = "delivery"'
        for own in ("kind", "class"):
            if own in self._chosen:
                yield f"\n[codes.{own}]  # only those that are not Trueup's own names or the tariff's rate codes"
                yield from (f'# {_quoted(code)} = ""' for code in list(dict.fromkeys(self._chosen[own].values))[:20])
        if self._sign:
            # Left blank, it is refused: whether a debit is negative depends on the kind.
            yield f"\n[sign]  # share out its codes: {', '.join(map(_quoted, sorted(set(self._sign.values))))}"
            yield f"column = {_quoted(self._sign.heading)}\nnegative = []\npositive = []"
        for side, column in self._sides.items():
            name = "debit" if side == "d" else "credit"
            yield f'\n# [[entries]]\n# name = "{name}"\n# columns.amount = {_quoted(column.heading)}'
            yield f"# flip-sign = {'true' if side == 'd' else 'false'}  # for revenue; the other way for a cost"
        for factor, columns in self._factors.items():
            yield from self._entries(factor, columns)

    def _settings(self, options: FeedOptions) -> Iterator[str]:
        for key in ("sheet", "encoding"):
            if getattr(options, key):
                yield f"{key} = {_quoted(getattr(options, key))}"
        dates = self._chosen.get("date")
        if dates and not dates.reads_as(parse_date):
            certain = any(re.match(r"(1[3-9]|[23]\d)[-/.]", text) for text in dates.values)
            yield "day-first = true" if certain else "# day-first = true  # the dates could be read either way"
        elif dates and any(re.match(r"(1[3-9]|[23]\d)\.\d\d?\.", text) for text in dates.values):
            yield "day-first = true"
        amounts = [*self._months, *(c for columns in self._factors.values() for c in columns), *self._sides.values()]
        amounts += [column for own, column in self._chosen.items() if own == "amount"]
        if decimal_shown(text for column in amounts for text in column.values) == "comma":
            yield 'decimal = "comma"'
        if not self._months:
            yield "# flip-sign = true  # if the file shows revenue as negative"
        elif any(column.shows_cents for column in self._months) and all(c.holds_dollars for c in self._months):
            yield 'months-across = "amount"'
        else:
            yield '# months-across = "amount"  # or "quantity": the values do not show which'

    def _entries(self, factor: str, columns: list[SampleColumn]) -> Iterator[str]:
        """One entry for a factor's dollars. Its rate and its therms often stand beside them."""
        dollars = [column for column in columns if not column.doubt_as_amount]
        dollars = [column for column in dollars if column.says(_MONEY)] or dollars
        quantities = [c for c in columns if c.says(_UNITS) and not c.says(_PRICE) and c not in dollars]
        first, *others = self._riders[factor]
        for column in dollars or [column for column in columns if column not in quantities][:1]:
            lines = [f"[[entries]]\nname = {_quoted(column_name(column.heading))}"]
            lines.append(f"columns.amount = {_quoted(column.heading)}")
            if len(quantities) == 1:
                lines.append(f"columns.quantity = {_quoted(quantities[0].heading)}")
            lines.append(f'constants.rider = "{first}"' + (f"  # or {', '.join(others)}" if others else ""))
            lines.append(f'constants.service = "{factor.upper()}"')
            text = "\n".join(lines)
            if len(dollars) != 1:
                doubt = column.doubt_as_amount or f"several columns may be {factor.upper()}'s dollars"
                text = f"# In doubt: {doubt}.\n" + re.sub(r"(?m)^", "# ", text)
            yield f"\n{text}"
        for column in columns:
            if column not in dollars and not (dollars and quantities == [column]):
                yield f"# not used: {_quoted(column.heading)}  # {column.doubt_as_amount or 'another is its dollars'}"
