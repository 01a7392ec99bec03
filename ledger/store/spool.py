"""Holding an append's rows and keys in bounded memory."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl

from ledger.store.vectors import Array

IN_MEMORY_ROWS = 500_000
Item = TypeVar("Item", Array, pl.DataFrame)


class _Stored(NamedTuple):
    start: int
    size: int
    dtype: np.dtype | None  # None for a frame


class Spool(Generic[Item]):
    """A list of arrays or frames, which keeps all past the first rows in a nameless temporary file."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._file: IO[bytes] | None = None
        self._items: list[Item | _Stored] = []
        self.rows = 0

    def append(self, item: Item) -> None:
        self.rows += len(item)
        if self.rows <= IN_MEMORY_ROWS:
            self._items.append(item)
            return
        self._file = self._file or self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        if isinstance(item, pl.DataFrame):
            data, dtype = item.write_ipc(None, compression="lz4").getvalue(), None
        else:
            data, dtype = item.tobytes(), item.dtype
        self._items.append(_Stored(self._file.seek(0, os.SEEK_END), self._file.write(data), dtype))

    def __getitem__(self, index: int) -> Item:
        item = self._items[index]
        if not isinstance(item, _Stored):
            return item
        assert self._file
        self._file.seek(item.start)
        data = self._file.read(item.size)
        return pl.read_ipc(data) if item.dtype is None else np.frombuffer(data, item.dtype)  # type: ignore[return-value]

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self._items)))
