"""Drafting a mapping from a file's headings and first rows."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ledger.feed import FileFeed
from ledger.feed.dates import named_month
from ledger.feed.options import COLUMNS, FeedOptions, unreadable
from ledger.feed.tables import Cells, Source, column_name
from ledger.tariffs import Tariff

# The first pattern that a heading matches decides.
_GUESSES = {
    "due": r"due",
    "month": r"month$|period$|^rev(enue)?_?mo",
    "date": r"date|_dt$|posted|billed_on",
    "account": r"acc(oun)?t|customer_(no|num|id)|premise",
    "id": r"(bill|invoice|trans(action)?|txn|doc(ument)?|line|row)_?(no|num|id|#)|^key$",
    "class": r"rate|class|schedule",
    "quantity": r"therms|kwh|qty|units|usage|bills|count",
    "amount": r"amount|amt|charge|dollars",
    "supplier": r"supplier|marketer",
    "kind": r"type|kind",
    "memo": r"desc|note|comment",
}


def _looks_like_header(cells: Cells) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) >= 2 and not any(re.fullmatch(r"[-$(]*[\d,]+\.\d+\)?", cell.strip()) for cell in filled)


def suggest_mapping(file: str | Path, options: FeedOptions, tariffs: Mapping[str, Tariff]) -> str:
    feed = FileFeed(file, options)
    chunk = next(feed.chunks(Source(feed.name, options, _looks_like_header, lambda problem, cells: None)), None)
    if chunk is None:
        raise unreadable(feed.name, "It has no rows under its headings.", "Give a file with some rows.")
    values = {
        h.strip(): chunk.cells[str(n)].head(2_000).unique(maintain_order=True).to_list()
        for n, h in enumerate(chunk.header)
        if h.strip()
    }
    return "\n".join(_draft(values, tariffs)) + "\n"


def _draft(values: dict[str, list[str]], tariffs: Mapping[str, Tariff]) -> Iterator[str]:
    factors: dict[str, list[str]] = {}
    for tariff in tariffs.values():
        for factor in filter(None, tariff.rules.services.values()):
            factors.setdefault(factor.lower(), []).append(tariff.id)
    months = [h for h in values if named_month(h) or re.fullmatch(r"\d{4}-\d\d-\d\d", h)]
    wide = {h: word for h in values for word in column_name(h).split("_") if word in factors}
    columns = {column_name(h): h for h in values if column_name(h) in COLUMNS}
    for heading in (h for h in values if h not in (*months, *wide, *columns.values())):
        if guess := next((c for c, pattern in _GUESSES.items() if re.search(pattern, column_name(heading))), None):
            columns.setdefault(guess, heading)
    yield "# A draft, guessed from the headings. Check every line, then try it with `trueup append --dry-run`."
    if any(re.match(r"(1[3-9]|[23]\d)[/.]\d\d?[/.]", text) for text in values.get(columns.get("date", ""), ())):
        yield "day-first = true"
    yield 'months-across = "amount"' if months else "# flip-sign = true  # if the file shows revenue as negative"
    yield "\n[columns]"
    yield from (f"{column} = {json.dumps(heading)}" for column, heading in columns.items())
    yield from (f"# not used: {json.dumps(h)}" for h in values if h not in (*months, *wide, *columns.values()))
    yield "\n[constants]"
    if "kind" not in columns:
        yield 'kind = "billed"'
    if "rider" not in columns and not wide:
        yield f'# rider = ""  # one of: {", ".join(tariffs)}\n# service = "delivery"'
    for column in (column for column in ("kind", "class") if column in columns):
        yield f"\n[codes.{column}]  # only those that are not Trueup's own names or the tariff's rate codes"
        yield from (f'# {json.dumps(code)} = ""' for code in values[columns[column]][:20] if code)
    for heading, factor in wide.items():
        first, *others = factors[factor]
        yield f"\n[[entries]]\nname = {json.dumps(column_name(heading))}\ncolumns.amount = {json.dumps(heading)}"
        yield f'constants.rider = "{first}"' + (f"  # or {', '.join(others)}" if others else "")
        yield f'constants.service = "{factor.upper()}"'
