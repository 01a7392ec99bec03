"""An upload's Content-Type."""

import codecs
import re

from fastapi import HTTPException

from ledger.feed.options import unreadable

# Python's own ways of escaping text, which no system exports a feed in. Some can yield half a character.
_NOT_CHARSETS = frozenset({"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"})
_CHARSET = re.compile(r""";\s*charset(?P<extended>\*[0-9*]*)?\s*=\s*(?:"(?P<quoted>[^"]*)"|(?P<bare>[^;]*))""", re.I)


def charset_of(content_type: str) -> str:
    """The encoding that it declares, or "" to tell it from the body."""
    if content_type.strip().lower().startswith("multipart/"):
        raise HTTPException(415, "Send the feed itself as the body, not a form.")
    found = _CHARSET.search(content_type)
    if found is None:
        return ""
    name = (found["quoted"] or found["bare"] or "").strip().lower()
    if found["extended"]:
        name = name.rpartition("'")[2]  # RFC 8187: encoding'language'value
    # `file --mime` says these of a workbook, and of text that it cannot place.
    if name in ("", "binary", "unknown-8bit"):
        return ""
    if not _is_charset(name):
        cause = f"There is no charset {name[:60]!r}."
        raise unreadable("The body", cause, "Try utf-8, utf-16 or windows-1252, or leave charset out.")
    return name


def _is_charset(name: str) -> bool:
    if not re.fullmatch(r"[a-z0-9 _.:'-]{1,40}", name):
        return False
    try:
        if codecs.lookup(name).name in _NOT_CHARSETS:
            return False
        "a".encode(name)  # refuses a codec that is not for text
    except LookupError:
        return False
    return True
