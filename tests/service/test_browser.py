"""The pages in Chromium. With SCREENSHOTS naming a folder, each page is saved there at both widths."""

import calendar
import os
import re
import shutil
import zipfile
from contextlib import contextmanager

import docx
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.running import program, serving, wait_until
from tests.service.pages import EVERY_PAGE, unfit
from trueup import Ledger

WIDTHS = (1280, 390)
OUT_OF_VIEW = """[...document.querySelectorAll("td.number, .big")]
    .filter((cell) => cell.getBoundingClientRect().right > innerWidth).length"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


class Visitor:
    def __init__(self, page):
        self.page = page

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=isinstance(name, str)).first.click()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).first.click()

    def field(self, label):
        return self.page.get_by_label(re.compile(f"^{re.escape(label)}")).locator("visible=true").first

    def fill(self, fields):
        for label, value in fields.items():
            field = self.field(label)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def paste(self, label, rows):
        """As Excel puts a block of cells on the clipboard."""
        text = "".join("\t".join(row) + "\r\n" for row in rows)
        self.field(label).click()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def row(self, table, name):
        rows = self.page.get_by_role("group", name=table, exact=True).get_by_role("row")
        return rows.filter(has=self.page.get_by_role("rowheader", name=name, exact=True)).first

    def download(self, button, path):
        with self.page.expect_download() as download:
            self.press(button)
        download.value.save_as(path)
        return path

    def sign_in(self, url, secret):
        self.page.goto(url)
        self.look("sign-in")
        self.field("Token").fill(secret)
        self.page.keyboard.press("Enter")
        self.sees("Sign out")

    def look(self, name):
        """The page is in words, is accessible, and has its numbers in view, at both widths."""
        page = self.page
        page.wait_for_load_state()
        assert unfit(page.content()) == [], name
        for width in reversed(WIDTHS):
            page.set_viewport_size({"width": width, "height": 860})
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (name, width)
            assert width > 390 or page.evaluate(OUT_OF_VIEW) == 0, name
            results = Axe().run(page)
            assert results.violations_count == 0, (name, width, results.generate_report())


@contextmanager
def visiting(browser):
    viewport = {"width": WIDTHS[0], "height": 860}
    with browser.new_context(viewport=viewport, permissions=["clipboard-read", "clipboard-write"]) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(60_000)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        yield Visitor(page)
        assert not faults


def billing_export(path, months):
    """A billing system's own columns and codes. Each class is billed its factors on 1% fewer bills than forecast."""
    classes = {"RH": (148_500, 33, 22), "RN": (1_980, 6, 4), "GS": (9_900, 151, 101), "LG": (99, 2_052, 1_368)}
    lines = ["Invoice No,Billed On,Rate Schedule,Bills,IDUA Amount,ISUA Amount"]
    for year, month in months:
        day = f"{month}/{calendar.monthrange(year, month)[1]}/{year}"
        for code, (bills, *cents) in classes.items():
            amounts = (f"{bills * each // 100}.{bills * each % 100:02}" for each in cents)
            lines.append(",".join([f"{code}{year}{month:02}", day, code, str(bills), *amounts]))
    path.write_text("\n".join(lines))
    return path


def paste_a_year(analyst, year):
    """Its write-offs and baselines, and the forecast for the period that collects them."""
    write_offs = [[each] * 12 for each in ("200,000", "1,650", "50,000", "6,334")]
    analyst.paste(f"Write-off, S.C. 1 Heating, Jan {year}", write_offs)
    baselines = [[each] * 12 for each in ("47,000", "580", "9,900", "1,165.60")]
    analyst.paste(f"Baseline, S.C. 1 Heating, Gas supply, Jan {year}", baselines)
    forecasts = [[bills] * 12 for bills in ("150,000", "2,000", "10,000", "100") for _ in ("delivery", "supply")]
    analyst.paste(f"Forecast of units, S.C. 1 Heating, Delivery, Jun {year + 1}", forecasts)


