import json
import re
import shutil
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from freezegun import freeze_time

from commands.service import create_app
from ledger import tokens
from tests.running import serving

ROW = "id,kind,date,rider,class,service,amount,account\nx,billed,2026-11-30,nicor-26,1,IDUF,5.00,9988776655\n"
READS = [
    "/v1/balance?as_of=2025-12-31",
    "/v1/factor?rider=nicor-38&effective=2025-10",
    "/v1/reconcile?rider=nicor-26&ending=2025-05&class=1",
    "/v1/explain?rider=nicor-26&figure=Rc&ending=2025-05",
    "/v1/history?kind=order",
    "/v1/diff?rider=nicor-26&from=2025-09-30&to=2025-10-15",
    "/v1/audit?rider=nicor-26&ending=2025-05",
    "/v1/audit?rider=nicor-26&month=2025-03&sample=3&seed=7",
    "/v1/outlook?rider=nicor-38&as_of=2026-11-30",
    "/v1/calendar?year=2025",
    "/v1/needs?rider=nicor-38&effective=2028-10",
    "/v1/report?rider=nicor-17&year=2025",
    "/v1/verify",
    "/v1/particulars?rider=nicor-38",
    "/v1/replay?rider=deferral&as_of=2026-01-31",
    "/v1/controls?rider=nicor-26",
    "/v1/journal?rider=deferral&as_of=2026-01-31",
    "/v1/suppliers?rider=nicor-17&as_of=2025-01-31",
    "/v1/remittances?rider=nicor-17&as_of=2025-01-31",
]
OTHER_READS = [
    *("/v1/changes", "/metrics", "/v1/tariffs", "/v1/tariff?rider=nicor-38", "/v1/totals?kind=order", "/v1/export"),
    *("/v1/mappings", "/v1/mapping?name=own", "/v1/template?rider=nicor-38&effective=2028-10"),
    *(f"/v1/{package}?rider=nicor-38&ending=2025-08" for package in ("petition", "audit-report")),
    *("/v1/sheet?rider=nicor-38&effective=2025-10", "/v1/report-package?rider=nicor-17&year=2025"),
]
BODIES = {"/v1/compare": "name,value\nRA,0\n", "/v1/mapping": "flip-sign = true", "/v1/particulars": '{"fax": "none"}'}
ALLOWED = {
    ("POST", "/v1/mapping?name=own"): {"analyst"},
    **{("GET", path): {"auditor", "analyst"} for path in [*READS, *OTHER_READS]},
    ("POST", "/v1/draft-mapping"): {"analyst"},
    ("POST", "/v1/what-if?rider=nicor-26"): {"auditor", "analyst"},
    ("POST", "/v1/particulars?rider=nicor-26"): {"analyst"},
    ("POST", "/v1/reopen?rider=nicor-26&from=2025-05&reason=Late"): {"analyst"},
    ("POST", "/v1/compare?rider=nicor-38&ending=2025-08"): {"auditor", "analyst"},
    ("POST", "/v1/check"): {"auditor", "analyst"},
    ("POST", "/v1/submit"): {"analyst"},
    ("POST", "/v1/entries"): {"feed", "analyst"},
    ("POST", "/v1/file?rider=nicor-17&effective=2026-12"): {"analyst"},
    ("POST", "/v1/close?rider=nicor-38&through=2024-08"): {"analyst"},
    ("POST", "/v1/conclude?rider=nicor-26&ending=2025-05&test=1&auditor=A&work=B&result=passed"): {
        "auditor",
        "analyst",
    },
}
PAGES = [
    "/",
    "/riders/deferral",
    "/figure?rider=nicor-38&figure=balance",
    "/entries",
    "/changes?from_position=5800",
    "/petition?rider=nicor-38&ending=2025-08",
    "/upload",
]


@pytest.fixture
def client(demo):
    return TestClient(create_app(demo), follow_redirects=False)


@pytest.fixture
def bearer(demo):
    return {role: {"Authorization": f"Bearer {tokens.create(demo.store, role, role)}"} for role in tokens.ROLES}


def test_each_role_on_each_route(client, bearer, demo, tmp_path):
    demo.sheet("nicor-38", "2025-10").write(tmp_path / "sheet")
    package = Path(shutil.make_archive(tmp_path / "sheet", "zip", tmp_path / "sheet")).read_bytes()
    described = {
        (m.upper(), path) for path, methods in client.get("/openapi.json").json()["paths"].items() for m in methods
    }
    assert described - {(m, path.partition("?")[0]) for m, path in ALLOWED} == {("GET", "/healthz"), ("GET", "/readyz")}
    for (method, path), roles in ALLOWED.items():
        for role, headers in {**bearer, "nobody": {}, "guesser": {"Authorization": "Bearer trueup_x"}}.items():
            body = BODIES.get(path.partition("?")[0], ROW)
            body = package if path in ("/v1/check", "/v1/submit") else body
            status = client.request(method, path, headers=headers, content=body).status_code
            assert status == (200 if role in roles else 403 if role in bearer else 401), (path, role)
    for path in PAGES:
        assert client.get(path).headers["location"] == "/sign-in"
        for role, headers in bearer.items():
            response = client.get(path, headers={"Cookie": f"trueup={headers['Authorization'][7:]}"})
            assert response.status_code == (403 if role == "feed" or (role, path) == ("auditor", "/upload") else 200), (
                path,
                role,
            )
            assert "default-src 'none'" in response.headers["content-security-policy"]


