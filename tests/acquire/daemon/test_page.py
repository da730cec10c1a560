import shutil
from urllib.parse import urlsplit

import pytest

from support.daemon import daemon_here, daemon_process
from support.hands import with_a_person

pytestmark = pytest.mark.browser
MARKUP = "<img src=x onerror=alert(1)>"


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
        air = page.locator("#chamber path.air")
        expect(air).not_to_have_attribute("d", air.get_attribute("d"))
        for count in (1, 2):
            expect(page.locator("#loss path.curve")).to_have_count(count)
        for mark in ("band", "dwell", "sweep"):
            expect(page.locator(f"#chamber .{mark}").first).to_be_visible()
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
    expect(page.locator("#lost")).to_contain_text("Lost the daemon")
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
