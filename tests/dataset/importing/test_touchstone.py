"""Touchstone as instruments write it."""

import pickle

import numpy as np
import pytest
import skrf

from coaxlab.dataset import Flag, InputError, load

MHZ = np.arange(10.0, 101, 10)
LOSS = 0.2 * np.sqrt(MHZ)
DEGREES = -1.5 * MHZ
S21 = 10 ** (-LOSS / 20) * np.exp(1j * np.radians(DEGREES))
# S12 differs from S21, so that taking the wrong one shows.
ROWS = [f"{f:g} -30 10 {-a!r} {d} -9 0 -31 20" for f, a, d in zip(MHZ, LOSS.tolist(), DEGREES, strict=True)]
BODY = "\n".join(ROWS) + "\n"
PLAIN = "# MHz S DB R 75\n" + BODY
TWO = "[Version] 2.0\n# MHz S DB R 50\n[Number of Ports] 2\n[Number of Frequencies] 10\n[Reference]\n75\n75\n"


def picked(*order):
    return "".join(" ".join(row.split()[at] for at in order) + "\n" for row in ROWS)


FORMS = {
    "plain": PLAIN,
    "words in any order": "# R 75.0 db mhz s\n" + BODY,
    "indented": "".join(f" \t{line}\n\n" for line in PLAIN.splitlines()),
    "comments in another encoding": ("! 測定 25℃\n! Gamma 1\n! Port Impedance 5\n" + PLAIN).encode("cp932"),
    "comments after numbers": PLAIN.replace("\n", " ! µ # [\n").encode("cp1252"),
    "UTF-16": PLAIN.encode("utf-16"),
    "decimal commas": PLAIN.replace(".", ","),
    "commas between": "# MHz S DB R 75\n" + BODY.replace(" ", ","),
    "typographic minus": PLAIN.replace("-", "−"),
    "falling": "# MHz S DB R 75\n" + "\n".join(ROWS[::-1]) + "\n",
    "wrapped rows": PLAIN.replace(" -9 0", "\n -9 0"),
    "noise data": PLAIN + "10 1.1 0.5 20 0.3\n50 1.2 0.5 25 0.3\n",
    "option line twice": "# MHz S DB R 75\n" + PLAIN,
    "padded": PLAIN + "\x1a",
    "version 2": TWO + "[Two-Port Data Order] 21_12\n[Network Data]\n" + BODY + "[End]\n",
    "version 2, by rows": TWO
    + "[Two-Port Data Order] 12_21\n[Network Data]\n"
    + picked(0, 1, 2, 5, 6, 3, 4, 7, 8),
    "version 2, a triangle": TWO + "[Matrix Format] Lower\n[Network Data]\n" + picked(0, 1, 2, 3, 4, 7, 8),
    "version 2, with more": TWO
    + "[Begin Information]\nx\n[End Information]\n"
    + BODY
    + "[Noise Data]\n1 2 3 4 5",
}


def assert_is_the_cable(data):
    np.testing.assert_allclose(data.frequency_hz, MHZ * 1e6)
    np.testing.assert_allclose(data.attenuation_db, [[LOSS]])
    np.testing.assert_allclose(data.phase_rad, [[np.radians(DEGREES)]])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["reel.s2p", "reel.S1P", "reel.txt"])
