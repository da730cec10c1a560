"""Where a refusal suggests a flag, that flag gives the right number."""

import json
import re
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab.analysis import check_limits, read_limits
from coaxlab.cli.app import app
from coaxlab.dataset import InputError, ReadOptions, load
from coaxlab.dataset.importing.reader import load_alone
from support import ROOT

FILES = ROOT / "tests" / "data" / "files"
HEAD = "Frequency (MHz),Loss (dB)\n"
TWO_PORT = "50 -30 0 -2 -9 -2 -9 -30 0\n"
RATIO = 10**-0.1
MDIF = "VAR TEMP = 293.15\nBEGIN ACDATA\n{}% F n21x n21y\n50 -2 0\nEND\n"
SPLITTER = "# MHz S DB\n50 -30 0 -2 0 -5 0\n-2 0 -30 0 -9 0\n-5 0 -9 0 -30 0\n"
DB, CELSIUS = {"option_line": "MHz S DB R 50"}, {"temperature_unit": "C"}

# The file, the advice, and the loss in dB by MHz or by MHz and °C.
ADVICE = [
    ("Frequency,Loss\n50,2\n", {"frequency_unit": "MHz"}, {50: 2}),
    ("Centre frequency (GHz),1\nFrequency,Loss\n50,2\n", {"frequency_unit": "MHz"}, {50: 2}),
    ("Frequency,S21_Real,S21_Imaginary\n50,0,0.1\n", {"frequency_unit": "MHz"}, {50: 20}),
    ("MHz,20,40\n50,1,2\n", CELSIUS, {(50, 40): 2}),
    ("MHz,20 C,40\n50,1,2\n", CELSIUS, {(50, 40): 2}),
    ("f/MHz,20,40\n50,1,2\n", CELSIUS, {(50, 40): 2}),
    ("Cable C temperature test\nf [MHz],20°,40°\n50,1,2\n", CELSIUS, {(50, 40): 2}),
    ("MHz,Temp (deg),dB\n50,20,2\n", CELSIUS, {(50, 20): 2}),
    ("MHz,Temp of probe C,dB\n50,20,2\n", CELSIUS, {(50, 20): 2}),
    (MDIF.format("# MHz S DB\n"), {"temperature_unit": "K"}, {(50, 20): 2}),
    ("MHz,dB,Phase\n50,1,2\n", {"phase_unit": "deg"}, {50: 1}),
    ("MHz,S11 (dB),S21 (dB),S21 phase\n50,-30,-1,2\n", {"phase_unit": "deg"}, {50: 1}),
    (HEAD + '900,6\n"1,218",7\n', {"decimal": "point"}, {1218: 7}),
    (HEAD + '50,7.5\n60,"1,218"\n70,8.5\n', {"decimal": "point"}, {60: 1218}),
    ("MHz;dB\n900;6\n1.218;7\n", {"decimal": "comma"}, {1218: 7}),
    ("MHz;dB/km\n50;950\n60;1,218\n", {"decimal": "point"}, {60: 1218}),
    ("MHz,Diff (dB)\n50,1\n60,-1\n", {"values": "gain"}, {60: 1}),
    (f"MHz,S21\n50,{RATIO}\n", {"values": "ratio"}, {50: 2}),
    (f"MHz,S11,S21\n50,0.01,{RATIO}\n", {"values": "ratio"}, {50: 2}),
    ("MHz,S21\n50,0.9\n60,0.8\n", {"loss_unit": "dB"}, {50: -0.9}),
    ("MHz,Loss\n50,2\nsolid: dB/100 m\nstranded: dB/100 ft\n", {"loss_unit": "dB/100 m"}, {50: 2}),
    ("MHz,Loss (dB/100 ft),Loss (dB/100 m)\n50,1,3.28\n", {"columns": "frequency,-,loss"}, {50: 3.28}),
    ("MHz,dB,MHz,dB\n50,1,55,2\n", {"columns": "-,-,frequency,loss"}, {55: 2}),
    ("MHz,Reading\n50,2\n", {"columns": "frequency,loss"}, {50: 2}),
    ("50,2\n60,3\n", {"columns": "frequency (MHz),loss (dB)"}, {60: 3}),
    ("5e7,0,0.1\n6e7,0,0.1\n", {"columns": "frequency (Hz),S21 real,S21 imag"}, {60: 20}),
    ("MHz,?40 F,70 F\n50,1,2\n", {"columns": "frequency,-40 F,70 F"}, {(50, -40): 1}),
    ("MHz,Loss-40 F,Loss 70 F\n50,1,2\n", {"columns": "frequency,-40 F,70 F"}, {(50, -40): 1}),
    ("MHz,- 40 F,Loss - 20 F\n50,1,2\n", {"columns": "frequency,-40 F,-20 F"}, {(50, -40): 1}),
    ("MHz,50,60\ndB/100 ft,1,2\ndB/100 m,7,9\n", {"columns": "frequency,-,loss"}, {60: 9}),
    (TWO_PORT, DB, {50: 2}),
    ("# S DB\n" + TWO_PORT.replace("50", "320"), DB, {320: 2}),
    ("# MHz\n50 0.01 0.02 0.08 -0.06 0.08 -0.06 0.01 0\n", {"option_line": "MHz S RI"}, {50: 20}),
    ("# MHz S RI\n50 -30 0 -2 -90 -2 -90 -30 0\n", DB, {50: 2}),
    ("# GHz S DB\n5e7 -30 0 -2 0 -2 0 -30 0\n", {"option_line": "Hz S DB"}, {50: 2}),
    ("# MHz S dBm R 50\n" + TWO_PORT, DB, {50: 2}),
    ("# MHz S DB R 0\n" + TWO_PORT, DB, {50: 2}),
    (f"# MHz S DB\n{TWO_PORT}# GHz S DB\n", DB, {50: 2}),
    (MDIF.format("").replace("293.15", "20"), DB, {(50, 20): 2}),
    ("# MHz S DB\n50 -4 0\n", {"one_port": True}, {50: 2}),
    (f"# MHz S RI\n50 {RATIO} 0 0 0 0 0 0 0\n", {"one_port": True}, {50: 1}),
    ("MHz,Return loss (dB)\n50,4\n", {"one_port": True}, {50: 2}),
    (SPLITTER, {"ports": "1-2"}, {50: 2}),
    ((FILES / "five_port.s5p").read_text(), {"ports": "1-2"}, {100: 30}),
]


