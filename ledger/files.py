"""Writing a file whole or not at all.

A draft is made in the folder where it will live, with ordinary permissions. On Windows, a file that is moved out of a
private temporary folder stays private.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ledger.errors import Refused


def _draft_name(suffix: str = "") -> str:
    return f".trueup-{secrets.token_hex(8)}{suffix}"


@contextmanager
def new_file(path: Path, force: bool = False) -> Iterator[Path]:
    """A place to write, which becomes `path` only if the block ends well."""
    if path.is_dir():
        raise Refused("file-exists", f"{path} exists. Give another name.")
    if path.exists() and not force:
        raise Refused("file-exists", f"{path} exists. Give another name, or use --force.")
    if not path.parent.is_dir():
        raise Refused("no-folder", f"There is no folder {path.parent}.")
    draft = path.with_name(_draft_name(path.suffix[:16]))
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise Refused("cannot-write", f"{path} cannot be written: {error.strerror}.") from None
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        # With whatever its writer kept beside it, such as SQLite's log.
        for leftover in path.parent.glob(f"{draft.stem}*"):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A folder that takes its permissions from `parent`. Whatever the block does not move away is removed."""
    folder = parent / _draft_name()
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
