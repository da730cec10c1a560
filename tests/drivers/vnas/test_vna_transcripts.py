"""The analysers' drivers against exchanges taken from manuals, firmware and other people's clients."""

import numpy as np
import pytest
from pydantic import ValidationError

from coaxlab.drivers import InstrumentError
from coaxlab.drivers.vnas.copper_mountain import CopperMountain
from coaxlab.drivers.vnas.keysight_ena import KeysightEna
from coaxlab.drivers.vnas.nanovna import NanoVna
from support.transcripts import play

NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')
RF_OFF = [(b"OUTP:STAT 0\n", None), (b"OUTP:STAT?\n", b"0\n")]
S11 = b"+1.00000000000E-002,-2.00000000000E-002,+3.00000000000E-002,+4.00000000000E-002\n"
S21 = b"+5.00000000000E-001,-1.00000000000E-001,-2.50000000000E-001,+0.00000000000E+000\n"
scpi_analysers = pytest.mark.parametrize("driver", [KeysightEna, CopperMountain])


def told(*commands):
    return [exchange for command in commands for exchange in ((command + b"\n", None), NO_ERROR)]


SETTINGS = told(
    *(b"FORM:DATA ASC", b"SENS1:SWE:TYPE LIN", b"SENS1:AVER OFF"),
    *(b"CALC1:PAR:COUN 2", b"CALC1:PAR1:DEF S11", b"CALC1:PAR2:DEF S21", b"TRIG:SOUR BUS"),
)


def triggered(driver):
    return [
        *told(b"SENS1:FREQ:STAR 50000000.00;:SENS1:FREQ:STOP 1800000000.00;:SENS1:SWE:POIN 2"),
        *([(b"INIT1\n", None)] if driver is KeysightEna else []),
        (b"TRIG:SING\n", None),
        (b"*OPC?\n", b"+1\n"),
    ]


def swept(driver, *replies):
    queries = [b"CALC1:TRAC1:DATA:SDAT?\n"] * 2 + [b"CALC1:TRAC2:DATA:SDAT?\n"] * 2
    frequencies = (b"SENS1:FREQ:DATA?\n", b"+5.00000000000E+007,+1.80000000000E+009\n")
    return [*triggered(driver), NO_ERROR, frequencies, *zip(queries, replies, strict=False)]


@pytest.mark.parametrize(
    ("driver", "reply", "identity"),
    [
        (KeysightEna, b"Agilent Technologies,E5071C,MY46107723,A.09.30\n", "E5071C,MY46107723"),
        (CopperMountain, b"CMT, M5065, 23047001, 25.3.1/2\n", "CMT,M5065,23047001"),
    ],
)
def test_identity(driver, reply, identity):
    with play(driver, [(b"*IDN?\n", reply)]) as vna:
        assert identity in vna.identify()


@scpi_analysers
def test_a_generator_is_not_taken_for_an_analyser(driver):
    exchanges = [(b"*IDN?\n", b"Agilent Technologies, N5181A, MY50140001, A.01.80\n")]
    with play(driver, exchanges) as vna, pytest.raises(InstrumentError, match="not a network analyser"):
        vna.identify()


@pytest.mark.parametrize("entry", [NO_ERROR[1], b'-113,"Undefined header"\n'])
def test_the_ena_is_set_up_without_a_preset_whether_or_not_it_has_a_swept_mode(entry):
    stepped = [(b"SENS1:SWE:GEN STEP\n", None), (b"SYST:ERR?\n", entry)]
    exchanges = [(b"*CLS\n", None), *RF_OFF, *SETTINGS, *told(b"INIT1:CONT OFF", b"ABOR"), *stepped]
    with play(KeysightEna, exchanges) as vna:
        vna.set_up()


@pytest.mark.parametrize(("corrected", "recall"), [(b"1\n", []), (b"0\n", told(b'MMEM:LOAD "reel.sta"'))])
def test_a_state_is_recalled_only_if_correction_is_off(corrected, recall):
    opening = [(b"*CLS\n", None), (b"SENS1:CORR:STAT?\n", corrected), *recall]
    with play(
        CopperMountain, [*opening, *RF_OFF, *SETTINGS, *told(b"INIT1:CONT 1")], state="reel.sta"
    ) as vna:
        vna.set_up()


