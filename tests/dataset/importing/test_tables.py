"""What tables may hold, and those that must not be guessed at."""

import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from coaxlab.dataset import InputError, ReadOptions, load, text
from coaxlab.dataset.importing import source
from support import TABLE1

HEAD = "Frequency (MHz),Loss (dB)\n"
LONG = "Frequency (MHz),Temperature (C),Loss (dB)\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Frequency,Loss\n50,1\n", ("line 2", "no unit", "--frequency-unit")),
        ("MHz,20,40\n50,1,2\n", ("line 1", '"20"', "--temperature-unit")),
        ("MHz,20 C,40\n50,1,2\n", ("line 1", '"40"', "--temperature-unit")),
        ("f/MHz,20,40\n50,1,2\n", ("--temperature-unit",)),
        ("Cable C temperature test\nf [MHz],20°,40°\n50,1,2\n", ("--temperature-unit",)),
        ("MHz,Temp (deg),dB\n50,20,2\n", ("--temperature-unit",)),
        ("MHz,Temp of probe C,dB\n50,20,2\n", ("--temperature-unit",)),
        ("Centre frequency (GHz),1\nFrequency,Loss\n50,1\n", ("--frequency-unit",)),
        ("MHz,Loss (mdB)\n50,1\n", ("not a unit of loss",)),
        ("MHz,dB,Phase\n50,1,2\n", ("line 2", "--phase-unit")),
        (HEAD + '900,6\n"1,218",7\n', ("line 3", "1218 or 1.218", "--decimal")),
        (HEAD + '50,7.5\n60,"1,218"\n70,8.5\n', ("line 3", "1218 or 1.218", "--decimal")),
        ("MHz;dB\n900;6\n1.218;7\n", ("line 3", "1218 or 1.218", "--decimal")),
        ("MHz;dB/km\n50;950\n60;1,218\n", ("line 3", "--decimal")),
        ("MHz;dB\n50;7.32\n60;7,99\n70;8.70\n", ("line 3", "decimal point")),
        (HEAD + "900,6.1\n1,218,7.2\n", ("line 3", "3 cells", "quotes")),
        ("MHz,dB,Note\n900,6.1,\n1,218,7.2,\n", ("line 3", "4 cells")),
        ("MHz,0 C,20 C\n50,1,2\n60,1\n", ("line 3", "2 cells")),
        (HEAD + "50,1\n60,about 2\n", ("line 3", '"about 2" is not a number')),
        (HEAD + "50,1\n60,#DIV/0!\n", ("line 3", "not a number")),
        (HEAD + "50,1\n60,inf\n", ("line 3", "not a number")),
        (HEAD + "50,1\n60,1_0\n", ("line 3", "not a number")),
        (HEAD + "50,1\n60,9.91e37\n", ("line 3", "too large")),
        (HEAD + "50,1\n6O,2\n", ("line 3", "not a number")),
        (HEAD + "5O,1\n60,2\n", ("line 2", "not a number")),
        (HEAD + "50,1\n,2\n", ("line 3", "frequency is missing")),
        (HEAD + "50,1\n-60,2\n", ("line 3", "negative")),
        (HEAD + "50,1\n60,2\n50,3\n", ("line 4", "line 2", "50 MHz")),
        (HEAD + "50,1\nAt 40 C\n60,2\n", ("line 3", "among the data")),
        (HEAD + '50,1\n60,"2\n70,3\n', ("line 3", "quotation mark")),
        (HEAD + "50,\n60,\n", ("no numbers",)),
        (HEAD + "50,1 dB/km\n60,2 dB/100 ft\n", ("among others",)),
        (HEAD + "50,1 MHz\n", ("line 2", "not a unit of loss")),
        (HEAD, ("no rows of numbers",)),
        ("", ("is empty",)),
        (LONG + "50,20,1\n60,,2\n", ("line 3", "temperature is missing")),
        (LONG + "50,-300,1\n", ("line 2", "absolute zero")),
        ("Cable,MHz,dB\na,50,1\n,60,2\n", ("line 3", "name is missing")),
        ("MHz,Diff (dB)\n50,1\n60,-1\n", ("both signs", "--values")),
        ("MHz,S21\n50,0.9\n60,0.8\n", ("ratio", "--loss-unit")),
        ("MHz,Loss (Np/m)\n50,1\n", ("line 1", "not a unit of loss")),
        ("MHz,Loss (dB/furlong)\n50,1\n", ("line 1", "not a unit of loss")),
        ("MHz,Power (dBm)\n50,1\n", ("no loss column", "a spectrum")),
        ("MHz,Return loss (dB)\n50,21\n", ("no loss column",)),
        ("MHz,Loss (dB/100 ft),Loss (dB/100 m)\n50,1,3.28\n", ("could be the loss", "--columns")),
        ("MHz,dB,MHz,dB\n50,1,55,2\n", ("could be the frequency", "--columns")),
        ("MHz,?40 F,70 F\n50,1,2\n", ('"?40 F" is unclear',)),
        ("MHz,Loss-40 F,Loss 70 F\n50,1,2\n", ("unclear",)),
        ("MHz,- 40 F,Loss - 20 F\n50,1,2\n", ('"Loss - 20 F" is unclear',)),
        (b"\x00\x01\x02binary\x00\xff", ("not a text file",)),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ("save it as xlsx",)),
        (b"PK\x03\x04 cut short", ("damaged",)),
    ],
    ids=lambda value: value[-1] if isinstance(value, tuple) else "",
)
def test_doubt_is_refused_with_its_place_and_cause(refusal, content, expected):
    message = refusal(content)
    assert all(words in message for words in ("cable.csv", *expected)), message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frequency_unit": "GHz"}, "--frequency-unit says"),
        ({"temperature_unit": "F"}, "--temperature-unit says"),
        ({"loss_unit": "dB/100 ft"}, "--loss-unit says"),
        ({"temperature": "30 C"}, "its own temperatures"),
        ({"length": "5 m"}, "for 100 m"),
        ({"temperature": "20"}, "no unit"),
        ({"temperature": "-300 C"}, "absolute zero"),
        ({"frequency_unit": "furlong"}, "--frequency-unit"),
        ({"decimal": "dot"}, "neither point nor comma"),
        ({"length": "0 m"}, "above 0"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"columns": "loss,loss"}, "--columns"),
    ],
)
def test_a_flag_that_is_wrong_or_contradicts_the_file_is_refused(refusal, options, words):
    assert words in refusal("MHz,T (C),dB/100 m\n50,20,1\n", **options)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("MHz,Gain (dB)\n50,1\n60,2\n", "2 of 2 points show gain"),
        (HEAD + "50,-0.01\n60,2\n", "1 of 2 points show gain"),
        (HEAD + "50,-1\n60,-2\n", "read as gain"),
        (HEAD + '900,6.1\n"1,218",7.2\n', "read as 1218"),
        (HEAD + "50,1\nMeasured on Friday\n", "left out"),
        ("MHz,0 C,2O C,40 C\n50,1,2,3\n", "column 3"),
        ("MHz/°C,10,100,400\n0,1,3,6\n20,1.1,3.1,6.1\n40,1.2,3.2,6.2\n", "wrong axis"),
        ("Cable,MHz,dB\na,50,1\nTotal,50,1\n", '"Total 50 1" and any text'),
        ("MHz,T (C),Serial,dB\n50,20,a,1\n50,20,b,2\n", "another visit"),
        ("Hz,dB\n50,1\n320,2\n", "top frequency is 320 Hz"),
        ("Cable,MHz,dB\nCâble,50,1\n".encode("cp1252"), "--encoding"),
    ],
)
def test_odd_data_is_read_with_a_warning(read, caplog, content, words):
    assert words in read(content).provenance["warnings"]
    assert words in caplog.text


