import re
import shutil
from urllib.parse import urlsplit

import pytest
from pypdf import PdfReader

from support import TABLE1
from support.configs import PAPER_ON_VNA, vary, write_config
from support.daemon import QUICK, daemon_here, daemon_process, write_lab
from support.hands import with_a_person
from support.technician import Keyboard, Mouse

pytestmark = pytest.mark.browser
MARKUP = "<img src=x onerror=alert(1)>"
ON_ANALYSER = vary(
    PAPER_ON_VNA, {"cables.0.simulate.time_constant": "3 min", "bench.chamber.ramp": "5 K/min"}
)


@pytest.fixture(scope="module")
def playwright():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    api.expect.set_options(timeout=60_000)
    return api


@pytest.fixture
def expect(playwright):
    return playwright.expect


@pytest.fixture
def page(playwright):
    """Notes every console error in `errors`. No request may leave loopback."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
        context, errors, urls = browser.new_context(), [], []
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda request: urls.append(request.url))
        page = context.new_page()
        page.errors = errors
        yield page
        browser.close()
    assert {urlsplit(url).hostname for url in urls if not url.startswith("data:")} == {"127.0.0.1"}


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def test_watch_the_demo_pause_continue_abort_and_open_its_report(page, expect, tmp_path):
    with daemon_process("demo", "--serve", "--out", tmp_path / "demo") as daemon:
        page.goto(daemon.url)
        expect(page.locator("#loss .u-series")).to_have_count(3)  # the frequency, the arrival and a step
        for mark in ("air", "setpoint", "dwell", "sweep"):
            expect(page.locator("#chamber .u-legend")).to_contain_text(mark)
        press(page, "New test")
        expect(page.locator("#recipe option")).to_have_count(3)
        press(page, "Close")
        expect(page.locator("#instruments .ok")).to_have_count(5)

        press(page, "Pause")
        expect(page.locator("#summary")).to_contain_text("is paused")
        expect(page.locator("#events")).to_contain_text("paused")
        press(page, "Continue")
        expect(page.locator("#events")).to_contain_text("continued")
        press(page, "Abort")
        press(page, "Cancel")
        assert daemon.status()["state"] == "running"
        press(page, "Abort")
        press(page, "Abort the run")
        expect(page.locator("#summary")).to_contain_text("run 1 was aborted")

        with page.expect_popup(timeout=120_000) as popup:
            page.get_by_role("link", name="Report").click()
        expect(popup.value.locator("body")).to_contain_text("Cable A")
        popup.value.wait_for_load_state()
        assert popup.value.evaluate("[...document.images].every((image) => image.naturalWidth)")
        with page.expect_download(timeout=120_000) as download:
            page.get_by_role("link", name="csv").click()
        assert download.value.suggested_filename == "run-1.csv"
        assert page.errors == []


def test_on_a_phone_names_stay_text_and_a_prompt_is_answered(page, expect, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    with daemon_here(tmp_path) as daemon:
        daemon.dwelling()
        daemon.submit({"cables.0.name": MARKUP + "x" * 150, "cables.0.notes": MARKUP}, name=MARKUP)
        page.goto(daemon.url)
        expect(page.locator("#queue")).to_contain_text(MARKUP)
        daemon.command(1, "abort")
        expect(page.locator("#summary")).to_contain_text(f'Load the chamber with "{MARKUP}')
        press(page, "That is done")
        expect(page.locator("#summary")).to_contain_text("run 2 is complete")
        for part in ("past", "cables", "notes", "events"):
            expect(page.locator(f"#{part}")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.errors == []


def test_the_page_asks_for_the_token_and_shows_a_lost_daemon(page, expect, tmp_path):
    token, serve = "a-token-of-enough-length", ("serve", "--data", tmp_path)
    with daemon_process(*serve, COAXLAB_TOKEN=token) as daemon:
        daemon.dwelling()
        page.goto(daemon.url)
        for attempt in ("a-wrong-one", token):
            page.get_by_label("Token", exact=True).fill(attempt)
            press(page, "Open")
            expect(page.locator("#link" if attempt == token else "#wrong")).to_be_visible()
        press(page, "Pause")
        expect(page.locator("#summary")).to_contain_text("is paused")
        assert page.request.get(f"{daemon.url}/api/runs/1/download/h5").ok
    expect(page.locator("#lost")).to_contain_text(re.compile(r"Lost the daemon. These figures are \d+ s old"))
    with daemon_process(*serve, "--port", urlsplit(daemon.url).port, COAXLAB_TOKEN=token):
        expect(page.locator("#lost")).to_be_hidden()
        expect(page.locator("#summary")).to_contain_text("is paused")


def test_a_reading_is_typed_and_a_bad_one_asked_again(page, expect, tmp_path, monkeypatch):
    with_a_person(monkeypatch, speed=300)
    with daemon_here(tmp_path) as daemon:
        daemon.submit({"bench.chamber.driver": "manual"})
        page.goto(daemon.url)
        field = page.get_by_label("Temperature, with its unit")
        field.fill("21")
        press(page, "Send the reading")
        expect(page.locator("#refusal")).to_contain_text("has no unit")
        field.fill("21 C")
        field.press("Enter")
        expect(page.locator("#summary")).to_contain_text("Set the chamber")
        expect(page.locator("#figures")).to_contain_text("Air, typed")
        assert all("422" in error for error in page.errors)


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("hands", [Mouse, Keyboard])
def test_from_an_idle_page_to_a_certificate(page, expect, tmp_path, hands, width):
    page.set_viewport_size({"width": width, "height": 800})
    person = hands(page, f"{hands.__name__}-{width}")
    lab = write_lab(tmp_path, {"sweep.step": "30 MHz", "sweep.passes": 1}, ON_ANALYSER, speed=400)
    with daemon_here(tmp_path / "data", lab=lab) as daemon:
        page.goto(daemon.url)
        expect(page.locator("#warmth")).to_have_text("The simulated bench is near room temperature")
        person.press("Park")
        expect(page.locator("#parked")).to_contain_text("RF is off")
        person.look("1-idle")

        person.press("New test")
        person.go_to("Name")
        page.keyboard.type(f"{MARKUP}\nSN4711\nL9\n1000\n")  # as a barcode reader does
        person.type("Test number", "T-5")
        person.press("Check")
        length = page.get_by_label("Length", exact=True)
        expect(length).to_have_accessible_description(re.compile("has no unit"))
        expect(page.get_by_label("Serial", exact=True)).to_have_value("SN4711")
        person.look("2-mistake")
        person.type("Length", "1000 ft")
        expect(page.locator("#calibration")).to_contain_text("Not calibrated")
        person.press("Calibrate")
        for words in ("Connect the through", f'Connect "{MARKUP}"'):
            expect(page.locator("#chore")).to_contain_text(words)
            person.look("3-calibrating")
            person.press("That is done", "#chore")
        expect(page.locator("#calibration")).to_contain_text(" s ago")
        person.press("Check")
        expect(page.locator("#chore")).to_contain_text("The check found no problem")
        expect(page.locator("#finish")).to_contain_text("Expected finish")
        person.look("4-checked")
        person.press("Start the test")

        person.press("Pause")
        person.press("Amend", "#commands")
        person.type("Add a temperature at the end", "400 F")
        person.press("Amend the run")
        expect(page.locator("#amend-refusal")).to_contain_text("is outside")
        person.look("5-refused")
        person.type("Add a temperature at the end", "100 F")
        person.type("Note, for the report and the certificate", "asked for by the customer")
        person.press("Amend the run")
        expect(page.locator("#events")).to_contain_text("added step 3")
        person.press("Continue")
        expect(page.locator("#phase-change")).to_be_visible()
        person.look("6-running")

        expect(page.locator("#past")).to_contain_text("PASS", timeout=180_000)
        expect(page.locator("#health")).to_have_text("Good sweeps: 3 of 3.")
        person.type("Name, serial, lot or test number", "sn47")
        with page.expect_download(timeout=120_000) as download:
            person.press("Certificate, run 1", role="link")
        text = " ".join(
            " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages).split()
        )
        assert all(words in text for words in ("SN4711", "T-5", "added step 3", "asked for by the customer"))
        person.look("7-finished")
        person.press("Run again, run 1")
        expect(page.get_by_label("Serial", exact=True)).to_have_value("SN4711")
        assert len(daemon.read("/api/runs")) == 1 and page.locator("main img").count() == 0
        assert all("422" in error for error in page.errors)


def test_an_upload_is_rehearsed_once_and_its_plots_zoom_and_read(page, expect, tmp_path):
    person, config = Mouse(page, "upload"), write_config(tmp_path / "mine.toml", QUICK)
    (table := tmp_path / "reel.csv").write_bytes(TABLE1.read_bytes())
    with daemon_here(tmp_path / "data") as daemon:
        page.goto(daemon.url)
        person.press("New test")
        page.locator("#config-files").set_input_files([table, config])
        expect(page.locator("#problem-other")).to_contain_text("address: is missing")
        person.find("button", "Rehearse").dblclick()
        expect(page.locator("#plan")).to_contain_text("step 2")
        expect(page.locator("#health")).to_contain_text('No sweep of "reel-1" is good')
        expect(page.locator("#summary")).to_contain_text("run 1 is complete")
        with page.expect_response("**/api/tests") as again:
            person.press("Rehearse")
        assert again.value.json()["id"] == 1
        person.look("flagged")

        area, frequency = page.locator("#loss .u-over"), page.locator("#loss .u-value").first
        area.hover(position={"x": 2, "y": 50})
        expect(frequency).to_have_text("50.0 MHz")
        width = area.bounding_box()["width"]
        area.drag_to(
            area, source_position={"x": width / 2, "y": 50}, target_position={"x": width - 2, "y": 50}
        )
        area.hover(position={"x": 2, "y": 50})
        expect(frequency).not_to_have_text("50.0 MHz")
        page.locator("#loss .plot").press("0")
        page.locator("#loss .plot").press("ArrowRight")
        expect(frequency).to_have_text("50.0 MHz")
        assert page.errors == []
