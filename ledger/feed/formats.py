"""Telling a file's format from its first bytes, whatever its name, and unpacking it."""

import bz2
import errno
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO

from ledger.feed.decoding import pieces
from ledger.feed.delimited import read_delimited
from ledger.feed.fixed import read_fixed
from ledger.feed.limits import Allowance, Unpacked, open_member
from ledger.feed.options import MAX_LINE, unreadable
from ledger.feed.records import is_json, read_json
from ledger.feed.tables import Chunk, Source

_BINARY = {
    "zip": rb"PK\x03\x04",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY|\x17rE)",
    "xz": rb"\xfd7zXZ\x00",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
}
_UNPACK = "Unpack it, and append the feeds in it."
_RESAVE = "Open it in a spreadsheet program, and save it as XLSX or CSV."
_NOT_READ = {
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", _UNPACK),
    rb"\x1f\x9d": ("packed with compress (.Z)", _UNPACK),
    rb".{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
    rb"%PDF-": ("a PDF document", "Export the same report as CSV or XLSX."),
    rb"ARROW1|Obj\x01|ORC\x08": ("an Arrow, Avro or ORC file", "Export it as Parquet or CSV."),
    rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00": ("a workbook from before Excel 97", _RESAVE),
}
_MARKUP = {
    r"MIME-Version:|(<\?xml.*?>\s*)?<(!doctype html|html|head|body|table|meta|style|div)\b": "a web page (HTML)",
    r"<\?xml|<\w+ [^>]*xmlns|<Workbook\b": "XML",
}


def read_file(source: Source, file: IO[bytes], packed_size: int = 0) -> Iterator[Chunk]:
    """`packed_size` is the size of the file that this one was unpacked from."""
    stream = file if isinstance(file, io.BufferedReader) else io.BufferedReader(file)  # type: ignore[type-var]
    start = stream.peek(512)[:512]
    for pattern, (what, remedy) in _NOT_READ.items():
        if re.match(pattern, start, re.DOTALL):
            raise unreadable(source.name, f"It is {what}.", remedy)
    format = next((name for name, pattern in _BINARY.items() if re.match(pattern, start)), None)
    if format is None:
        yield from _read_text(source, stream)
    elif stream.seekable():
        yield from _read_binary(source, stream, format, packed_size)
    else:
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            yield from _read_binary(source, copy, format, packed_size)


def _read_text(source: Source, stream: IO[bytes]) -> Iterator[Chunk]:
    text = pieces(stream, source.name, source.options.encoding, source.warnings)
    first = next(text, "")
    if len(first) < MAX_LINE:
        first += next(text, "")  # a last line with no ending comes by itself
    start = first.lstrip()[:2000]
    if not start:
        raise unreadable(source.name, "It is empty.", "Check that the export finished.")
    for pattern, what in _MARKUP.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise unreadable(source.name, f"It is {what}, whatever its name says.", _RESAVE)
    if is_json(start):
        return read_json(source, first, text)
    if source.mapping.widths:
        return read_fixed(source, chain([first], text))
    return read_delimited(source, first, text)


def _read_binary(source: Source, file: IO[bytes], format: str, packed_size: int) -> Iterator[Chunk]:
    size = packed_size or file.seek(0, io.SEEK_END)
    file.seek(0)
    # These readers' libraries are slow to import, and most feeds are text.
    if format == "parquet":
        from ledger.feed.parquet import read_parquet

        yield from read_parquet(source, file, size)
        return
    try:
        archive = zipfile.ZipFile(file) if format == "zip" else None
        if format == "xls" or (archive and {"[Content_Types].xml", "content.xml"} & {*archive.namelist()}):
            from ledger.feed.workbooks import read_workbook

            yield from read_workbook(source, archive or file, size)
            return
        if packed_size:
            raise unreadable(source.name, "It is packed twice.", "Unpack it once.")
        with _only_member(source, archive) if archive else _unpacking(format, file) as inner:
            yield from read_file(source, io.BufferedReader(Unpacked(inner, Allowance(source.name, size))), size)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the disk's fault, not the file's
        raise unreadable(source.name, "It is cut short, damaged or has a password.", "Pack or send it again.") from None


def _unpacking(format: str, file: IO[bytes]) -> io.BufferedIOBase:
    if format == "gzip":
        return gzip.GzipFile(fileobj=file, mode="rb")
    return bz2.BZ2File(file) if format == "bzip2" else lzma.LZMAFile(file)


def _only_member(source: Source, archive: zipfile.ZipFile) -> IO[bytes]:
    names = [n for n in archive.namelist() if not n.endswith(("/", ".DS_Store")) and not n.startswith("__MACOSX")]
    if len(names) != 1:
        raise unreadable(source.name, f"It holds {len(names)} files.", "Unpack it, and append those that are feeds.")
    return open_member(source.name, archive, names[0])
