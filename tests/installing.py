"""Packages of mechanisms, in folders of their own, so that the tests' environment stays as it is."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from ledger.tariffs.mechanisms import declaration

EXAMPLE = Path(__file__).parents[1] / "examples" / "decoupling"


def install(package, folder):
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", folder, package], check=True
    )
    return folder


@contextmanager
def on_the_path(folder):
    """This process finds the folder's mechanisms, and forgets them afterwards."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        declaration.cache_clear()
        try:
            yield
        finally:
            declaration.cache_clear()
