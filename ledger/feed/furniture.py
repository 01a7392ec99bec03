"""Telling what stands around a table's rows: ruled lines, row counts, notes and the labels of totals."""

import re
from enum import Enum

import polars as pl

from ledger.entry import KINDS
from ledger.feed.decoding import runs_of
from ledger.feed.tables import Cells

# Loose on purpose: whatever might be an amount.
NUMBER = r"^[-+−($\s]*(?:USD\s?)?[.,]?[0-9][0-9.,'\s]*[-+)$%\s]*(?:USD|CR|DR)?\s*$"
_NUMBER = re.compile(NUMBER, re.IGNORECASE)
_MONEY = re.compile(r"\$\s*[-(]?\d|(?<![\d.,])\d+(?:[.,]\d{3})*[.,]\d\d(?![.,]?\d)")
_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-/.]\w{1,3}[-/.]\d{2,4}|(?<!\d)\d{8}(?!\d)")
_RULE = re.compile(r"[-=_*+|~:─━═┼│—\s]*")
_ROWS = r"(?:data )?(?:rows?|records?|lines?|items?|entries)(?:\(s\))?"
_DONE = r"(?: (?:selected|affected|exported|returned|listed|written|processed|found|count))?"
_COUNT = re.compile(
    rf"\W*(?:(?:total )?(?:(?:number|no\.?|#|count) of )?(?:{_ROWS}{_DONE}|count)\W*(?P<after>\d[\d,]*)"
    rf"|(?:total\W*)?(?P<before>\d[\d,]*) {_ROWS}{_DONE})\W*",
    re.IGNORECASE,
)
_OF_THE_FILE = re.compile(r"(?!.*(?:data|selected|affected|returned|listed|found)).*(?:record|line).*", re.IGNORECASE)
_NOTE = re.compile(
    r"(?:notes?|n\.?b|source|prepared|reviewed|approved|printed|generated|run (?:by|on|date)|page|end of)\b"
    r"|[*†#]+ *[a-z]{2,} |\(?\d\) |.*:$",
    re.IGNORECASE,
)
_PROSE = re.compile(r"[^\W\d_]{2}.* \S|\S .*[^\W\d_]{2}|[^\W\d_]:")
TOTAL_WORD = r"(?i)\b(?:sub|grand)?totals?\b|^\W*sum\b|\bsum\W*$"
_TOTAL_WORD = re.compile(TOTAL_WORD)
_LABEL_PART = "otal|OTAL|sum|Sum|SUM|esult|ESULT"
_BARE = re.compile(r"\W*(?:(?:grand|sub|overall|report|page)[-\s]*)?(?:totals?|sum|result)\W*|\*{1,4}", re.IGNORECASE)
_ENDING = re.compile(r".*\b(?:sub)?totals?\W*|\W*(?:sub-?\s?|grand\s)totals?\b.*", re.IGNORECASE | re.DOTALL)


class Label(Enum):
    """How plainly a cell calls its row a total."""

    BARE = "Total"
    PLAIN = "North Total, or Subtotal North"
    NAME = "Total Energy, which may be no more than a name"


def may_have_labels(texts: pl.Series) -> bool:
    """A quick look, since most files have no total's label anywhere. Ignoring case would take thrice as long."""
    joined = texts.str.join()
    return joined.str.contains("*", literal=True).any() or joined.str.contains(_LABEL_PART).any()


def text_may_have_labels(text: str) -> bool:
    return "*" in text or pl.Series(list(runs_of(text)), dtype=pl.String).str.contains(_LABEL_PART).any()


def total_label(cell: str) -> Label | None:
    if len(cell) > 60:
        return None
    if _BARE.fullmatch(cell):
        return Label.BARE
    if not _TOTAL_WORD.search(cell):
        return None
    return Label.PLAIN if _ENDING.fullmatch(cell) else Label.NAME


def is_number(cell: str) -> bool:
    return len(cell) <= 80 and bool(_NUMBER.match(cell)) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", cell)


def has_money(text: str) -> bool:
    return bool(_MONEY.search(text[:1000]))


def has_day(text: str) -> bool:
    return bool(_DAY.search(text[:1000]))


def filled(cells: Cells) -> list[str]:
    """The cells that hold something. A merged cell's text, which fills all that it spans, comes once."""
    return list(dict.fromkeys(text for cell in cells if (text := cell.strip())))


def is_ruled(cells: Cells) -> bool:
    """A lone dash is a zero, so a rule needs a longer run."""
    return any(len(cell.strip()) >= 3 for cell in cells) and all(_RULE.fullmatch(cell) for cell in cells)


def row_count(cells: Cells) -> int | None:
    """The number in a row such as "3 rows selected." or "Record count: 3"."""
    text = " ".join(filled(cells))
    found = _COUNT.fullmatch(text) if len(text) <= 60 else None
    return int((found["before"] or found["after"]).replace(",", "")) if found else None


def may_count_itself(cells: Cells) -> bool:
    """Whether a count may include the header and trailer. One of rows, or of what a query found, does not."""
    return bool(_OF_THE_FILE.fullmatch(" ".join(filled(cells))))


def is_note(cells: Cells) -> bool:
    """Whether a row is words alone. One that might be an entry, whole or broken, is not."""
    texts = [text[:1000] for text in filled(cells)]
    if not texts or (any(map(is_number, texts)) and not texts[0].lower().startswith("page")):
        return False
    first = texts[0]
    if total_label(first) and has_money(" ".join(texts)):
        return False
    if _NOTE.match(first):
        return not any(text.lower() in KINDS for text in texts)
    if len(texts) > 1:
        # A sentence that its commas have split.
        words_only = all(_PROSE.search(text) or (text.isalpha() and text.lower() not in KINDS) for text in texts)
        return words_only and texts[-1].endswith(".")
    written_with_other_separators = len(re.findall(r"[;\t|]|,(?! |\d{3})", first)) >= 2
    if written_with_other_separators or (has_day(first) and has_money(first)):
        return False
    return bool(_PROSE.search(first)) or (first.isalpha() and len(first) > 3 and first.lower() not in KINDS)
