"""Every failure as problem+json (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from ledger.errors import Problem, Refused, Unavailable, once_each

_STATUS = {
    "token-revoked": 401,
    **dict.fromkeys(("kind-not-allowed", "source-not-allowed", "read-only"), 403),
    **dict.fromkeys(("id-conflict", "period-closed", "already-reversed", "already-filed", "ledger-moved"), 409),
    **dict.fromkeys(("evidence-changed", "package-differs", "draft-package"), 409),
    "too-large": 413,
    **dict.fromkeys(("disk-full", "damaged-ledger", "no-ledger", "not-a-ledger", "no-folder", "no-schema"), 503),
    **dict.fromkeys(("newer-format", "old-sqlite", "database-error"), 503),
}
_RETRY_SECONDS = 5


def described(error: Exception) -> tuple[dict[str, Any], Mapping[str, str]]:
    """The problem's members, and the headers that go with it."""
    status, code, detail, count = 500, "internal-error", "The service failed. Its log has the place.", 0
    problems: list[Problem] = []
    headers: Mapping[str, str] = {}
    if isinstance(error, Refused):
        code, detail, problems, count = error.code, error.message, list(error.problems), error.count
        code = "kind-not-allowed" if any(problem.code == "kind-not-allowed" for problem in problems) else code
        status = 503 if isinstance(error, Unavailable) else _STATUS.get(code, 422)
        # Where the database is, is not a caller's business.
        if status == 503 or code in ("read-only", "bad-encoding"):
            detail = f"The ledger cannot be used for this now ({code})."
    elif isinstance(error, RequestValidationError):
        problems = [
            Problem("bad-parameter", e["msg"].removeprefix("Value error, "), column=str(e["loc"][-1]))
            for e in error.errors()
        ]
        status, code, detail, count = 422, "bad-parameter", "A parameter is missing or wrong.", len(problems)
    elif isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers or {}
        code = HTTPStatus(status).phrase.lower().replace(" ", "-")
    elif isinstance(error, OSError):
        status, code, detail = 503, "disk-full", "The service cannot write its temporary files."
    elif isinstance(error, MemoryError):
        status, code, detail = 503, "out-of-memory", "The service has no memory for this now."
    if status == 503:
        headers = {"Retry-After": str(_RETRY_SECONDS), **headers}
    elif status == 401:
        headers = {"WWW-Authenticate": "Bearer", **headers}
    members = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
    }
    listed = {"problems": [p._asdict() for p in problems], "faults": [p._asdict() for p in once_each(problems)]}
    return members | {"count": count} | listed, headers


def problem_response(error: Exception) -> JSONResponse:
    members, headers = described(error)
    return JSONResponse(members, members["status"], headers, "application/problem+json")
