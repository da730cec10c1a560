"""The NanoVNA's driver against exchanges taken from its firmware and from other people's clients."""

import numpy as np
import pytest

from coaxlab.drivers import InstrumentError
from coaxlab.drivers.vnas.nanovna import NanoVna
from support.transcripts import play


def shell(command, *lines):
    return command + b"\r", b"".join(line + b"\r\n" for line in (command, *lines)) + b"ch> "


@pytest.mark.parametrize(
    "first", [[], [b"\r\nNanoVNA Shell\r\nch> "], [b"0.1 0.2 \r\nch> ", b"sca?\r\nch> "]]
)
def test_a_nanovna_is_recognised_after_a_banner_or_leftovers(first):
    sent, info = shell(b"info", b"Board: NanoVNA-H 4", b"Licensed under GPL.")
    before = [(None, reply) for reply in (*first, b"\r\nch> ")]
    exchanges = [(b"\r", None), (sent, None), *before, (None, info), shell(b"version", b"1.2.40")]
    with play(NanoVna, exchanges) as vna:
        assert vna.identify() == "NanoVNA-H 4, firmware 1.2.40"


def test_a_tinysa_has_the_same_shell_but_is_refused():
    exchanges = [(b"\r", None), shell(b"info", b"tinySA v0.3")]
    with play(NanoVna, exchanges) as vna, pytest.raises(InstrumentError, match="not a NanoVNA"):
        vna.identify()


@pytest.mark.parametrize(
    ("exchanges", "floor_db"),
    [
        (
            [shell(b"bandwidth 0", b"bandwidth 0 (4000Hz)"), shell(b"bandwidth 7", b"bandwidth 7 (500Hz)")],
            -73,
        ),
        ([shell(b"bandwidth 0", b"usage: bandwidth {1000|300|100|30|10}"), shell(b"bandwidth 300")], -75.2),
        ([shell(b"bandwidth 0", b"bandwidth?")], -70),
    ],
)
def test_each_firmware_has_its_own_bandwidth_command(exchanges, floor_db):
    with play(NanoVna, exchanges) as vna:
        vna.set_bandwidth(500)
        floors = vna.floor_db(np.array([100e6, 500e6, 1.2e9]))
    assert floors == pytest.approx(floor_db + np.array([0, 10, 30]), abs=0.05)


@pytest.mark.parametrize(
    ("flags", "corrected"),
    [
        (b"load isoln Es Er Et cal'ed ", {"s11", "s21"}),
        (b"Et cal'ed ", {"s21"}),
        (b"load Es Er cal'ed ", {"s11"}),
        (b"cal'ed ", set()),
        (b"Es Er Et ", set()),
        (b"", set()),
    ],
)
def test_a_nanovna_corrects_only_what_it_has_terms_for(flags, corrected):
    with play(NanoVna, [shell(b"cal", flags)] * 3) as vna:
        assert vna.corrected_parameters(1) == corrected
        assert vna.corrected() is bool(corrected)


def test_the_original_firmware_prints_101_rows_however_few_were_scanned():
    stale = [b"0.7 0.7"] * 99
    exchanges = [
        shell(b"scan 1000000 2000000 2 7", b"1000000 0.01 -0.02 0.5 -0.1 ", b"2000000 0.03 0.04 0.4 0.2 "),
        shell(b"data 0", b"0.01 -0.02", b"0.03 0.04", *stale),
        shell(b"data 1", b"0.5 -0.1", b"0.4 0.2", *stale),
    ]
    with play(NanoVna, exchanges) as vna:
        assert vna.sweep(1e6, 2e6, 2).s21.tolist() == [0.5 - 0.1j, 0.4 + 0.2j]


def test_the_floor_allows_for_harmonics_from_290_mhz():
    with play(NanoVna, []) as vna:
        assert np.diff(vna.floor_db(np.array([289e6, 295e6]))) == [10]


def test_a_nanovna_scans():
    exchanges = [
        shell(
            b"scan 50000000 290000000 2 7", b"50000000 0.01 -0.02 0.5 -0.1 ", b"290000000 0.03 0.04 nan nan "
        ),
        shell(b"data 0", b"0.01 -0.02", b"0.03 0.04"),
        shell(b"data 1", b"0.5 -0.1", b"nan nan"),
        shell(b"pause"),
    ]
    with play(NanoVna, exchanges) as vna:
        sweep = vna.sweep(50e6, 290e6, 2)
        vna.set_output(False)
    assert sweep.frequency_hz.tolist() == [50e6, 290e6]
    assert sweep.s11.tolist() == [0.01 - 0.02j, 0.03 + 0.04j]
    assert sweep.s21[0] == 0.5 - 0.1j and np.isnan(sweep.s21[1])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([b"frequency range is invalid"], "reports 'frequency range is invalid'$"),
        ([b"usage: scan {start(Hz)} {stop(Hz)} [points]"], "firmware 0.7.1"),
        ([b"scan?"], "firmware 0.7.1"),
        ([], "firmware 0.7.1"),
        ([b"1 0.1 0.2 0.3 0.4 "], "expected 10 numbers, got 5"),
    ],
)
def test_a_nanovna_puts_its_errors_in_place_of_data(lines, message):
    with (
        play(NanoVna, [shell(b"scan 1 2 2 7", *lines)]) as vna,
        pytest.raises(InstrumentError, match=message),
    ):
        vna.sweep(1, 2, 2)


def test_the_reply_to_an_earlier_command_is_not_taken():
    with play(NanoVna, [(b"cal\r", shell(b"pause")[1])]) as vna, pytest.raises(InstrumentError, match="echo"):
        vna.corrected()
