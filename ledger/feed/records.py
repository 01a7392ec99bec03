"""JSON Lines, a JSON array, and a program's own mappings."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice

from ledger.batch import BATCH_ROWS
from ledger.errors import Problem
from ledger.feed.options import MAX_BLANK_ROWS, MAX_LINE, unreadable
from ledger.feed.tables import Chunk, Source, cell_text, chunks
from ledger.overlap import ahead

WORTH_COLUMNS = 2**20  # characters; for fewer, importing pyarrow takes longer than it saves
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
    found = _flat(source, records)
    while some := list(islice(found, BATCH_ROWS)):
        yield from _chunks(source, some)


def _flat(source: Source, records: Iterable[tuple[int, object]]) -> Iterator[tuple[int, Mapping[str, object]]]:
    for line, record in records:
        if isinstance(record, Mapping) and not any(isinstance(v, dict | list) for v in record.values()):
            yield line, record
        else:
            cause, remedy = "A row is one flat object.", 'Write it like {"kind": "billed", "amount": "12.40"}.'
            source.reject(Problem("bad-row", cause, remedy, source.name, line), [])


def _chunks(source: Source, records: Sequence[tuple[int, Mapping[str, object]]]) -> Iterator[Chunk]:
    """Each record has its own keys, so a chunk's header is all of theirs."""
    keys, options = list(dict.fromkeys(key for _, record in records for key in record)), source.options
    rows = (
        (n, [v if type(v := r.get(key, "")) is str and v.isascii() else cell_text(v, options) for key in keys])
        for n, r in records
    )
    return chunks(source, [cell_text(key, options) for key in keys], rows)


def _cause(error: Exception) -> str:
    cause = "it is nested too deeply" if isinstance(error, RecursionError) else getattr(error, "msg", error)
    return f"This is not valid JSON: {cause}."


def is_json(text: str) -> bool:
    """A title such as "[Confidential] March billing" begins with a bracket too."""
    return bool(re.match(r'\s*(\[\s*([\[{\]]|$)|\{\s*(["\'}]|$))', text))


def read_json(source: Source, first: str, pieces: Iterator[str]) -> Iterator[Chunk]:
    source.refuse_keys("JSON", "headings", "widths")
    if _is_one_a_line(first) and len(first) > WORTH_COLUMNS:
        return _read_as_columns(source, chain([first], pieces))
    return read_records(source, json_records(source, first, pieces))


def json_records(source: Source, first: str, pieces: Iterator[str]) -> Iterator[tuple[int, object]]:
    """Each value, with the line that it starts on."""
    return (_lines if _is_one_a_line(first) else _values)(source, chain([first], pieces))


def _is_one_a_line(first: str) -> bool:
    start = first.lstrip()
    return start.startswith("{") and not start.partition("\n")[0].rstrip().endswith(("{", ","))


def _read_as_columns(source: Source, pieces: Iterator[str]) -> Iterator[Chunk]:
    """The chunks of `read_records`, which takes every group of lines that `chunk_of` has doubts of."""
    from ledger.feed.json_columns import Group, chunk_of, groups_of

    def read(group: Group) -> tuple[Group, Chunk | None]:
        return group, chunk_of(group.text, group.first_line, source.options) if group.is_whole else None

    groups = ahead(read, groups_of(pieces))
    for group, chunk in groups:
        if chunk:
            yield chunk
            continue
        texts = chain([group.text], (later.text for later, _ in groups))
        found = _flat(source, _lines(source, texts, group.first_line))
        while some := list(islice(found, BATCH_ROWS)):
            yield from _chunks(source, some)
            # After a line that is blank or bad, a chunk no longer ends where a group does.
            if group.is_whole and some[-1][0] == group.first_line + BATCH_ROWS - 1:
                break


def _lines(source: Source, pieces: Iterator[str], first: int = 1) -> Iterator[tuple[int, object]]:
    lines, last = (line for piece in pieces for line in piece.removesuffix("\n").split("\n")), first - 1
    for number, line in enumerate(lines, first):
        if len(line) > MAX_LINE or number - last > MAX_BLANK_ROWS:
            raise unreadable(
                source.name, "A line is too long, or too many are blank.", "Write a row a line.", number, "too-large"
            )
        if line.strip():
            last = number
            try:
                yield number, _DECODER.decode(line.lstrip("\ufeff"))
            except (ValueError, RecursionError) as error:
                place = f" Look at character {error.colno}." if isinstance(error, json.JSONDecodeError) else ""
                remedy = f"Write one object on each line.{place}"
                source.reject(Problem("bad-json", _cause(error), remedy, source.name, number), [line])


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
