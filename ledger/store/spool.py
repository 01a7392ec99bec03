"""Holding an append's rows and keys in bounded memory."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, NamedTuple

import numpy as np

from ledger.store.vectors import Array

IN_MEMORY_BYTES = 2**25


class _Stored(NamedTuple):
    start: int
    dtype: np.dtype


class Spool:
    """A list of arrays, which keeps all past the first few in a nameless temporary file. Any thread may read it."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._items: list[Array | _Stored] = []
        self._bytes = 0
        self.lengths: list[int] = []
        self.rows = 0

    def append(self, item: Array) -> int:
        """Gives its index."""
        self.rows += len(item)
        self.lengths.append(len(item))
        self._bytes += item.nbytes
        if self._bytes <= IN_MEMORY_BYTES:
            self._items.append(item)
        else:
            with self._lock:
                self._file = self._file or self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._items.append(_Stored(self._file.seek(0, os.SEEK_END), item.dtype))
                self._file.write(item.view(np.uint8).data)
        return len(self._items) - 1

    def read(self, index: int, start: int, stop: int) -> Array:
        item = self._items[index]
        if not isinstance(item, _Stored):
            return item[start:stop]
        assert self._file
        with self._lock:
            self._file.seek(item.start + start * item.dtype.itemsize)
            return np.frombuffer(self._file.read((stop - start) * item.dtype.itemsize), item.dtype)

    def __iter__(self) -> Iterator[Array]:
        return map(self.__getitem__, range(len(self.lengths)))

    def __getitem__(self, index: int) -> Array:
        return self.read(index, 0, self.lengths[index])