def first_sheet(analyst):
    analyst.look("empty")
    analyst.follow("Start Rider UEA")
    analyst.fill({"First sheet": "June 2024"})
    analyst.press("See what it needs")
    analyst.follow("Enter the missing inputs")
    shares = {"S.C. 1 Heating": "80%", "S.C. 1 Non-Heating": "1%", "S.C. 2": "17%", "S.C. 4": "0.02"}
    analyst.fill({f"DUR share, {klass}": share for klass, share in shares.items()})
    analyst.paste("Revenue, Delivery, Jan 2021", [["$6,000,000.00"] * 36, ["$4,000,000.00"] * 36])
    paste_a_year(analyst, 2023)
    analyst.sees("Pasted 96 cells")
    analyst.fill({"Write-off, S.C. 2, Mar 2023": "5O,000"})
    analyst.press("Record these inputs")
    expect(analyst.field("Write-off, S.C. 2, Mar 2023")).to_have_attribute("aria-invalid", "true")
    analyst.look("grid")
    analyst.fill({"Write-off, S.C. 2, Mar 2023": "50,000"})
    analyst.press("Record these inputs")
    # (60% of 2,400,000 written off − 80% of the allowance of 1,049,000) ÷ 1,800,000 bills
    expect(analyst.row("Sheet, Delivery", "Increment")).to_contain_text("600,800.00")
    expect(analyst.row("Sheet, Delivery", "IDUA").get_by_role("link")).to_have_text(["0.33", "0.06", "1.51", "20.52"])
    analyst.press("Review the filing")
    analyst.sees("Nothing is recorded yet")
    analyst.look("filing")
    analyst.press("Record as filed")
    analyst.sees("The sheet for June 2024 is recorded as filed")


def billing(analyst, folder):
    months = [(2024 + (month > 12), (month - 1) % 12 + 1) for month in range(6, 18)]
    analyst.follow("Upload")
    analyst.field("File").set_input_files(billing_export(folder / "billing.csv", months[:6]))
    analyst.press("Check the file")
    analyst.sees("How to read this file")
    expect(analyst.field("Read IDUA Amount as").locator(":checked")).to_have_text("IDUA dollars, Rider UEA")
    classes = {"RH": "S.C. 1 Heating", "RN": "S.C. 1 Non-Heating", "GS": "S.C. 2", "LG": "S.C. 4"}
    analyst.look("mapping-drafted")
    analyst.fill({f"Rate Schedule {code} means": klass for code, klass in classes.items()})
    analyst.press("Update the preview")
    analyst.sees("This would append 48 entries")
    analyst.look("mapping")
    analyst.press("Confirm and append")
    analyst.sees("Appended 48 entries.")

    analyst.follow("Upload")
    analyst.field("File").set_input_files(billing_export(folder / "later.csv", months[5:]))
    analyst.press("Check the file")
    analyst.sees("Its headings fit the saved mapping billing")
    analyst.look("upload-checked")
    analyst.press("Confirm and append")
    analyst.sees("Appended 48 entries, and skipped 8 as duplicates.")


def petition(analyst, folder):
    analyst.follow("Overview")
    analyst.follow("Rider UEA, Uncollectible Expense Adjustment")
    analyst.follow("Filings")
    analyst.fill({"Period ending": "May 2025"})
    analyst.press("Open the petition")
    analyst.follow("Information sheet for September 2024")
    analyst.press("Review the filing")
    analyst.press("Record as filed")
    analyst.sees("The sheet for September 2024 is recorded as filed")
    analyst.follow("Filings")
    analyst.fill({"Period ending": "May 2025"})
    analyst.press("Open the petition")
    # 1,500 fewer bills than forecast in each of 12 months, at 33 cents
    expect(analyst.row("True-up, Delivery", "RA").get_by_role("link").first).to_have_text("5,940.00")
    analyst.look("petition-open")
    analyst.sees("Gather the inputs of the factors for September 2025")
    analyst.follow("Enter the missing inputs")
    analyst.paste("Revenue, Delivery, Jan 2024", [["6,000,000"] * 12, ["4,000,000"] * 12])
    analyst.paste("Base rate revenue, Jan 2024", [["5,000,000"] * 12])
    paste_a_year(analyst, 2024)
    analyst.press("Record these inputs")
    analyst.follow("Filings")
    analyst.fill({"Period ending": "May 2025"})
    analyst.press("Open the petition")
    analyst.press("Close through May 2025")
    analyst.sees("The books are closed through May 2025")
    analyst.follow("Enter the particulars")
    analyst.fill({"Officer title": "Vice President", "Address": "1 Example Street"})
    analyst.press("Save the particulars")
    analyst.sees("Recorded 2 particulars")
    package = analyst.download("Download the package", folder / "petition.zip")
    with zipfile.ZipFile(package) as files:
        assert set(files.namelist()) == {"petition.pdf", "petition.docx", "workpapers.xlsx", "figures.json"}
        paragraphs = docx.Document(files.open("petition.docx")).paragraphs
    assert any("Its address is 1 Example Street" in paragraph.text for paragraph in paragraphs)
    analyst.field("Package").set_input_files(package)
    analyst.fill({"Submitted on": "2025-08-29"})
    analyst.press("Mark as submitted")
    analyst.sees("Petition for the period ending May 2025: recorded as submitted.")
    analyst.look("petition-submitted")
    return package


