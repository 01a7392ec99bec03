import ast
import csv
import io
import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from html import unescape
from pathlib import Path

import httpx
import openpyxl
import pytest
from fastapi.testclient import TestClient
from freezegun import freeze_time

from commands.service import create_app
from commands.service.pages import site
from commands.service.pages.words import Words
from ledger.tariffs.definition import shipped
from tests.rows import rows
from tests.running import serving
from tests.service.pages import EVERY_PAGE, FOR_ANALYSTS, text_of, unfit
from trueup import Ledger

ROOT = Path(__file__).parents[2]
ORDER = {"kind": "order", "nonce": "1", "class": "residential", "service": "delivery", "amount": "(900,000.00)"}
ORDER |= {"date": "2026-11-20", "month": "2027-01", "period_end": "2026-05-31", "docket": "26-0001"}
BILL = "id,kind,date,rider,class,service,amount,memo\nx,billed,2026-11-30,nicor-26,1,IDUF,5.00,=1+1\n"
PERIODS = {"nicor-26": "2025-05", "northshore-uea": "2026-05", "ameren-eua": "2026-05", "nicor-38": "2026-08"}
PERIODS["nicor-17"] = "2025-12"


class User(TestClient):
    def __init__(self, ledger, role, **bound):
        super().__init__(create_app(ledger))
        self.cookies.set("trueup", ledger.create_token(role, role, **bound))

    def send_form(self, path, fields=(), file=None):
        csrf = re.search(r'name="csrf" value="(\w+)"', self.get("/riders").text)[1]
        return self.post(path, data={"csrf": csrf, **dict(fields)}, files=file and {"file": file})


@pytest.fixture
def analyst(demo):
    return User(demo, "analyst")


def confirmation(response):
    assert response.status_code == 200, text_of(response.text)
    return {"confirm": re.search(r'name="confirm" value="(\w+)"', response.text)[1]}


def links(response, text):
    return [unescape(url) for url in re.findall(rf'<a [^>]*?href="([^"]*)"[^>]*>{text}</a>', response.text)]


def test_the_list_of_pages_lacks_none():
    files = {"/petition", "/sheet", "/report", "/audit-report", "/template", "/export"}
    routes = [route for router in site.ROUTERS for route in router.routes if "GET" in route.methods]
    paths = [page.partition("?")[0] for page in EVERY_PAGE]
    assert {route.path for route in routes if not any(map(route.path_regex.match, paths))} == files


def test_each_role_on_each_page(demo):
    nobody, feed, auditor = (
        TestClient(create_app(demo), follow_redirects=False),
        User(demo, "feed"),
        User(demo, "auditor"),
    )
    for path in EVERY_PAGE:
        assert nobody.get(path).headers["location"] == "/sign-in"
        assert feed.get(path).status_code == 403
        response = auditor.get(path)
        assert response.status_code == (403 if path in FOR_ANALYSTS else 200), path
        assert "default-src 'none'" in response.headers["content-security-policy"]


def test_every_form_needs_its_role_and_its_page(demo, analyst):
    auditor, position = User(demo, "auditor"), demo.store.tip().position
    posts = [route.path for router in site.ROUTERS for route in router.routes if "POST" in route.methods]
    open_to_auditors = set()
    for path in (path.format(name="nicor-26") for path in posts):
        assert analyst.post(path, data={"csrf": "0" * 64}).status_code == 403
        assert analyst.send_form(path).status_code == 422, path
        if auditor.send_form(path).status_code != 403:
            open_to_auditors.add(path.rpartition("/")[2])
    assert open_to_auditors == {"record", "what-if", "compare", "check", "conclude"}
    shown = confirmation(analyst.send_form("/riders/nicor-26/record", ORDER))
    assert auditor.send_form("/riders/nicor-26/record", ORDER | shown).status_code == 403
    assert demo.store.tip().position == position


