import shutil

import pytest

from tests.rows import rows
from trueup import Ledger, Month

# Beside the demo's own, so that each rider has an order, a correction to a filed amount and, if it may, a revision.
LATE = {
    "northshore-uea": "write-off 2026-02-09 month=2024-11 class=sc2 amount=4321.09",
    "ameren-eua": "write-off 2025-10-09 month=2024-11 class=DS-1 amount=54321.09",
    "nicor-38": """
        order 2025-09-25 month=2025-10 period_end=2024-08-31 amount=-120000 docket=DEMO-25-09
        base-revenue 2025-12-09 month=2025-03 amount=-65432.10
    """,
    "nicor-17": """
        order 2025-09-17 month=2025-11 months=4 period_end=2023-12-31 class=1 service=por amount=9000 docket=DEMO-25-10
        write-off 2026-06-09 month=2025-11 class=1 amount=2345.67
    """,
}
REVISED = {"northshore-uea": "2026-05", "ameren-eua": "2026-01", "nicor-38": "2026-02"}
PETITIONS = [
    ("nicor-26", "2026-05"),
    ("northshore-uea", "2026-05"),
    ("ameren-eua", "2026-05"),
    ("nicor-38", "2026-08"),
    ("nicor-17", "2025-12"),
    ("nicor-17", "2027-12"),
]
SHEETS = [
    ("nicor-26", "2026-01"),
    ("nicor-26", "2025-09"),
    ("nicor-38", "2026-07"),
    ("nicor-17", "2026-09"),
    *REVISED.items(),
]
REPORTS = [("nicor-17", 2025), ("nicor-38", 2025), ("ameren-eua", 2024)]


def trouble(ledger):
    for rider, text in LATE.items():
        ledger.record(*rows(rider, text))
    for rider, month in REVISED.items():
        ledger.file(rider, month, revise=True, date=f"{Month.parse(month).plus(-1)}-20")


@pytest.fixture(scope="session")
def troubled(demo_db, tmp_path_factory):
    with Ledger(shutil.copy(demo_db, tmp_path_factory.mktemp("troubled"))) as ledger:
        trouble(ledger)
        yield ledger


@pytest.fixture(scope="session")
def written(troubled, tmp_path_factory):
    """Each kind of filing of each rider, by its folder."""
    packages = {f"petition-{rider}-{month}": troubled.petition(rider, month) for rider, month in PETITIONS}
    packages |= {f"sheet-{rider}-{month}": troubled.sheet(rider, month) for rider, month in SHEETS}
    packages |= {f"report-{rider}": troubled.report(rider, year=year)[1] for rider, year in REPORTS}
    root = tmp_path_factory.mktemp("written")
    for name, package in packages.items():
        package.write(root / name)
    return {root / name: package for name, package in packages.items()}
