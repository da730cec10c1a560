"""`fit` and `predict`."""

import json
import re
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import CoaxlabError, Dataset, Flag, InputError, load
from coaxlab.dataset.hdf5 import write_hdf5
from support import ROOT, TABLE1, coaxlab
from support.surfaces import CELSIUS, DATA, HZ, TRUTHS, surface


def invoke(command, file, options=""):
    return CliRunner().invoke(app, [command, str(file), *shlex.split(options)])


def cables(command, file, options=""):
    result = invoke(command, file, f"{options} --json")
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout, parse_constant=pytest.fail)["cables"]


def values(cable):
    return [each["value"] for each in cable["parameters"].values()]


@pytest.fixture
def run():
    """Two reels of 1,000 ft, each a little off the setpoints, with 70 °F visited twice."""
    setpoints = np.append(CELSIUS, CELSIUS[4])
    measured = setpoints + np.random.default_rng(0).uniform(-0.6, 0.6, (2, 9))
    loss = np.array([surface("absorptive", celsius=measured[0]), surface("reflective", celsius=measured[1])])
    return Dataset.from_arrays(
        ["foam", "discs"],
        HZ,
        setpoints,
        loss,
        temperature_c=measured,
        length_m=np.full(2, 304.8),
        attenuation_u_db=np.full(loss.shape, 0.02),
    )


@pytest.fixture
def save(tmp_path):
    def write(data):
        write_hdf5(data, tmp_path / "run.h5")
        return tmp_path / "run.h5"

    return write


