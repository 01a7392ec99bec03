import pytest

from tests.adopting.year import YEAR, R
from tests.rows import forecasts, rows


@pytest.fixture
def books(ledger):
    ledger.record(*rows(R, YEAR), *forecasts(R, "2023-06", 12, 100, "class=1 service=delivery"))
    return ledger