@pytest.mark.parametrize(("decimal", "hertz"), [("point", 1218e6), ("comma", 1.218e6)])
def test_the_decimal_flag_settles_1218(read, decimal, hertz):
    assert read('MHz,dB\n"1,218",7\n', decimal=decimal).frequency_hz == [hertz]


def test_blank_cells_are_unknown_and_not_zero(read):
    data = read("MHz,0 C,20 C\n50,,n/a\n60,2,–\n70,NaN,3\n")
    np.testing.assert_array_equal(data.attenuation_db[0], [[np.nan, 2, np.nan], [np.nan, np.nan, 3]])


def test_a_long_table_holds_cables_phase_and_uncertainty(read):
    rows = "b,20,60,2,-90,0.1\na,20,50,3,270,0.2\nb,0,50,1,10,0.3\n"
    data = read("Reel,Temp (°C),Freq (MHz),IL (dB),Phase (°),Uncertainty (dB)\n" + rows)
    assert data.cables == ("b", "a")
    np.testing.assert_array_equal(data.temperature_c, [[0, 20], [np.nan, 20]])
    assert data.attenuation_db[0, 1, 1] == 2
    assert data.attenuation_u_db[0, 0, 0] == 0.3
    assert data.phase_rad[[0, 1], 1, [1, 0]] == pytest.approx([-np.pi / 2, -np.pi / 2])


