"""Pages' templates, and links that keep the as-of day and the state of knowledge."""

import base64
import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from commands.service.pages import tables, words
from ledger.months import Month, today
from projections.engine.derivation import grouped

COOKIE, NOTICE = "trueup", "trueup-notice"
_KEPT = ("as_of", "known_at", "position")
YEARS_BACK, _YEARS_AHEAD = 15, 3
_TEMPLATES = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters |= {
    "cell": tables.text_of,
    "grouped": grouped,
    "month": words.month_name,
    "capital": words.capital,
    "spelled": words.spelled,
    "kind": words.kind_name,
    "status": tables.status,
    "merged": lambda first, second: {**first, **second},
    "pairs": lambda values: [(value, value) for value in values],
}
_TEMPLATES.tests |= {
    "link": lambda cell: isinstance(cell, tables.Link),
    "status": lambda cell: isinstance(cell, tables.Status),
    "verbatim": lambda cell: isinstance(tables.value_of(cell), tables.Verbatim),
}


def csrf_token(request: Request) -> str:
    """Only a page that was served with the cookie can know this."""
    return sha256(f"csrf {request.cookies.get(COOKIE, '')}".encode(errors="replace")).hexdigest()


def link(request: Request, route: str, given: Mapping[str, Any] | None = None, /, **more: Any) -> str:
    query = {name: request.query_params.get(name) for name in _KEPT} | {**(given or {}), **more}
    kept = {name: value for name, value in query.items() if value not in (None, "") and value is not False}
    return f"{route}?{urlencode(kept, doseq=True)}".rstrip("?")


def _notices(request: Request) -> list[str]:
    """What the last write left to be said."""
    try:
        return [str(line) for line in json.loads(base64.urlsafe_b64decode(request.cookies.get(NOTICE, "") + "=="))]
    except (ValueError, TypeError):
        return []


def render(
    request: Request, template: str, status: int = 200, headers: Mapping[str, str] | None = None, **values: Any
) -> HTMLResponse:
    query, token = request.query_params, getattr(request.state, "token", None)
    own_words: words.Words = getattr(request.state, "words", None) or words.Words({})
    rider = request.path_params.get("name") or query.get("rider", "")
    form, year = getattr(request.state, "form", None), today().year
    shared = {
        "link": lambda route, given=None, /, **more: link(request, route, given, **more),
        "query": query,
        "given": {name: query.getlist(name) for name in query},
        "path": request.url.path,
        "posted": [] if form is None else form.multi_items(),
        "csrf": csrf_token(request),
        "token": token,
        "may_write": bool(token and token.may("manage") and not query.get("known_at") and not query.get("position")),
        "words": own_words,
        "say": lambda message: own_words.say(message, rider if rider in own_words.tariffs else ""),
        "notices": _notices(request),
        "today": today(),
        "all_months": Month.of(year - YEARS_BACK, 1).through(Month.of(year + _YEARS_AHEAD, 12)),
        "tariff": None,
        "stamp": "",
    }
    response = HTMLResponse(_TEMPLATES.get_template(template).render(shared | values), status, headers)
    if NOTICE in request.cookies:
        response.delete_cookie(NOTICE)
    return response