def from_the_petition_to_a_bill(auditor, package):
    auditor.follow("Audit")
    auditor.follow("Check a package")
    auditor.field("Package").set_input_files(package)
    auditor.press("Check the package")
    auditor.sees("The package agrees with the ledger.")
    auditor.look("checked")
    auditor.follow("Audit")
    auditor.follow("Figures as submitted")
    auditor.follow("5,940.00")
    auditor.sees("RA = 5,940.00")
    while not auditor.page.get_by_role("link", name="Show the entries").count():
        with auditor.page.expect_navigation():
            auditor.follow("588,060.00")
    auditor.follow("Show the entries")
    expect(auditor.row("Totals", "Rider UEA")).to_contain_text("588,060.00")
    auditor.page.get_by_role("group", name="Entries").get_by_role("link").first.click()
    for field, value in {"Amount": "49,005.00", "Month": "May 2025", "File": "later.csv", "Line": "26"}.items():
        expect(auditor.page.get_by_role("row", name=f"{field} {value}", exact=True)).to_be_visible()
    auditor.follow("Audit")
    auditor.follow(re.compile("Verify head"))
    auditor.sees("The ledger is sound.")
    auditor.sees("That head is in the chain")
    auditor.look("verified")
    return auditor.field("Head").input_value()


def test_from_an_empty_ledger_to_a_petition_and_back_to_a_bill(browser, tmp_path, monkeypatch):
    db, opened = tmp_path / "new.db", tmp_path / "opened"
    # The user's browser is a program that notes its link.
    monkeypatch.setenv("BROWSER", f"""{shutil.which("sh")} -c 'echo "$0" > {opened}' %s""")
    with serving(db, "--create", "--open") as (url, _):
        wait_until(lambda: opened.exists() and opened.read_text())
        with visiting(browser) as analyst:
            analyst.page.goto(opened.read_text().strip())
            first_sheet(analyst)
            billing(analyst, tmp_path)
            package = petition(analyst, tmp_path)
        with visiting(browser) as auditor, Ledger(db) as ledger:
            auditor.sign_in(url, ledger.create_token("staff", "auditor"))
            assert (
                from_the_petition_to_a_bill(auditor, package) in zipfile.ZipFile(package).read("figures.json").decode()
            )
            deadlines = ledger.calendar(year=2025).to_json()["deadlines"]
            assert [own["status"] for own in deadlines if own["filing"] == "petition"] == ["filed"]


