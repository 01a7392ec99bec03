"""Streaming the XML inside a workbook, in bounded memory."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

_PIECE = 2**14
_LARGEST_ELEMENT = 2**23
_DEEPEST = 60


@lru_cache(1024)
def local(tag: str) -> str:
    """A name without its namespace, which differs between the editions of a format."""
    return tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


class _Prolog:
    """Refuses a document type, whose entities could grow without end. No spreadsheet program writes one."""

    def __init__(self) -> None:
        self._ended = False
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._end

    def _refuse(self, *declaration: object) -> None:
        raise ValueError("its XML declares a document type")

    def _end(self, *element: object) -> None:
        self._ended = True

    def feed(self, data: bytes) -> None:
        if not self._ended:
            self._parser.Parse(data, False)


def elements(stream: IO[bytes], whole: Collection[str], opened: Collection[str] = ()) -> Iterator[Element]:
    """In order, each element named in `whole` once it has ended, and each in `opened` as it begins.

    The parser builds its tree in C, which is twice as quick as taking its events. What has ended is cut from the tree
    after each piece, so only the path down to the open element is ever held.
    """
    builder = TreeBuilder()
    top = builder.start("", {})
    parser, prolog = XMLParser(target=builder), _Prolog()
    announced: set[Element] = set()
    held = 0

    def prune(parent: Element, is_open: bool, depth: int) -> Iterator[Element]:
        nonlocal held
        if depth > _DEEPEST:
            raise ValueError("its XML is nested too deeply")
        ended = len(parent) - 1 if is_open else len(parent)
        for index, child in enumerate(parent[:]):
            name = local(child.tag)
            if name in whole:
                if index < ended:
                    yield child
                continue
            if name in opened and child not in announced:
                announced.add(child)
                yield child
            yield from prune(child, index == ended, depth + 1)
        if ended > 0:
            del parent[:ended]
            held = 0

    while data := stream.read(_PIECE):
        prolog.feed(data)
        parser.feed(data)
        held += len(data)
        if held > _LARGEST_ELEMENT:
            raise ValueError("a row or a text in it is over 8 MiB")
        yield from prune(top, True, 0)
    parser.close()
    yield from prune(top, False, 0)
