"""A small file of each kind that people bring. Most hold a cable of 1, 2 and 3 dB at 100, 400 and 900 MHz."""

import re

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import InputError, ReadOptions, load
from coaxlab.dataset.importing.clocks import find_stamp
from coaxlab.dataset.importing.times import stamp_in, sweep_times
from support import ROOT
from support.lines import line_data

FILES = ROOT / "tests" / "data" / "files"
WITH_PHASE = [
    *("rs_reim.csv", "rs_reim.dat", "libre_reim.csv", "pna_reim.csv", "rs_db.csv", "pna_mag.csv", "citi.cti"),
    *("mdif.mdf", "five_columns.s1p", "plain_cable.s2p", "port_impedance_comment.s2p"),
]
WITHOUT = [
    *("rs_db_s33_s43.csv", "fieldfox_s21.csv", "fieldfox_two_traces.csv", "siglent_one.csv", "ena_trace.csv"),
    *("one_port_magnitude.csv", "one_port_s11.csv", "unit_column.csv", "datasheet_rows.csv"),
    "datasheet_one_row.csv",
]
METRES = {"unit_column.csv": 30.48, "datasheet_rows.csv": 30.48, "datasheet_one_row.csv": 100}


def text_of(name):
    return (FILES / name).read_text()


def assert_cables(data, *scales, metres=np.nan):
    expected = np.multiply.outer(scales, np.sqrt(data.frequency_hz / 1e8))
    assert data.frequency_hz[[0, -1]].tolist() == [1e8, 9e8]
    np.testing.assert_allclose(data.attenuation_db[:, 0], expected, atol=2e-5)
    np.testing.assert_allclose(data.length_m, metres)


@pytest.mark.parametrize("name", WITH_PHASE + WITHOUT)
def test_one_cable(name):
    data = load(FILES / name, ReadOptions(one_port=name.startswith("one_port")))
    assert_cables(data, 1, metres=METRES.get(name, np.nan))
    assert (data.phase_rad is not None) == (name in WITH_PHASE)
    if name in WITH_PHASE:
        assert np.degrees(data.phase_rad[0, 0]) == pytest.approx(-0.18e-6 * data.frequency_hz, abs=1e-3)
    assert ("warnings" in data.provenance) == (name == "ena_trace.csv")


def test_what_else_the_files_state():
    assert load(FILES / "mdif.mdf").temperature_c.item() == 25
    assert load(FILES / "port_impedance_comment.s2p").reference_ohm == 75
    swapped = load(FILES / "swapped_header.s2p")
    assert swapped.attenuation_db[0, 0, -1] == pytest.approx(43)
    assert "order S11, S12, S21, S22" in swapped.provenance["warnings"]
    sheet = load(FILES / "datasheet_cables_in_rows.csv")
    assert_cables(sheet, 1, 2, metres=30.48)
    assert sheet.cables == ("type-a", "type-b")


def test_four_ports_are_two_cables(save):
    data = load(FILES / "four_port.s4p")
    assert_cables(data, 1, 1)
    assert data.cables == ("four_port 1-2", "four_port 3-4")
    assert abs(data.s22[1]) == pytest.approx(10**-1.5)
    series = load([save(text_of("four_port.s4p"), f"reel_{name}.s4p") for name in ("20C", "60C")])
    assert (series.cables, series.setpoint_c.tolist()) == (("reel 1-2", "reel 3-4"), [20, 60])
    assert load(FILES / "four_port.s4p", ReadOptions(ports="1-3")).attenuation_db == pytest.approx(80)
    for leads in ("four_port.s4p", "plain_cable.s2p"):
        less = load(FILES / "four_port.s4p", ReadOptions(through=FILES / leads, name="x"))
        assert (less.cables, less.attenuation_db) == (("x 1-2", "x 3-4"), pytest.approx(0))


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("fieldfox_two_traces.csv", "S11"),
        ("rs_db_s33_s43.csv", "S33"),
        ("datasheet_rows.csv", "Avg. Power kW"),
        ("four_port.s4p", "S42"),
    ],
)
def test_what_is_left_out_is_named(name, left_out):
    assert re.search(f"{left_out}[^;]* left out", load(FILES / name).provenance["source"])