@pytest.fixture
def datasheet(tmp_path):
    rows = (f"{f},{0.12229 * f**0.5 + 0.00026 * f}" for f in (0, 30, 50, 150, 450, 900, 2500))
    path = tmp_path / "datasheet.csv"
    path.write_text("\n".join(["Frequency (MHz),Attenuation (dB/100 ft)", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("options", "expected", "worst"),
    [
        ("--model equalizer", [1.124064, 0.0132069, 9.93715e-4, 3.43461e-5, -4.49521e-3], 0.299),
        ('--normalize "20 dB @ 300 MHz"', [0.950181, 0.0111639, 8.39995e-4, 2.90331e-5, -4.49521e-3], 0.253),
    ],
)
def test_table_1_as_json(options, expected, worst):
    (cable,) = cables("fit", TABLE1, options)
    assert " ".join(cable) == "name model parameters points max_deviation_db rms_db outliers warnings"
    assert " ".join(cable["parameters"]) == "a1 b1 a2 b2 c"
    assert " ".join(cable["parameters"]["a1"]) == "value u unit"
    assert values(cable) == pytest.approx(expected, rel=5e-6)
    assert (cable["points"], round(cable["max_deviation_db"], 3)) == (224, worst)


def test_the_scanned_table():
    (cable,) = cables("fit", DATA / "table1_as_scanned.csv", "--robust")
    assert (len(cable["outliers"]), cable["points"]) == (26, 198)
    assert cable["outliers"][0] == {
        "frequency_hz": 50e6,
        "temperature_c": pytest.approx(48.89, abs=0.01),
        "residual_db": pytest.approx(0.8, abs=0.15),
    }
    assert re.search(
        r"50 MHz +120 °F \(48.9 °C\) +\+0\.", invoke("fit", DATA / "table1_as_scanned.csv").stdout
    )


def test_each_cable_is_fitted_at_its_own_measured_temperatures(run, save):
    (cable,) = cables("fit", save(run), "--model reflective --cable discs")
    assert values(cable) == pytest.approx(TRUTHS["reflective"])


def test_an_interrupted_run_is_said_to_be_so(run, save, caplog):
    invoke("fit", save(run))
    assert "coaxlab resume" not in caplog.text
    invoke("fit", save(replace(run, status="interrupted")))
    assert "`coaxlab resume` restores" in caplog.text


def test_a_runs_file_in_place_of_its_folder_or_its_config_is_named_as_that(run, save, tmp_path):
    (tmp_path / "journal.sqlite").touch()
    assert f"give its run's folder, {tmp_path}" in str(invoke("resume", save(run)).exception)
    assert "give a config" in str(invoke("run", save(run), "--simulate --out unused").exception)


def test_an_export_warns_of_a_name_that_belies_its_format(run, save, tmp_path):
    for name, warns in (("a.xlsx", True), ("a.csv", False), ("a.txt", False)):
        result = invoke("export", save(run), f"--format csv --out {shlex.quote(str(tmp_path / name))}")
        assert result.exit_code == 0 and ("its name says otherwise" in result.output) == warns


def test_units_reference_and_length(run, save):
    (cable,) = cables(
        "fit", save(run), '--model absorptive --cable foam --celsius --reference "0 C" --per "100 ft"'
    )
    kc, alpha = TRUTHS["absorptive"][:2]
    assert values(cable)[:2] == pytest.approx([kc * (1 - 38 * alpha) / 10, 1.8 * alpha / (1 - 38 * alpha)])
    assert cable["parameters"]["alpha_c"]["unit"] == "1/°C"


def test_weights_come_from_the_stored_uncertainty(run, save):
    run.attenuation_db[0, :, :5] += 0.5
    run.attenuation_u_db[0, :, :5] = 100
    plain, weighted = (
        cables("fit", save(run), f"--model absorptive --cable foam {flag}")[0] for flag in ("", "--weights")
    )
    assert values(weighted) == pytest.approx(TRUTHS["absorptive"], rel=1e-4)
    assert values(plain) != pytest.approx(TRUTHS["absorptive"], rel=0.01)


def test_the_stored_linearity_widens_the_error_bars_and_scales_with_the_loss(run, save):
    def u(data, options=""):
        return cables("fit", save(data), f"--model absorptive --cable foam {options}")[0]["parameters"]["kc"][
            "u"
        ]

    stated = replace(run, budget_db={"linearity": run.attenuation_u_db})
    assert u(run) < 1e-9 < 1e-3 < (whole := u(stated))
    assert u(stated, "--per 100ft") == pytest.approx(whole / 10)


@pytest.mark.parametrize(("command", "options"), [("fit", ""), ("predict", '--frequency "100 MHz"')])
def test_simulated_unfinished_and_flagged_data_is_marked(run, save, command, options):
    run.attenuation_db[:, 6:] = run.temperature_c[:, 6:] = run.attenuation_db[0, 1, :2] = np.nan
    run.flags[0, 0], run.flags[0, 1, :2] = Flag.UNSETTLED, Flag.FLOOR
    path = save(replace(run, simulated=True, status="interrupted"))
    text = invoke(command, path, options)
    assert re.match("SIMULATED.*\nUNFINISHED.*interrupted", text.stdout)
    assert 'foam: Points flagged "unsettled" are used as they are: 28 of 166' in text.stderr
    foam, discs = ("\n".join(cable["warnings"]) for cable in cables(command, path, options))
    assert re.search(r"SIMULATED.*UNFINISHED.*unsettled.*2 \(floor\)", foam, re.DOTALL)
    assert "flagged" not in discs


def test_a_dead_cable_does_not_cost_the_others_their_fits(run, save):
    run.attenuation_db[0] = np.nan
    result = invoke("fit", save(run), "--json")
    dead, good = json.loads(result.stdout)["cables"]
    assert type(result.exception) is CoaxlabError
    assert (dead["model"], good["model"], dead.keys()) == (None, "equalizer", good.keys())
    assert "no measured loss" in dead["warnings"][0]


def test_a_name_cannot_drive_the_terminal(run, save):
    assert "a\\x1b[2J\\nb: equalizer" in invoke("fit", save(replace(run, cables=("a\x1b[2J\nb", "c")))).stdout


def test_the_further_analyses(run, save):
    options = '--band "50 MHz to 300 MHz" --span "20 dB" --zones "300 MHz" --rivals'
    options += ' --inner "109 mil" --outer "452 mil"'
    foam, discs = cables("fit", save(run), options)
    assert (foam["separation"]["verdict"], discs["separation"]["verdict"]) == ("absorptive", "reflective")
    assert foam["separation"]["expected_kc"] == pytest.approx(10 * (5.771 / 109 + 7.389 / 452), rel=1e-3)
    assert (foam["design"]["span_db"], *foam["design"]["band_hz"]) == pytest.approx((20, 50e6, 300e6))
    assert foam["zones"][0]["c_high"] == pytest.approx(0.001174, abs=1e-6)
    assert min(discs["rivals"], key=lambda rival: rival["rms_db"])["term"] == "f²"
    text = invoke("fit", save(run), options).stdout
    assert all(part in text for part in ("ALC at 67.25 MHz", "0.001174", "loss: reflective", "f·ln f"))


def test_a_datasheet_is_loss_per_length(datasheet):
    (cable,) = cables("fit", datasheet, '--per "100 m"')
    assert values(cable) == pytest.approx([0, 0.12229 / 0.3048, 0.00026 / 0.3048], abs=1e-9)
    assert "Losses are for 30.48 m (100 ft)" in invoke("fit", datasheet).stdout
    (cable,) = cables("predict", datasheet, '--frequency "400 MHz" --length "250 ft"')
    (point,) = cable["predictions"]
    assert (point["temperature_c"], point["loss_db"]) == (None, pytest.approx(2.5 * (0.12229 * 20 + 0.104)))


def test_predict_at_every_frequency_and_temperature(run, save):
    options = '--model absorptive --length "500 ft" --frequency 50MHz --frequency 1GHz'
    options += " --temperature -40F --temperature 60C"
    cable = cables("predict", save(run), options)[0]
    expected = surface("absorptive", hertz=[50e6, 1e9], celsius=[-40, 60]).ravel() / 2
    assert [point["loss_db"] for point in cable["predictions"]] == pytest.approx(expected)
    assert [warning[:21] for warning in cable["warnings"]] == ["Extrapolated to 1 GHz"]


def test_predict_inside_a_cold_run_needs_no_warning(run, save):
    run.attenuation_db[:, 4:] = np.nan
    assert cables("predict", save(run), "--frequency 50MHz --temperature 0F")[0]["warnings"] == []


def test_predict_takes_the_measured_length_from_a_flag():
    result = invoke("predict", TABLE1, '--frequency "300 MHz" --file-length "1000 ft" --length "2000 ft"')
    loss = re.search(r"300 MHz +70 °F \(21.1 °C\) +([\d.]+) +± 0\.\d", result.stdout)[1]
    assert float(loss) == pytest.approx(2 * 23.66, abs=0.05)


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("fit", "--model cubic", "no model"),
        ("fit", '--normalize "20 dB"', "--normalize: cannot read"),
        ("fit", '--normalize "20 @ 300 MHz"', "--normalize: 20 has no unit"),
        ("fit", "--reference 20", "--reference: 20 has no unit"),
        ("fit", "--per 100ft", "cable's length"),
        ("fit", "--per 100", "--per: 100 has no unit"),
        ("fit", "--weights", "fit without weights"),
        ("fit", "--cable other", "use table1"),
        ("fit", "--inner 3mm", "both --inner and --outer"),
        ("fit", "--inner 3mm --outer 11mm", "give --length"),
        ("predict", "--frequency 300", "--frequency: 300 has no unit"),
        ("predict", "--frequency 1MHz --length 1m", "--file-length"),
        ("predict", "--frequency 1MHz --file-length 1m --length -1m", "above 0"),
    ],
)
def test_bad_options(command, options, message):
    result = invoke(command, TABLE1, options)
    assert isinstance(result.exception, InputError)
    assert message in str(result.exception)
    assert result.stdout == ""


