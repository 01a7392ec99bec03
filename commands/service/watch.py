"""What every request passes through: the limits on its body, safe headers, metrics and the log."""

import asyncio
import json
import sys
import time
import traceback
from datetime import UTC, datetime

import anyio
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from commands.service.problems import problem_response

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_UPLOADS = ("entries", "upload", "what-if", "draft-mapping", "compare", "check", "submit")
_STALL_SECONDS_WHEN_STOPPING = 2
_STOPPING = "The service is stopping. Send this again; a feed that is sent twice counts once."


def _largest_body(path: str, upload: int) -> int:
    """Only a route that takes a file may have a large body. A grid of inputs has a field for each cell."""
    last = path.rpartition("/")[2]
    if last in _UPLOADS:
        return upload
    return 2**21 if last == "inputs" else 2**16


def log(event: str, **fields: object) -> None:
    sys.stderr.write(json.dumps({"time": datetime.now(UTC).isoformat(), "event": event, **fields}) + "\n")


def log_failure(error: Exception) -> None:
    """The message may hold a customer's data, so only the place is logged."""
    log("failure", type=type(error).__name__, at=traceback.format_tb(error.__traceback__)[-3:])


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter("trueup_requests", "Requests answered.", ["route", "status"], registry=registry)
        self.seconds = Histogram("trueup_request_seconds", "Time to answer.", ["route"], registry=registry)
        self.entries = Counter("trueup_entries_appended", "Entries that feeds added.", registry=registry)
        self.writes = Gauge("trueup_writes_queued", "Writes that are running or waiting.", registry=registry)


class Patience:
    """How long a request's body may stall. Once the service is stopping, it is much less."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.stopping = False

    async def next_part(self, receive: Receive) -> Message:
        since = time.monotonic()
        while True:
            with anyio.move_on_after(0.5):
                return await receive()
            stalled = time.monotonic() - since
            if self.stopping and stalled > _STALL_SECONDS_WHEN_STOPPING:
                raise HTTPException(503, _STOPPING, {"Connection": "close"})
            if stalled > self._seconds:
                raise HTTPException(408, "The body stopped coming. Nothing is recorded.", {"Connection": "close"})


class _Body:
    """A request's body, within the limits on its size and its pauses."""

    def __init__(self, scope: Scope, receive: Receive, limit: int, patience: Patience) -> None:
        self._receive, self._limit, self._patience = receive, limit, patience
        declared = Headers(scope=scope).get("content-length", "")
        self._declared = int(declared) if declared.isdigit() else 0
        self._received = 0
        self._ended = False

    async def receive(self) -> Message:
        if self._ended:
            return await self._receive()
        self._check_size(self._declared)
        message = await self._patience.next_part(self._receive)
        self._ended = not message.get("more_body", False)
        self._received += len(message.get("body", b""))
        self._check_size(self._received)
        return message

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            raise HTTPException(413, f"The body is over the limit of {self._limit:,} bytes.")


class Watch:
    def __init__(self, app: ASGIApp, metrics: Metrics, max_body: int, patience: Patience) -> None:
        self._app, self._metrics, self._max_body, self._patience = app, metrics, max_body, patience

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 0
        limit = min(self._max_body, _largest_body(scope["path"], self._max_body))

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            await self._app(scope, _Body(scope, receive, limit, self._patience).receive, send_with_headers)
        except ClientDisconnect:
            status = 499
        except asyncio.CancelledError:
            # The server cancels what is left when its time to stop is up.
            if not self._patience.stopping:
                raise
            if not status:
                await problem_response(HTTPException(503, _STOPPING))(scope, receive, send_with_headers)
        except Exception as error:
            log_failure(error)
            if not status:
                await problem_response(error)(scope, receive, send_with_headers)
        # The route's pattern, never the URL, which may hold a customer's account.
        route, seconds = getattr(scope.get("route"), "path", "other"), time.perf_counter() - started
        self._metrics.requests.labels(route, status).inc()
        self._metrics.seconds.labels(route).observe(seconds)
        who = scope.get("state", {}).get("who")
        log("request", method=scope["method"], route=route, status=status, ms=round(seconds * 1000), who=who)
