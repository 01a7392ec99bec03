"""Text files: their encoding, and reading them in pieces of whole lines."""

import codecs
from collections.abc import Iterator
from typing import IO

import numpy as np

from ledger.batch import BATCH_ROWS
from ledger.feed.options import MAX_LINE, shown, unreadable

_PIECE = 2**22
# Python's codecs for other jobs. They can give text that is not Unicode, or take a very long time.
_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "charmap")
_EBCDIC = ("cp037", "cp500", "cp1140")  # their lines end in NEL
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _marked(start: bytes) -> str:
    """The encoding that a file's first bytes show, or ""."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if 0 not in start[:4]:
        return ""
    zeros = "".join("x" if byte else "0" for byte in start[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros, "")


def _is_character_set(encoding: str) -> bool:
    try:
        "a".encode(encoding)  # refuses a codec that is not for text
        return codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS
    except (LookupError, ValueError):
        return False


def count_in(text: str, mark: str) -> int:
    """`text.count` of an ASCII character, in a third of the time where the text is long."""
    if len(text) < 2**14:
        return text.count(mark)
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord(mark)))


def runs_of(text: str, size: int = 2**18) -> Iterator[str]:
    """Whole lines, about `size` characters at a time. Polars searches these in half the time that it does one text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        yield text[start:end]
        start = end


def pieces(stream: IO[bytes], name: str, encoding: str, warnings: list[str]) -> Iterator[str]:
    """Whole lines, each ending in LF. With no mark and no `encoding`, UTF-8, or Windows-1252 if it cannot be that."""
    data = stream.read(_PIECE)
    declared = _marked(data) or encoding
    if encoding and not _is_character_set(encoding):
        raise unreadable(name, f"There is no encoding {shown(encoding)}.", "Try utf-8, utf-16 or windows-1252.")
    decoder = codecs.getincrementaldecoder(declared or "utf-8")()
    rest, lines, plain = "", 0, True
    while True:
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(data, not data)
        except UnicodeError as error:
            good = (held + data)[: getattr(error, "start", 0)]
            if declared or not plain or not good.isascii():
                line = lines + good.count(b"\n") + 1
                cause = f"This line is not valid {declared or 'UTF-8, though earlier ones are'}."
                raise unreadable(
                    name, cause, "Save the file as UTF-8, or name its encoding with --encoding.", line
                ) from None
            warnings.append(f"{name} is not UTF-8, so it is read as Windows-1252. For another, use --encoding.")
            declared, data = "windows-1252", held + data
            decoder = codecs.getincrementaldecoder(declared)()
            continue
        if "\x85" in text and codecs.lookup(declared or "utf-8").name in _EBCDIC:
            text = text.replace("\x85", "\n")
        plain = plain and text.isascii()
        text = rest + text
        if not data:
            text = text.rstrip("\x1a")  # DOS's end-of-file mark
            text += "\n" if text else ""
        # A last CR is kept back, as its LF may come next.
        end = max(text.rfind("\n"), text.rfind("\r", 0, len(text) - 1)) + 1
        text, rest = text[:end], text[end:]
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text or "\0" in rest:
            line = lines + (text + rest).partition("\0")[0].count("\n") + 1
            raise unreadable(name, "It has a NUL byte, so it is damaged or not text.", "Export it again as CSV.", line)
        if len(rest) > 16 * MAX_LINE and not rest.lstrip().startswith(("[", "{", ",", '"')):
            raise unreadable(
                name, "A line is too long to be a row.", "Check that this is a feed.", lines + 1, "too-large"
            )
        if len(rest) > 16 * MAX_LINE:
            text, rest = text + rest, ""  # a JSON array on one line
        lines += (count := count_in(text, "\n"))
        # A piece is best a little short of a whole batch, as any more would make two halves.
        size = min(len(data) * (BATCH_ROWS - BATCH_ROWS // 20) // max(count, 1), _PIECE)
        if text:
            yield text
        if not data:
            return
        data = stream.read(max(size, _PIECE // 16))