def rows(*columns, separator=","):
    """The usual frequencies in hertz, then each column: three values, or one for every row."""
    table = np.column_stack([np.broadcast_to(one, 3) for one in ([1e8, 4e8, 9e8], *columns)])
    return "".join(separator.join(f"{value:.10g}" for value in row) + "\n" for row in table)


DB, DEG = -np.array([1.0, 2, 3]), np.array([-18.0, -72, -162])
ENA = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
PNA = "!CSV A.01.01\nBEGIN CH{}_DATA\nFreq(Hz),{}\n{}END\n"
FIELDFOX = "! FILETYPE CSV\n! DATA Freq,{}\n! FREQ UNIT Hz\n! DATA UNIT {}\nBEGIN\n{}END\n"


@pytest.mark.parametrize(
    ("content", "holds"),
    [
        (text_of("fieldfox_phase.csv"), "phase alone"),
        (text_of("siglent_one.csv").replace("Log Mag", "Phase"), "phase alone"),
        (text_of("siglent_one.csv").replace("Log Mag", "Group Delay"), "delay alone"),
        ("Hz,S21 [°]\n" + rows(DEG), "phase alone"),
        ("Format,Phase\nHz,S21\n" + rows(DEG), "phase alone"),
        ("Hz,S21 real\n" + rows(0.9), "the real part alone"),
        ("Hz,S33 (dB)\n" + rows(-30), "a reflection only"),
        ("Hz,dB(S(1,1))\n".replace("dB(S(1,1))", '"dB(S(1,1))"') + rows(-30), "a reflection only"),
        ("Measurement: S11\nHz,Magnitude (dB)\n" + rows(-30), "a reflection only"),
        ("Hz,Parameter,dB\n1e8,S11,-30\n4e8,S11,-30\n", "none a cable's transmission"),
        (FIELDFOX.format("SA Clear-Write", "dBm", rows(-70)), "a spectrum"),
        ("Frequency,Port1,Port2,\n" + rows(1e-6, 1e-4), "a spectrum"),
        (PNA.format(1, "S21(DB)", rows(DB)).replace("Freq(Hz)", "Time(s)"), "against time"),
        (PNA.format(1, "B_1(DB),B_1(DEG)", rows(DB, DEG)), "no S-parameter"),
        ("freq[Hz];re:Trc1_Z<-S21;im:Trc1_Z<-S21;\n" + rows(0.5, 0.1, separator=";"), "no S-parameter"),
        ("Swept SA\nY Axis Units,dBm\nDATA\n" + rows(-70), "a spectrum"),
        ("power[dBm];db:Trc1_S21;\n-10;-1;\n0;-1;\n", "a sweep of power"),
        (ENA + rows([-35, -28, -20], 0), "looks like a reflection"),
        (ENA + rows([-100, -175, 170], 0), "looks like a phase"),
        (ENA + rows(5e-9, 0), "looks like a delay"),
        (ENA + rows(50, [1, 2, 3]), "impedance"),
        ("MHz,Loss,Unit\n100,1,Np/m\n400,2,Np/m\n", "not a unit of loss"),
        ("MHz,Loss,Unit\n100,1,dB\n400,2,dB/100 m\n", "among others"),
        ("MHz,Loss (dB/100 ft),Unit\n100,1,dB/100 m\n", "column of units says"),
        ("Frequency (MHz),100,400,900\nLoss (dB),1,2\n", "2 values for 3"),
        (text_of("four_port.s4p").replace("# MHz", "! freq Sdd11 Sdd12\n# MHz"), "mixed-mode"),
        (text_of("citi.cti").replace("0.245461,-0.755451\n", ""), "not 5 points"),
        (text_of("mdif.mdf").replace("END", ""), "cut short"),
        (text_of("pna_mag.csv").replace("400000000,", "oops,"), "among the data"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_refusal_says_what_the_file_holds_and_suggests_no_flag(refusal, content, holds):
    message = refusal(content)
    assert holds in message and " --" not in message, message


def test_five_ports_are_refused_for_their_ports():
    with pytest.raises(InputError, match="has five ports"):
        load(FILES / "five_port.s5p")


@pytest.mark.parametrize("content", [text_of("fieldfox_phase.csv"), "Hz,Phase (deg)\n" + rows(DEG)])
def test_no_flag_makes_a_loss_of_a_phase(refusal, content):
    assert "cannot make it" in refusal(content, columns="frequency (Hz),loss (dB)")


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (PNA.format(1, "S21(DB)", rows(DB)) + PNA.format(2, "S21(DB)", rows(2 * DB)), ("CH1", "CH2")),
        (PNA.format(1, "S21(DB),S43(DB),S31(DB)", rows(DB, 2 * DB, -90)), ("1-2", "3-4")),
        (
            "freq;dbTrc1_S21;dbMem2[Trc1]_S21;dbTrc3_S21\n" + rows(DB, -9, 2 * DB, separator=";"),
            ("trc1", "trc3"),
        ),
        (ENA + rows(DB, 0) + ENA.replace("Trace 1", "Trace 2") + rows(2 * DB, 0), ("trace 1", "trace 2")),
        (
            "".join(
                f"VAR reel = {n}\nBEGIN ACDATA\n# Hz S DB\n% F n21x n21y\n{rows(n * DB, DEG)}END\n"
                for n in (1, 2)
            ),
            ("reel=1", "reel=2"),
        ),
    ],
    ids=["channels", "ports", "traces and a memory", "blocks", "a variable"],
)
def test_several_transmissions_are_several_cables(read, content, names):
    data = read(content)
    assert_cables(data, 1, 2)
    assert all(cable.endswith(name) for cable, name in zip(data.cables, names, strict=True)), data.cables


def test_a_magnitude_and_a_phase_in_different_blocks_are_one_trace(read):
    data = read(FIELDFOX.format("S21", "dB", rows(DB)) + FIELDFOX.format("S21", "Degrees", rows(DEG)))
    assert_cables(data, 1)
    assert np.degrees(data.phase_rad[0, 0]) == pytest.approx(DEG)


def test_a_citifile_of_the_display_is_in_db(read):
    head = "CITIFILE A.01.00\nNAME FORMATTED\nVAR FREQ MAG 3\nDATA S[2,1] RI\nNEW word\nVAR_LIST_BEGIN\n"
    memory = "CITIFILE A.01.00\nNAME MEMORY\nVAR FREQ MAG 1\nDATA S RI\nBEGIN\n1,1\nEND\n"
    data = read(f"{head}{rows()}VAR_LIST_END\nBEGIN\n-1,0\n-2,0\n-3,0\nEND\n{memory}")
    assert_cables(data, 1)
    assert '"memory" left out' in data.provenance["source"]


def test_a_temperature_variable_gives_the_steps(read):
    mdif = "".join(
        f"VAR temp_K(real) = {kelvin}\nBEGIN SP\n% freq(real) S[2,1](complex)\n"
        f"{rows(10 ** (n * DB / 20), 0)}END\n"
        for n, kelvin in ((2, 333.15), (1, 293.15))
    )
    citi = "CITIFILE A.01.00\nVAR TEMP MAG 2\nVAR FREQ MAG 3\nDATA S[2,1] DBANGLE\nVAR_LIST_BEGIN\n60\n20\n"
    citi += "VAR_LIST_END\nSEG_LIST_BEGIN\nSEG 1e8 9e8 3\nSEG_LIST_END\n"
    citi += "BEGIN\n-2,0\n-4,0\n-6,0\n-1,0\n-2,0\n-3,0\nEND\n"
    for data, unit in ((read(mdif), "K"), (read(citi), "C")):
        assert data.setpoint_c == pytest.approx([20, 60])
        np.testing.assert_allclose(data.attenuation_db[0], [-DB, -2 * DB])
        assert data.provenance["temperature_unit"] == unit


@pytest.mark.parametrize(
    "content",
    [
        "MHz,Attenuation,Per\n100,1,100 m\n400,2,100 m\n900,3,100 m\n",
        "Frequency,Unit,Value,Unit\n100,MHz,1,dB/100m\n400,MHz,2,\n0.9,GHz,3,dB per 100 m\n",
        "MHz,Loss,Remark\n100,1,dB/100 m\n400,2,dB/100 m\n900,3,dB/100 m\n",
        "MHz,Loss\n100,1\n400,2\n900,3\nAll values in dB/100 m\n",
        "MHz,Parameter,Value,Unit\n100,Return loss,30,dB\n"
        + "".join(f"{100 * n * n},Attenuation,{n},dB/100 m\n" for n in (1, 2, 3)),
        "MHz,dB/100 m,dB/100 ft,Power (kW)\n100,1,0.30,5\n400,2,0.61,3\n900,3,0.91,1\n",
        "Frequency (MHz) 100 400 900\nAttenuation dB/100 m 1.0 2.0 3.0\nAvg. Power kW 1.5 0.7 0.4\n",
        "Frequency,MHz,100,400,900\nAttenuation,dB/100 m,1,2,3\n,dB/100 ft,0.30,0.61,0.91\nPower,W,9,5,3\n",
        "| **MHz** | 100 | 400 | 900 |\n|:--|--:|:-:|--:|\n| **dB/100 m** | 1 | 2 | 3 |\n"
        "| VSWR | 1.1 | 1.2 | 1.2 |\n",
        "┌─────┬───┐\n│ MHz │ dB/100 m │\n├─────┼───┤\n│ 100 │ 1 │\n│ 400 │ 2 │\n│ 900 │ 3 │\n└─────┴───┘\n",
        "Attenuation (dB/100 m)\nCable,Frequency (MHz),,\n,100,400,900\nRG-58C,1,2,3\n",
        "Cable,Unit,100 MHz,400 MHz,0.9 GHz\n8214,dB/100 m,1,2,3\n,dB/100 ft,0.30,0.61,0.91\n",
        "Type,100 MHz,400 MHz,900 MHz\nAttenuation (dB/100 m)\nA,1,2,3\nMean,1,2,3\n"
        "Power (W)\nA,900,500,300\n",
        "Attenuation in dB/100 m\nCable 100 MHz 400 MHz 900 MHz\nLMR 400 1.0 2.0 3.0\n",
    ],
    ids=range(14),
)
def test_a_datasheet_as_it_is_pasted(read, content):
    assert_cables(read(content), 1, metres=100)


@pytest.mark.parametrize(
    "content",
    [
        "Cable,Unit,100 MHz,400 MHz,900 MHz,Ohms\nA,dB/100 m,1,2,3,50\nB,dB/10 m,2,4,6,75\n",
        "Cable,Length (m),100 MHz,400 MHz,900 MHz\nA,100,1,2,3\nB,10,2,4,6\n",
    ],
)
def test_each_cable_of_a_datasheet_keeps_its_own_length(read, content):
    assert_cables(data := read(content), 1, 2, metres=[100, 10])
    assert data.cables == ("A", "B")


@pytest.mark.parametrize(
    "content",
    [
        "Hz,Limit (dB),Return loss limit (dB)\n" + rows(-DB, 20),
        "Hz,S21,Unit\n" + rows(10 ** (DB / 20)).replace("\n", ",linear\n"),
        "freq[Hz],db:Trc1_S21,Note\n" + rows(DB).replace("\n", ",checked\n"),
    ],
    ids=["limits", "a column that says linear", "a remark"],
)
def test_what_stands_beside_the_loss(read, content):
    assert_cables(read(content), 1)


@pytest.mark.parametrize(
    ("line", "stamp"),
    [
        ("!Date: Tuesday, September 05, 2023 17:55:33", "2023-09-05T17:55:33"),
        ("! TIMESTAMP Thursday, 11 April 2024 16:51:02", "2024-04-11T16:51:02"),
        ("! Created: UTC 6/29/2017, 11:43:21 PM", "2017-06-29T23:43:21+00:00"),
        ("!5/13/2025.3:44:11.PM,,", "2025-05-13T15:44:11"),
        ("! Date: 03.04.2025 12:00:01", "2025-04-03T12:00:01"),
        ("! 2025-01-02T03:04:05-05:00", "2025-01-02T03:04:05-05:00"),
        ("CONSTANT TIME 1999 02 26 17 33 53.25", "1999-02-26T17:33:53"),
        ("! 11/1/2023 4:11:00 PM", "11/1/2023 16:11:00"),
        ("! Calibrated 2025-01-02 03:04:05", None),
    ],
)
def test_time_stamps(line, stamp):
    assert stamp_in(line) == stamp


@pytest.mark.parametrize(
    "line",
    [
        "!5/{}/2025.3:44:11.PM,,",
        "! Created: UTC 5/{}/2025, 11:43:21 PM",
        "! Date: 5/{}/2025 Time: 10:22:33",
        "! Time 10:22 Date 5-{}-2025",
        "! 5/{}/2025 10:22:33-05:00",
    ],
)
def test_a_header_is_read_alike_on_a_day_that_could_be_a_month(line):
    early, late = (find_stamp(stamp_in(line.format(day))) for day in (3, 13))
    assert early.month_first.isoformat() == late.month_first.replace(day=3).isoformat()
    assert (early.day_first.day, early.day_first.month) == (5, 3)


def test_a_series_keeps_each_sweeps_time(save):
    sweeps = {"a_60C.s2p": "! 2025-01-02 10:00\n", "a_20C.s2p": "! 2025-01-02 08:00\n", "a_40C.s2p": ""}
    data = load([save(stamp + text_of("plain_cable.s2p"), name) for name, stamp in sweeps.items()])
    assert sweep_times(data) == [["2025-01-02T08:00:00", None, "2025-01-02T10:00:00"]]


@pytest.mark.slow
@pytest.mark.parametrize("command", [["fit", "--json"], ["predict", "--frequency", "400 MHz"]])
def test_a_command_says_on_stderr_what_it_took_the_file_to_be(command):
    result = CliRunner().invoke(app, [command[0], str(FILES / "rs_db_s33_s43.csv"), *command[1:]])
    assert result.exit_code == 0, result.output
    assert 'Rohde & Schwarz trace export; loss from "db:Trc2_S43"' in result.stderr.splitlines()[0]
    assert "Rohde" not in result.stdout


def unnamed_trace(length_m, ohms, parameter, pad_db=0):
    hertz = np.linspace(1e7, 1e9, 201)
    line = line_data(hertz, [20], length_m, ohms=ohms)
    gain = -line.attenuation_db if parameter == "S21" else 20 * np.log10(abs(line.reflection))
    return ENA + "".join(f"{f},{db - pad_db},0\n" for f, db in zip(hertz, gain[0, 0], strict=True))


@pytest.mark.parametrize("ohms", [50, 73, 80])
@pytest.mark.parametrize("length_m", [0.5, 3, 30, 300])
def test_an_unnamed_trace_is_told_by_its_shape(read, refusal, length_m, ohms):
    assert "looks like a reflection" in refusal(unnamed_trace(length_m, ohms, "S11"))
    assert "taken for the cable's" in read(unnamed_trace(length_m, ohms, "S21")).provenance["warnings"]


def test_a_padded_jumper_is_read_once_its_values_are_stated(read, refusal):
    text = unnamed_trace(1, 75, "S21", pad_db=20)
    assert "looks like a reflection" in refusal(text)
    assert read(text, values="gain").attenuation_db == pytest.approx(20, abs=0.1)
