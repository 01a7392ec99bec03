"""Holding a small file to a bounded size as it unpacks."""

import io
import zipfile
from typing import IO, Any

from ledger.errors import Refused
from ledger.feed.options import MAX_GROWTH, MAX_UNPACKED, unreadable


def too_large(file: str, cause: str, remedy: str = "If it is a real feed, save it as CSV.") -> Refused:
    return unreadable(file, cause, remedy, code="too-large")


class Allowance:
    """The bytes that a file of `size` may still unpack to, whether by compression or by repeating cells."""

    def __init__(self, name: str, size: int, least: int = MAX_UNPACKED) -> None:
        self._name = name
        self._left = max(least, MAX_GROWTH * size)

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            cause = f"It unpacks to over {MAX_GROWTH} times its size."
            raise too_large(self._name, cause, "If it is a real feed, unpack it yourself or save it as CSV.")


class Unpacked(io.RawIOBase):
    """Packed data, read against an allowance."""

    def __init__(self, stream: Any, allowance: Allowance) -> None:
        self._stream = stream
        self._allowance = allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count: int = self._stream.readinto(buffer)
        self._allowance.spend(count)
        return count


def open_member(file: str, archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """zipfile unpacks its other methods without regard to how much is asked for, so no allowance could hold them."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise unreadable(file, "It is a zip file packed by another method than Deflate.", "Unpack it yourself.")
    return archive.open(name)
