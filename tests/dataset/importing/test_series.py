"""Many files as one dataset, throughs, and grids that differ."""

from dataclasses import replace

import numpy as np
import pytest

from coaxlab.dataset import Dataset, InputError, ReadOptions, Track, export, load
from coaxlab.dataset.hdf5 import write_hdf5
from coaxlab.dataset.importing.reader import load_alone, load_each


@pytest.fixture
def sweep(save):
    """A two-port whose loss, in dB, and phase, in degrees, are `slope` times the frequency in MHz."""

    def write(name, slope=0.01, mhz=(100, 200, 300)):
        rows = (f"{f} -30 0 {-slope * f} {-slope * f} {-slope * f} 0 -30 0\n" for f in mhz)
        return save("# MHz S DB R 50\n" + "".join(rows), name + ".s2p")

    return write


def slopes(data):
    return pytest.approx(data.attenuation_db[..., 0] / data.frequency_hz[0] * 1e6, nan_ok=True)


@pytest.mark.parametrize(
    ("names", "unit", "celsius"),
    [
        (["reel_-40C", "reel_+5C", "reel_22.5C"], None, [-40, 5, 22.5]),
        (["reel_m40c", "reel_0c", "reel_22p5c"], None, [-40, 0, 22.5]),
        (["reel minus40 degF", "reel 32 degF", "reel 212 °F"], None, [-40, 0, 100]),
        (["reel-40C", "reel20C"], None, [-40, 20]),
        (["reel--40C", "reel-20C"], None, [-40, 20]),
        (["reel-0C", "reel-20C"], None, [0, 20]),
        (["RG-58C_10C", "RG-58C_20C"], None, [10, 20]),
        (["01_reel_10C", "02_reel_20C"], None, [10, 20]),
        (["reel-77K", "reel-300K"], None, [-196.15, 26.85]),
        (["Meas20k_thru", "Meas100k_thru"], "K", [-253.15, -173.15]),
        (["reel7_10", "reel7_20"], "C", [10, 20]),
        (["-10C/reel", "20C/reel"], None, [-10, 20]),
    ],
)
def test_temperatures_come_from_names(sweep, names, unit, celsius):
    files = [sweep(name, (index + 1) / 100) for index, name in enumerate(names)]
    data = load(files[::-1], ReadOptions(temperature_unit=unit))
    assert data.temperature_c == pytest.approx(np.array([celsius]))
    assert slopes(data) == np.arange(1, len(names) + 1)[None] / 100
    assert data.provenance["source"].count("temperature from the name") == len(names)
    assert "warnings" not in data.provenance


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["Meas20k", "Meas100k"], "kelvin or thousand; if kelvin, give --temperature-unit K"),
        (["reel-20C", "reel-40C"], "may be a minus"),
        (["reel_22_5C", "reel_40_5C"], "decimal"),
        (["reel_10C_50F", "reel_20C_68F"], "either"),
        (["reel_20", "reel_40"], "--temperature-unit"),
        (["reel_20C", "reel_hot"], "no temperature"),
    ],
)
def test_doubtful_names_are_refused(sweep, names, words):
    with pytest.raises(InputError, match=words):
        load([sweep(name) for name in names])


@pytest.mark.parametrize(
    ("name", "celsius", "warned"),
    [
        ("reel_20C", 20, True),
        ("reel_100k", np.nan, True),
        ("RG-58C", np.nan, False),
        ("5C-2V", np.nan, False),
    ],
)
def test_a_lone_name_is_never_taken_silently(sweep, name, celsius, warned):
    data = load(sweep(name))
    np.testing.assert_equal(data.temperature_c.item(), celsius)
    assert ("warnings" in data.provenance) == warned


def test_flags_give_the_temperatures_in_turn(sweep):
    files = [sweep("hot_99C", 0.02), sweep("cold", 0.01)]
    data = load(files, ReadOptions(temperature=["140 F", "-40 C"], name="reel", length="10 m"))
    assert (data.cables, data.length_m, data.setpoint_c) == (("reel",), [10], pytest.approx([-40, 60]))
    assert slopes(data) == np.array([[0.01, 0.02]])
    assert load(files, ReadOptions(temperature="20 C")).cables == ("hot_99C", "cold")
    with pytest.raises(InputError, match="3 temperatures for 2 files"):
        load(files, ReadOptions(temperature=["1 C"] * 3))


def test_names_that_share_temperatures_are_several_cables(sweep, tmp_path):
    files = [sweep("a_0C", 0.01), sweep("a_20C", 0.02), sweep("b_20C", 0.03)]
    data = load(tmp_path)
    assert data.cables == ("a", "b")
    assert slopes(data) == np.array([[0.01, 0.02], [np.nan, 0.03]])
    assert [len(each.setpoint_c) for each in load_each(files)] == [2, 1]


