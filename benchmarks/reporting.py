"""`coaxlab report` on 8 cables × 10,001 frequencies × 20 temperatures, beside version 0.1.0."""

import multiprocessing
import sys
from dataclasses import replace

from . import Figure, timed_process
from ._first_release import side_by_side

TERMS = (
    *("noise", "linearity", "mismatch", "leakage", "slope", "switch"),
    *("reference_drift", "leads", "temperature", "settling", "interpolation"),
)


def write_reels(folder):
    """Reels of a slightly mismatched line, with the loss, phase, reflection and noise that a VNA gives.

    reels.h5 holds just those, as an import does. run.h5 has every array that a run may store for each point.
    """
    import numpy as np

    from coaxlab.dataset import Dataset
    from coaxlab.dataset.hdf5 import write_hdf5

    hertz, celsius = np.linspace(5e6, 1.2e9, 10_001), np.linspace(-40, 60, 20)
    lengths, warmer, velocity = np.linspace(100, 310, 8), celsius[:, None] - 20, 0.88
    skin = 2.5e-7 * np.sqrt(hertz * (1 + 0.004 * warmer))  # nepers a metre
    lag = 2 * np.pi * hertz / (velocity * 299_792_458) * (1 - 15e-6 * warmer)
    through = np.exp(-lengths[:, None, None] * (skin + 5e-5 * lag + 1j * (skin + lag)))
    mismatch = 0.01
    echo = 1 - (mismatch * through) ** 2
    s21, reflection = through * (1 - mismatch**2) / echo, mismatch * (1 - through**2) / echo
    loss, phase = -20 * np.log10(np.abs(s21)), np.angle(s21)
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
        velocity_factor=np.full(8, velocity),
    )
    write_hdf5(data, folder / "reels.h5")

    def varying(size):
        return size * rng.uniform(0.9, 1.1, loss.shape)

    budget = {name: varying(0.006) for name in TERMS}
    run = replace(
        data,
        attenuation_u_db=np.sqrt(sum(term**2 for term in budget.values())),
        budget_db=budget,
        drift_db=varying(0.005),
        s12=s21,
        s22=reflection,
        phase_u_rad=varying(0.01),
        change_u_db=varying(0.015),
        phase_change_u_rad=varying(0.005),
        reference_step=12,
    )
    write_hdf5(run, folder / "run.h5")


def measure(scratch):
    # Apart, since a child's peak memory starts at its parent's.
    writer = multiprocessing.Process(target=write_reels, args=[scratch])
    writer.start()
    writer.join()
    now, first = side_by_side(scratch, lambda out: ["report", "reels.h5", "--out", out / "report.html"])
    yield Figure("report, median of 3", now[0], "s")
    yield Figure("the same in 0.1.0", first[0], "s")
    yield Figure("time over 0.1.0's", now[0] / first[0], "times", most=0.35)
    yield Figure("peak memory", now[1], "MB", most=400)
    yield Figure("the same in 0.1.0", first[1], "MB")
    whole = timed_process([sys.executable, "-m", "coaxlab.cli", "report", "run.h5"], cwd=scratch)
    yield Figure("report on a run of that size, with its budget and all four S-parameters", whole[0], "s")
    yield Figure("its peak memory", whole[1], "MB", most=400)
