import shutil
from pathlib import Path

import pytest


@pytest.fixture
def frozen(tmp_path):
    """A copy of the ledger that was frozen at format 1. Never write that file again."""
    return shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path / "trueup.db")
