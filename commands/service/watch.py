"""What every request passes through: the limit on its size, safe headers, metrics and the log."""

import json
import sys
import time
import traceback
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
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


def log(event: str, **fields: object) -> None:
    sys.stderr.write(json.dumps({"time": datetime.now(UTC).isoformat(), "event": event, **fields}) + "\n")


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter("trueup_requests", "Requests answered.", ["route", "status"], registry=registry)
        self.seconds = Histogram("trueup_request_seconds", "Time to answer.", ["route"], registry=registry)
        self.entries = Counter("trueup_entries_appended", "Entries that feeds added.", registry=registry)


class Watch:
    def __init__(self, app: ASGIApp, metrics: Metrics, max_body: int) -> None:
        self._app, self._metrics, self._max_body = app, metrics, max_body

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status, received = time.perf_counter(), 0, 0
        declared = Headers(scope=scope).get("content-length", "")
        # Only an upload may be large.
        limit = self._max_body if scope["path"] in ("/v1/entries", "/upload") else min(self._max_body, 2**16)
        too_large = HTTPException(413, f"The body is over the limit of {limit:,} bytes.")

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared.isdigit() and int(declared) > limit:
                raise too_large
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            await self._app(scope, receive_within_limit, send_with_headers)
        except ClientDisconnect:
            status = 499
        except Exception as error:
            # The message may hold a customer's data, so only the place is logged.
            log("failure", type=type(error).__name__, at=traceback.format_tb(error.__traceback__)[-3:])
            if not status:
                await problem_response(error)(scope, receive, send_with_headers)
        # The route's pattern, never the URL, which may hold a customer's account.
        route, seconds = getattr(scope.get("route"), "path", "other"), time.perf_counter() - started
        self._metrics.requests.labels(route, status).inc()
        self._metrics.seconds.labels(route).observe(seconds)
        who = scope.get("state", {}).get("who")
        log("request", method=scope["method"], route=route, status=status, ms=round(seconds * 1000), who=who)
