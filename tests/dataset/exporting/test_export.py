"""Exports: other tools read them, they come back the same, and they harm nothing."""

import csv
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import skrf
from hypothesis import example, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import Dataset, InputError, export, load
from coaxlab.dataset.exporting import FORMATS
from coaxlab.dataset.hdf5 import write_hdf5
from coaxlab.dataset.track import Track
from support import TABLE1
from support.datasets import assert_same, random_dataset

RUN = random_dataset(1, ("reel 1", "Kabel ü"), everything=True)
TRACK = Track(
    **dict.fromkeys(("elapsed_s", "air_c", "temperature_c", "temperature_u_k"), np.ones(RUN.elapsed_s.shape)),
    attenuation_db=RUN.attenuation_db,
    flags=RUN.flags,
)
RISKY = ("=1+1", "+SUM(A1)", "-2+3", "@cmd", "'=quoted", "#N/A", "../../out", "..\\OUT", "/etc/x\n# GHz")
NAMES = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=9)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("format", ["csv", "xlsx", "touchstone"])
@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@example(seed=631, names=["0", "HZ"])
@given(
    seed=st.integers(0, 2**32),
    names=st.lists(
        NAMES.map(str.strip).filter(bool) | st.sampled_from(RISKY), min_size=1, max_size=3, unique=True
    ),
)
def test_export_then_import_returns_the_same_data(tmp_path_factory, format, seed, names):
    data, path = random_dataset(seed, names), tmp_path_factory.mktemp("trip") / f"out{FORMATS[format]}"
    export(data, format, path)
    if format == "touchstone":  # which holds neither the drift, nor anything else of a point with no loss
        data = replace(data, drift_db=None)
    assert_same(load(path), data, tolerance=0 if format == "csv" else 1e-12)


def test_pandas_reads_the_csv(tmp_path):
    frame = pd.read_csv(export(RUN, "csv", tmp_path / "out.csv")[0])
    assert tuple(frame.cable.unique()) == RUN.cables
    for name in ("attenuation_db", "attenuation_u_db", "flags", "phase_rad"):
        np.testing.assert_allclose(frame[name], getattr(RUN, name).ravel(), rtol=1e-12)
    assert frame.simulated.dtype == bool and frame.simulated.all()
    assert set(frame.flag_names[frame["flags"] == 128]) == {"unsettled"}


def test_the_wide_table_is_the_papers(tmp_path):
    frame = pd.read_csv(export(load(TABLE1), "wide", tmp_path / "out.csv")[0])
    assert frame.to_numpy().tolist() == pd.read_csv(TABLE1).to_numpy().tolist()
    assert list(frame)[:2] == ["Frequency (MHz)", "Loss at -40 F (dB)"]
    assert_same(load(tmp_path / "out.csv"), replace(load(TABLE1), cables=("out",)))


def test_the_wide_table_of_a_run_keeps_its_marks(tmp_path):
    frame = pd.read_csv(export(RUN, "wide", tmp_path / "out.csv")[0])
    assert frame["Flagged points"].str.contains("unsettled at").any()
    assert frame["Largest uncertainty (dB)"].max() == pytest.approx(np.nanmax(RUN.attenuation_u_db))
    back = load(tmp_path / "out.csv")
    assert (back.cables, back.simulated, back.status) == (RUN.cables, True, RUN.status)
    np.testing.assert_array_equal(back.length_m, RUN.length_m)
    np.testing.assert_array_equal(np.sort(back.attenuation_db, 1), np.sort(RUN.attenuation_db, 1))


def test_openpyxl_and_pandas_read_the_workbook(tmp_path):
    path = export(RUN, "xlsx", tmp_path / "out.xlsx")[0]
    assert openpyxl.load_workbook(path).sheetnames == ["data", "fit", "chamber log", "events", "provenance"]
    sheets = pd.read_excel(path, sheet_name=None)
    np.testing.assert_allclose(sheets["data"].attenuation_db, RUN.attenuation_db.ravel())
    np.testing.assert_allclose(sheets["chamber log"].air_c, RUN.log.air_c)
    facts = sheets["provenance"].groupby("item").value.agg("\n".join)
    assert facts["config"] == RUN.provenance["config"]
    assert facts["simulated"].startswith("SIMULATED")


