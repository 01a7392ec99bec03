"""What every page has: its words, its links, its tables to download, and its forms."""

import base64
import json
import os
import re
from collections.abc import AsyncIterator, Callable, Coroutine, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from hashlib import sha256
from typing import Annotated, Any, BinaryIO, TypeVar
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel, TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from commands.service.access import TheLedger
from commands.service.downloads import attachment
from commands.service.pages.tables import Table, table_of
from commands.service.pages.words import Words
from commands.service.problems import described
from commands.service.rendering import NOTICE, link, render
from commands.service.session import SignedIn, check_form
from ledger.errors import Problem, Refused
from ledger.months import today
from ledger.tariffs import Tariff, find
from ledger.tokens import Token
from projections.report import Report
from trueup.arguments import optional_date
from trueup.use_cases.access import Recorded

Model = TypeVar("Model", bound=BaseModel)
Result = TypeVar("Result")
_MOST_FIELDS = 20_000
_LONGEST_NOTICE = 2_400  # so that it fits in a cookie


class Page:
    def __init__(self, request: Request, ledger: TheLedger, token: Annotated[Token, Depends(SignedIn("read"))]) -> None:
        self.request, self.ledger, self.token = request, ledger, token
        with ledger.cut() as cut:
            self.words = request.state.words = Words(cut.tariffs())
        self.tariff: Tariff | None = None
        self._tables: dict[str, Table] = {}
        self._stamp = ""

    @property
    def known(self) -> Recorded:
        """Which entries the page sees."""
        query = self.request.query_params
        position = query.get("position")
        return {
            "known_at": query.get("known_at") or None,
            "position": TypeAdapter(int).validate_python(position) if position else None,
        }

    @property
    def source(self) -> str:
        """The source of entries that are typed in."""
        return self.token.source_for(self.token.sources[0] if self.token.sources else "")

    @property
    def day(self) -> date:
        return optional_date(self.request.query_params.get("as_of") or None) or today()

    def rider(self, name: str) -> Tariff:
        """Make this one of a rider's pages."""
        self.tariff = find(self.words.tariffs, name)
        return self.tariff

    def link(self, route: str, given: Mapping[str, Any] | None = None, /, **more: Any) -> str:
        return link(self.request, route, given, **more)

    def table(self, table: Table) -> Table:
        """Offer a table for download."""
        self._tables[table.slug] = table
        return table

    def report(self, report: Report, title: str, *dropped: str) -> Table:
        return self.table(table_of(report, self.words, title, *dropped, rider=self.tariff.id if self.tariff else ""))

    def stamp(self, position: object, head: object, as_of: object = None) -> None:
        """Say which state of the ledger the page is from."""
        self._stamp = f"Position {position}, head {head}"
        if as_of:
            self._stamp = f"As of {self.words.plain(str(as_of))}. {self._stamp}"

    @property
    def download(self) -> str:
        """The name of the table's file that is asked for in place of the page, or ""."""
        return str(self.request.state.download)

    def show(self, template: str, status: int = 200, **values: Any) -> Response:
        if not self.download:
            return render(self.request, template, status, tariff=self.tariff, stamp=self._stamp, **values)
        slug, _, suffix = self.download.rpartition(".")
        if slug not in self._tables or suffix not in ("csv", "xlsx"):
            raise HTTPException(404, "This page has no such table now. Load it again.")
        table = self._tables[slug]
        name = "-".join(filter(None, [self.tariff and self.tariff.id, self.download]))
        return attachment(name, table.to_csv() if suffix == "csv" else table.to_xlsx(self._stamp))

    def done(self, url: str, notice: str, warnings: Sequence[str] = ()) -> Response:
        """After a write: go to a page that says what was done, and that can be loaded again without doing it twice."""
        lines = [notice, *warnings]
        while len(json.dumps(lines)) > _LONGEST_NOTICE and len(lines) > 1:
            lines.pop()
            lines[0] = f"{notice} There were {len(warnings)} warnings, not all of which fit here."
        # The script that sent the form goes there itself, as a fetch would follow a redirect unseen.
        by_script = "trueup-script" in self.request.headers
        response = Response(None, 204, {"Location": url}) if by_script else RedirectResponse(url, 303)
        value = base64.urlsafe_b64encode(json.dumps(lines).encode()).decode().rstrip("=")
        response.set_cookie(NOTICE, value, 60, secure=self.request.url.scheme == "https", httponly=True)
        return response