def test_too_little_data_exits_with_2_and_names_a_model_that_would_work():
    result = coaxlab("fit", DATA / "appendix_b.csv", "--model", "equalizer")
    assert (result.returncode, result.stdout) == (2, "")
    assert "three-term would work" in result.stderr


def test_the_manuals_examples(save, datasheet, tmp_path, monkeypatch):
    table = load(TABLE1)
    save(replace(table, length_m=np.array([304.8]), attenuation_u_db=table.attenuation_db * 0 + 0.02))
    shutil.copy(TABLE1, tmp_path)
    monkeypatch.chdir(tmp_path)
    page = "".join(
        (ROOT / "docs/how-to" / name).read_text("utf-8") for name in ("fitting.md", "equalizers.md")
    )
    examples = re.findall(r"^\$ coaxlab (\w+) (\S+)(.*)\n((?:[^$`].*\n|\n)*)", page, re.MULTILINE)
    assert len(examples) >= 5
    for command, file, options, shown in examples:
        result = invoke(command, file, options)
        assert result.exit_code == 0, result.exception
        assert shown.strip() in result.stdout
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})


@pytest.mark.parametrize(
    ("command", "unit", "options", "first"),
    [
        ("fit", "C", "--design --zones 300MHz", "C"),
        ("fit", "F", "--design", "F"),
        ("fit", "F", "--celsius --reference 500F", "C"),
        ("fit", "F", "--reference 20C", "C"),
        ("predict", "K", "--frequency 100MHz", "C"),
        ("predict", "F", "--frequency 100MHz --temperature 150C", "C"),
        ("predict", "C", "--frequency 100MHz --temperature 300F", "F"),
    ],
)
def test_temperatures_come_first_in_the_scale_that_the_user_chose(run, save, command, unit, options, first):
    result = invoke(
        command, save(replace(run, provenance={"temperature_unit": unit})), f"{options} --cable foam"
    )
    assert result.exit_code == 0, result.output
    assert set(re.findall(r"\d\s+°([FC])\s+\([-\d]", result.stdout + result.stderr)) == {first}


@pytest.mark.parametrize("status", ["interrupted", "failed"])
def test_export_says_once_that_a_run_is_unfinished(run, save, tmp_path, caplog, status):
    result = invoke("export", save(replace(run, status=status)), f"--format csv --out '{tmp_path / 'a.csv'}'")
    assert result.exit_code == 0 and (result.stderr + caplog.text).count(status) == 1
