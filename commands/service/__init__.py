"""The HTTP service: the API, the pages, and what an operator watches."""

from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from commands.service import api, pages, session
from commands.service.access import Bearer, RateLimit
from commands.service.problems import described, problem_response
from commands.service.rendering import render
from commands.service.watch import Metrics, Watch
from ledger.errors import Refused
from trueup import Ledger


async def _refuse(request: Request, error: Exception) -> Response:
    if request.url.path.startswith(("/v1/", "/metrics", "/readyz", "/healthz")):
        return problem_response(error)
    problem, headers = described(error)
    if problem["status"] == 401:
        return RedirectResponse("/sign-in", 303)
    return render(request, "problem.html", problem["status"], headers, problem=problem)


def create_app(ledger: Ledger, max_body: int = 2**30, per_minute: int = 60_000) -> FastAPI:
    app = FastAPI(title="Trueup", version=version("trueup-ledger"), docs_url=None, redoc_url=None)
    app.state.ledger, app.state.rate_limit, app.state.metrics = ledger, RateLimit(per_minute), Metrics()
    app.add_middleware(Watch, metrics=app.state.metrics, max_body=max_body)
    for error in (Refused, HTTPException, RequestValidationError):
        app.add_exception_handler(error, _refuse)
    for router in (api.writing, api.reading, session.router, pages.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[(__name__, "static")]))

    @app.get("/healthz", tags=["anyone"])
    def health() -> dict[str, str]:
        """The process is up."""
        return {"status": "ok"}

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