def test_no_page_shows_a_command_or_a_raw_id_and_every_table_downloads(analyst):
    found = {}
    for path in EVERY_PAGE:
        response = analyst.get(path)
        assert response.status_code == 200, (path, text_of(response.text))
        found[path] = unfit(response.text)
        downloads = [url for url in links(response, "CSV") if "download=" in url]
        assert len(downloads) == len(re.findall(r'<table class="(?!grid)', response.text)), path
        if downloads:
            assert analyst.get(downloads[-1]).headers["content-type"].startswith("text/csv"), path
    assert {path: own for path, own in found.items() if own} == {}


@pytest.mark.parametrize("rider", PERIODS)
def test_each_riders_pages_are_in_words(rider, analyst):
    here, ending, found = f"/riders/{rider}", PERIODS[rider], {}
    jobs = [f"{job}?ending={ending}" for job in ("petition", "audit", "sample")]
    jobs += ["sheet?effective=2026-10", "inputs?effective=2028-10", "outlook", "settings", "filings"]
    kinds = links(analyst.get(f"{here}/record"), "[^<]*") + links(analyst.get(f"{here}/settings"), "[^<]*")
    paths = [here, f"/entries?rider={rider}&limit=2000", *(f"{here}/{job}" for job in jobs)]
    for path in [*paths, *(path for path in kinds if "?kind=" in path)]:
        response = analyst.get(path)
        assert response.status_code == 200, (path, text_of(response.text))
        found[path] = unfit(response.text)
    assert {path: own for path, own in found.items() if own} == {}


def test_the_petitions_page_names_a_sheet_that_an_order_still_needs(analyst, demo):
    path, said = "/riders/nicor-26/petition?ending=2026-05", "File the sheet for March 2026"
    assert said not in text_of(analyst.get(path).text)
    order = "order 2026-02-02 month=2026-03 period_end=2024-05-31 class=4 service=delivery amount=900000"
    demo.record(*rows("nicor-26", order))
    assert said in text_of(analyst.get(path).text)


def test_no_message_in_the_source_reaches_a_page_with_a_command():
    """Whatever refusal is added later, it is held to this too."""
    words, messages = Words(shipped()), []
    for path in (path for folder in ("ledger", "projections", "trueup") for path in (ROOT / folder).rglob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        inner = {id(part) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values}
        inner |= {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.JoinedStr):
                messages.append("".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values))
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in inner:
                messages.append(node.value)
    command = re.compile(r"\btrueup [a-z]+|(?<![\w-])--[a-z]+")
    with_commands = [message for message in messages if command.search(message)]
    assert len(with_commands) > 30
    assert [message for message in with_commands if command.search(text_of(words.say(message)))] == []


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("northshore-uea sc1-heating dur-share, for 2024-06 to 2025-05.", "Rider UEA S.C. 1 Heating DUR share, for June 2024 to May 2025."),
        ("bills-2024-06.csv and 2024-06.csv: 'nicor-26' <b> is dated 2024-06-03.", "bills-2024-06.csv and 2024-06.csv: &#39;nicor-26&#39; &lt;b&gt; is dated Jun 3, 2024."),
        ("No write-offs, nor a true-up.", "No write-offs, nor a true-up."),
        ("Use `trueup reopen`.", 'Use the <a href="/riders/nicor-38/closing">closing page</a>.'),
        (
            "No factor.\n  trueup record parameter --rider nicor-17 --name discount-factor --date DATE --value 2%",
            'No factor. Use the <a href="/riders/nicor-17/record?kind=parameter&amp;name=discount-factor&amp;value=2%25">form for this entry</a>.',
        ),
    ],
)  # fmt: skip
def test_a_message_in_words(message, said):
    assert Words(shipped()).say(message, "nicor-38") == said