def test_scipy_reads_the_mat_file(tmp_path):
    path = export(RUN, "mat", tmp_path / "out.mat")[0]
    content = scipy.io.loadmat(path, simplify_cells=True)
    for name in (
        "attenuation_db",
        "attenuation_u_db",
        "flags",
        "reflection",
        "frequency_hz",
        "temperature_c",
    ):
        np.testing.assert_array_equal(content[name], getattr(RUN, name))
    assert (tuple(content["cable"]), content["simulated"]) == (RUN.cables, 1)
    assert content["flag_bits"]["spike"] == 8
    assert content["provenance"]["config"] == RUN.provenance["config"]
    np.testing.assert_array_equal(content["chamber_log"]["air_c"], RUN.log.air_c)


def test_scikit_rf_reads_the_touchstone_files(tmp_path):
    files = export(RUN, "touchstone", tmp_path / "out")
    for file, at in zip(files, np.ndindex(RUN.temperature_c.shape), strict=True):
        network, valued = skrf.Network(), np.isfinite(RUN.attenuation_db[at])
        network.read_touchstone(file)
        np.testing.assert_allclose(network.f, RUN.frequency_hz[valued])
        s21 = 10 ** (-RUN.attenuation_db[at] / 20) * np.exp(1j * RUN.phase_rad[at])
        np.testing.assert_allclose(network.s[:, 1, 0], s21[valued])
        np.testing.assert_allclose(network.s[:, 0, 0], RUN.reflection[at][valued])
        assert (network.z0 == 75).all() and "SIMULATED" in network.comments
        assert "phase of S21 was not" not in network.comments


def test_touchstone_says_what_was_not_measured(tmp_path):
    with zipfile.ZipFile(export(load(TABLE1), "touchstone", tmp_path / "out.zip")[0]) as archive:
        assert len(archive.namelist()) == 8
        text = archive.read("table1_step01_-40C.s2p").decode()
    assert "phase of S21 was not measured" in text and "reflection S11 was not measured" in text
    with pytest.raises(InputError, match="8 sweeps need a file each"):
        export(load(TABLE1), "touchstone", tmp_path / "out.s2p")


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    data = replace(random_dataset(2, RISKY, everything=True), provenance={"notes": "=1+1\n\x07bell"})
    book = openpyxl.load_workbook(export(data, "xlsx", tmp_path / "out.xlsx", fit=[["=A1"]])[0])
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= set("snb")
    assert {cell.value for cell in book["data"]["A"]} == {"cable", *RISKY}
    for format in ("csv", "wide"):
        with export(data, format, tmp_path / format)[0].open(newline="") as file:
            signed = [cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))]
        assert all(np.isfinite(float(cell)) for cell in signed)


def test_a_name_cannot_steer_a_file(tmp_path):
    data = random_dataset(3, (*RISKY, "con", "x" * 500), everything=True)
    files = export(data, "touchstone", tmp_path / "a" / "b")
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(files)
    assert {file.parent for file in files} == {tmp_path / "a" / "b"}
    assert len({file.name.casefold() for file in files}) == data.temperature_c.size


@pytest.mark.parametrize("format", FORMATS)
def test_nothing_is_overwritten_unless_asked(tmp_path, format):
    data = replace(RUN, track=TRACK)
    last = export(data, format, tmp_path / "out")[-1]
    last.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        export(data, format, tmp_path / "out")
    assert last.read_text() == "mine"
    export(data, format, tmp_path / "out", overwrite=True)
    assert last.read_bytes() != b"mine"


