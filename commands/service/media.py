"""An upload's Content-Type."""

import re

from fastapi import HTTPException

_CHARSET = re.compile(r""";\s*charset(?P<extended>\*[0-9*]*)?\s*=\s*(?:"(?P<quoted>[^"]*)"|(?P<bare>[^;]*))""", re.I)


def charset_of(content_type: str) -> str:
    """The encoding that it declares, or "" to tell it from the body. The feed's reader refuses one that is unknown."""
    if content_type.strip().lower().startswith("multipart/"):
        raise HTTPException(415, "Send the feed itself as the body, not a form.")
    found = _CHARSET.search(content_type)
    if found is None:
        return ""
    name = (found["quoted"] or found["bare"] or "").strip().lower()
    if found["extended"]:
        name = name.rpartition("'")[2]  # RFC 8187: encoding'language'value
    # `file --mime` says these of a workbook, and of text that it cannot place.
    return "" if name in ("binary", "unknown-8bit") else name[:60]