@pytest.mark.parametrize(("content", "advice", "losses"), ADVICE, ids=range(len(ADVICE)))
def test_following_the_advice(read, refusal, content, advice, losses):
    name = "reel.s2p" if content == TWO_PORT or content.startswith("#") else "reel.csv"
    (flag,) = advice
    assert "--" + flag.replace("_", "-") in refusal(content, name)
    data = read(content, name, **advice)
    for at, loss in losses.items():
        mhz, celsius = at if isinstance(at, tuple) else (at, np.nan)
        step = np.isclose(data.setpoint_c, celsius, equal_nan=True)
        assert data.attenuation_db[0, step, data.frequency_hz == mhz * 1e6] == pytest.approx([loss])


@pytest.mark.parametrize(
    ("content", "losses"),
    [
        ("MHz dB/100m MHz dB/100m\n10 1.3 400 8.5\n50 2.9 800 12.3\n", [1.3, 2.9]),
        ("MHz,Loss (dB/100 m),Attenuation (dB)\n10,1.3,30\n50,2.9,28\n", [1.3, 2.9]),
        ("Temp (C),MHz,Loss (dB/100 m),Loss (dB/100 m)\n20,10,1.3,7\n60,10,1.4,8\n", [1.3, 1.4]),
        ("MHz,RG-58,RG-213\n50,3.3,1.3\n", [3.3, 1.3]),
    ],
)
def test_the_last_advice_can_be_copied_as_it_stands(read, refusal, content, losses):
    flag, value = re.findall(r'--([a-z-]+) "([^"]*)"', refusal(content))[-1]
    data = read(content, **{flag.replace("-", "_"): value})
    assert data.attenuation_db.ravel().tolist() == losses
    assert set(data.length_m) == {100}


CONDITIONS = (
    "Frequency,Attenuation,Max. power\n(GHz),(dB/m),(W)\n,at 25 °C,at 40 °C\n0.3,0.21,800\n0.6,0.3,560\n"
)


@pytest.mark.parametrize("flags", [{}, {"columns": "frequency,loss"}])
def test_units_above_a_row_of_conditions_are_kept(read, flags):
    data = read(CONDITIONS, **flags)
    assert data.frequency_hz.tolist() == [3e8, 6e8] and data.length_m.tolist() == [1]
    assert data.attenuation_db.tolist() == [[[0.21, 0.3]]] and data.temperature_c.item() == 25