ThePage = Annotated[Page, Depends(Page)]


def _may_manage(page: ThePage) -> None:
    if not page.token.may("manage"):
        raise HTTPException(403, f"The role {page.token.role} may not do this.")


FOR_ANALYSTS = [Depends(_may_manage)]


class Fields:
    """A form that came from one of our pages."""

    def __init__(self, form: FormData, files: ExitStack) -> None:
        self.form, self._files = form, files

    def __getitem__(self, name: str) -> str:
        value = self.form.get(name, "")
        return value.strip() if isinstance(value, str) else ""

    def read(self, model: type[Model], **more: object) -> Model:
        names = [field.alias or name for name, field in model.model_fields.items()]
        try:
            return model.model_validate({name: self[name] for name in names} | more)
        except ValidationError as error:
            problems = [
                Problem("bad-parameter", e["msg"].removeprefix("Value error, "), column=str(e["loc"][-1]))
                for e in error.errors()
            ]
            raise Refused("bad-parameter", "A field is missing or wrong.", problems) from None

    def way_back(self, otherwise: str) -> str:
        """The rider's page that the user came from. No other address is followed."""
        return self["back"] if re.fullmatch(r"/riders/[\w/?=&%+.:-]+", self["back"], re.ASCII) else otherwise

    def file(self) -> tuple[BinaryIO, str]:
        """The file that was chosen, from its start, and its name."""
        upload = self.form.get("file")
        if not isinstance(upload, UploadFile) or not upload.filename:
            raise HTTPException(422, "Choose a file.")
        descriptor = upload.file.fileno()
        upload.file.flush()
        # A feed closes the file that it reads, and a page may read it more than once.
        file = self._files.enter_context(os.fdopen(os.dup(descriptor), "rb"))
        file.seek(0)
        return file, upload.filename[:200]


async def _fields(request: Request, page: ThePage) -> AsyncIterator[Fields]:
    async with request.form(max_files=20, max_fields=_MOST_FIELDS) as form:
        check_form(request, form)
        request.state.form = form
        request.state.download = request.state.download or str(form.get("download", ""))
        with ExitStack() as files:
            yield Fields(form, files)


TheForm = Annotated[Fields, Depends(_fields)]


def attempt(work: Callable[[], Result]) -> tuple[Result | None, dict[str, Any] | None]:
    """A result, or else the problem to show in its place, for a page that has more to it."""
    try:
        return work(), None
    except Refused as refusal:
        return None, problem_of(refusal)


def problem_of(refusal: Refused) -> dict[str, Any]:
    """A refusal that is not about the books ends the page."""
    problem, _ = described(refusal)
    if problem["status"] in (401, 503):
        raise refusal
    return problem


def counted(number: int, one: str = "entry", many: str = "entries") -> str:
    return f"{number:,} {one if number == 1 else many}"


def digest(*shown: object) -> str:
    """A button that confirms carries this, so that only what was shown is recorded."""
    return sha256(repr(shown).encode(errors="replace")).hexdigest()


class _Route(APIRoute):
    """Any page takes `download`, so it is set aside before the page's own parameters are checked."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def without_download(request: Request) -> Response:
            request.state.download = request.query_params.get("download", "")
            others = [(name, value) for name, value in request.query_params.multi_items() if name != "download"]
            request.scope["query_string"] = urlencode(others).encode()
            return await handle(Request(request.scope, request.receive))

        return without_download


def page_router() -> APIRouter:
    return APIRouter(include_in_schema=False, dependencies=[Depends(Page)], route_class=_Route)