@pytest.mark.parametrize("path", READS)
def test_the_same_answer_as_the_command(path, client, bearer, run):
    url = httpx.URL(path)
    words = [
        value if name in ("rider", "figure") else f"--{name.replace('_', '-')} {value}"
        for name, value in url.params.items()
    ]
    assert client.get(path, headers=bearer["auditor"]).json() == run(f"{url.path[4:]} {' '.join(words)} --format json")


def test_a_feed_is_recorded_once_under_its_tokens_name(client, bearer):
    first, again = (client.post("/v1/entries", content=ROW, headers=bearer["feed"]).json() for _ in range(2))
    assert (first["appended"], again["appended"], again["duplicates"], again["head"]) == (1, 0, 1, first["head"])
    page = client.get(f"/v1/changes?after={first['position'] - 1}", headers=bearer["auditor"]).json()
    assert ([entry["recorded_by"] for entry in page["entries"]], page["after"]) == (["feed"], first["position"])


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (ROW.replace("5.00", "5.001"), 422, "bad-value"),
        (ROW.replace("2026-11-30", "2025-05-31"), 409, "period-closed"),
        ("kind,date,name,value\nparameter,2027-01-01,deposit-rate,4%\n", 403, "kind-not-allowed"),
        ("kind,date,ref\nreversal,2027-01-01,@1\n", 403, "kind-not-allowed"),
    ],
)
def test_a_refusal_is_problem_json_with_the_rows_cause(body, status, code, client, bearer):
    response = client.post("/v1/entries", content=body, headers=bearer["feed"])
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert [(p["code"], p["line"]) for p in response.json()["problems"]] == [(code, 2)]
    assert "9988776655" not in response.text


def test_a_mistyped_parameter_is_not_ignored(client, bearer):
    assert (
        client.get("/v1/balance?asof=2024-01-01", headers=bearer["auditor"]).json()["problems"][0]["column"] == "asof"
    )


def test_the_change_feed_misses_nothing(client, bearer, demo):
    seen, after = [], 0
    while entries := (page := client.get(f"/v1/changes?after={after}&limit=1999", headers=bearer["auditor"]).json())[
        "entries"
    ]:
        seen, after = seen + [entry["position"] for entry in entries], page["after"]
    assert seen == list(range(1, demo.store.tip().position + 1))


def test_limits_on_size_and_rate(demo, bearer):
    client = TestClient(create_app(demo, max_body=50, per_minute=3), headers=bearer["analyst"])
    assert client.post("/v1/entries", content=ROW).status_code == 413
    assert client.post("/v1/entries", content=iter([ROW.encode()])).status_code == 413
    assert [client.get("/v1/changes?limit=1").status_code for _ in range(2)] == [200, 429]


def test_tokens_are_hashed_and_expire_and_are_revoked(demo, run):
    secret = run("token create staff --role auditor --days 1").stdout.strip()
    with demo.store.database.snapshot() as connection:
        assert secret not in str(connection.rows("SELECT * FROM tokens"))
    assert tokens.find(demo.store, secret).role == "auditor"
    with freeze_time(datetime.now(UTC) + timedelta(days=2)):
        assert tokens.find(demo.store, secret) is None
    run("token revoke staff")
    assert tokens.find(demo.store, secret) is None


def test_a_form_from_elsewhere_is_refused(client, bearer):
    secret = bearer["analyst"]["Authorization"][7:]
    assert client.post("/sign-in", data={"token": secret}).status_code == 403
    client.cookies.set("trueup", secret)
    csrf, files = re.search(r'name="csrf" value="(\w+)"', client.get("/upload").text)[1], {"file": ("a.csv", ROW)}
    assert client.post("/upload", files=files, data={"csrf": "0" * 64}).status_code == 403
    assert (
        client.post("/upload", files=files, data={"csrf": csrf}, headers={"Sec-Fetch-Site": "cross-site"}).status_code
        == 403
    )
    assert "This would append 1" in client.post("/upload", files=files, data={"csrf": csrf, "confirm": "other"}).text


def test_the_first_start_the_log_and_a_clean_stop(demo, tmp_path):
    with (tmp_path / "log").open("w") as log, serving(demo.store.database.path, log=log) as (url, process):
        assert httpx.get(f"{url}/readyz").status_code == 200
        headers = {"Authorization": f"Bearer {tokens.create(demo.store, 'staff', 'auditor')}"}
        httpx.get(f"{url}/v1/history?account=7100200001", headers=headers).raise_for_status()
        assert 'route="/v1/history",status="200"} 1' in httpx.get(f"{url}/metrics", headers=headers).text
        process.send_signal(signal.SIGTERM)
        assert process.wait(20) == 0
    text = (tmp_path / "log").read_text()
    assert "token create NAME --role analyst" in text and "7100200001" not in text
    assert json.loads(text.splitlines()[3])["who"] == "staff"


def test_schemathesis_finds_no_server_error(demo, bearer, tmp_path):
    with serving(demo.store.database.path) as (url, _):
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{url}/openapi.json",
            "--checks",
            "not_a_server_error",
        ]
        command += [
            "--phases",
            "fuzzing",
            "--max-examples",
            "20",
            # It looks for errors, and a sheet decades ahead is slow on a busy machine.
            "--request-timeout",
            "120",
            "--seed",
            "1",
            "-H",
            f"Authorization: {bearer['analyst']['Authorization']}",
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