@pytest.mark.parametrize(
    "content",
    [
        "Cable 400 Attenuation vs. Frequency\nFrequency (MHz) 30 50 150 220 450\nLoss dB/100 m 1 2 3 4 5\n",
        "Reel 17\n\n,Temperature (°C)\nf (MHz),20\n30,1\n50,2\n150,3\n220,4\n450,5\n",
    ],
)
def test_a_title_is_not_taken_for_the_header(read, content):
    data = read(content)
    assert (data.frequency_hz / 1e6).tolist() == [30, 50, 150, 220, 450]
    assert data.attenuation_db.ravel().tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "heading", ["Rückflussdämpfung", "Schirmdämpfung", "Affaiblissement de réflexion", "Pérdidas de retorno"]
)
def test_return_loss_and_screening_are_no_loss_in_other_languages(read, refusal, heading):
    assert read(f"MHz;{heading} (dB);Dämpfung (dB/100 m)\n10;30;1,3\n").attenuation_db.item() == 1.3
    assert heading in refusal(f"MHz;{heading} (dB)\n10;30\n")


@pytest.mark.parametrize(("ports", "warned"), [("1-2", True), ("1-3", False)])
def test_stated_ports_that_only_leak_get_a_warning(save, caplog, ports, warned):
    path = save("# MHz S DB\n50 -30 0 -70 0 -2 0\n-70 0 -30 0 -70 0\n-2 0 -70 0 -30 0\n", "reel.s3p")
    arguments = ["import", str(path), "--ports", ports, "--out", str(path.with_suffix(".h5"))]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0 and ("while 1-3 pass -2 dB" in caplog.text) == warned


def test_mixed_decimal_marks_get_no_flag_since_neither_would_read_them(refusal):
    assert "--decimal" not in refusal("MHz;dB\n50;7.32\n60;7,99\n70;8.70\n")


@pytest.mark.parametrize("content", ["# MHz S DB\n" + TWO_PORT, "MHz,S21 (dB)\n50,-2\n"])
def test_dropping_a_flag_as_advised(read, refusal, content):
    assert "drop --one-port" in refusal(content, one_port=True)
    assert read(content).attenuation_db.item() == pytest.approx(2)


def test_a_file_that_takes_no_flags_says_how_to_give_them(save):
    with pytest.raises(InputError, match="give them to `coaxlab import`"):
        load_alone(path := save("Frequency,Loss\n50,2\n"))
    out = path.with_suffix(".h5")
    CliRunner().invoke(app, ["import", str(path), "--frequency-unit", "MHz", "--out", str(out)])
    assert load_alone(out).attenuation_db.item() == 2


def test_naming_the_temperatures_as_advised(save):
    files = [save(f"MHz,dB\n50,{n}\n", f"reel-{20 * n}C.csv") for n in (1, 2)]
    with pytest.raises(InputError, match="--temperature "):
        load(files)
    data = load(files, ReadOptions(temperature=["-20 C", "-40 C"]))
    assert (data.setpoint_c.tolist(), data.attenuation_db.ravel().tolist()) == ([-40, -20], [2, 1])


def verify(limits, flags=""):
    arguments = ["verify", str(FILES / "plain_cable.s2p"), "--limits", str(limits), "--json"]
    return CliRunner().invoke(app, [*arguments, "--length", "10 m", "--rule", "simple", *shlex.split(flags)])


@pytest.mark.parametrize(
    ("name", "verdict"), [("limits_unit_column.csv", "fail"), ("limits_heading.csv", "pass")]
)
def test_limits_files(name, verdict):
    result = verify(FILES / name)
    assert json.loads(result.stdout)["verdict"] == verdict
    assert f"read limits {FILES / name}" in result.stderr and "Touchstone" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "verdict"),
    [
        ("Typical loss (dB),Max loss (dB)", "pass"),
        ("Loss (dB),Limit (dB)", "pass"),
        ("Max (dB),Nominal (dB)", "fail"),
    ],
)
def test_of_a_typical_and_a_maximum_loss_the_maximum_is_the_limit(save, heading, verdict):
    result = verify(save(f"MHz,{heading}\n100,0.9,1.2\n900,2.7,3.6\n"))
    assert json.loads(result.stdout)["verdict"] == verdict


@pytest.mark.parametrize(
    "content", ["Frequency,Loss (dB)\n0.1,1.2\n0.9,3.6\n", "100,1.2\n900,3.6\n"], ids=["unit", "columns"]
)
def test_advice_about_a_limits_file_reaches_it_and_not_the_data(save, content):
    refused = verify(path := save(content))
    advice = re.search(r'--limits-\S+ ("[^"]*"|\w+)', f"{refused.output} {refused.exception}")[0]
    result = verify(path, advice)
    assert json.loads(result.stdout)["verdict"] == "pass"


def test_the_library_takes_the_maximum_too(save):
    limits = read_limits(save("MHz,Loss (dB),Limit (dB)\n100,0.9,1.2\n900,2.7,3.6\n"))
    assert check_limits(load(FILES / "plain_cable.s2p"), limits.limits[0].table).over == 0
