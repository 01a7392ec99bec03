"""Telling a file's format from its first bytes, whatever its name, and unpacking it."""

import gzip
import io
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from ledger.feed.decoding import pieces
from ledger.feed.delimited import read_delimited
from ledger.feed.options import MAX_GROWTH, MAX_UNPACKED, unreadable
from ledger.feed.records import read_json
from ledger.feed.tables import Chunk, Source
from ledger.feed.workbooks import read_parquet, read_workbook

_ZIP, _GZIP, _XLS, _PARQUET = b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"


class _Unpacked(io.RawIOBase):
    """Packed data, up to a limit on what it may grow to."""

    def __init__(self, stream: Any, packed: int, name: str) -> None:
        self._stream, self._name = stream, name
        self._left = max(MAX_UNPACKED, MAX_GROWTH * packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count: int = self._stream.readinto(buffer)
        self._left -= count
        if self._left < 0:
            cause = f"It unpacks to over {MAX_GROWTH} times its size."
            raise unreadable(self._name, cause, "Unpack it yourself if it is a real feed.", code="too-large")
        return count


def read_file(source: Source, file: IO[bytes], warnings: list[str], packed: bool = False) -> Iterator[Chunk]:
    stream = file if isinstance(file, io.BufferedReader) else io.BufferedReader(file)  # type: ignore[type-var]
    start = stream.peek(4)[:4]
    if not start.startswith((_ZIP, _GZIP, _XLS, _PARQUET)):
        text = pieces(stream, source.name, source.options.encoding, warnings)
        first = next(text, "")
        if not first.strip():
            raise unreadable(source.name, "It is empty.", "Check that the export finished.")
        yield from (read_json if first.lstrip()[0] in "[{" else read_delimited)(source, first, text)
    elif not stream.seekable():
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield from _read_binary(source, copy, start, warnings, packed)
    else:
        yield from _read_binary(source, stream, start, warnings, packed)


def _read_binary(source: Source, file: IO[bytes], start: bytes, warnings: list[str], packed: bool) -> Iterator[Chunk]:
    if start in (_XLS, _PARQUET):
        yield from (read_workbook if start == _XLS else read_parquet)(source, file)
        return
    size = file.seek(0, 2)
    file.seek(0)
    try:
        if start == _ZIP:
            archive = zipfile.ZipFile(file)
            names = [
                n for n in archive.namelist() if not n.endswith(("/", ".DS_Store")) and not n.startswith("__MACOSX")
            ]
            if {"[Content_Types].xml", "content.xml"} & {*names}:
                yield from read_workbook(source, file)
                return
            if len(names) != 1:
                raise unreadable(
                    source.name, f"It holds {len(names)} files.", "Unpack it, and append those that are feeds."
                )
        if packed:
            raise unreadable(source.name, "It is packed twice.", "Unpack it once.")
        inner = archive.open(names[0]) if start == _ZIP else gzip.GzipFile(fileobj=file, mode="rb")
        yield from read_file(source, io.BufferedReader(_Unpacked(inner, size, source.name)), warnings, packed=True)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError):
        raise unreadable(source.name, "It is cut short, damaged or has a password.", "Pack or send it again.") from None
