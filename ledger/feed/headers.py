"""Finding the header among a table's first rows. It may stand under titles, and may take two rows."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ledger.feed.across import heading_month
from ledger.feed.dates import month_number
from ledger.feed.furniture import filled, has_day, has_money, is_number, is_ruled
from ledger.feed.options import TYPED, shown
from ledger.feed.tables import Cells, Sought, Source, column_name

_YEAR = re.compile(r"(?:19|20|21)\d\d")
_SCALED = re.compile(r"\b(?:thousands|millions)\b|\$ ?000|\b000'?s\b", re.IGNORECASE)
_NOT_ACTUAL = re.compile(r"\b(?:budget|forecast|fcst|project(?:ed|ion)|estimate|(?:bud|plan|est)\b)", re.IGNORECASE)


class Header(NamedTuple):
    cells: Cells
    first: int  # indexes into the rows searched
    last: int
    score: int


def find_header(rows: Sequence[Cells], sought: Sought) -> Header | None:
    """The first row that could be the header, unless a likelier one comes before any data."""
    best = None
    for index, row in enumerate(rows):
        found = [Header(row, index, index, sought.score(row))]
        if index and (joined := _joined(rows[index - 1], row, sought)):
            found.append(Header(joined, index - 1, index, sought.score(joined)))
        likeliest = max(found, key=lambda header: header.score)
        if likeliest.score > (best.score if best else 0):
            best = likeliest
        elif best and _may_be_data(filled(row)):
            break
    return best


def _may_be_data(texts: Cells) -> bool:
    """Unlike a title, such as "Run date" beside a date."""
    if len(texts) < 2 or texts[0].endswith(":"):
        return False
    return any(map(is_number, texts)) or (len(texts) > 2 and any(map(has_day, texts)))


def _joined(upper: Cells, lower: Cells, sought: Sought) -> list[str] | None:
    """Two rows as one header, or None if the lower one may be data."""
    pairs = [(above.strip(), below.strip()) for above, below in zip_longest(upper, lower, fillvalue="")]
    if not any(above for above, _ in pairs) or not any(below for _, below in pairs):
        return None
    headings: list[str] = []
    months: list[tuple[str, int]] = []
    spanning = ""  # text has no merged cells, so a heading stands over the blanks to its right
    for above, below in pairs:
        spanning = above or spanning
        if (number := month_number(below)) and _YEAR.fullmatch(spanning):
            months.append((spanning, number))
            headings.append(f"{below} {spanning}")
        elif month_number(above) and _YEAR.fullmatch(below):
            headings.append(f"{above} {below}")
        elif is_number(below):
            return None
        elif below and sought.knows(f"{spanning} {below}"):
            headings.append(f"{spanning} {below}".strip())
        elif not below or below == above or sought.knows(below):
            headings.append(below or above)
        elif sought.knows(above):
            return None
        else:
            headings.append(f"{above} {below}".strip())
    # December and then January under one year: it is a fiscal year, and does not date them.
    if any(year == next_year and later < earlier for (year, earlier), (next_year, later) in pairwise(months)):
        return None
    return headings


def _month_set_apart(source: Source, above: Cells, header: Cells) -> str:
    """What to say of a row that marks some of the months across, but not all, as a budget or the like."""
    if not source.mapping.months_across:
        return ""
    ignored = set(map(column_name, source.mapping.ignore))
    labels, spanning = {}, ""
    for label, heading in zip_longest(above, header, fillvalue=""):
        spanning = label.strip() or spanning
        if heading_month(heading, source.options) and column_name(heading) not in ignored:
            labels[heading.strip().removesuffix(TYPED)] = spanning[:200]
    apart = [heading for heading, label in labels.items() if _NOT_ACTUAL.search(label)]
    if not 0 < len(apart) < len(labels):
        return ""
    return f"has {shown(labels[apart[0]])} over {shown(apart[0])}, which is booked like the other months"


def count_heading_rows(source: Source, rows: Sequence[tuple[int, Cells]], header: Header) -> None:
    """Account for the header, and the rows above it."""
    source.tally.headers.add([line for line, _ in rows[header.first : header.last + 1]])
    for line, cells in rows[: header.last]:
        if month := _month_set_apart(source, cells, header.cells):
            source.warnings.append(
                f"{source.name}: line {line} {month}. If it should not be, list it in the mapping's ignore."
            )
    for line, cells in rows[: header.first]:
        texts = filled(cells)
        if is_ruled(cells):
            source.tally.headers.add([line])
        elif texts:
            source.tally.titles.add([line])
        if any(is_number(text) and has_money(text) for text in texts):
            source.warnings.append(f"{source.name}: line {line} holds an amount, but is above the header: not booked.")
        if _SCALED.search(" ".join(texts)):
            source.warnings.append(f"{source.name}: line {line} may give a scale, but numbers are read as they stand.")