def test_a_second_visit_is_a_step_of_its_own(read):
    sweeps = [(20, 1.0), (60, 1.2), (20, 1.1)]
    long = LONG + "".join(f"{f},{t},{loss}\n" for t, loss in sweeps for f in (50, 60))
    for data in (read(long), read("MHz,20 C,60 C,20 C\n50,1,1.2,1.1\n60,1,1.2,1.1\n")):
        assert list(zip(data.setpoint_c, data.attenuation_db[0, :, 0], strict=True)) == sweeps


def test_a_logged_temperature_is_averaged_over_its_setpoint(read):
    data = read("MHz,Setpoint (C),Temperature (C),dB\n50,20,20.1,1\n60,20,20.3,2\n")
    assert (data.setpoint_c, data.temperature_c[0]) == ([20], pytest.approx([20.2]))


@pytest.mark.parametrize(
    "header",
    ["MHz,RG-6 at 0 C,RG-6 at 20 C,RG-58C at 0 C,RG-58C at 20 C", ",RG-6,,RG-58C,\nMHz,0 C,20 C,0 C,20 C"],
)
def test_columns_may_be_several_cables(read, header):
    data = read(header + "\n50,1,2,3,4\n")
    assert data.cables == ("RG-6", "RG-58C")
    assert data.attenuation_db[..., 0].tolist() == [[1, 2], [3, 4]]


def test_an_analysers_csv_gives_s21(read):
    header = "Freq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG),S12(DB),S12(DEG)"
    data = read(f"!CSV A.01.01\n!Date: 1,2\n\nBEGIN CH1_DATA\n{header}\n1e8,-20,5,-1.5,-90,-1.6,-91\nEND\n")
    assert (data.attenuation_db.item(), data.phase_rad.item()) == (1.5, pytest.approx(-np.pi / 2))
    assert "warnings" not in data.provenance


def test_columns_chooses_one_and_keeps_its_unit(read):
    data = read("MHz,Loss (dB/100 ft),Loss (dB/100 m)\n50,1,3.28\n", columns="frequency,-,loss")
    assert (data.attenuation_db.item(), data.length_m.item(), data.frequency_hz.item()) == (3.28, 100, 50e6)


@pytest.mark.parametrize("title", ["Temperature:,68 °F", "Attenuation at 20 °C"])
def test_a_title_may_give_the_temperature(read, title):
    assert read(f"{title}\n{HEAD}50,1\n").temperature_c.item() == pytest.approx(20)


def test_a_title_that_states_something_else_is_passed_over(read):
    data = read(f"Calibrated at 23 °C\nLimit: 5 dB/100 ft\n{HEAD}50,1\n")
    assert np.isnan([data.temperature_c.item(), data.length_m.item()]).all()


def test_names_that_look_alike_are_one_cable(read):
    content = (
        "Cable,MHz,dB\nCâblé À,50,1\nCa\u0302blé\xa0À ,60,2\n".encode() + b"C\xe2bl\xc3\xa9 \xc3\x80,70,3\n"
    )
    assert read(content).cables == ("Câblé À",)


