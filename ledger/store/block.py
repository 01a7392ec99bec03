"""A block: up to 50,000 entries in one stored event, as a line of JSON and then compressed columns."""

import json
import sys
import threading
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from ledger.batch import ANY_REF, ROW_COLUMNS, entry_of
from ledger.cut import Total, total_of
from ledger.entry import Entry
from ledger.kinds import FACTS
from ledger.money import discount_on
from ledger.store.database import Connection, Damage, decoding
from ledger.store.records import dumps, read_entry

Answer = TypeVar("Answer")
_THREAD = threading.local()
_TYPECODES = {"UInt32": "I", "Int64": "q"}
_SHAPES = b'"shapes":['  # no text holds this, as its quotation marks would be escaped


class Written(bytes):
    """A block's shapes, already as JSON, with commas between them."""


class Packed(bytes):
    """The same in brackets, and compressed. From format 2."""


def pack(header: Mapping[str, Any], columns: bytes) -> bytes:
    shapes = header.get("shapes")
    if isinstance(shapes, Packed):
        rest = {key: value for key, value in header.items() if key != "shapes"}
        return b"".join([dumps(rest | {"packed_shapes": len(shapes)}).encode(), b"\n", shapes, columns])
    if not isinstance(shapes, Written):
        return dumps(header).encode() + b"\n" + columns
    before, _, after = dumps({**header, "shapes": []}).encode().partition(_SHAPES)
    return b"".join([before, _SHAPES, shapes, after, b"\n", columns])


def header_without_shapes(state: bytes) -> dict[str, Any]:
    """Of an event that `pack` has just written. Its shapes may be as many as its rows."""
    end = state.index(b"\n")
    if (start := state.find(_SHAPES, 0, end)) < 0:
        return dict(json.loads(state[:end]))
    return dict(json.loads(state[: start + len(_SHAPES)] + state[state.rindex(b'],"sizes":', 0, end) : end]))


def unpack(state: bytes) -> tuple[dict[str, Any], bytes]:
    with decoding("an event"):
        line, _, columns = bytes(state).partition(b"\n")
        header = dict(json.loads(line))
        if size := header.pop("packed_shapes", 0):
            header["shapes"], columns = json.loads(decompressed(columns[:size])), columns[size:]
        return header, columns


def decompressed(data: bytes | memoryview) -> bytes:
    import zstandard

    # To make one takes far longer than a small column does, and two threads cannot share one.
    if not hasattr(_THREAD, "decompressor"):
        _THREAD.decompressor = zstandard.ZstdDecompressor()
    try:
        return bytes(_THREAD.decompressor.decompress(data))
    except zstandard.ZstdError as error:
        raise ValueError(error) from error


class Alike(NamedTuple):
    """A block's shapes, with those that differ only in `ref` as one, which has ANY_REF. Each row may have its own."""

    shapes: list[Entry]
    numbers: list[int]  # for each stored shape, its place among these
    refs: list[str]  # for each stored shape, the ref that was taken from it, or ""


class Block:
    """Reads with the standard library alone, so that a query need not import Polars."""

    def __init__(self, number: int, header: Mapping[str, Any], columns: bytes) -> None:
        self.number = number
        self.header = header
        self._columns = columns
        self._read: dict[str, Sequence[Any]] = {}
        with decoding(f"event {number}"):
            self.first = int(header["first"])
            self.count = int(header["count"])

    @classmethod
    def load(cls, connection: Connection, number: int) -> "Block":
        state = connection.value("SELECT state FROM events WHERE number = ?", number)
        if state is None:
            raise Damage(f"event {number} is missing")
        return cls(number, *unpack(state))

    @cached_property
    def shapes(self) -> list[Entry]:
        with decoding(f"event {self.number}"):
            return [read_entry(record) for record in self.header["shapes"]]

    @cached_property
    def alike(self) -> Alike:
        places: dict[object, int] = {}
        found = Alike([], [], [])
        with decoding(f"event {self.number}"):
            for record in self.header["shapes"]:
                ref = "" if "target" in record or record["kind"] in FACTS else record.get("ref", "")
                own = record | {"ref": ANY_REF} if ref else record
                place = places.setdefault(tuple(own.items()), len(places))
                if place == len(found.shapes):
                    found.shapes.append(read_entry(own))
                found.numbers.append(place)
                found.refs.append(ref)
        return found

    def shape(self, number: int) -> Entry:
        shape, ref = self.alike.shapes[self.alike.numbers[number]], self.alike.refs[number]
        return shape._replace(ref=ref) if ref else shape

    def of_each_shape(self, question: Callable[[Entry], Answer]) -> list[Answer]:
        """For a question that does not turn on `ref`."""
        answers = list(map(question, self.alike.shapes))
        return [answers[number] for number in self.alike.numbers]

    @cached_property
    def provenance(self) -> dict[str, Any]:
        header = self.header
        own = {name: header[name] for name in ("source", "file", "recorded_by")}
        return own | {"recorded_at": datetime.fromisoformat(header["timestamp"])}

    def raw(self, name: str) -> bytes:
        """A column's bytes: little-endian integers, or UTF-8 texts with NUL between them."""
        with decoding(f"event {self.number}"):
            index, sizes = list(ROW_COLUMNS).index(name), self.header["sizes"]
            start = sum(sizes[:index])
            return decompressed(self._columns[start : start + sizes[index]])

    def column(self, name: str) -> Sequence[Any]:
        if name not in self._read:
            with decoding(f"event {self.number}"):
                if ROW_COLUMNS[name] == "String":
                    self._read[name] = self.raw(name).decode().split("\0")
                else:
                    self._read[name] = numbers = array(_TYPECODES[ROW_COLUMNS[name]], self.raw(name))
                    if sys.byteorder == "big":
                        numbers.byteswap()
        return self._read[name]

    def entry(self, index: int) -> Entry:
        shape, line, *rest = (self.column(name)[index] for name in ROW_COLUMNS)
        # A line is stored less its row's index, which compresses to nothing.
        entry = entry_of(self.shape(shape), (line + index) % 2**32, *rest)
        return entry._replace(position=self.first + index, **self.provenance)

    def leading(self, rows: int) -> tuple[list[Entry], list[tuple[str, Total]]]:
        """The facts among the first rows, and the totals of the others by rider."""
        groups: dict[int, list[int]] = defaultdict(list)
        shapes, numbers, _ = self.alike
        for index, shape in enumerate(self.column("shape")[:rows]):
            groups[numbers[shape]].append(index)
        facts, totals = [], []
        for number, indices in groups.items():
            shape = shapes[number]
            if shape.is_fact:
                facts += indices
                continue
            cents, micros = (list(map(self.column(name).__getitem__, indices)) for name in ("cents", "micros"))
            discount = sum(discount_on(c, shape.discount_factor) for c in cents) if shape.discount_factor else 0
            totals.append((shape.rider, total_of(shape, sum(cents), sum(micros), discount, len(indices))))
        return [self.entry(index) for index in sorted(facts)], totals
