"""JSON Lines, a JSON array, and a program's own mappings."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain, islice

from ledger.batch import BATCH_ROWS
from ledger.errors import Problem
from ledger.feed.options import MAX_BLANK_ROWS, MAX_LINE, unreadable
from ledger.feed.tables import Chunk, Source, cell_text, chunks

_GAP = re.compile(r"\s*")


def _number(text: str) -> Decimal | str:
    """Exact, but for 1e15 and more, whose digits a float may have lost."""
    return text if re.search(r"[eE]\+?0*(1[5-9]|[2-9]\d|\d{3})|[eE]-\d{3}", text) else Decimal(text)


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(record := dict(pairs)) != len(pairs):
        raise ValueError("a key is given twice")
    return record


_DECODER = json.JSONDecoder(parse_float=_number, parse_int=str, parse_constant=str, object_pairs_hook=_object)


def read_records(source: Source, records: Iterable[tuple[int, object]]) -> Iterator[Chunk]:
    """Each record has its own keys, so a chunk's header is all of theirs."""

    def flat() -> Iterator[tuple[int, Mapping[str, object]]]:
        for line, record in records:
            if isinstance(record, Mapping) and not any(isinstance(v, dict | list) for v in record.values()):
                yield line, record
            else:
                cause, remedy = "A row is one flat object.", 'Write it like {"kind": "billed", "amount": "12.40"}.'
                source.reject(Problem("bad-row", cause, remedy, source.name, line), [])

    found, options = flat(), source.options
    while some := list(islice(found, BATCH_ROWS)):
        keys = list(dict.fromkeys(key for _, record in some for key in record))
        rows = (
            (n, [v if type(v := r.get(key, "")) is str and v.isascii() else cell_text(v, options) for key in keys])
            for n, r in some
        )
        yield from chunks(source, [cell_text(key, options) for key in keys], rows)


def _cause(error: Exception) -> str:
    cause = "it is nested too deeply" if isinstance(error, RecursionError) else getattr(error, "msg", error)
    return f"This is not valid JSON: {cause}."


def is_json(text: str) -> bool:
    """A title such as "[Confidential] March billing" begins with a bracket too."""
    return bool(re.match(r'\s*(\[\s*([\[{\]]|$)|\{\s*(["\'}]|$))', text))


def read_json(source: Source, first: str, pieces: Iterator[str]) -> Iterator[Chunk]:
    source.refuse_keys("JSON", "headings", "widths")
    return read_records(source, json_records(source, first, pieces))


def json_records(source: Source, first: str, pieces: Iterator[str]) -> Iterator[tuple[int, object]]:
    """Each value, with the line that it starts on."""
    start = first.lstrip()
    one_a_line = start.startswith("{") and not start.partition("\n")[0].rstrip().endswith(("{", ","))
    return (_lines if one_a_line else _values)(source, chain([first], pieces))


def _lines(source: Source, pieces: Iterator[str]) -> Iterator[tuple[int, object]]:
    lines, last = (line for piece in pieces for line in piece.removesuffix("\n").split("\n")), 0
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE or number - last > MAX_BLANK_ROWS:
            raise unreadable(
                source.name, "A line is too long, or too many are blank.", "Write a row a line.", number, "too-large"
            )
        if line.strip():
            last = number
            try:
                yield number, _DECODER.decode(line.lstrip("\ufeff"))
            except (ValueError, RecursionError) as error:
                source.reject(
                    Problem("bad-json", _cause(error), "Write one object on each line.", source.name, number), [line]
                )


def _values(source: Source, pieces: Iterator[str]) -> Iterator[tuple[int, object]]:
    """An array's items, or objects that span lines, without holding more than a piece."""
    text, at, line, expects = "", 0, 1, "start"
    while True:
        if len(text) - at < MAX_LINE and (more := next(pieces, None)) is not None:
            text, at = text[at:] + more, 0
            continue
        start, at = at, _GAP.match(text, at).end()  # type: ignore[union-attr]
        line += text.count("\n", start, at)
        if at > start:
            continue
        mark = text[at : at + 1]
        if not mark and expects in ("start", "object", "end"):
            return
        steps = {("start", "["): "first", ("first", "]"): "end", ("comma", "]"): "end", ("comma", ","): "item"}
        if (expects, mark) in steps:
            expects, at = steps[expects, mark], at + 1
            continue
        try:
            if expects in ("comma", "end") or not mark:
                raise ValueError("the array is cut short, lacks a comma, or has text after it")
            value, end = _DECODER.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise unreadable(
                source.name, _cause(error), "Send an array of flat objects, or one on each line.", line
            ) from None
        yield line, value
        line += text.count("\n", at, end)
        at, expects = end, "object" if expects in ("start", "object") else "comma"
