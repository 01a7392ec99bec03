"""A ledger that was kept with a mechanism, opened where its package is missing."""

import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from tests.installing import EXAMPLE, on_the_path
from tests.rows import bill, rows
from trueup import Ledger

RDM = "eversource-rdm"
SAYS_SO = "The mechanism decoupling is not installed"
ROW = f"id,kind,date,rider,class,amount\nlate,billed,2024-01-31,{RDM},retail,5.00\n"


@pytest.fixture(scope="module")
def kept(example_mechanism, tmp_path_factory):
    path = tmp_path_factory.mktemp("kept") / "kept.db"
    with on_the_path(example_mechanism), Ledger(path, create=True) as ledger:
        ledger.record(bill("12.34"), *rows("deferral", "parameter 2024-01-01 name=interest-rate value=0"))
        ledger.add_tariff(EXAMPLE / "eversource.toml")
        ledger.append(EXAMPLE / "eversource.csv")
        ledger.file(RDM, "2023-09")
        ledger.close(RDM, "2023-09")
    return path


@pytest.fixture(autouse=True)
def here(kept, tmp_path):
    with Ledger(shutil.copy(kept, tmp_path / "trueup.db")) as ledger:
        (tmp_path / "late.csv").write_text(ROW)
        yield ledger


@pytest.fixture
def client(here):
    secret = here.create_token("a", "analyst")
    headers = {"Authorization": f"Bearer {secret}", "Cookie": f"trueup={secret}"}
    return TestClient(create_app(here), headers=headers, follow_redirects=False)


@pytest.mark.parametrize(
    "line",
    [
        f"balance {RDM}",
        f"factor {RDM} --effective 2023-09",
        f"reconcile {RDM} --ending 2023-06",
        f"outlook {RDM}",
        f"explain {RDM} RA --ending 2023-06",
        f"needs {RDM} --effective 2024-09",
        f"file {RDM} --effective 2023-10",
        f"petition {RDM} --ending 2023-06 --out out",
        f"report {RDM} --year 2023",
        f"audit {RDM} --ending 2023-06",
        f"calendar {RDM}",
        f"controls {RDM}",
        f"suppliers {RDM}",
        f"replay {RDM}",
        f"diff {RDM} --from 2023-01-01 --to 2024-01-01",
        f"tariff show {RDM}",
        f"journal {RDM}",
        "journal",
        "controls",
        "append late.csv",
        f"record billed --rider {RDM} --class retail --date 2024-01-31 --amount 5",
    ],
)
def test_a_command_that_needs_it_names_it(run, here, line):
    head = here.verify().head
    assert SAYS_SO in run(line, status=1).output
    assert here.verify().head == head


@pytest.mark.parametrize("line", ["balance", "calendar", "replay", "diff --from 2023-01-01 --to 2025-01-01"])
def test_a_command_about_all_riders_says_which_it_leaves_out(run, line):
    output = run(line).output
    assert f"{RDM} is left out" in output
    assert SAYS_SO in output


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("balance", "12.34"),
        ("balance deferral", "12.34"),
        ("journal deferral", "12.34"),
        (f"history --rider {RDM}", "1,151,627,304"),
        (f"history --rider {RDM} --class retail --service delivery", "1,151,627,304"),
        ("tariff list", "decoupling"),
        ("record billed --rider deferral --class a --date 2024-01-31 --amount 5", "1"),
        ("record parameter --name deposit-rate --date 2024-01-01 --value 5%", "1"),
        ("map suggest late.csv", "amount"),
    ],
)
def test_the_rest_works(run, line, shown):
    assert shown in run(line).output


def test_the_ledger_can_be_checked_and_copied(run, here):
    head = here.verify().head
    for line in (
        "verify",
        "rebuild",
        "export --out all.csv",
        "export --out all.zip",
        "backup copy.db",
        "--db new.db restore all.zip",
    ):
        run(line)
    assert "1151627304" in Path("all.csv").read_text()
    with Ledger("new.db") as restored:
        assert restored.verify().head == head
    assert sum(type(event).__name__ == "AdjustmentOrdered" for event in events_of(here)) == 2


def events_of(ledger):
    with ledger.application() as application:
        notifications = application.recorder.select_notifications(start=1, limit=100)
        return [application.mapper.to_domain_event(notification) for notification in notifications]


@pytest.mark.parametrize(
    "path",
    [
        f"/v1/balance?rider={RDM}",
        f"/v1/factor?rider={RDM}&effective=2023-09",
        f"/v1/reconcile?rider={RDM}&ending=2023-06",
        f"/v1/explain?rider={RDM}&figure=RA&ending=2023-06",
        f"/v1/audit?rider={RDM}&ending=2023-06",
        f"/v1/petition?rider={RDM}&ending=2023-06",
        f"/v1/calendar?rider={RDM}",
        f"/v1/outlook?rider={RDM}",
        f"/riders/{RDM}",
        f"/figure?rider={RDM}&figure=balance",
    ],
)
def test_a_route_that_needs_it_names_it(client, path):
    response = client.get(path)
    assert 400 <= response.status_code < 500
    assert SAYS_SO in response.text


def test_the_service_refuses_its_rows_by_name(client):
    response = client.post("/v1/entries", content=ROW, headers={"Content-Type": "text/csv"})
    assert 400 <= response.status_code < 500
    assert SAYS_SO in response.text


@pytest.mark.parametrize("path", ["/", "/v1/balance", "/v1/calendar"])
def test_an_overview_says_which_it_leaves_out(client, path):
    response = client.get(path)
    assert response.status_code == 200
    assert SAYS_SO in response.text


@pytest.mark.parametrize(
    "path",
    ["/riders/deferral", f"/entries?rider={RDM}", "/changes?from_position=1", "/upload", "/v1/history", "/metrics"],
)
def test_the_other_pages_and_routes_work(client, path):
    assert client.get(path).status_code == 200
