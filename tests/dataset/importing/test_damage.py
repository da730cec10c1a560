"""Whatever happens to a file, it loads or is refused with a message."""

import io
import random
import zipfile

import pytest

from coaxlab.dataset import InputError, ReadOptions, export, load
from coaxlab.dataset.hdf5 import write_hdf5
from support import ROOT, TABLE1
from support.datasets import random_dataset

PIECES = [
    *(bytes([code]) for code in b'\0\n\r\t ,;."-#![]()e0\xff'),
    *(b"nan", b"inf", b"1e999", b"1e308", b"-1", b"9" * 400, b"MHz", b" K", b"dB/0 m", b"file", b"step"),
    *("−".encode(), "²".encode(), "٣".encode(), b"[Reference]", b"\n# Z\n", b"null", b"[[[["),
    *(b"\nEND\n", b"\nBEGIN\n", b"S12", b"(DEG)", b",Unit", b"|", b"\nVAR T = 1\n", b"\nSEG 1 2 9e9\n"),
]
OPTIONS = [
    {},
    {},
    {},
    {"one_port": True},
    {"decimal": "comma"},
    {"columns": "MHz,-,loss"},
    {"frequency_unit": "MHz"},
    {"ports": "3-4"},
    {"values": "ratio"},
]


def damaged(content, dice):
    for _ in range(dice.choice([1, 1, 2, 6])):
        at = dice.randrange(min(len(content), dice.choice([150, 10**9])) + 1)
        other = dice.randrange(len(content) + 1)
        middle = dice.choice([b"", dice.choice(PIECES), dice.choice(PIECES), content[other : other + 40]])
        content = content[:at] + middle + content[at + dice.choice([0, 0, 1, 3, 30, len(content)]) :]
    return content


def damaged_inside(content, dice):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        victim = dice.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), dice) if name == victim else old.read(name))
    return result.getvalue()


def samples(folder):
    data = random_dataset(1, ["a"], everything=True)
    write_hdf5(data, folder / "good.h5")
    files = {
        kind: export(data, kind, folder / kind)[0].read_bytes()
        for kind in ("csv", "wide", "xlsx", "touchstone")
    }
    return files | {
        "table": TABLE1.read_bytes()[:330],
        "long": "Title\nCable;Freq (MHz);T (°C);dB/100 m;deg\na;50;20;1,5;-9\na;60;20;1,7;-11\n".encode(
            "cp1252"
        ),
        "spaces": b"# T  50 MHz  60 MHz\n-40 F  1.5  1.6\n20 F  1.7  1.8\n",
        "one-port": b"! x\n# MHz S RI R 50\n1 0.9 -0.1\n2 0.8 -0.3\n3 0.6 -0.5\n",
        "version 2": b"[Version] 2.0\n# MHz S DB\n[Number of Ports] 2\n[Reference] 50 50\n[Network Data]\n"
        b"1 -30 0 -1 -9 -1 -9 -30 0\n2 -30 0 -2 -19 -2 -19 -30 0\n[End]\n",
        "manifest": b"file,temperature (C),length\ngood.h5,20,1 m\ntouchstone,30,1 m\n",
        "hdf5": (folder / "good.h5").read_bytes()[:3000],
    }


def refusals(kind, content, path, trials, seed=""):
    dice, refused = random.Random(kind + seed), 0
    for trial in range(trials):
        path.write_bytes((damaged_inside if kind == "xlsx" and trial % 3 else damaged)(content, dice))
        try:
            data = load(path, ReadOptions(**dice.choice(OPTIONS)))
        except InputError as error:
            refused += 1
            assert str(path.parent) in str(error) and len(str(error)) < 1500
        else:
            assert (data.frequency_hz[1:] > data.frequency_hz[:-1]).all()
    return refused


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.slow
def test_damage_gives_a_message_and_never_a_traceback(tmp_path, trials=120):
    for kind, content in samples(tmp_path).items():
        assert refusals(kind, content, tmp_path / "damaged.dat", trials // 3 if kind == "xlsx" else trials)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damage_to_each_kind_of_export_and_datasheet(tmp_path, trials=12):
    files = sorted((ROOT / "tests" / "data" / "files").iterdir())
    refused = sum(refusals(file.name, file.read_bytes(), tmp_path / "damaged.dat", trials) for file in files)
    assert 0 < refused < trials * len(files)
