"""The certificate, read back by another library."""

import shlex
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from coaxlab.analysis import verify
from coaxlab.analysis.certificate import write_certificate
from coaxlab.analysis.records import checksum, marks
from coaxlab.cli.app import app
from coaxlab.dataset import Dataset, Event, Flag, InputError, load
from coaxlab.dataset.hdf5 import write_hdf5

HERTZ = [50e6, 300e6]
LIMITS = Dataset.from_arrays(["most"], HERTZ, [20], [[[9, 24]]])
NAME = "<b>Кабель</b> **1** {nb} $x$"
RUN = Dataset.from_arrays(
    [NAME, "同軸"],
    HERTZ,
    [20, 60],
    [[[8, 23], [9, 25]], [[8, 25], [9, 27]]],
    attenuation_u_db=np.full((2, 2, 2), 0.02),
    flags=np.array([[[0, 0], [Flag.UNSETTLED] * 2]] * 2, np.uint16),
    events=(Event(7200, 0, "resumed", "after a power cut"), Event(9000, 0, "amended", "skipped step 3")),
    status="interrupted",
    simulated=True,
    provenance={
        **{"test_laboratory": "Lab Ω", "test_customer": "Ελλάς", "test_number": "T-7", "serial_1": "SN-1"},
        **{"instrument_vna": "Maker,VNA9", "calibration_due_vna": "2026-03-01", "assumed": "noise 0.01 dB"},
        **{"started": "2026-02-27T10:00:00", "updated": "2026-03-02T01:00:00", "notes_2": "long " * 9000},
    },
)


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "c.pdf"
    warnings = write_certificate(verify(RUN, LIMITS), path)
    found = pages(path)
    second = [at for at, page in enumerate(found) if "Page 1 of" in page][1]
    return found[:second], found[second:], " ".join(warnings)


def test_it_holds_what_a_customer_asks_for(issued):
    text = " ".join(issued[0])
    for words in (
        *("Test certificate", "No. T-7-", "Lab Ω", "Ελλάς", "SN-1", "2026-02-27 to 2026-03-02", "PASS"),
        *("8.00 dB 9.00 dB +1.00 0.04", "expanded uncertainty U", "noise 0.01 dB", "Maker,VNA9"),
        *("Resumed at 2.0 h: after a power cut", "skipped step 3", "“unsettled”: 2 points", "Authorised by"),
        *(checksum(RUN, 0), "No conformity to a standard", "End of certificate"),
    ):
        assert words in text
    assert "FAIL" in issued[1][0]


def test_each_cable_has_at_most_two_pages_and_each_page_its_marks(issued):
    for own in issued[:2]:
        assert len(own) <= 2
        for number, page in enumerate(own, 1):
            assert "SIMULATED · UNFINISHED · CALIBRATION OVERDUE" in page
            assert f"Page {number} of {len(own)}" in page
    assert "cut short" in issued[2]


def test_names_stay_text_and_a_missing_glyph_is_warned_of(issued):
    assert NAME in issued[0][0]
    assert "no glyph for 同 (U+540C), 軸" in issued[2]


@pytest.mark.slow
def test_another_font_supplies_a_missing_glyph(tmp_path):
    judged = verify(replace(LIMITS, cables=("reel \U0001d49c",)), LIMITS)
    font = Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneralItalic.ttf")
    assert write_certificate(judged, tmp_path / "c.pdf", fonts=[font]) == []
    assert "\U0001d49c" in pages(tmp_path / "c.pdf")[0]


def test_a_temperature_that_was_estimated_is_given_with_its_uncertainty(tmp_path):
    estimated = replace(RUN, temperature_u_k=np.full(RUN.temperature_c.shape, 1.5))
    write_certificate(verify(estimated, LIMITS), tmp_path / "c.pdf")
    assert "estimated for the cable itself; U is at most 3.0 K" in pages(tmp_path / "c.pdf")[0]


def test_a_calibration_is_good_through_its_last_day():
    facts = {"calibration_due_vna": "2026-03-02", "updated": "2026-03-02T23:00:00"}
    assert list(marks(replace(LIMITS, provenance=facts))) == []


def test_the_checksum_follows_the_numbers_and_not_the_file(tmp_path):
    write_hdf5(RUN, tmp_path / "run.h5")
    assert checksum(load(tmp_path / "run.h5"), 0) == checksum(RUN, 0)
    assert checksum(replace(RUN, flags=0 * RUN.flags), 0) != checksum(RUN, 0)
    assert checksum(replace(RUN, attenuation_db=RUN.attenuation_db + 1e-9), 0) != checksum(RUN, 0)


@pytest.mark.slow
def test_flags_describe_imported_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("Frequency (MHz),20 C\n50,8\n300,23\n")
    line = "verify a.csv --limits a.csv --certificate out/a.pdf --serial S9 --laboratory 'מעבדה'"
    line += " --tested 2026-01-05"
    result = CliRunner().invoke(app, shlex.split(f"{line} --instrument VNA-1 --calibration-due 2026-06-01"))
    text = " ".join(pages(tmp_path / "out/a.pdf"))
    assert (result.exit_code, "glyph" in result.output) == (0, False)
    assert all(words in text for words in ("S9", "VNA-1 2026-06-01", "2026-01-05", "margin alone", "מעבדה"))
    assert not any(word in text for word in ("OVERDUE", "SIMULATED"))
    assert "Page 1 of 1" in text


def test_an_earlier_certificate_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("coaxlab.analysis.certificate.contents.contents", lambda *_: None)
    for number in (1, 2, 3):
        monkeypatch.setattr(
            "coaxlab.analysis.certificate.pages.typeset", lambda *_, n=number: (b"%d" % n, [])
        )
        warnings = write_certificate(verify(LIMITS, LIMITS), tmp_path / "c.pdf")
    files = {each.name: each.read_text() for each in tmp_path.iterdir()}
    assert files == {"c.pdf": "3", "c-earlier-1.pdf": "1", "c-earlier-2.pdf": "2"}
    assert warnings[0].endswith("c-earlier-2.pdf")


def test_a_slip_in_the_name_or_the_font_harms_nothing(tmp_path):
    (data := tmp_path / "run.h5").write_text("data")
    with pytest.raises(InputError, match=r"must end in \.pdf"):
        write_certificate(verify(RUN, LIMITS), data)
    with pytest.raises(InputError, match="as a font"):
        write_certificate(verify(LIMITS, LIMITS), tmp_path / "c.pdf", fonts=[data])
    assert [each.read_text() for each in tmp_path.iterdir()] == ["data"]
