"""Signing in to the pages. The cookie holds the token itself, so any process or replica can check it."""

import secrets
import time

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from commands.service.access import authorise
from commands.service.rendering import COOKIE, csrf_token, render
from ledger.tokens import Token, hashed

router = APIRouter(include_in_schema=False)
INVITATION_MINUTES = 10
_NONCE = "trueup-sign-in"


class SignedIn:
    def __init__(self, action: str) -> None:
        self._action = action

    def __call__(self, request: Request) -> Token:
        token = request.state.token = authorise(request, request.cookies.get(COOKIE, ""), self._action)
        return token


def check_form(request: Request, form: FormData, expected: str | None = None) -> None:
    sent, expected = str(form.get("csrf", "")), csrf_token(request) if expected is None else expected
    foreign = request.headers.get("sec-fetch-site", "same-origin") != "same-origin"
    if (
        foreign
        or not expected
        or not secrets.compare_digest(sent.encode(errors="replace"), expected.encode(errors="replace"))
    ):
        raise HTTPException(403, "This form did not come from this site, or is stale. Load its page again.")


class Invitations:
    """Links that sign a browser in. Each works once, and only in the process that made it."""

    def __init__(self) -> None:
        self._waiting: dict[str, tuple[str, float]] = {}

    def path_for(self, secret: str) -> str:
        code = secrets.token_urlsafe(32)
        self._waiting[hashed(code)] = secret, time.time() + INVITATION_MINUTES * 60
        return f"/sign-in/once?code={code}"

    def take(self, code: str) -> str:
        """The token's secret, or "" if the link is unknown, used or too old."""
        secret, ends = self._waiting.pop(hashed(code), ("", 0))
        return secret if time.time() < ends else ""


def _set_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    response.set_cookie(name, value, 12 * 3600, secure=request.url.scheme == "https", httponly=True, samesite="lax")
    return response


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return _sign_in_page(request, "")


def _sign_in_page(request: Request, failure: str) -> Response:
    nonce = secrets.token_hex(16)
    page = render(request, "sign_in.html", 401 if failure else 200, csrf=nonce, failure=failure)
    return _set_cookie(request, page, _NONCE, nonce)


@router.get("/sign-in/once")
async def sign_in_once(request: Request, code: str = "") -> Response:
    invitations: Invitations = request.app.state.invitations
    if secret := invitations.take(code):
        return _set_cookie(request, RedirectResponse("/", 303), COOKIE, secret)
    return _sign_in_page(request, f"That link works once, and for {INVITATION_MINUTES} minutes. It is spent.")


@router.post("/sign-in")
async def sign_in(request: Request) -> Response:
    async with request.form() as form:
        check_form(request, form, request.cookies.get(_NONCE, ""))
        secret = str(form.get("token", "")).strip()
    try:
        await run_in_threadpool(authorise, request, secret, "read")
    except HTTPException as refusal:
        if refusal.status_code == 429:
            raise
        return _sign_in_page(request, "That token cannot read this ledger.")
    return _set_cookie(request, RedirectResponse("/", 303), COOKIE, secret)


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    async with request.form() as form:
        check_form(request, form)
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