@pytest.mark.parametrize("format", FORMATS)
def test_a_failed_export_leaves_no_file(tmp_path, monkeypatch, format):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match=r"cannot write .*No space"):
        export(replace(RUN, track=TRACK), format, tmp_path / "out")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("format", ["csv", "wide", "xlsx", "touchstone"])
def test_an_unfinished_run_exports_what_it_has(tmp_path, format):
    loss = np.array([[[1.0, 2], [3, 4], [np.nan, np.nan]]])
    data = Dataset.from_arrays(["reel"], [1e8, 2e8], [0, 20, 40], loss, status="interrupted")
    export(data, format, tmp_path / "out")
    back = load(tmp_path / "out")
    assert (back.status, back.attenuation_db) == ("interrupted", pytest.approx(loss[:, :2]))
    with pytest.raises(InputError, match="nothing has been measured"):
        export(replace(data, attenuation_db=loss * np.nan), format, tmp_path / "none")


def test_too_many_rows_for_a_sheet_are_refused(tmp_path):
    data = Dataset.from_arrays(["reel"], np.arange(2**20), [20], np.ones((1, 1, 2**20)))
    with pytest.raises(InputError, match="--format csv"):
        export(data, "xlsx", tmp_path / "out.xlsx")


def test_the_command_adds_the_fit(tmp_path):
    command("export", TABLE1, "--format", "xlsx", "--model", "equalizer", "--out", tmp_path / "out.xlsx")
    rows = pd.read_excel(tmp_path / "out.xlsx", "fit").set_index("item")
    assert (
        f'"value": {rows.value["a1"]:.6f}'[:-1]
        in command("fit", TABLE1, "--model", "equalizer", "--json").stdout
    )
    write_hdf5(Dataset.from_arrays(["reel"], [1e8], [20], [[[1.0]]]), tmp_path / "one.h5")
    command("export", tmp_path / "one.h5", "--format", "xlsx", "--out", tmp_path / "one.xlsx")
    assert list(pd.read_excel(tmp_path / "one.xlsx", "fit")["item"]) == ["no fit"]


def test_import_prints_what_it_understood_and_keeps_its_warnings(save, tmp_path, caplog):
    table, out = save("Frequency,Gain (dB)\n50,-1\n60,0.1\n"), tmp_path / "new" / "out.h5"
    arguments = ("import", table, "--frequency-unit", "MHz", "--temperature", "-40 F", "--out", out)
    printed = command(*arguments).stdout
    assert all(words in printed for words in ("-40 °F", "taken as gain", "2 points from 50 MHz to 60 MHz"))
    caplog.clear()
    assert load(out).attenuation_db.tolist() == [[[1, -0.1]]]
    assert "1 of 2 points show gain" in caplog.text
    with pytest.raises(InputError, match="--overwrite"):
        command(*arguments)
    assert command(*arguments, "--overwrite").exit_code == 0


def test_no_command_writes_over_what_it_reads(save):
    table = save(TABLE1.read_text())
    with pytest.raises(InputError, match="being read"):
        command("export", table, "--format", "csv", "--out", table, "--overwrite")
    with pytest.raises(InputError, match=r"ends in \.h5"):
        command("import", TABLE1, "--out", table, "--overwrite")


def test_a_command_with_its_own_flag_names_ours_differently(save):
    with pytest.raises(InputError, match="cannot use --file-temperature"):
        command("predict", TABLE1, "--frequency", "1 MHz", "--file-temperature", "20")


@pytest.mark.parametrize(("apart_k", "warned"), [(0.8, False), (2.3, True)])
def test_the_wide_table_warns_of_cables_that_were_at_different_temperatures(
    tmp_path, caplog, apart_k, warned
):
    export(
        replace(RUN, temperature_c=RUN.setpoint_c + np.array([[0], [apart_k]])), "wide", tmp_path / "out.csv"
    )
    assert ("up to 2.3 K apart" in caplog.text) == warned == bool(caplog.text)
