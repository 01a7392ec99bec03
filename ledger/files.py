"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger.errors import Refused


@contextmanager
def new_file(path: Path, force: bool = False) -> Iterator[Path]:
    """A place to write, which becomes `path` only if the block ends well."""
    if path.is_dir() or (path.exists() and not force):
        raise Refused("file-exists", f"{path} exists. Give another name{'' if path.is_dir() else ', or use --force'}.")
    if not path.parent.is_dir():
        raise Refused("no-folder", f"There is no folder {path.parent}.")
    with TemporaryDirectory(prefix=".trueup-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
