"""`coaxlab report` on 8 cables × 10,001 frequencies × 20 temperatures, beside version 0.1.0."""

import multiprocessing

from . import Figure
from ._first_release import side_by_side


def write_reels(path):
    """Reels from scikit-rf's coaxial line, with the loss, phase, reflection and noise that a VNA gives."""
    import numpy as np

    from coaxlab.dataset import Dataset
    from coaxlab.dataset.hdf5 import write_hdf5
    from support.lines import VELOCITY, line_data

    hertz, celsius = np.linspace(5e6, 1.2e9, 10_001), np.linspace(-40, 60, 20)
    lengths = np.linspace(100, 310, 8)
    reels = [line_data(hertz, celsius, length) for length in lengths]
    loss, phase, reflection = (
        np.concatenate([getattr(reel, name) for reel in reels])
        for name in ("attenuation_db", "phase_rad", "reflection")
    )
    rng = np.random.default_rng(0)
    data = Dataset.from_arrays(
        [f"reel {number + 1}" for number in range(8)],
        hertz,
        celsius,
        loss + rng.normal(0, 0.01, loss.shape),
        attenuation_u_db=np.full(loss.shape, 0.02),
        phase_rad=np.angle(np.exp(1j * (phase + rng.normal(0, 0.001, loss.shape)))),
        reflection=reflection,
        reference_ohm=75.0,
        length_m=lengths,
        velocity_factor=np.full(8, VELOCITY),
    )
    write_hdf5(data, path)


def measure(scratch):
    # Apart, since a child's peak memory starts at its parent's.
    writer = multiprocessing.Process(target=write_reels, args=[scratch / "reels.h5"])
    writer.start()
    writer.join()
    now, first = side_by_side(scratch, lambda out: ["report", "reels.h5", "--out", out / "report.html"])
    yield Figure("report, median of 3", now[0], "s")
    yield Figure("the same in 0.1.0", first[0], "s")
    yield Figure("time over 0.1.0's", now[0] / first[0], "times", most=0.35)
    yield Figure("peak memory", now[1], "MB", most=400)
    yield Figure("the same in 0.1.0", first[1], "MB")
