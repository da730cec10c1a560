"""`coaxlab import` of long CSV tables, as a whole process, and how its cost grows."""

import sys

import numpy as np

from benchmarks import Figure, timed_process
from coaxlab.dataset import Dataset, export, load
from support import COAXLAB

STEPS = 50


def _surface(rows):
    hertz, celsius = 1e6 + 5e4 * np.arange(rows // STEPS), np.linspace(-40, 58, STEPS)
    loss = np.sqrt(hertz / 1e6) * (1 + 0.002 * celsius[:, None])
    return Dataset.from_arrays(["reel"], hertz, celsius, [loss], attenuation_u_db=loss[None] / 300)


def _write_plain(data, path):
    hertz, celsius = np.meshgrid(data.frequency_hz, data.setpoint_c)
    table = np.column_stack([hertz.ravel() / 1e6, celsius.ravel(), data.attenuation_db.ravel()])
    header = "Frequency (MHz),Temperature (C),Loss (dB)"
    np.savetxt(path, table, fmt="%.2f,%.1f,%.6f", header=header, comments="")


def _import(data, path):
    out = path.with_suffix(".h5")
    cost = timed_process([*COAXLAB, "import", path, "--out", out, "--overwrite"])
    np.testing.assert_allclose(load(out).attenuation_db, data.attenuation_db, atol=1e-6)
    return cost


def measure(scratch):
    costs, path = [], scratch / "table.csv"
    yield from _refusals(path)  # first, since a child's peak memory starts at its parent's
    for rows in (1000, 250_000, 1_000_000):
        _write_plain(data := _surface(rows), path)
        costs.append(np.min([_import(data, path) for _ in range(3)], axis=0))
    least, quarter, whole = costs
    yield Figure("Import of a million-row CSV", whole[0], "s", most=5)
    yield Figure("Its peak memory", whole[1], "MB")
    growth = (whole - least) / (quarter - least) / 4
    yield Figure("Time per row, a million rows against 250,000", growth[0], "×", most=1.3)
    yield Figure("Memory per row, a million rows against 250,000", growth[1], "×", most=1.3)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","))
    yield Figure("The same with semicolons and decimal commas", _import(data, path)[0], "s", most=5)
    export(data, "csv", path, overwrite=True)
    once = np.min([_import(data, path) for _ in range(3)], axis=0)
    yield Figure("A million rows of the 15-column export", once[0], "s", most=3)
    _write_tenfold(path)
    tenfold = timed_process([*COAXLAB, "import", path, "--out", path.with_suffix(".h5"), "--overwrite"])
    for loss in load(path.with_suffix(".h5")).attenuation_db[np.arange(10)]:
        np.testing.assert_array_equal(loss, data.attenuation_db[0])
    growth = (np.array(tenfold) - least) / (once - least) / 10
    yield Figure("Time per row of the export, ten million rows against one", growth[0], "×", most=1.3)
    yield Figure("Memory per row, ten million rows against one", growth[1], "×", most=1.3)


def _write_tenfold(path):
    """The same rows again for nine more cables."""
    header, _, rows = path.read_bytes().partition(b"\n")
    with path.open("wb") as file:
        file.write(header + b"\n")
        for number in range(10):
            file.write(rows.replace(b"reel,", b"ree%d," % number))


def _refusals(path):
    """Files past the limits on the length of a line, on lines, on columns and on ports."""
    refuse = "import sys, coaxlab\ntry: coaxlab.load(sys.argv[1])\n"
    refuse += "except coaxlab.InputError as error: sys.exit('the limit' not in str(error))\nsys.exit(1)"
    costs = []
    for head, piece, megabytes in (
        (b"MHz,dB\n", b"1", 500),
        (b"MHz,dB\n", b"1,1\n", 500),
        (b"MHz", b",20", 15),
        (b"# MHz S DB\n1", b" -9 0 -9 0\n", 100),
    ):
        with path.open("wb") as file:
            file.writelines([head, *[piece * (10**6 // len(piece))] * megabytes])
        costs.append(timed_process([sys.executable, "-c", refuse, path]))
    seconds, peak = np.max(costs, axis=0)
    yield Figure("The slowest refusal of a file past a limit", seconds, "s", most=3)
    yield Figure("The most memory for one", peak, "MB", most=500)
