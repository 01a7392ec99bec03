"""Whatever is done to a package's files, the check names the file."""

import io
import json
import shutil
import zipfile
from hashlib import sha256
from pathlib import Path

import openpyxl
import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from tests.rows import rows
from trueup import Ledger, Refused
from trueup.documents import seal
from trueup.use_cases import checking

FILINGS = {
    "petition": lambda ledger: ledger.petition("nicor-26", "2025-05"),
    "sheet": lambda ledger: ledger.sheet("nicor-38", "2025-10"),
    "report": lambda ledger: ledger.report("nicor-38", year=2025)[1],
    "audit": lambda ledger: ledger.audit_report(ledger.audit("ameren-eua", "2025-05")),
}
OTHERS = {
    "petition": lambda ledger: ledger.petition("nicor-38", "2025-08"),
    "sheet": lambda ledger: ledger.sheet("nicor-26", "2025-09"),
    "report": lambda ledger: ledger.report("ameren-eua", year=2024)[1],
    "audit": lambda ledger: ledger.audit_report(ledger.audit("nicor-26", "2025-05")),
}


@pytest.fixture(scope="module")
def written(demo_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    with Ledger(demo_db) as ledger:
        for kind in FILINGS:
            FILINGS[kind](ledger).write(folder / kind, docket="25-0000")
            OTHERS[kind](ledger).write(folder / f"other-{kind}")
    return folder


@pytest.fixture(autouse=True)
def packages(written, tmp_path, run):
    shutil.copytree(written, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def upgrade(monkeypatch):
    """Call it to become a later release, which can write no document as this one does."""

    def upgrade():
        later = seal.release() | {"typst": "99"}
        monkeypatch.setattr(seal, "release", lambda: later)
        monkeypatch.setattr(checking, "release", lambda: later)

    return upgrade


def wrong(ledger, folder):
    return {row["figure"]: row["package"] for row in ledger.check(folder).to_json()["figures"] if not row["agrees"]}


def edit(folder, change=lambda data: None, remark=False):
    """Edit figures.json, and bring its digests into line with the files."""
    path = Path(folder, "figures.json")
    data = json.loads(path.read_text())
    data["digests"] = {name: sha256(Path(folder, name).read_bytes()).hexdigest() for name in data["digests"]}
    change(data)
    if remark:
        data["mark"] = seal.mark_of(data, data["digests"])
    path.write_text(json.dumps(data))


def alter_workbook(folder):
    book = openpyxl.load_workbook(f"{folder}/workpapers.xlsx")
    book.active["Z99"] = 1
    book.save(f"{folder}/workpapers.xlsx")


def zipped(folder, under=""):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for path in Path(folder).iterdir():
            archive.write(path, under + path.name)
    return packed.getvalue()


@pytest.mark.parametrize("later", [False, True])
@pytest.mark.parametrize("kind", FILINGS)
def test_an_altered_swapped_or_deleted_file_fails_by_name(demo, upgrade, kind, later):
    if later:
        upgrade()
    pdf, report = f"{kind}.pdf", demo.check(kind)
    assert report.about["ok"] and ("Another release" in " ".join(report.warnings)) == later
    assert {row[1] for row in report.rows if row[0] == "file"} == {path.name for path in Path(kind).iterdir()}
    alter_workbook(kind)
    shutil.copy(f"other-{kind}/{pdf}", kind)
    assert wrong(demo, kind).keys() == {"workpapers.xlsx", pdf}
    edit(kind)
    assert wrong(demo, kind).keys() == ({pdf} if later else {"workpapers.xlsx", pdf})
    Path(kind, pdf).unlink()
    Path(kind, "workpapers.xlsx").unlink()
    assert wrong(demo, kind) == {"workpapers.xlsx": "missing", pdf: "missing"}
    Path(kind, "figures.json").unlink()
    with pytest.raises(Refused, match=r"figures\.json is missing"):
        demo.check(kind)


@pytest.mark.parametrize("later", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.update(draft=not data["draft"]),
        lambda data: data.update(docket="26-9999"),
        lambda data: data["warnings"].append("All is well."),
        lambda data: data["accounts"][0]["figures"].popitem(),
        lambda data: data["digests"].pop("workpapers.xlsx"),
        lambda data: data["written_with"].update(code="older"),
    ],
)
def test_an_edited_figures_json_fails_even_with_its_mark_made_to_match(demo, upgrade, change, later):
    if later:
        upgrade()
    edit("sheet", change)
    assert wrong(demo, "sheet")["figures.json"] == "altered"
    edit("sheet", remark=True)
    assert wrong(demo, "sheet").keys() & {"figures.json", "sheet.pdf"}


def test_a_package_cannot_pass_for_one_without_digests(demo):
    alter_workbook("sheet")
    edit("sheet", lambda data: [data.pop(key) for key in ("digests", "mark", "written_with")])
    assert wrong(demo, "sheet").keys() == {"workpapers.xlsx", "sheet.pdf"}


def test_an_auditors_conclusion_cannot_be_written_into_figures_json(demo):
    edit("audit", lambda data: data["tests"][0].update(outcome="passed", resolved=True), remark=True)
    assert wrong(demo, "audit") == {"figures.json": "altered"}


@pytest.mark.parametrize(
    "damage",
    [
        "",
        "[]",
        "[" * 100_000,
        {"position": True},
        {"position": 10**9},
        {"rider": ["x"]},
        {"rider": "x"},
        {"effective": 24309},
        {"as_of": None},
        {"filing": "../x"},
        {"class": 5},
        {"company": None},
        {"docket": "\ud800"},
        {"digests": []},
        {"accounts": [{}]},
    ],
    ids=lambda damage: ascii(damage)[:30],
)
def test_a_damaged_figures_json_is_named(demo, run, damage):
    if isinstance(damage, dict):
        edit("sheet", lambda data: data.update(damage))
    else:
        Path("sheet/figures.json").write_text(damage)
    assert "figures.json" in run("petition --check sheet", 1).stderr


def test_another_ledger_does_not_vouch_for_it(demo, ledger_elsewhere):
    with pytest.raises(Refused, match="does not fit this ledger"):
        ledger_elsewhere.check("sheet")


@pytest.fixture
def ledger_elsewhere(tmp_path):
    with Ledger(tmp_path / "other.db", create=True) as ledger:
        ledger.record(*rows("deferral", "billed 2025-01-01 class=a amount=1"))
        yield ledger


def test_other_files_are_mentioned_and_a_zip_file_is_read(demo, run):
    Path("sheet/letter.pdf").write_text("x")
    Path("sheet/~$workpapers.xlsx").write_text("x")
    Path("sheet.zip").write_bytes(zipped("sheet", "filing/"))
    for place in ("sheet", "sheet.zip"):
        assert "not checked: letter.pdf." in run(f"petition --check {place}").stderr
    assert "no folder" in run("petition --check nowhere", 1).stderr
    assert "or a zip file" in run("petition --check sheet/sheet.pdf", 1).stderr


def calendar(ledger, rider, year):
    found = ledger.calendar(rider, year=year, as_of="2100-01-01").to_json()["deadlines"]
    return {row["filing"]: row["filed_on"] for row in found}


def test_a_submitted_package_is_held_to_its_digests_by_any_release(demo, run, upgrade):
    Path("petition/signed.pdf").write_text("signed")
    line = "submit petition --date 2025-08-01 --format json"
    assert [run(line)["appended"], run(line)["appended"], demo.submit("petition").appended] == [1, 0, 0]
    assert calendar(demo, "nicor-26", 2025)["petition"] == "2025-08-01"
    entry = demo.history(kinds=("submitted",)).to_json()["entries"][-1]
    recorded, data = json.loads(entry["value"]), json.loads(Path("petition/figures.json").read_text())
    assert (entry["docket"], recorded["head"]) == ("25-0000", data["head"])
    assert recorded["digests"] == {p.name: sha256(p.read_bytes()).hexdigest() for p in Path("petition").iterdir()}
    upgrade()
    checked = run("petition --check petition")
    assert "submitted on 2025-08-01" in checked.stdout and not checked.stderr
    Path("petition/signed.pdf").unlink()
    alter_workbook("petition")
    edit("petition")
    assert wrong(demo, "petition").keys() == {"signed.pdf", "workpapers.xlsx", "figures.json"}
    run("verify")


def test_an_amended_package_fails_until_it_is_submitted_and_a_submission_can_be_reversed(demo):
    first = demo.submit("sheet").position
    FILINGS["sheet"](demo).write("amended", docket="25-0001")
    assert wrong(demo, "amended").keys() == {"workpapers.xlsx", "sheet.pdf", "figures.json"}
    assert not wrong(demo, "other-sheet")
    second = demo.submit("amended").position
    assert not wrong(demo, "amended") and not wrong(demo, "sheet")
    assert "submitted again" in demo.check("sheet").warnings[0]
    demo.record(*({"kind": "reversal", "date": "2100-01-01", "ref": f"@{at}"} for at in (first, second)))
    assert demo.check("sheet").about["submitted"] is None


def test_a_feed_cannot_say_what_was_submitted(demo):
    value = json.dumps({"request": {"filing": "sheet", "rider": "nicor-38", "effective": "2025-10"}, "digests": {}})
    [row] = rows("nicor-38", "submitted 2025-09-19 month=2025-10 name=sheet")
    demo.record(row | {"value": value})
    assert demo.check("sheet").about["submitted"] is None


def test_a_draft_an_altered_package_and_a_day_to_come_are_not_recorded(demo, run):
    before = demo.store.tip()
    assert "DRAFT" in run("submit audit", 1).stderr
    assert "still to come" in run("submit sheet --date 2199-01-01", 1).stderr
    assert "runs to 2025-05-31" in run("submit petition --date 2023-01-05", 1).stderr
    alter_workbook("sheet")
    assert "workpapers.xlsx: altered" in run("submit sheet", 1).stderr
    assert demo.store.tip() == before


@pytest.mark.parametrize(
    ("rider", "make", "year", "filed"),
    [
        ("nicor-38", lambda ledger: ledger.report("nicor-38", year=2025)[1], 2026, {"report"}),
        ("nicor-38", lambda ledger: ledger.petition("nicor-38", "2026-08"), 2026, {"petition", "report"}),
        ("nicor-17", lambda ledger: ledger.report("nicor-17", year=2024)[1], 2025, {"report"}),
    ],
)
def test_a_report_meets_its_deadline_on_the_calendar(demo, rider, make, year, filed):
    demo.close(rider, "2026-08")
    make(demo).write("out")
    demo.submit("out", date="2026-09-02")
    assert {filing for filing, day in calendar(demo, rider, year).items() if day == "2026-09-02"} == filed


def test_over_http(demo):
    client = TestClient(create_app(demo))
    headers = {role: {"Authorization": f"Bearer {demo.create_token(role, role)}"} for role in ("auditor", "analyst")}

    def post(path, role, body):
        return client.post(path, headers=headers[role], content=body)

    good = zipped("sheet")
    assert post("/v1/submit?date=2025-09-19", "analyst", good).json()["appended"] == 1
    assert post("/v1/check", "auditor", good).json()["submitted"] == "2025-09-19"
    alter_workbook("sheet")
    assert post("/v1/check", "auditor", zipped("sheet")).json()["ok"] is False
    assert post("/v1/submit", "analyst", zipped("sheet")).json()["code"] == "package-differs"
    assert post("/v1/check", "auditor", good[:-30]).json()["code"] == "bad-package"