def test_an_order_a_revision_a_reversal_and_an_audit(browser, demo, tmp_path):
    def factor(**how):
        return demo.factor("nicor-26", "2027-01", **how).figure("IDUF", "residential", "delivery").text

    with serving(demo.store.database.path) as (url, _), visiting(browser) as analyst:
        analyst.sign_in(url, demo.create_token("rates", "analyst"))
        analyst.follow("Rider 26, Uncollectible Expense Adjustment")
        analyst.follow("Record")
        analyst.follow("An order")
        analyst.field("Class").select_option(index=1)
        order = {"Service": "Delivery", "Amount": "-900,000", "Date of the order": "2026-11-20"}
        analyst.fill(
            order | {"First billing": "January 2027", "Period reconciled": "May 2026", "Memo": "<script>1</script>"}
        )
        analyst.press("Show what it changes")
        before, cells = factor(), analyst.row("What changes", "IDUF ($/customer)").get_by_role("cell")
        shown = [cells.nth(n).inner_text() for n in range(2)]
        analyst.look("order")
        analyst.press("Confirm and record")
        analyst.sees("<script>1</script>")
        assert shown == [before, factor()] and before != factor()

        analyst.follow("Reverse this entry")
        analyst.fill({"Date": "2026-11-21"})
        analyst.press("Show what it changes")
        analyst.press("Confirm and record")
        analyst.sees("Reversal recorded.")
        assert factor() == before

        analyst.page.goto(f"{url}/riders/nicor-26/outlook?as_of=2026-12-15")
        analyst.follow("Work out a revised sheet for January 2027")
        revised = factor(revise=True, as_of="2026-12-15")
        analyst.press("Review the filing")
        analyst.press("Record as filed")
        analyst.sees("is recorded as filed, in")
        assert factor() == revised != before

        analyst.follow("Closing")
        analyst.fill({"Reopen from": "May 2025", "Reason": "A late bill"})
        analyst.press("Reopen the books")
        analyst.sees("The books are open from May 2025.")

        analyst.follow("Compare")
        analyst.fill({"Your figures": "The period ending May 2025"})
        (tmp_path / "ours.csv").write_text("class,service,name,value\nresidential,delivery,Rc,1.00\n")
        analyst.field("File").set_input_files(tmp_path / "ours.csv")
        analyst.press("Compare")
        analyst.sees("1 of 1 figures differs")
        analyst.look("compared")

        analyst.follow("What if")
        (tmp_path / "more.csv").write_text(
            "kind,date,rider,class,service,amount\nbilled,2026-11-30,nicor-26,1,IDUF,50\n"
        )
        analyst.field("File").set_input_files(tmp_path / "more.csv")
        analyst.press("Show what it changes")
        expect(analyst.row("What changes", "Balance")).to_contain_text("-50.00")

        analyst.press("Sign out rates")
        analyst.sign_in(url, demo.create_token("staff", "auditor"))
        analyst.page.goto(f"{url}/riders/nicor-26/audit?ending=2025-05")
        analyst.unfold("Record a conclusion")
        analyst.fill({"Auditor's name": "Internal Audit", "Work done": "Read the base rates.", "Result": "Passed"})
        analyst.press("Record the conclusion")
        analyst.sees("Concluded: passed.")
        analyst.look("concluded")


def test_a_paste_that_does_not_fit_is_not_cut_short(browser, demo):
    with serving(demo.store.database.path) as (url, _), visiting(browser) as analyst:
        analyst.sign_in(url, demo.create_token("rates", "analyst"))
        analyst.page.goto(f"{url}/riders/northshore-uea/inputs?effective=2028-06")
        first = "Forecast of units, S.C. 4, Gas supply, Jun 2028"
        analyst.paste(first, [["Heading", *["1"] * 12]])
        analyst.sees("Nothing is pasted")
        expect(analyst.field(first)).to_have_value("")
        analyst.paste(first, [[str(month)] for month in range(1, 13)])
        expect(analyst.field("Forecast of units, S.C. 4, Gas supply, May 2029")).to_have_value("12")


def test_every_page_is_accessible_at_both_widths(browser, demo):
    with serving(demo.store.database.path) as (url, _), visiting(browser) as analyst:
        analyst.sign_in(url, demo.create_token("rates", "analyst"))
        faults = []
        for number, path in enumerate([*EVERY_PAGE, "/docs", "/riders/none"]):
            analyst.page.goto(url + path)
            try:
                analyst.look(f"{number:02}-{path.partition('?')[0].rpartition('/')[2]}")
            except AssertionError as fault:
                faults.append(f"{path}: {fault}")
        assert not faults, "\n".join(faults)
