"""The demo's report as Chromium lays it out."""

import base64
import io
import itertools
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from pypdf import PdfReader

from coaxlab.analysis.figures import COLOURS
from coaxlab.analysis.report import write_report
from coaxlab.cli.demo import demo
from support.lines import LOOP_C, line_data, ptfe_ppm

pytestmark = pytest.mark.browser

# Slanted labels, which only the 3-D axes have, fill little of their boxes and are held to the frame alone.
CLASHES = """() => {
    const frame = document.documentElement.getBoundingClientRect(), found = [];
    const texts = [...document.querySelectorAll("text:not(:has(tspan)), tspan")].map(text => {
        const turn = text.getCTM(), slanted = Math.abs(turn.a * turn.b) > 0.01;
        const of = text.closest("text");
        return {words: text.textContent, box: text.getBoundingClientRect(), slanted, of};
    });
    texts.forEach(({words, box, slanted, of}, index) => {
        if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1
            || box.bottom > frame.bottom + 1) found.push(`${words} is cut off`);
        for (const other of texts.slice(0, index)) {
            const wide = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
            const high = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
            if (wide > 1 && high > 1 && !slanted && !other.slanted && of !== other.of)
                found.push(`${words} overlaps ${other.words}`);
        }
    });
    return found;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser") / "demo"
    demo(folder)
    return folder


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path).new_context(offline=True).new_page()


def test_every_figure_loads_and_nothing_is_wider_than_the_paper(page, folder):
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins
    page.emulate_media(media="print")
    page.goto((folder / "report.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") >= 10
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert page.evaluate(
        "[...document.querySelectorAll('html, .table')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_a_jumpers_report_prints_on_six_pages_at_most_with_one_figure_on_the_first(page, tmp_path):
    hertz = np.linspace(0.5e9, 18e9, 71)
    jumpers = [
        replace(line_data(hertz, LOOP_C, 1.0, extra_ppm=ptfe_ppm(LOOP_C, step)), cables=(f"jumper {step}",))
        for step in (-600, -650)
    ]
    page.goto(write_report(jumpers, tmp_path / "report.html").path.as_uri())
    printed = [each.extract_text() for each in PdfReader(io.BytesIO(page.pdf())).pages]
    assert len(printed) <= 6
    assert re.findall(r"Figure \d+", printed[0]) == ["Figure 1"]


def test_no_text_in_a_figure_overlaps_or_is_cut_off(page, folder):
    clashes = {}
    for figure in (folder / "figures").glob("*.svg"):
        page.goto(figure.as_uri())
        clashes[figure.stem] = page.evaluate(CLASHES)
    assert len(clashes) >= 10
    assert {name: found for name, found in clashes.items() if found} == {}


@pytest.mark.parametrize("vision", ["protanopia", "deuteranopia", "tritanopia"])
def test_the_demos_colours_stay_apart_for_colour_blind_readers(page, vision):
    page.set_content(
        "".join(f'<div style="height:20px;background:{colour}"></div>' for colour in COLOURS[:4])
    )
    browser = page.context.new_cdp_session(page)
    browser.send("Emulation.setEmulatedVisionDeficiency", {"type": vision})
    pixels = imread(io.BytesIO(base64.b64decode(browser.send("Page.captureScreenshot")["data"])))
    seen = 255 * pixels[18:98:20, 100, :3]
    assert np.abs(seen[1] - list(bytes.fromhex(COLOURS[1][1:]))).max() > 10  # the emulation is on
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(seen, 2)) > 80
