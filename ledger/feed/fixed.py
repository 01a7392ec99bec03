"""Text whose fields have fixed widths."""

import re
from collections.abc import Iterator
from itertools import accumulate, chain, islice, pairwise

from ledger.errors import Problem
from ledger.feed.furniture import has_money, is_note, is_number, is_ruled, row_count
from ledger.feed.headers import count_heading_rows, find_header
from ledger.feed.tables import HEADER_WITHIN, Cells, Chunk, Flaw, Marks, Source, chunks

_CUT_SHORT = Flaw("is cut short by the end of its line.", "Check the widths, and that the file is whole.")


def read_fixed(source: Source, pieces: Iterator[str]) -> Iterator[Chunk]:
    spans = list(pairwise([0, *accumulate(source.mapping.widths)]))
    lines = enumerate((line for piece in pieces for line in piece.removesuffix("\n").split("\n")), 1)
    header: Cells = source.mapping.headings
    top: list[tuple[int, str]] = []
    if not header:
        top = list(islice(lines, HEADER_WITHIN))
        rows = [(number, [line[start:end].strip() for start, end in spans]) for number, line in top]
        found = find_header([cells for _, cells in rows], source.sought)
        if found is None:
            raise source.no_header()
        count_heading_rows(source, rows, found)
        header, top = found.cells, top[found.last + 1 :]
    marks = Marks()
    for chunk in chunks(source, header, _rows(source, chain(top, lines), spans, marks), decimal=""):
        yield chunk._replace(marks=marks)
        marks.flaws.clear()


def _rows(
    source: Source, lines: Iterator[tuple[int, str]], spans: list[tuple[int, int]], marks: Marks
) -> Iterator[tuple[int, Cells]]:
    _, width = spans[-1]
    for number, line in lines:
        if _is_aside(line):
            yield number, [line.strip(), *[""] * (len(spans) - 1)]
        elif line[width:].strip() or "\t" in line:
            cause = f"The line has a tab, or runs past the {width} characters that the widths add up to."
            remedy = 'Check the widths. Give the rest of the line one too, with the heading "".'
            source.reject(Problem("shifted-fields", cause, remedy, source.name, number), [line])
        else:
            if len(line) < width:
                for column, (start, end) in enumerate(spans):
                    if start < len(line) < end and _has_lost_digits(line[start:]):
                        marks.flaws[column][number] = _CUT_SHORT
            yield number, [line[start:end].strip() for start, end in spans]


def _is_aside(line: str) -> bool:
    """A ruled line, a count or a note. A record may hold a name, but also has an amount or a run of digits."""
    if re.search(r"\d{5}", line) or has_money(line):
        return row_count([line]) is not None
    words = re.split(r" {2,}", line.strip())
    return is_ruled([line]) or row_count([line]) is not None or is_note(words)


def _has_lost_digits(field: str) -> bool:
    """Trailing blanks are often trimmed. But a number set to the right must reach its field's end, or its cents."""
    return is_number(field) and field[0] in " +-0" and not re.search(r"[.,]\d\d", field)