def test_every_form_is_the_same_cable(read, form, name):
    data = read(FORMS[form], name)
    assert_is_the_cable(data)
    np.testing.assert_allclose(data.reflection, 10**-1.5 * np.exp(1j * np.radians(10)))
    assert (data.cables, data.reference_ohm) == (("reel",), 75)
    assert np.isnan([data.temperature_c.item(), data.length_m.item()]).all()
    assert "warnings" not in data.provenance


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize(
    ("form", "parameter"), [("ri", "S"), ("ma", "S"), ("db", "S"), ("ri", "Z"), ("ri", "Y")]
)
def test_what_scikit_rf_writes(read, version, form, parameter):
    network = skrf.Network(
        f=MHZ / 1e3, f_unit="GHz", s=[[[0.01, s], [s, 0.02]] for s in S21], z0=50, name="n"
    )
    text = network.write_touchstone(return_string=True, form=form, parameter=parameter, version=version)
    assert_is_the_cable(read(text, "reel.s2p"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (BODY, ("line 1", "magnitudes are negative", "--option-line")),
        ("# S DB\n" + BODY.replace("100 ", "320 "), ("line 1", "320 GHz", "--option-line")),
        ("# MHz\n1 0.01 0.02 0.9 -0.1 0.9 -0.1 0.01 0\n", ("imaginary parts", "--option-line")),
        ("# MHz S RI\n" + BODY, ("look like angles",)),
        ("# GHz S DB\n5e7 -30 0 -1 0 -1 0 -30 0\n", ("5e+07 GHz",)),
        ("# MHz S dBm R 50\n" + BODY, ("line 1", "not an option line")),
        ("# MHz S DB R 0\n" + BODY, ("impedance",)),
        (PLAIN + "# GHz S DB R 75\n", ("line 12", "contradicts line 1")),
        (PLAIN + "110 -30 10 -2 -16\n", ("line 12", "5 numbers where 9")),
        (PLAIN.replace("30 -30 10", "30 -30"), ("line 4", "8 numbers")),
        (PLAIN.replace("30 -30", "30 oops"), ("line 4", "neither numbers nor a comment")),
        (PLAIN + "1,218 -30 10 -2.5 -16 -9 0 -31 20\n", ("line 12", "comma")),
        (PLAIN + BODY, ("line 12", "one sweep")),
        (TWO + "[Network Data]\n" + "\n".join(ROWS[:7]), ('"10" frequencies, but has 7',)),
        ("# MHz S DB\n" + picked(0, 3, 4), ("reflection only", "--one-port")),
        ("# MHz S RI\n1 0.9 0 0 0 0 0 0 0\n", ("S21 and S12 are empty", "--one-port")),
        ("# MHz S RI\n1" + " 0.1 0 0.1 0 0.1 0 0.1 0\n" * 4, ("four ports", "--ports")),
        ("# MHz S DB\n! nothing\n", ("no data",)),
    ],
    ids=lambda value: value[-1] if isinstance(value, tuple) else "",
)
def test_doubt_is_refused_with_its_place_and_cause(refusal, content, expected):
    message = refusal(content, "reel.s2p")
    assert all(words in message for words in ("reel.s2p", *expected)), message


def test_flags_supply_or_correct_the_option_line(read, refusal):
    assert_is_the_cable(read(BODY, "reel.dat", option_line="MHz S DB R 50"))
    assert_is_the_cable(read("# GHz S MA\n" + BODY, "reel.s2p", option_line="# db mhz"))
    assert_is_the_cable(read("# S DB\n" + BODY, "reel.s2p", frequency_unit="MHz"))
    assert "--frequency-unit says" in refusal(PLAIN, "reel.s2p", frequency_unit="Hz")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1 0.01 5 0.9 -90 0.9 -90 0.01 5\n", "default of GHz and magnitude and angle"),
        ("# MHz MA\n1 0.01 5 1.1 -90 0.9 -90 0.01 5\n", "show gain"),
        ("# MHz MA\n1 1.01 5 0.1 -90 0.1 -90 0.01 5\n", "line 2: |S11| is above 1"),
        ("# MHz MA\n1 0 0 0 0 0.9 -90 0.01 5\n", "taken from S12"),
        (PLAIN + ROWS[-1] + "\n", "line 12: this frequency comes twice"),
    ],
)
def test_odd_data_is_read_with_a_warning(read, content, words):
    assert words in read(content, "reel.s2p").provenance["warnings"]


def test_a_zero_hertz_row_is_kept_and_sentinels_are_flagged(read):
    data = read("# MHz MA\n0 0 0 1 0 1 0 0 0\n1 0 0 9.91e37 0 1 0 0 0\n2 0 0 0 0 0 0 0 0\n", "reel.s2p")
    np.testing.assert_array_equal(data.attenuation_db, [[[0, np.nan, np.nan]]])
    assert data.flags.tolist() == [[[0, Flag.INVALID, Flag.INVALID]]]
    assert (data.phase_rad, data.reflection) == (None, None)


@pytest.mark.parametrize("end", [1, -1], ids=["open", "short"])
def test_a_one_port_gives_half_the_return_loss_and_half_the_phase(read, refusal, end):
    rows = (f"{f} {s.real} {s.imag}\n" for f, s in zip(MHZ, end * S21**2, strict=True))
    data = read("# MHz S RI R 50\n" + "".join(rows), "reel.s2p", one_port=True)
    assert_is_the_cable(data)
    assert data.reflection is None
    assert "drop --one-port" in refusal(PLAIN, "reel.s2p", one_port=True)


def test_a_table_with_touchstones_extension_is_a_table(read):
    assert read("Frequency (MHz),Loss (dB)\n50,1.5\n", "reel.s2p").attenuation_db.item() == 1.5


def test_a_pickle_is_never_loaded(save, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    with pytest.raises(InputError):
        load(save(pickle.dumps(Trap(), 0), "reel.s2p"))
    assert not (tmp_path / "sprung").exists()
