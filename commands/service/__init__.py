"""The HTTP service: the API, the pages, and what an operator watches."""

from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from commands.service import adopting, api, audit_routes, feed_routes, filing_routes, packages, session
from commands.service.access import Bearer, Gate
from commands.service.pages import site
from commands.service.problems import described, problem_response
from commands.service.queued import DRY_RUNS_AT_ONCE, WRITING_AT_ONCE, Queue
from commands.service.rendering import render
from commands.service.small_appends import Groups
from commands.service.watch import Metrics, Patience, Watch, log
from ledger.errors import Refused
from trueup import Ledger

_API = (
    *(api.appending, api.writing, api.reading, filing_routes.writing, filing_routes.reading),
    *(feed_routes.writing, feed_routes.reading, audit_routes.reading, adopting.router, packages.router),
)


async def _refuse(request: Request, error: Exception) -> Response:
    problem, headers = described(error)
    if isinstance(error, Refused) and problem["status"] == 503:
        # The caller is not told the cause, so the operator must be.
        log("unavailable", code=error.code, cause=error.message)
    if request.url.path.startswith(("/v1/", "/metrics", "/readyz", "/healthz")):
        return problem_response(error)
    if problem["status"] == 401:
        return RedirectResponse("/sign-in", 303)
    return render(request, "problem.html", problem["status"], headers, problem=problem)


def create_app(
    ledger: Ledger,
    max_body: int = 2**30,
    per_minute: int = 60_000,
    *,
    write_wait: float = 20,
    write_queue: int = 32,
    body_wait: float = 60,
) -> FastAPI:
    """The waits are in seconds."""
    app = FastAPI(title="Trueup", version=version("trueup-ledger"), docs_url=None, redoc_url=None)
    ledger.store.database.keep_connections()
    state = app.state
    state.ledger = ledger
    state.invitations = session.Invitations()
    state.gate = Gate(ledger.store, per_minute)
    state.writes = Queue(WRITING_AT_ONCE, write_queue, write_wait)
    state.groups = Groups(ledger.store, state.writes)
    state.dry_runs = Queue(DRY_RUNS_AT_ONCE, write_queue, write_wait)
    state.patience = Patience(body_wait)
    state.metrics = Metrics()
    state.metrics.writes.set_function(lambda: state.writes.taken)
    app.add_middleware(Watch, metrics=state.metrics, max_body=max_body, patience=state.patience)
    for error in (Refused, HTTPException, RequestValidationError):
        app.add_exception_handler(error, _refuse)
    for router in (*_API, session.router, *site.ROUTERS):
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[(__name__, "static")]))

    # On the event loop, so that it answers while every thread is busy.
    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["anyone"])
    async def health() -> dict[str, str]:
        """The process is up."""
        return {"status": "ok"}

    @app.head("/readyz", include_in_schema=False)
    @app.get("/readyz", tags=["anyone"])
    def ready() -> dict[str, str]:
        """The ledger can be read."""
        ledger.store.tip()
        return {"status": "ready"}

    @app.get("/metrics", tags=["auditor, analyst"], dependencies=[Depends(Bearer("read"))], response_class=Response)
    def metrics() -> Response:
        """This process's metrics, for Prometheus."""
        return Response(generate_latest(app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/docs", include_in_schema=False)
    def docs(request: Request) -> Response:
        return render(request, "api.html", paths=app.openapi()["paths"])

    return app
