"""Each thermometer driver against exchanges in the forms of its sources."""

import math

import pytest

from coaxlab.drivers import InstrumentError, LinkError
from coaxlab.drivers.registry import find_driver
from coaxlab.drivers.thermometers.base import platinum_c
from support.transcripts import play

QUIET = (None, LinkError("no whole reply within 0.02 s"))


def near(*values):
    return pytest.approx(list(values), abs=1e-3, nan_ok=True)


def settings(*commands, end="\n"):
    for command in commands:
        yield f"{command}{end}".encode(), None
        yield f"SYST:ERR?{end}".encode(), f'+0,"No error"{end}'.encode()


def test_keysight_scans_upwards_and_matches_on_the_channel():
    exchanges = [
        (b"*IDN?\n", b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"),
        *settings(
            "CONF:TEMP TC,K,(@101)", "TEMP:TRAN:TC:RJUN:TYPE INT,(@101)", "TEMP:TRAN:TC:CHEC ON,(@101)"
        ),
        *settings("CONF:TEMP FRTD,85,(@102)", "ROUT:SCAN (@101,102)", "TRIG:COUN 1", "FORM:READ:CHAN ON"),
    ]
    for reply in (b"+2.31000000E+01,101,-4.00000000E+01,102", b"-9.9E37,101,-2.47E+02,102", b"1,101,2,103"):
        exchanges += [*settings("UNIT:TEMP C,(@101,102)"), (b"READ?\n", reply + b"\r\n")]
    with play(find_driver("keysight-daq"), exchanges, types={"102": "pt100"}) as daq:
        daq.identify()
        assert daq.read(["102", "101"]) == near(-40, 23.1)
        assert daq.read(["102", "101"]) == near(math.nan, math.nan)  # shorted, and open
        with pytest.raises(InstrumentError, match="is not a scan of"):
            daq.read(["102", "101"])


def test_daq6510():
    setup = ['SENS:FUNC "TEMP"', "TEMP:TRAN TC", "TEMP:TC:TYPE K", "TEMP:TC:RJUN:RSEL INT", "TEMP:ODET ON"]
    exchanges = [
        *settings(*(f"{command}, (@101)" for command in setup)),
        (b"SENS:FUNC? (@101)\n", b"TEMP\n"),
        *settings("TEMP:UNIT CELS, (@101)", "ROUT:CLOS (@101)"),
        (b"READ?\n", b"2.345678E+01\n"),
    ]
    with play(find_driver("keithley-daq"), exchanges) as daq:
        assert daq.read(["101"]) == near(23.457)


@pytest.mark.parametrize(
    ("address", "end"),
    [("COM3", "\r"), ("GPIB0::16::INSTR", "\n"), ("TCPIP0::gateway.test::gpib0,16::INSTR", "\n")],
)
def test_a_2700_ends_only_its_serial_lines_with_cr(address, end):
    exchanges = [
        (f"*IDN?{end}".encode(), f"KEITHLEY INSTRUMENTS INC.,MODEL 2700,1234567,B09  /A02{end}".encode()),
        *settings("*CLS", "INIT:CONT OFF", "TRIG:COUN 1", "SAMP:COUN 1", "FORM:ELEM READ", end=end),
    ]
    with play(find_driver("keithley-daq"), exchanges, model="2700", address=address) as daq:
        daq.identify()
        daq.set_up()


@pytest.mark.parametrize(
    ("status", "kelvin", "celsius"),
    [
        ("000", "+004.200", -268.95),
        ("000", "+0.0500", -273.1),
        ("000", "+000.000", math.nan),
        *((f"{bit:03d}", "+295.000", math.nan) for bit in (1, 16, 32, 64, 128)),
    ],
)
def test_lakeshore(status, kelvin, celsius):
    asked = (b"RDGST? C2\n", f"{status}\r\n".encode())
    exchanges = [(b"*IDN?\n", b"LSCI,MODEL224,LSA1234/OCD5678,1.0\r\n"), asked]
    with play(
        find_driver("lakeshore"), [*exchanges, (b"KRDG? C2\n", f"{kelvin}\r\n".encode()), asked]
    ) as box:
        box.identify()
        assert box.read(["C2"]) == near(celsius)


@pytest.mark.parametrize(
    ("ohm", "celsius"),
    [(22.83, -190), (60.26, -100), (100, 0), (138.51, 100), (247.09, 400), (0.1, math.nan)],
)
def test_platinum_follows_the_table_of_iec_60751(ohm, celsius):
    assert platinum_c(ohm / 100) == pytest.approx(celsius, abs=0.02, nan_ok=True)


@pytest.mark.parametrize(
    ("reply", "celsius"), [("+2.31E-02", 23.1), ("+1.2", math.nan), ("9.9E37", math.nan)]
)
def test_a_converter_of_1_mv_a_degree(reply, celsius):
    keys = {"set_up": (), "query": "MEAS:VOLT:DC?", "scale": 1000, "span": (-0.1, 0.3)}
    with play(
        find_driver("scpi-thermometer"), [(b"MEAS:VOLT:DC?\n", f"{reply}\n".encode())], **keys
    ) as meter:
        assert meter.read(["1"]) == near(celsius)


def printed(*lines):
    return [(None, f"{line}\r\n".encode()) for line in lines]


@pytest.mark.parametrize(
    ("form", "lines", "celsius"),
    [
        ("{1}", ["5.1", "-25.1"], -25.1),
        ("T,{1}", ["", "V,3.30", "T,23.50"], 23.5),
        ("Sensor A2: {1} Raw: *", ["", "Sensor A1: 9.00 Raw: 1", "Sensor A2: 35.00 Raw: 636"], 35),
        *(("T,{1}", ["", f"T,{text}"], math.nan) for text in ("-127.00", "85.00", "nan", "inf", "ERR")),
    ],
)
def test_a_board_is_heard_only_after_its_old_lines(form, lines, celsius):
    exchanges = [*printed(form.replace("{1}", "11.0")), QUIET, *printed(*lines)]
    with play(find_driver("serial-thermometer"), exchanges, lines=(form,)) as board:
        assert board.read(["1"]) == near(celsius)


def test_85_counts_once_it_was_approached_and_a_missing_line_is_stale():
    exchanges = [QUIET, *printed("", "A,84.9", "B,20"), QUIET, *printed("", "A,85.00"), QUIET]
    with play(find_driver("serial-thermometer"), exchanges, lines=("A,{a}", "B,{b}")) as board:
        assert board.read(["a", "b"]) == near(84.9, 20)
        assert board.read(["a", "b"]) == near(85, math.nan)
