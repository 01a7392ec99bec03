import os
import re
import zipfile

from playwright.sync_api import expect, sync_playwright

from ledger import tokens
from tests.running import program, serving

HEADER = "id,kind,date,rider,class,service,amount,memo\n"


def test_an_analysts_main_paths(demo, tmp_path):
    chromium, secret = (
        program("chromium", "chromium-browser", "google-chrome"),
        tokens.create(demo.store, "analysts", "analyst"),
    )
    (tmp_path / "bad.csv").write_text(HEADER + "x,biled,2026-11-30,nicor-26,1,IDUF,5.00,\n")
    (tmp_path / "good.csv").write_text(HEADER + "x,billed,2026-11-30,nicor-26,1,IDUF,5.00,<script>alert(1)</script>\n")
    with serving(demo.store.database.path) as (url, _), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1240, "height": 860})
        violations = []
        page.on("console", lambda message: "Content Security" in message.text and violations.append(message.text))

        def look(name):
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=f"{folder}/{name}.png")

        page.goto(url)
        page.keyboard.type(secret)
        page.keyboard.press("Enter")
        page.get_by_label("As of").fill("2026-11-30")
        page.get_by_role("button", name="Show").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Balances on 2026-11-30")
        look("overview")

        page.get_by_role("link", name="nicor-26").click()
        expect(page).to_have_url(re.compile("as_of=2026-11-30"))
        expect(page.get_by_role("img")).to_be_visible()
        look("rider")
        page.get_by_role("heading", name="Balance over time").evaluate("e => e.scrollIntoView()")
        look("chart")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert "petition.pdf" in zipfile.ZipFile(download.value.path()).namelist()
        page.get_by_label("Sheet filed for").select_option("2025-09")
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_text("found after the June 2025 sheet was filed")).to_be_visible()
        look("changes")

        page.go_back()
        page.get_by_role("link", name="Period to 2025-05").click()
        answer = demo.reconcile("nicor-26", "2025-05", klass="residential", service="delivery")
        rc, billed = (f"{answer.figure(name).decimal:,}" for name in ("Rc", "ActRev"))
        page.get_by_role("link", name=rc).click()
        expect(page.get_by_text("= AntRev − ActRev")).to_be_visible()
        look("figure")
        page.get_by_role("link", name=billed).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(f"ActRev = {billed}")
        page.get_by_role("link", name=billed).click()
        page.get_by_role("link", name="Show the entries").click()
        expect(page.locator("tbody tr")).to_have_count(48)

        before = demo.store.tip().position
        page.get_by_role("link", name="Upload").click()
        for name, shown in (("bad.csv", "Did you mean billed?"), ("good.csv", "This would append 1")):
            page.get_by_label("File").set_input_files(tmp_path / name)
            page.get_by_role("button", name="Check the file").click()
            expect(page.get_by_text(shown)).to_be_visible()
        look("upload")
        assert demo.store.tip().position == before
        page.get_by_role("button", name="Confirm and append").click()
        expect(page.get_by_text("Appended 1")).to_be_visible()
        page.goto(f"{url}/entries?id=x")
        expect(page.get_by_role("cell", name="<script>alert(1)</script>")).to_be_visible()
        expect(page.get_by_role("cell", name="analysts")).to_be_visible()

        page.set_viewport_size({"width": 390, "height": 860})
        for name, path in (("phone", "/"), ("phone-rider", "/riders/northshore-uea"), ("phone-api", "/docs")):
            page.goto(url + path)
            look(name)
        page.goto(url)
        page.get_by_role("button", name="Sign out").click()
        page.goto(url)
        expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
        assert not violations