@pytest.mark.parametrize(
    ("path", "fields", "file", "says"),
    [
        ("/upload", {}, BILL.replace("2026-11-30", "2025-05-31"), "closed"),
        ("/upload", {}, BILL.replace("2026-11-30", "30/11/2026"), "“Dates are day first”"),
        ("/upload", {}, BILL.replace("nicor-26,1", "northshore-uea,sc9"), "is not a class of Rider UEA"),
        ("/upload", {}, BILL.replace("billed", "reopen"), "closing page"),
        ("/upload", {}, "1 2 3\n4 5 6\n", "cannot be read"),
        ("/upload", {"mapping": "none"}, BILL, "No mapping is saved"),
        ("/upload", {"expect_total": "6.00"}, BILL, "off by -1.00"),
        ("/riders/nicor-26/record", ORDER | {"month": "2026-11"}, None, "December 2026 or later"),
        ("/riders/nicor-26/record", ORDER | {"period_end": ""}, None, "Interest runs from"),
        ("/riders/nicor-26/record", {"kind": "reversal", "ref": "999999", "date": "2026-11-30"}, None, "list of entries"),
        ("/riders/nicor-26/file", {"effective": "2029-06"}, None, "cannot be worked out"),
        ("/riders/nicor-17/file", {"effective": "2026-12", "revise": "true"}, None, "“Revise the factor”"),
        ("/riders/nicor-26/reopen", {"from": "2029-01", "reason": "x"}, None, "Rider 26 is not closed for January 2029"),
        ("/riders/nicor-26/submit", {"filing": "petition", "month": "2025-05", "date": "2025-08-01"}, None, "Choose the package"),
        ("/check", {}, "nothing", "is missing"),
        ("/riders/deferral/filings", None, None, "no factor and no periods"),
        ("/riders/nicor-26/petition?ending=2025-06", None, None, "May 2025 and May 2026"),
        ("/riders/nicor-26/sheet?effective=June", None, None, "is not a month"),
        ("/petition?rider=nicor-26&ending=2029-05", None, None, "cannot be worked out"),
        ("/figure?rider=nicor-26&figure=IDUF", None, None, "There is no figure"),
        ("/riders/nicor-62", None, None, "Rider"),
    ],
)  # fmt: skip
def test_a_refusal_is_in_words(path, fields, file, says, analyst, demo):
    position = demo.store.tip().position
    response = analyst.get(path) if fields is None else analyst.send_form(path, fields, file and ("a.csv", file))
    assert 400 <= response.status_code < 500 and says in text_of(response.text), text_of(response.text)
    assert (unfit(response.text), demo.store.tip().position) == ([], position)


def test_a_download_has_the_pages_numbers_and_no_formula(analyst, demo):
    demo.record(*csv.DictReader(io.StringIO(BILL)))
    page = analyst.get("/entries?rider=nicor-26&of_kind=billed&of_class=residential&limit=5")
    (totals, entries), (_, as_csv) = links(page, "Excel"), links(page, "CSV")

    def rows(url):
        head, *rest, _, _ = openpyxl.load_workbook(io.BytesIO(analyst.get(url).content)).active.iter_rows()
        return [{name.value: cell for name, cell in zip(head, row, strict=True)} for row in rest]

    listed, [total] = rows(entries), rows(totals)
    assert len(listed) == total["Entries"].value > 5
    assert sum(Decimal(str(row["Amount"].value)) for row in listed) == Decimal(str(total["Amount"].value))
    newest = listed[0]
    assert (newest["Memo"].value, newest["Memo"].data_type, newest["Date"].value) == (
        "=1+1",
        "s",
        datetime(2026, 11, 30),
    )
    assert next(csv.DictReader(io.StringIO(analyst.get(as_csv).content.decode("utf-8-sig"))))["Memo"] == "'=1+1"


