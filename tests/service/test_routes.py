"""The routes that do what the pages do, where no command gives the same answer to compare with."""

import io
import zipfile

import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from trueup import Ledger


@pytest.fixture
def client(demo):
    return TestClient(create_app(demo), headers={"Authorization": f"Bearer {demo.create_token('rates', 'analyst')}"})


def test_a_template_filled_in_and_sent_back_gives_a_sheet_to_file(client):
    sheet = "rider=nicor-38&effective=2027-10&as_of=2027-09-20"
    template = client.get(f"/v1/template?{sheet}&file=inputs.csv").text
    assert (
        client.post("/v1/entries", content=template.replace("?", "0.05")).json()["appended"] == template.count("?") > 0
    )
    assert client.get(f"/v1/needs?{sheet}").json() == {"needs": []}
    tried, filed = (client.post(f"/v1/file?{sheet}&dry_run={dry}").json() for dry in ("true", "false"))
    assert (tried["accounts"], tried["position"] + tried["appended"]) == (filed["accounts"], filed["position"])
    assert client.get(f"/v1/sheet?{sheet}&file=sheet.pdf").content.startswith(b"%PDF")
    assert client.get(f"/v1/sheet?{sheet}&file=petition.pdf").status_code == 422


def test_a_drafted_mapping_is_saved_and_used(client, demo):
    export = b"Invoice No,Billed On,Rate,IDUF Amount\n1,11/30/2026,1,50.00\n"
    draft = client.post("/v1/draft-mapping", content=export).json()["mapping"]
    assert client.post("/v1/mapping?name=bills", content=draft).json()["appended"] == 1
    assert client.get("/v1/mapping?name=bills").json()["mapping"] == draft
    position = demo.store.tip().position
    effects = client.post("/v1/what-if?rider=nicor-26&mapping=bills", content=export).json()["effects"]
    assert sorted(own["change"] for own in effects if own["figure"] == "balance") == ["-50.00", "0.00", "0.00", "0.00"]
    assert demo.store.tip().position == position


def test_an_exported_archive_restores_to_the_same_head(client, demo, tmp_path):
    (tmp_path / "copy.zip").write_bytes(client.get("/v1/export?file=archive.zip").content)
    with Ledger(tmp_path / "copy.db") as copy:
        assert copy.restore(tmp_path / "copy.zip").hash == demo.store.tip().hash
    assert len(client.get("/v1/export?position=10").text.splitlines()) == 11


def test_a_package_larger_than_a_form_can_be_sent_back(client):
    package = client.get("/v1/petition?rider=nicor-26&ending=2025-05").content
    assert len(package) > 2**16 and "petition.pdf" in zipfile.ZipFile(io.BytesIO(package)).namelist()
    assert client.post("/v1/check", content=package).json()["ok"]
