"""Answers that are files."""

import io
import re
import shutil
import zipfile
from mimetypes import guess_type
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from fastapi import HTTPException, Response
from fastapi.responses import StreamingResponse

from commands.service import parameters as p
from ledger.months import Month
from projections.engine.needs import Need
from projections.template import template_rows
from trueup import Ledger
from trueup.documents import Package
from trueup.documents.audit import AuditPackage
from trueup.documents.template import template_csv, template_xlsx


def _headers(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{re.sub(r"[^A-Za-z0-9._-]", "-", name)}"'}


def attachment(name: str, content: bytes) -> Response:
    return Response(content, 200, _headers(name), guess_type(name)[0] or "application/octet-stream")


def package(found: Package | AuditPackage, of: Month | int | None, query: p.Packaged) -> Response:
    """A filing's package as a zip file, or one `file` of it."""
    with TemporaryDirectory() as folder:
        paths = found.write(folder, company=query.company, docket=query.docket, signatory=query.signatory)
        files = {path.name: path.read_bytes() for path in paths}
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    whole = f"{found.name}.zip"
    files[whole], wanted = packed.getvalue(), query.file or whole
    if wanted not in files:
        raise HTTPException(422, f"This package has no file {wanted[:60]!r}. It has: {', '.join(files)}.")
    return attachment(f"{found.data['rider']}-{of}-{wanted}", files[wanted])


def template(needs: list[Need], query: p.Template) -> Response:
    write = template_xlsx if query.file == "inputs.xlsx" else template_csv
    return attachment(f"{query.rider}-{query.effective or query.ending}-{query.file}", write(*template_rows(needs)))


def export(ledger: Ledger, query: p.Export) -> Response:
    """Through a file with no name, so that it is never held in memory and nothing is left if the caller goes away."""
    with TemporaryDirectory() as folder:
        path = Path(folder, query.file)
        tip = ledger.export(path, known_at=query.known_at, position=query.position)
        nameless = TemporaryFile()  # noqa: SIM115
        with path.open("rb") as written:
            shutil.copyfileobj(written, nameless)
    headers = _headers(f"{path.stem}-{tip.position}{path.suffix}") | {"Content-Length": str(nameless.tell())}
    nameless.seek(0)
    parts = iter(lambda: nameless.read(2**20), b"")
    return StreamingResponse(parts, 200, headers, guess_type(query.file)[0] or "application/octet-stream")
