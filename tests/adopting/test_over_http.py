import io

import openpyxl
import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from tests.adopting.year import R, bill

FIGURES = "class,service,name,value\n1,delivery,Rc,2400\n"


@pytest.fixture
def client(books):
    return TestClient(create_app(books), headers={"Authorization": f"Bearer {books.create_token('a', 'auditor')}"})


def test_a_comparison_is_the_commands_and_records_nothing(client, books, run, tmp_path):
    (tmp_path / "a.csv").write_text(FIGURES)
    before = books.store.tip()
    found = client.post(f"/v1/compare?rider={R}&ending=2024-05&tolerance=1", content=FIGURES).json()
    assert found == run(f"compare {R} a.csv --ending 2024-05 --tolerance 1 --format json", 1)
    assert (found["ok"], found["figures"][0]["causes"][0]["kind"]) == (False, "prior-true-up")
    assert books.store.tip() == before


def test_a_sample_can_be_had_as_a_workbook(client, books):
    bill(books, "2023-06-15 amount=2 quantity=1 account=7100200001")
    response = client.get(f"/v1/audit?rider={R}&month=2023-06&sample=1&format=xlsx")
    assert "******0001" in list(openpyxl.load_workbook(io.BytesIO(response.content))["Bills"].values)[4]


@pytest.mark.parametrize(
    ("method", "path", "words"),
    [
        ("POST", f"/v1/compare?rider={R}", "Give either ending"),
        ("POST", f"/v1/compare?rider={R}&ending=2024-05&tolerance=lots", "not a tolerance"),
        ("GET", f"/v1/audit?rider={R}", "Give ending"),
        ("GET", f"/v1/audit?rider={R}&ending=2024-05&seed=3", "seed is for a sample"),
        ("GET", f"/v1/audit?rider={R}&ending=2024-05&sample=0", "1 to 10,000 bills"),
        ("GET", f"/v1/outlook?rider={R}&as_of=2023-07-01", "supply forecast"),
    ],
)
def test_a_request_that_cannot_be_answered_says_why(client, method, path, words):
    response = client.request(method, path, content=FIGURES)
    assert (response.status_code, words in response.text) == (422, True), response.text
