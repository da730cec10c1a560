"""One seeded cable, written in every form and saved in the usual ways, reads back the same."""

import random
import re

import numpy as np
import pytest


def cable(seed):
    dice = np.random.default_rng(seed)
    hertz = np.arange(1, dice.integers(6, 14)) * float(dice.integers(20, 90)) * 1e6
    loss = dice.uniform(0.3, 6) * np.sqrt(hertz / 1e8) + dice.uniform(0, 0.2) * hertz / 1e8
    return hertz, loss, 10 ** (-loss / 20) * np.exp(-2j * np.pi * hertz * dice.uniform(0.3e-9, 1e-9))


def table(*columns, between="§"):
    """§ stands for the separator, and ¤ for the decimal mark."""
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(between.join(f"{value:.9e}".replace(".", "¤") for value in row) + "\n" for row in rows)


def spaced(*columns):
    return table(*columns, between=" ")


def forms(hertz, loss, s):
    db, deg, size, match = -loss, np.angle(s, deg=True), abs(s), np.full(len(s), -30.0)
    count, mhz = len(s), hertz / 1e6
    pna = "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz)§{}\n{}END\n"
    fox = "! DATA Freq§{}\n! FREQ UNIT Hz\n! DATA UNIT {}\nBEGIN\n{}END\n"
    ena = '"# Channel 1"\n"# Trace 1"\nFrequency§ Formatted Data§ Formatted Data\n'
    siglent = "Machine Module X\nMeas Type§S21\nFormat§{}\n\nTrace Data\nFrequency§Formatted Data\n"
    citi = f"CITIFILE A.01.00\nVAR FREQ MAG {count}\nDATA S[2,1] {{}}\n"
    citi += f"VAR_LIST_BEGIN\n{spaced(hertz)}VAR_LIST_END\n"
    four = [[-90.0, 0.0]] * 16
    four[2] = four[8] = [db, deg]
    across = [table(row).replace("\n", "§")[:-1] for row in (mhz, loss, loss * 0.3048, 9 / loss)]
    return {
        "PNA dB": pna.format("S11(DB)§S11(DEG)§S21(DB)§S21(DEG)", table(hertz, match, 5, db, deg)),
        "PNA linear": pna.format("S21(MAG)§S21(DEG)", table(hertz, size, deg)),
        "PNA parts": pna.format("S21(REAL)§S21(IMAG)", table(hertz, s.real, s.imag)),
        "PNA displayed": pna.format(
            "S21 Phase(°)§S21 Lin Mag(U)§S21 Delay(s)", table(hertz, deg, size, 1e-9)
        ),
        "FieldFox": "! FILETYPE CSV\n"
        + fox.format("S11", "dB", table(hertz, match))
        + fox.format("S21", "dB", table(hertz, db)),
        "FieldFox cable test": "! FILETYPE CSV\n"
        + fox.format("Cable Loss (1-Port)", "dB", table(hertz, loss)),
        "ENA": ena + table(hertz, db, 0),
        "ENA polar": ena + table(hertz, s.real, s.imag),
        "Siglent": siglent.format("Log Mag") + table(hertz, db),
        "Siglent linear": siglent.format("Lin Mag") + table(hertz, size),
        "R&S": "# Version 1.00\n#\nfreq[Hz]§mag:Trc1_S21§ang:Trc1_S21§\n" + table(hertz, size, deg),
        "R&S formatted": "freq[Hz]§Trc1_S21[dB]§Trc2_S21[°]§\n" + table(hertz, db, deg),
        "R&S ZVA": "freq§reTrc1_S21§imTrc1_S21§\n" + table(hertz, s.real, s.imag),
        "LibreVNA": "Frequency§S11_Magnitude§S21_Magnitude§S21_Phase§\n" + table(hertz, match, db, deg),
        "Copper Mountain": "! COPPER MOUNTAIN\n! Stimulus(Hz)§ S11(SWR)§ S21(dB)\n"
        + table(hertz, 1.1, 0, db, 0),
        "Anritsu": "MS46122B\n!PARAMETER: §S11 §S21\nPNT§FREQ1.GHZ§LOGMAG1§FREQ2.GHZ§REAL2§IMAG2\n"
        + table(np.arange(count), hertz / 1e9, match, hertz / 1e9, s.real, s.imag),
        "CITI": (citi.format("RI") + f"BEGIN\n{table(s.real, s.imag, between=',')}END\n").replace("¤", "."),
        "CITI in dB": (citi.format("DBANGLE") + f"BEGIN\n{spaced(db, deg)}END\n").replace("¤", "."),
        "MDIF": "BEGIN ACDATA\n# MHz S MA R 50\n"
        f"% F n12x n12y n21x n21y\n{spaced(mhz, 0.5, 0, size, deg)}END\n",
        "Touchstone": "# MHz S RI R 50\n" + spaced(mhz, 0.01, 0, s.real, s.imag, 0.5, 0, 0.01, 0),
        "Touchstone of S21": "!S1P File: Measurement: S21:\n# Hz S DB R 50\n" + spaced(hertz, db, deg),
        "five columns": "# Hz S DB R 50\n" + spaced(hertz, match, 0, db, deg),
        "four ports": "# Hz S DB R 50\n" + spaced(hertz, *(part for pair in four for part in pair)),
        "loss": "Frequency (MHz)§Loss (dB)\n" + table(mhz, loss),
        "parts": "f (MHz)§Re(S21)§Im(S21)\n" + table(mhz, s.real, s.imag),
        "unnamed parts": "MHz§Real§Imaginary\n" + table(mhz, s.real, s.imag),
        "magnitude": "MHz§|S11|§|S21|\n" + table(mhz, 0.03, size),
        "linear": "MHz§Transmission (linear)\n" + table(mhz, size),
        "long parts": "Temp (C)§MHz§S21 real§S21 imag\n" + table(20, mhz, s.real, s.imag),
        "wide S-parameters": "MHz§S11 at 20 C (dB)§S21 at 20 C (dB)\n" + table(mhz, match, db),
        "units in a column": "MHz§Value§Unit\n" + table(mhz, loss).replace("\n", "§dB/100 m\n"),
        "datasheet": "Frequency (MHz)§{}\ndB/100 m§{}\ndB/100 ft§{}\nPower (kW)§{}\n".format(*across),
        "one-port dB": "MHz§S11 (dB)\n" + table(mhz, 2 * db),
        "one-port return loss": "MHz§Return loss (dB)\n" + table(mhz, 2 * loss),
        "one-port SWR": "MHz§VSWR\n" + table(mhz, (1 + size**2) / (1 - size**2)),
        "one-port unnamed": "MHz§Magnitude (dB)\n" + table(mhz, 2 * db),
        "one-port parts": "freq[Hz]§re:Trc1_S22§im:Trc1_S22\n" + table(hertz, (s * s).real, (s * s).imag),
        "one-port linear": pna.format("S11(MAG)", table(hertz, size**2)),
        "one-port ENA": ena + table(hertz, 2 * db, 0),
        "one-port Touchstone": "# Hz S MA R 50\n" + spaced(hertz, size**2, 2 * deg),
    }


def saved(text, dice):
    separator, mark = dice.choice([",.", ";.", ";,", "\t.", "\t,"])
    text = text.replace("§", separator).replace("¤", mark)
    text = dice.choice([str, str, str.upper, str.lower])(text)
    text = re.sub("\n", dice.choice(["\n", "\r\n", "\r"]), text)
    return text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("form", forms(*cable(0)))
def test_the_same_losses_come_back(read, form, seeds=range(2)):
    for seed in seeds:
        hertz, loss, s = cable(seed)
        content = saved(forms(hertz, loss, s)[form], random.Random(f"{form}{seed}"))
        data = read(content, one_port=form.startswith("one-port"))
        np.testing.assert_allclose(data.frequency_hz, hertz, err_msg=repr(content))
        np.testing.assert_allclose(data.attenuation_db, [[loss]], atol=1e-6, err_msg=repr(content))
        if data.phase_rad is not None:
            np.testing.assert_allclose(np.exp(1j * data.phase_rad[0, 0]), s / abs(s), atol=1e-6)