def test_namesakes_in_different_folders_are_different_cables(sweep):
    assert load([sweep("old/reel_20C"), sweep("new/reel_20C")]).cables == ("old reel", "new reel")


def test_unlike_names_are_one_cable_only_with_a_warning(sweep):
    files = [sweep("a_0C"), sweep("b_20C")]
    assert "taken for one cable" in load(files).provenance["warnings"]
    assert [data.cables for data in load_each(files)] == [("a",), ("b",)]


@pytest.mark.parametrize(
    "manifest",
    [
        "file,temperature\nday 1/x.s2p,20 C\ny.s2p,60.5 C\nz.s2p,68 F\n",
        "Series\n\nTemperature (°C);File name;Notes\n20;day 1\\x.s2p;a\n60,5;y.s2p\n\n20;z.s2p\n".encode(
            "cp1252"
        ),
        "day 1/x.s2p\t20 C\ny.s2p\t60.5 C\nz.s2p\t20 C\n",
    ],
)
def test_a_manifest_gives_temperatures_and_order(sweep, save, tmp_path, manifest):
    for index, name in enumerate(["day 1/x", "y", "z"], 1):
        sweep(name, index / 100)
    for data in (load(save(manifest, "manifest.csv")), load(tmp_path)):
        assert data.setpoint_c == pytest.approx([20, 60.5, 20])
        assert slopes(data) == np.array([[0.01, 0.02, 0.03]])
        assert "warnings" not in data.provenance


def test_a_manifest_may_name_cables_lengths_and_throughs(sweep, read):
    sweep("x", 0.03), sweep("y", 0.05), sweep("leads", 0.01)
    data = read("file,temp (C),cable,length,through\nx.s2p,20,A,10 m,leads.s2p\ny.s2p,20,B,100 ft,\n")
    assert (data.cables, data.length_m) == (("A", "B"), pytest.approx([10, 30.48]))
    assert slopes(data) == np.array([[0.02], [0.05]])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("x.s2p,20\n", "line 2: the temperature .* --temperature-unit"),
        ("x.s2p,\n", "line 2: the temperature is missing"),
        ("x.s2p,20,5 C\n", "line 2"),
        ("w.s2p,20 C\n", "line 2: there is no file"),
        ("cable.csv,20 C\n", "cannot be used here"),
        ("", "from 1 to"),
    ],
)
def test_a_faulty_manifest_is_refused(sweep, read, rows, words):
    sweep("x")
    with pytest.raises(InputError, match=words):
        read("file,temperature\n" + rows)


def test_a_file_loaded_alone_leads_to_no_other(sweep, save, tmp_path):
    assert load_alone(sweep("x")).cables == ("x",)
    for path in (save("file,temperature\nx.s2p,20 C\n"), tmp_path):
        with pytest.raises(InputError, match=r"is a manifest|not an ordinary file"):
            load_alone(path)


def test_grids_that_differ_are_resampled_only_when_asked(sweep):
    files = [sweep("reel_0C", 0.01, range(50, 351, 20)), sweep("reel_20C", 0.02, (100, 200, 300, 400))]
    with pytest.raises(InputError, match=r"4 points from 100 MHz to 400 MHz.*--resample"):
        load(files)
    data = load(files, ReadOptions(resample=True))
    assert data.frequency_hz.tolist() == [1e8, 2e8, 3e8]
    assert data.attenuation_db == pytest.approx(np.array([[[1, 2, 3], [2, 4, 6]]]))
    assert data.phase_rad == pytest.approx(-np.radians(data.attenuation_db))
    with pytest.raises(InputError, match="no span"):
        load([files[0], sweep("reel_40C", mhz=(500, 600))], ReadOptions(resample=True))


def test_a_phase_that_cannot_be_followed_is_not_interpolated(save, sweep):
    fast = save("MHz,dB,deg\n90,1,0\n190,2,-170\n290,3,20\n390,4,-150\n", "reel_0C.csv")
    data = load([sweep("reel_20C", mhz=(100, 380)), fast], ReadOptions(resample=True))
    assert np.isnan(data.phase_rad[0, 0]).all()
    assert "turns too fast" in data.provenance["warnings"]


