"""Other people's measurements, against the values that scikit-rf and NumPy read from them."""

import numpy as np
import pytest

from coaxlab.analysis import fit
from coaxlab.dataset import InputError, ReadOptions, load
from support import shared
from support.piping import piped

CRYO = "cryo_keysight_n5242b"
# File: loss in dB by MHz, and delay in ns. For a one-port, both are for the round trip.
EXPECTED = {
    f"{CRYO}/S-ParamMeas20k_thru.s2p": ({100: 0.6055, 1050: 1.5698, 2000: 2.1131}, 7.7566),
    f"{CRYO}/S-ParamMeas77k_thru.s2p": ({100: 0.6090, 1050: 1.5752, 2000: 2.1198}, 7.7565),
    f"{CRYO}/S-ParamMeas100k_thru.s2p": ({100: 0.6226, 1050: 1.6100, 2000: 2.1636}, 7.7561),
    f"{CRYO}/S-ParamMeas200k_thru.s2p": ({100: 0.6840, 1050: 1.7844, 2000: 2.3873}, 7.7519),
    f"{CRYO}/S-ParamMeas250k_thru.s2p": ({100: 0.7126, 1050: 1.8813, 2000: 2.5146}, 7.7482),
    f"{CRYO}/S-ParamMeas290k_thru.s2p": ({100: 0.7303, 1050: 1.9505, 2000: 2.6102}, 7.7448),
    "reach_anritsu_ms46122b/10m_cable.s2p": ({49.902: 0.7486, 250.001: 1.7088, 500: 2.4355}, 39.586),
    "fiuba_fieldfox_n9923a/AutoSave11.s2p": ({1000: 1.9264, 2000: 2.9315, 3000: 4.3619}, 18.467),
    "lecroy/cableForRLGC.s2p": ({1000: 0.2212, 10000: 0.7401, 20000: 1.0784}, 2.247),
    "arianna/CableAntennuation_James2016.csv": ({97.7805: 0.2151, 502.6995: 0.9047, 1500: 1.8727}, 23.145),
    "nanovna/sucoflex290mm.s1p": ({100: -0.0974, 300: 0.3242, 500: -0.1147}, 2.782),
    "nanovna/open_rl_data.s1p": ({49.885903: 1.0175, 99.7594: 1.4893, 200.000191: 2.1449}, 50.146),
    "edges_agilent_e5072a/External01.s1p": ({50: 0.8891, 75: 1.0472, 100: 1.1947}, 74.371),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_loss_and_delay(name):
    passes = 2 if name.endswith("s1p") else 1
    data = load(shared(f"data/public/{name}"), ReadOptions(one_port=passes == 2))
    losses, delay_ns = EXPECTED[name]
    for mhz, loss in losses.items():
        (at,) = np.flatnonzero(abs(data.frequency_hz - mhz * 1e6) < 600)
        assert passes * data.attenuation_db[0, 0, at] == pytest.approx(loss, abs=5.1e-5)
    slope = np.polyfit(data.frequency_hz, np.unwrap(data.phase_rad[0, 0]), 1)[0]
    assert -passes * slope / (2 * np.pi) * 1e9 == pytest.approx(delay_ns, abs=5.1e-4)
    assert ("|S11| is above 1" in data.provenance.get("warnings", "")) == ("sucoflex" in name)


def test_a_private_layout_is_refused():
    with pytest.raises(InputError, match="line 2: no loss column"):
        load(shared("data/public/edges_semi_rigid/semi_rigid_s_parameters_WITH_HEADER.txt"))


def test_the_cryogenic_series_imports_in_one_command_and_gives_a_report(tmp_path):
    files, series = sorted(shared(f"data/public/{CRYO}").iterdir()), tmp_path / "series.h5"
    assert "77.0 K" in piped("utf-8", "import", *files, "--temperature-unit", "K", "--out", series)[1]
    data = load(series)
    assert data.temperature_c + 273.15 == pytest.approx(np.array([[20, 77, 100, 200, 250, 290]]))
    assert data.attenuation_db[0, :, 0].round(4).tolist() == [
        EXPECTED[n][0][100] for n in EXPECTED if CRYO in n
    ]
    assert piped("utf-8", "report", series, "--out", tmp_path / "report.html")[0] == 0
    assert "S-ParamMeas_thru" in (tmp_path / "report.html").read_text(encoding="utf-8")


def fitted(name):
    data = load(shared(f"data/datasheets/{name}.csv"))
    return fit(data.frequency_hz, data.temperature_c[0], data.attenuation_db[0], length_m=data.length_m[0])


@pytest.mark.parametrize(("name", "metres"), [("ldf4-50a", 100), ("p3-500", 30.48), ("rg-6", 30.48)])
def test_datasheets_fit_directly(name, metres):
    result = fitted(name)
    assert result.length_m == pytest.approx(metres)
    assert result.rms_db < 0.01 * result.loss_db.mean()


def test_lmr_400_follows_its_makers_formula():
    mhz = np.geomspace(30, 8000, 200)
    loss = fitted("lmr-400").predict(mhz * 1e6, length_m=30.48).loss_db
    assert loss == pytest.approx(0.12229 * np.sqrt(mhz) + 0.00026 * mhz, rel=0.02)
