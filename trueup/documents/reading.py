"""Reading a package's files, from a folder or a zip file. They may be anything, so nothing here trusts them."""

import io
import logging
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from html import unescape
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from ledger.errors import Refused

LARGEST = 64 * 2**20
_MOST_FILES = 1000
_DOCUMENTS = (".pdf", ".xlsx", ".docx", ".json")
_UNREADABLE_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)
_MARK = re.compile(r"trueup-[0-9a-f]{64}")
# In dollars, or with a point or commas. A citation such as 5/16-111.8 or Code 280.40 is none.
_AMOUNT = re.compile(
    r"(?P<open>\()?(?:(?P<sign>\$)\s?|(?<![\w.,/-])(?<!Code )(?<!Sheet )(?=\d+(?:\.\d|,\d{3})))"
    r"(?P<digits>\d+(?:,\d{3})*(?:\.\d+)?)[¢%]?(?P<close>\))?"
)
# A damaged PDF is reported as such, so the library need not complain as well.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


def _is_document(name: str) -> bool:
    """Word and Excel keep a file named ~$... beside one that is open, and macOS one named ._..."""
    return name.lower().endswith(_DOCUMENTS) and not name.startswith((".", "~$"))


def _cannot_read(path: Path, error: OSError) -> Refused:
    return Refused("bad-package", f"{path} cannot be read: {error.strerror}.")


class _Folder(Mapping[str, bytes]):
    """A file is read when it is asked for, as the folder may hold much else."""

    def __init__(self, folder: Path) -> None:
        self._paths = {
            path.name: path for path in sorted(folder.iterdir()) if _is_document(path.name) and path.is_file()
        }
        self._read: dict[str, bytes] = {}

    def __getitem__(self, name: str) -> bytes:
        path = self._paths[name]
        if name not in self._read:
            try:
                if path.stat().st_size > LARGEST:
                    raise Refused("too-large", f"{path} is larger than {LARGEST // 2**20} MB.")
                self._read[name] = path.read_bytes()
            except OSError as error:
                raise _cannot_read(path, error) from None
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def parts_of(source: Path | IO[bytes]) -> dict[str, bytes] | None:
    """What a zip file holds, as a workbook and a Word document are. None if it is none, or holds too much."""
    try:
        with zipfile.ZipFile(source) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > _MOST_FILES or sum(member.file_size for member in members) > LARGEST:
                return None
            parts = {member.filename: archive.read(member) for member in members}
    except _UNREADABLE_ZIP:
        return None
    return parts if len(parts) == len(members) else None


def files_of(source: Path | IO[bytes]) -> Mapping[str, bytes]:
    """A package's files by name. In a zip file they may lie in a folder."""
    if isinstance(source, Path) and source.is_dir():
        try:
            return _Folder(source)
        except OSError as error:
            raise _cannot_read(source, error) from None
    if isinstance(source, Path) and not source.exists():
        raise Refused("bad-package", f"There is no folder {source}.")
    parts = parts_of(source)
    if parts is None:
        raise Refused("bad-package", f"Give a package's folder, or a zip file of it with up to {LARGEST // 2**20} MB.")
    files: dict[str, bytes] = {}
    for path, content in parts.items():
        name = PurePosixPath(path.replace("\\", "/")).name
        if name in files:
            raise Refused("bad-package", f"The zip file holds more than one {name}. Give one package at a time.")
        if _is_document(name):
            files[name] = content
    return files


def same_document(one: bytes, other: bytes) -> bool:
    """Two machines may pack the same parts into different bytes."""
    if one == other:
        return True
    parts = parts_of(io.BytesIO(one))
    return parts is not None and parts == parts_of(io.BytesIO(other))


class Amount(NamedTuple):
    value: Decimal  # negative, if it is in parentheses
    sign: str

    def __str__(self) -> str:
        text = f"{self.sign}{abs(self.value):,f}"
        return f"({text})" if self.value < 0 else text


def _amounts(text: str) -> Iterator[Amount]:
    for found in _AMOUNT.finditer(text):
        value = Decimal(found["digits"].replace(",", ""))
        yield Amount(-value if found["open"] and found["close"] else value, found["sign"] or "")


class Document(NamedTuple):
    mark: str  # that of the figures.json that it was written with, or ""
    text: str  # of a PDF, its first page
    numbers: frozenset[Decimal] = frozenset()  # in a workbook's cells
    passages: Sequence[str] = ()  # of a Word document: each row of a table, and each other paragraph

    def says(self, words: str) -> bool:
        """However its lines are broken."""
        return "".join(words.split()) in "".join(self.text.split())

    @property
    def amounts(self) -> Counter[Amount]:
        """Each amount, with how often it is stated."""
        return Counter(_amounts(self.text))

    @property
    def statements(self) -> Counter[tuple[str, tuple[Amount, ...]]]:
        """Each passage that has amounts: its words without them, and those amounts in order."""
        found = (("".join(_AMOUNT.sub("#", own).split()), tuple(_amounts(own))) for own in self.passages)
        return Counter((words, amounts) for words, amounts in found if amounts)


def _mark_in(properties: str) -> str:
    found = _MARK.search(properties)
    return found[0] if found else ""


def _pdf(content: bytes) -> Document | None:
    from pypdf import PdfReader

    try:
        reader = PdfReader(io.BytesIO(content))
        keywords = reader.metadata.keywords if reader.metadata else ""
        return Document(_mark_in(str(keywords)), reader.pages[0].extract_text())
    except Exception:
        # The library raises whatever a damaged file leads it into.
        return None


def _text(xml: str) -> str:
    """Paragraphs, cells and strings are parted, and the runs within one are joined."""
    return unescape(re.sub(r"<[^<>]*>", "", re.sub(r"</w:p>|</si>|<w:(tab|br)/>", " ", xml)))


def _passages(xml: str) -> list[str]:
    passages: list[str] = []
    for part in re.split(r"<w:tr(?: [^<>]*)?>", xml):
        row, _, after = part.rpartition("</w:tr>")
        passages += map(_text, [row, *after.split("</w:p>")])
    return passages


def document_of(name: str, content: bytes) -> Document | None:
    """None if it is not what its name says."""
    if name.endswith(".pdf"):
        return _pdf(content)
    parts = {path: part.decode(errors="replace") for path, part in (parts_of(io.BytesIO(content)) or {}).items()}
    is_word = name.endswith(".docx")
    if ("word/document.xml" if is_word else "xl/workbook.xml") not in parts:
        return None
    sheets = [part for path, part in parts.items() if path.startswith("xl/worksheets/")]
    # A workbook keeps its text in one shared part, or else in its cells.
    body = parts["word/document.xml"] if is_word else parts.get("xl/sharedStrings.xml") or " ".join(sheets)
    cells = (value for sheet in sheets for value in re.findall(r"<v>(-?[\d.]{1,40}(?:[eE][-+]?\d\d?)?)</v>", sheet))
    try:
        numbers = frozenset(map(Decimal, cells))
    except InvalidOperation:
        return None
    return Document(_mark_in(parts.get("docProps/core.xml", "")), _text(body), numbers, _passages(body))