def test_only_what_was_shown_is_recorded_and_only_once(analyst, demo):
    path, position = "/riders/nicor-26/record", demo.store.tip().position
    shown = confirmation(analyst.send_form(path, ORDER))
    assert "Nothing is recorded yet" in analyst.send_form(path, ORDER | shown | {"amount": "1"}).text
    assert demo.store.tip().position == position
    assert "Order recorded." in analyst.send_form(path, ORDER | shown).text
    assert "recorded already" in analyst.send_form(path, ORDER | shown).text
    [order] = demo.history(after=position).to_json()["entries"]
    assert (order["amount"], order["recorded_by"]) == ("-900000.00", "analyst")


def test_a_sheet_that_has_changed_since_it_was_shown_is_not_filed(analyst, demo):
    path, sheet = "/riders/nicor-26/file", {"effective": "2027-01", "revise": "true", "date": "2026-12-15"}
    shown = confirmation(analyst.send_form(path, sheet))
    demo.record({name: value for name, value in ORDER.items() if name != "nonce"} | {"rider": "nicor-26"})
    assert analyst.send_form(path, sheet | shown).status_code == 409
    assert "recorded as filed" in analyst.send_form(path, sheet | confirmation(analyst.send_form(path, sheet))).text


def test_a_grid_that_two_people_fill_counts_once(analyst, demo):
    path = "/riders/northshore-uea/inputs?effective=2028-06"
    field = re.search(r'name="(cell-\w+)" aria-label="Write-off, S.C. 2, Mar 2027"', analyst.get(path).text)[1]
    assert "Write-off, S.C. 2, Mar 2027: '1.005'" in text_of(analyst.send_form(path, {field: "1.005"}).text)
    assert "Recorded 1 entry" in analyst.send_form(path, {field: "$1,200.50"}).text
    assert "would count twice" in analyst.send_form(path, {field: "1200.50"}).text
    [total] = demo.totals(rider="northshore-uea", kinds=("write-off",), since="2027-01-01").to_json()["totals"]
    assert total["amount"] == "1200.50"


@pytest.mark.parametrize(
    ("rider", "month"),
    [("nicor-26", "2025-06"), ("nicor-38", "2025-10"), ("nicor-17", "2025-06"), ("ameren-eua", "2025-06")],
)
def test_each_riders_grid_is_enough_for_its_first_sheet(rider, month, ledger):
    ledger.record()
    analyst, grid = User(ledger, "analyst"), f"/riders/{rider}/inputs?effective={month}"
    assert f'<option value="{month}"' in analyst.get(f"/riders/{rider}/filings").text
    page = analyst.get(grid).text
    cells = dict.fromkeys(re.findall(r'name="(cell-\w+)" aria-label', page), "90,000")
    parameters = re.findall(r'name="(cell-\w+)" value="" (type="date")?', page)
    cells |= {name: f"{month}-01" if is_date else "0.05" for name, is_date in parameters}
    sheet = analyst.send_form(grid, cells).text
    assert "Review the filing" in sheet, text_of(sheet)
    assert unfit(page) + unfit(sheet) + unfit(analyst.get("/").text) == []


def test_a_petition_warns_against_closing_too_soon_and_its_grid_leads_back_to_it(ledger):
    ledger.append(ROOT / "examples/rider-26-year.csv", ROOT / "examples/rider-26-forecast.csv")
    analyst = User(ledger, "analyst")
    page = analyst.get("/riders/nicor-26/petition?ending=2024-05").text
    assert "Enter the missing inputs first" in page
    grid = unescape(re.search(r'href="([^"]*/inputs\?effective=2024-09[^"]*)"', page)[1])
    field = re.search(r'name="(cell-\w+)" aria-label', analyst.get(grid).text)[1]
    after = text_of(analyst.send_form(grid, {field: "100"}).text)
    assert "Recorded 1 entry" in after and "Petition for June 2023 to May 2024" in after


