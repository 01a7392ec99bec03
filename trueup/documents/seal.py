"""What ties a package's files together.

figures.json has each document's digest, and each document has figures.json's `mark` among its properties. So no file
can be changed or swapped alone, whichever release reads them.
"""

import json
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from hashlib import sha256
from importlib.metadata import distributions, entry_points
from pathlib import Path
from typing import Any

from ledger.tariffs.mechanisms import ENTRY_POINTS

FIGURES = "figures.json"
_OWN_PACKAGES = ("ledger", "projections", "trueup")
_WRITING = ("trueup-ledger", "typst", "xlsxwriter", "python-docx")


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


@cache
def release() -> dict[str, str]:
    """All that decides a document's bytes, beside the ledger. The code is hashed, as it changes between versions."""
    code = sha256()
    for package in _OWN_PACKAGES:
        folder = Path(sys.modules[package].__path__[0])
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".typ", ".toml")):
            code.update(path.read_bytes())
    installed = [found for name in _WRITING for found in distributions(name=name)]
    installed += [rider.dist for rider in entry_points(group=ENTRY_POINTS) if rider.dist]
    return dict(sorted((found.name.lower(), found.version) for found in installed)) | {"code": code.hexdigest()[:16]}


def mark_of(data: Mapping[str, Any], documents: Iterable[str]) -> str:
    """A digest of the documents' names, and of all in figures.json that is known before they are written."""
    said = {key: value for key, value in data.items() if key not in ("mark", "digests")}
    return "trueup-" + digest(json.dumps([said, sorted(documents)], sort_keys=True).encode())


def marked(data: Mapping[str, Any], documents: Iterable[str]) -> dict[str, Any]:
    said = {**data, "written_with": release()}
    return said | {"mark": mark_of(said, documents)}


def write_figures(data: Mapping[str, Any], documents: Iterable[str], folder: Path) -> None:
    digests = {name: digest((folder / name).read_bytes()) for name in documents}
    (folder / FIGURES).write_bytes(json.dumps({**data, "digests": digests}, indent=2).encode() + b"\n")