@pytest.mark.parametrize(
    "options",
    [{"state": name} for name in ("", 'a";*RST', "a\n*RST", "é.sta")]
    + [{"range": (2e9, 1e9)}, {"impedance": 0}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError):
        KeysightEna.options_type(**options)


@pytest.mark.parametrize(
    ("driver", "header"), [(KeysightEna, b"SENS1:BAND"), (CopperMountain, b"SENS1:BWID")]
)
def test_the_floor_follows_the_level_and_the_bandwidth_that_was_taken(driver, header):
    level = [*told(b"SOUR1:POW -5.00"), (b"SOUR1:POW?\n", b"-5.00000000000E+000\n")]
    bandwidth = [*told(header + b" 3"), *[(header + b"?\n", b"+1.00000000000E+001\n")] * 2]
    with play(driver, level + bandwidth) as vna:
        vna.set_level(-5)
        vna.set_bandwidth(3)
        assert vna.floor_db(np.array([1e9])) == pytest.approx([-105])


@scpi_analysers
def test_a_clipped_level_is_an_error(driver):
    exchanges = [*told(b"SOUR1:POW 20.00"), (b"SOUR1:POW?\n", b"+1.0E+001\n")]
    with play(driver, exchanges) as vna, pytest.raises(InstrumentError, match="20 dBm is out of its range"):
        vna.set_level(20)


@scpi_analysers
def test_range_and_impedance_are_asked_for_unless_stated(driver):
    answers = {
        b"SERV:SWE:FREQ:MIN?\n": b"3e5\n",
        b"SERV:SWE:FREQ:MAX?\n": b"3e9\n",
        b"SENS:CORR:IMP?\n": b"75\n",
    }
    with play(driver, [exchange for exchange in answers.items() for _ in range(2)]) as vna:
        assert (vna.frequency_range(), vna.reference_ohm()) == ((3e5, 3e9), 75)
    with play(driver, [], range=(1e6, 2e9), impedance=50) as vna:
        assert (vna.frequency_range(), vna.reference_ohm()) == ((1e6, 2e9), 50)
    garbled = [(b"SENS:CORR:IMP?\n", b"75\n"), (b"SENS:CORR:IMP?\n", b"15\n")]
    with play(driver, garbled) as vna, pytest.raises(InstrumentError, match="75 and then 15"):
        vna.reference_ohm()


@scpi_analysers
def test_a_sweep_gives_real_then_imaginary_parts(driver):
    with play(driver, swept(driver, S11, S11, S21, S21)) as vna:
        sweep = vna.sweep(50e6, 1.8e9, 2)
    assert sweep.frequency_hz.tolist() == [50e6, 1.8e9]
    assert sweep.s11.tolist() == [0.01 - 0.02j, 0.03 + 0.04j]
    assert sweep.s21.tolist() == [0.5 - 0.1j, -0.25]


@pytest.mark.parametrize("sentinel", [b"9.91E37", b"-9.9E37"])
def test_a_sentinel_is_not_a_number(sentinel):
    reply = b"0.5,0," + sentinel + b",0\n"
    with play(CopperMountain, swept(CopperMountain, S11, S11, reply, reply)) as vna:
        assert np.isnan(vna.sweep(50e6, 1.8e9, 2).s21).tolist() == [False, True]


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([b"0.1,0.2,0.3\n"], "expected 4 numbers, got 3"),
        ([b"0.1,0.2,0.3,0.#\n"], "expected numbers"),
        ([S11, S11.replace(b"-2.0", b"-7.0")], "garbles"),
    ],
)
def test_damaged_data_is_an_error(replies, message):
    with (
        play(KeysightEna, swept(KeysightEna, *replies)) as vna,
        pytest.raises(InstrumentError, match=f"SDAT.*{message}"),
    ):
        vna.sweep(50e6, 1.8e9, 2)


@scpi_analysers
def test_an_ignored_trigger_does_not_pass_for_a_sweep(driver):
    exchanges = [*triggered(driver), (b"SYST:ERR?\n", b'-211,"Trigger ignored"\n')]
    with play(driver, exchanges) as vna, pytest.raises(InstrumentError, match=r"TRIG:SING.*Trigger ignored"):
        vna.sweep(50e6, 1.8e9, 2)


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
    ("flags", "on"), [(b"load isoln Es Er Et cal'ed ", True), (b"Es Er Et ", False), (b"", False)]
)
def test_a_nanovna_says_whether_it_is_corrected(flags, on):
    with play(NanoVna, [shell(b"cal", flags)]) as vna:
        assert vna.corrected() is on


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