def test_the_grid_has_a_cell_for_each_side_of_a_change_of_rates(ledger):
    ledger.record()
    page = User(ledger, "analyst").get("/riders/nicor-26/inputs?effective=2026-06").text
    asked = [blank for need in ledger.needs("nicor-26", "2026-06") for blank in need.blanks]
    assert len(set(re.findall(r'name="(cell-\w+)"', page))) == len(asked)
    assert "Dec 1, 2025 alone" in page and "Dec 2, 2025 to Dec 31, 2025 alone" in page


def test_the_grid_takes_rider_17s_customers_billed_in_the_row_of_their_dollars(ledger):
    ledger.record(
        {"kind": "parameter", "date": "2025-01-01", "rider": "nicor-17", "name": "por-start", "value": "2025-01-01"}
    )
    analyst, grid = User(ledger, "analyst"), "/riders/nicor-17/inputs?effective=2025-03"
    fields = re.findall(
        r'name="(cell-\w+)" aria-label="Billed[^"]*Residential[^"]*Purchased[^"]*Jan 2025"', analyst.get(grid).text
    )
    analyst.send_form(grid, dict(zip(fields, ("150.00", "100"), strict=True)))
    [bill] = ledger.history(kinds=("billed",)).to_json()["entries"]
    assert (bill["amount"], bill["quantity"]) == ("150.00", "100")


@pytest.mark.parametrize("mapping", sorted((ROOT / "examples/mappings").glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_gets_a_draft_and_editing_its_saved_mapping_loses_nothing(mapping, ledger):
    ledger.record()
    [export] = (ROOT / "examples").glob(f"{mapping.stem}.*")
    analyst, file = User(ledger, "analyst"), (export.name, export.read_bytes())
    assert re.search("How to read this file|Say what its columns are", analyst.send_form("/upload", {}, file).text)
    ledger.save_mapping("own", mapping)
    fields = {"mapping": "own"}
    tried, editing = (analyst.send_form("/upload", fields | more, file) for more in ({}, {"edit": "form"}))
    [totals, edited] = (text_of(page.text).partition("This would append")[2] for page in (tried, editing))
    assert totals and edited.startswith(totals.partition("Confirm and append")[0])


def test_a_bound_token_writes_only_as_its_source(demo):
    user = User(demo, "analyst", sources=["rates"])
    assert user.send_form("/upload", {"source": "billing"}, ("a.csv", BILL)).status_code == 403
    user.send_form("/riders/nicor-26/record", ORDER | confirmation(user.send_form("/riders/nicor-26/record", ORDER)))
    assert demo.history(newest_first=True, limit=1).to_json()["entries"][0]["source"] == "rates"


def test_a_form_leads_back_only_to_our_own_pages(analyst):
    analyst.follow_redirects = False
    for back, to in (("/riders/nicor-26/petition?ending=2025-05",) * 2, ("//example.com", "/riders/nicor-26/closing")):
        assert (
            analyst.send_form("/riders/nicor-26/close", {"through": "2025-05", "back": back}).headers["location"] == to
        )


def test_a_link_signs_in_once_and_not_after_its_time(demo):
    app = create_app(demo)
    first, second = (app.state.invitations.path_for(demo.create_token(name, "analyst")) for name in "ab")
    assert [TestClient(app).get(first).status_code for _ in range(2)] == [200, 401]
    with freeze_time(datetime.now(UTC) + timedelta(minutes=11)):
        assert TestClient(app).get(second).status_code == 401


def test_create_starts_a_ledger_and_its_token_ends_with_the_service(db, monkeypatch):
    monkeypatch.setenv("TRUEUP_USER", "rates\\desk")
    for _ in range(2):
        with serving(db, "--create") as (url, process), httpx.Client(follow_redirects=True) as browser:
            link = process.stdout.readline().split()[-1]
            assert link.startswith(url) and "Choose a rider" in browser.get(link).text
    with Ledger(db) as ledger:
        assert [(token.name, token.status) for token in ledger.tokens()] == [("rates-desk", "revoked")] * 2