def test_a_through_is_subtracted_from_loss_and_phase(sweep, tmp_path):
    files = [sweep("reel_0C", 0.03), sweep("reel_20C", 0.05)]
    leads = sweep("leads_100k", 0.01)
    data = load([leads, *files], ReadOptions(through=leads))
    assert slopes(data) == np.array([[0.02, 0.04]])
    assert data.phase_rad == pytest.approx(-np.radians(data.attenuation_db))
    assert "less the through" in data.provenance["source"]
    sweep("leads/t_0C", 0.01), sweep("leads/t_20C", 0.02)
    assert slopes(load(files, ReadOptions(through=tmp_path / "leads"))) == np.array([[0.02, 0.03]])
    coarse = ReadOptions(through=sweep("coarse", 0.01, (50, 250)), resample=True)
    assert load(files[0], coarse).attenuation_db == pytest.approx(np.array([[[2, 4]]]))
    assert "show gain" in load(files[0], ReadOptions(through=files[1])).provenance["warnings"]


def test_losses_for_different_lengths_are_no_series(save):
    files = [save("MHz,dB/100 ft\n50,1\n", "reel_0C.csv"), save("MHz,dB/100 m\n50,3\n", "reel_20C.csv")]
    with pytest.raises(InputError, match="its length"):
        load(files)


def full_two_port(celsius, scale=1.0, mhz=(100, 200, 300), **others):
    hertz, ones = np.array(mhz) * 1e6, np.ones((1, len(celsius), len(mhz)))
    phase, loss = -4e-9 * hertz * scale * ones, scale * hertz / 1e8 * ones
    fields = dict.fromkeys(
        ("attenuation_u_db", "phase_u_rad", "change_u_db", "phase_change_u_rad"), 0.03 * ones
    )
    fields |= {"s12": 10 ** (-loss / 20) * np.exp(1j * phase), "s22": 0.1j * ones, "phase_rad": phase}
    return Dataset.from_arrays(
        ["reel"], hertz, celsius, loss, temperature_u_k=ones[..., 0], **fields | others
    )


def stored(folder, **datasets):
    for name, data in datasets.items():
        write_hdf5(data, folder / f"{name}.h5")
    return [folder / f"{name}.h5" for name in datasets]


def test_the_far_end_and_the_uncertainties_are_joined_and_resampled(tmp_path):
    warm, cold = (
        full_two_port([20], mhz=(100, 200, 220, 300), reference_step=0),
        full_two_port([0], mhz=(150, 250)),
    )
    data = load(stored(tmp_path, cold=cold, warm=warm), ReadOptions(resample=True))
    np.testing.assert_allclose(data.s12[0], cold.s12[0, [0, 0]])
    np.testing.assert_allclose([data.s22, data.change_u_db], np.full((2, 1, 2, 2), [[[[0.1j]]], [[[0.03]]]]))
    assert (data.reference_step, data.temperature_u_k.tolist()) == (1, [[1, 1]])
    apart = load(
        stored(tmp_path, a=full_two_port([20], reference_step=0), b=full_two_port([60], reference_step=0))
    )
    assert apart.change_u_db is None and "no reference step" in apart.provenance["warnings"]


def test_nothing_that_still_holds_the_leads_is_kept(tmp_path):
    times = dict.fromkeys(("elapsed_s", "air_c", "temperature_c", "temperature_u_k"), np.ones((1, 1)))
    run = full_two_port([20])
    track = Track(**times, attenuation_db=run.attenuation_db, flags=run.flags)
    whole = replace(run, track=track, delay_s=np.ones(1), delay_u_s=np.ones(1))
    cable, leads = stored(tmp_path, cable=whole, leads=run)
    data = load(cable, ReadOptions(through=leads))
    assert load(cable).track and (data.track, data.delay_s, data.delay_u_s) == (None, None, None)


def test_a_through_comes_off_s12_and_cancels_from_a_change_only_if_it_is_one_sweep(tmp_path):
    cable, once, each = stored(
        tmp_path,
        cable=full_two_port([20, 60], 3, reference_step=0),
        once=full_two_port([20]),
        each=full_two_port([20, 60]),
    )
    data = load(cable, ReadOptions(through=once))
    np.testing.assert_allclose(data.s12, full_two_port([20, 60], 2).s12)
    assert (data.s22, data.phase_u_rad) == (pytest.approx(0.1j), pytest.approx(0.03 * 2**0.5))
    assert data.change_u_db == pytest.approx(0.03)
    assert load(cable, ReadOptions(through=each)).change_u_db[0, :, 0] == pytest.approx([0.03, 0.03 * 3**0.5])


@pytest.mark.parametrize("form", ["csv", "touchstone"])
def test_our_exports_bring_back_the_far_end_and_the_uncertainties(tmp_path, form):
    data = full_two_port([60, 20], reference_step=1)
    data.s12[0, 0, 1] = np.nan
    back = load(export(data, form, tmp_path / form))
    for name in ("s12", "s22", "phase_u_rad", "change_u_db", "phase_change_u_rad", "temperature_u_k"):
        np.testing.assert_allclose(getattr(back, name), getattr(data, name), atol=1e-12, err_msg=name)
    assert back.reference_step == 1