def test_a_workbook_with_two_tables_needs_a_sheet(read, refusal):
    book = openpyxl.Workbook()
    for name, loss in (("cold", 1.218), ("hot", "=A2")):
        for row in (["MHz", "dB"], [50, loss]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(content := io.BytesIO())
    assert "--sheet" in refusal(content.getvalue())
    assert "Sheet, cold, hot" in refusal(content.getvalue(), sheet="warm")
    assert 'sheet "hot", row 1' in refusal(content.getvalue(), sheet="hot")  # a formula never worked out
    assert read(content.getvalue(), sheet="COLD", decimal="comma").attenuation_db.item() == 1.218


def test_what_is_too_large_is_refused(save, refusal, monkeypatch):
    assert source.MOST_POINTS >= 4 * 100_001 * 50
    scattered = LONG + "".join(f"{n + 1},{n / 1000},1\n" for n in range(6000))
    assert "limit of 25,000,000 points" in refusal(scattered)
    monkeypatch.setattr(text, "MOST_BYTES", 100)
    assert "larger than the limit" in refusal(scattered)


def test_a_workbook_that_unpacks_too_large_is_refused(refusal, monkeypatch):
    monkeypatch.setattr("coaxlab.dataset.importing.tables.workbook.MOST_BYTES", 10_000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    assert "unpacks to more" in refusal(content.getvalue())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(InputError, match="not an ordinary file"):
        load(tmp_path / "pipe.csv", ReadOptions())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk", "cp932", "cp949"]
)
def test_text_is_read_as_notepad_saves_it(save, encoding):
    assert text.read_text(save('park = "70 °F"\r\n'.encode(encoding))) == 'park = "70 °F"\n'


def test_a_small_table_loads_no_heavy_library():
    heavy = "{'pandas', 'skrf', 'openpyxl', 'scipy', 'h5py', 'charset_normalizer'}"
    code = f"import sys, coaxlab.dataset as d; d.load(sys.argv[1]); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, TABLE1], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("limit", "value", "content", "words"),
    [
        ("text.LONGEST_LINE", 100, HEAD + "50,1\n" * 50 + "6" * 150 + "\n", "line longer than the limit"),
        ("text.MOST_LINES", 10, HEAD + "50,1\r" * 50, "limit of 10 lines"),
        ("importing.tables.grid.MOST_COLUMNS", 20, "MHz" + ",20" * 20, "limit of 20 columns"),
        ("importing.formats.MOST_SWEEP_CHARACTERS", 20, "# MHz S DB R 50\n1 -1 0\n", "for its format"),
        ("importing.touchstone.syntax.MOST_PORTS", 2, "# MHz S DB\n1" + " -9 0" * 9, "limit of 2 ports"),
        ("importing.traces.blocks.MOST_TRACES", 1, "MHz,S11 (dB),S21 (dB)\n1,-30,-1\n", "limit of 1 traces"),
    ],
    ids=lambda value: value.split(".")[-1] if str(value).isidentifier() else "",
)
def test_each_limit_of_size_is_named(refusal, monkeypatch, limit, value, content, words):
    monkeypatch.setattr(text, "LONGEST_LINE", 100)  # a file smaller than this is not counted
    monkeypatch.setattr(f"coaxlab.dataset.{limit}", value)
    assert words in refusal(content)


@pytest.mark.parametrize("name", ["a", '"b, ""c"""', '"d\ne"'])
def test_a_long_table_is_read_in_pieces_with_nothing_lost(read, refusal, name):
    rows = [
        f"{cable},{n + 1},{t},{n / 8},ok\n" for cable in ("z", name) for t in (20, 60) for n in range(2500)
    ]
    data = read((header := "Cable,MHz,T (C),dB,Note\n") + "".join(rows))
    assert np.array_equal(data.attenuation_db, np.broadcast_to(np.arange(2500) / 8, (2, 2, 2500)))
    rows[4000:4002] = ["z,1501,60,1,5,ok\n", "z,1502,60,ok\n"]  # together they have the right count of cells
    assert "line 4002: has 6 cells" in refusal(header + "".join(rows))


@pytest.mark.parametrize("mark", ".,")
def test_a_long_column_is_read_to_the_last_bit(read, mark):
    losses = 10 ** np.random.default_rng(1).uniform(-9, 2, 20_000)
    content = "MHz;dB\n" + "".join(f"{n + 1};{loss!r}\n" for n, loss in enumerate(losses.tolist()))
    assert np.array_equal(read(content.replace(".", mark)).attenuation_db[0, 0], losses)
