"""The commonest JSON Lines, a key at a time: keys in a steady order, and no escape or comma inside a text.

Such lines part into pairs at their commas. Every byte is then shown to be where JSON allows it, or this gives up.
"""

import re
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from ledger.feed.options import MAX_LINE

Places = NDArray[np.int64]
Mask = NDArray[np.bool_]
Views = NDArray[np.void]
NUMBER = r"-?(?:0|[1-9][0-9]{0,17})(?:\.[0-9]{1,18})?"
_NUMBERS = rf"\A{NUMBER}(?:,{NUMBER})*\z"
_STARTS_A_NUMBER = np.isin(np.arange(256), list(b"-0123456789"))
# A key, with the start of its value if that is a text or null.
_OPENING = re.compile(rb' ?"([ !#-\[\]-~]{0,60})": ?("|null)?')
_MOST_STEPS = 60
# Arrow's view of a text is 16 bytes: its length in four, and then the text or, if it is longer, its start and place.
_INLINE, _WINDOW = 12, 32
_CACHED = 2**18  # bytes
_KEPT = np.frombuffer(b"".join(bytes(4) + (b"\xff" * n).ljust(_INLINE, b"\0") for n in range(_INLINE + 1)), "V16")


class _Bytes:
    def __init__(self, data: bytes) -> None:
        self.size = len(data)
        # Padded, so that a whole key can be looked for from any byte.
        self.data = data + bytes(4 * _WINDOW)
        self.marks = np.frombuffer(self.data, np.uint8)
        self._windows = np.ndarray(len(self.data) - _WINDOW + 1, f"V{_WINDOW}", self.data, strides=(1,))

    def windows(self, starts: Places) -> Views:
        """Some bytes from each start. To fetch them takes as long as a few, and most hold a key and a view's worth."""
        return self._windows[starts]

    def start_with(self, starts: Places, windows: Views, text: bytes) -> Mask:
        found = np.ones(len(starts), bool)
        for at in range(0, len(text), 8):
            if at % _WINDOW == 0:
                words = (self.windows(starts + at) if at else windows).view("<u8").reshape(len(starts), -1)
            part = text[at : at + 8]
            found &= words[:, at % _WINDOW // 8] & np.uint64(256 ** len(part) - 1) == int.from_bytes(part, "little")
        return found

    def views(self, starts: Places, lengths: Places, windows: Views, skipped: int) -> Views:
        """Of some values, each of which starts `skipped` bytes into its window."""
        if not 4 <= skipped <= _WINDOW - _INLINE:
            windows, skipped = self.windows(starts - 4), 4
        views = np.ndarray(len(starts), "V16", windows, skipped - 4, (_WINDOW,)).copy().view("<u8").reshape(-1, 2)
        views &= _KEPT.take(np.minimum(lengths, _INLINE)).view("<u8").reshape(-1, 2)
        views[:, 0] |= lengths.view(np.uint64)
        np.copyto(views[:, 1], starts.view(np.uint64) << 32, where=lengths > _INLINE)
        return views.view("V16").ravel()

    def cells(self, views: Views) -> pl.Series:
        """Polars takes these without a copy."""
        buffers = [None, pa.py_buffer(views.view(np.uint8)), pa.py_buffer(self.data)]
        return pl.Series(pa.Array.from_buffers(pa.string_view(), len(views), buffers))


class _Pairs(NamedTuple):
    edges: Places  # of the comma or line's end before each pair, and of the last line's end
    firsts: Places  # each line's first pair
    lasts: Places


def _pairs(text: _Bytes) -> _Pairs | None:
    marks = text.marks[: text.size]
    # A part at a time, so that it stays in the processor's cache.
    parts = ((start, marks[start : start + _CACHED]) for start in range(0, text.size, _CACHED))
    edges = np.concatenate([[-1], *(np.flatnonzero((own == ord(",")) | (own < ord(" "))) + at for at, own in parts)])
    lasts = np.flatnonzero(marks.take(edges[1:]) != ord(","))
    firsts = np.append(0, lasts[:-1] + 1)
    opens, ends = edges[firsts] + 1, edges[lasts + 1]
    are_braced = (marks[opens] == ord("{")) & (marks[ends - 1] == ord("}")) & (marks[ends] == ord("\n"))
    return _Pairs(edges, firsts, lasts) if are_braced.all() and (ends - opens).max() < MAX_LINE else None


class _Column(NamedTuple):
    first_pair: int
    views: Views  # by line
    is_given: Mask


class Columns(NamedTuple):
    cells: dict[str, pl.Series]  # by key
    sizes: Places  # of each line's values


class _Reader:
    """Each step takes the next key of the first unfinished line, from every line that has come to the same."""

    def __init__(self, text: _Bytes, pairs: _Pairs) -> None:
        self._text, self._edges = text, pairs.edges
        self._columns: dict[str, _Column] = {}
        self._sizes = np.zeros(len(pairs.firsts), np.int64)
        self._numbers: list[Views] = []
        self._quotation_marks = 0
        # The unfinished lines, each with its next pair, where that starts, and its last pair.
        self.lines = np.arange(len(pairs.firsts))
        self._next, self._starts, self._last = pairs.firsts.copy(), pairs.edges[pairs.firsts] + 2, pairs.lasts

    def step(self) -> bool:
        """False if some line is not of this form."""
        text = self._text
        if not (opening := _OPENING.match(text.data, self._starts[0])):
            return False
        key, form = opening[1].decode(), opening[2]
        windows, skipped = text.windows(self._starts), len(opening[0])
        has_it = text.start_with(self._starts, windows, opening[0])
        if not form:
            # Another line may have a text where this one has a number.
            has_it &= _STARTS_A_NUMBER.take(text.marks.take(self._starts + skipped))
        if not has_it[0]:
            return False
        own: Places | slice = slice(None) if has_it.all() else np.flatnonzero(has_it)
        starts, edges = self._starts[own] + skipped, self._edges[self._next[own] + 1]
        is_last = self._next[own] == self._last[own]
        lengths = edges - is_last - starts - (form == b'"')
        if lengths.min() < 0 or (form == b"null" and lengths.any()):
            return False
        if form == b'"' and (text.marks.take(starts + lengths) != ord('"')).any():
            return False
        views = text.views(starts, lengths, windows[own], skipped)
        if not self._keep(key, own if len(self.lines) == len(self._sizes) else self.lines[own], views, lengths):
            return False
        self._quotation_marks += len(starts) * (4 if form == b'"' else 2)
        if not form:
            self._numbers.append(views)
        self._next[own] += 1
        self._starts[own] = edges + 1
        if is_last.any():
            goes_on = np.flatnonzero(self._next <= self._last)
            self.lines, self._next = self.lines[goes_on], self._next[goes_on]
            self._starts, self._last = self._starts[goes_on], self._last[goes_on]
        return True

    def _keep(self, key: str, lines: Places | slice, views: Views, lengths: Places) -> bool:
        """False if a line gives the key twice."""
        if key not in self._columns:
            count = len(self._sizes)
            self._columns[key] = _Column(int(self._next[0]), np.zeros(count, "V16"), np.zeros(count, bool))
        column = self._columns[key]
        if column.is_given[lines].any():
            return False
        column.is_given[lines], column.views[lines] = True, views
        self._sizes[lines] += lengths
        return True

    def columns(self) -> Columns | None:
        text = self._text
        # With just that many, no text holds a quotation mark, and no comma was within one.
        if self._quotation_marks != np.count_nonzero(text.marks == ord('"')):
            return None
        if self._numbers and not text.cells(np.concatenate(self._numbers)).str.join(",").str.contains(_NUMBERS).all():
            return None
        in_order = sorted(self._columns.items(), key=lambda item: item[1].first_pair)
        return Columns({key: text.cells(column.views) for key, column in in_order}, self._sizes)


def columns_of(data: bytes) -> Columns | None:
    """The cells of some whole lines; or None if they are not of this form."""
    if b"\\" in data or not data.endswith(b"\n") or not (pairs := _pairs(text := _Bytes(data))):
        return None
    reader = _Reader(text, pairs)
    for _ in range(_MOST_STEPS):
        if not reader.step():
            break
        if not len(reader.lines):
            return reader.columns()
    return None
