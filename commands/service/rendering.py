"""Pages' templates, and links that keep the as-of day and the state of knowledge."""

from collections.abc import Mapping
from decimal import Decimal
from hashlib import sha256
from typing import Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from commands.output import cell_text
from projections.engine.derivation import grouped, in_symbols

COOKIE = "trueup"
_KEPT = ("as_of", "known_at", "position")
_TEMPLATES = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters |= {"cell": cell_text, "grouped": grouped, "formula": in_symbols}
_TEMPLATES.tests["amount"] = lambda cell: isinstance(cell, Decimal)


def csrf_token(request: Request) -> str:
    """Only a page that was served with the cookie can know this."""
    return sha256(f"csrf {request.cookies.get(COOKIE, '')}".encode(errors="replace")).hexdigest()


def render(
    request: Request, template: str, status: int = 200, headers: Mapping[str, str] | None = None, **values: Any
) -> HTMLResponse:
    def link(route: str, given: Mapping[str, Any] | None = None, /, **more: Any) -> str:
        query = {name: request.query_params.get(name) for name in _KEPT} | {**(given or {}), **more}
        kept = {name: value for name, value in query.items() if value not in (None, "")}
        return f"{route}?{urlencode(kept, doseq=True)}".rstrip("?")

    shared = {
        "link": link,
        "query": request.query_params,
        "csrf": csrf_token(request),
        "token": getattr(request.state, "token", None),
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(shared | values), status, headers)
