"""Cuts the power under a run, a calibration and the queue, and sees what is left."""

import shutil
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

import coaxlab
from coaxlab import benches
from coaxlab.acquire.daemon.inputs.submission import Submission, submitted_config
from coaxlab.acquire.daemon.queue.commands import Commands
from coaxlab.acquire.daemon.queue.runner import QueueRunner
from coaxlab.acquire.daemon.store import Store
from coaxlab.acquire.storage.calibration import Calibration
from coaxlab.acquire.storage.journal import REFERENCE, Journal

from .configs import SHORT, make_config
from .daemon import submission
from .power_cuts import Disk

BRIEF = {"schedule.dwell": "10 min", "schedule.temperatures": ["60 F", "80 F"], "sweep.step": "270 MHz"}


@dataclass
class Cut:
    folder: Path
    told: int
    """How many things the user had been told were done: sweeps, saves or submissions."""


def cuts_during(work, scratch, count, seed):
    """`work(folder, done)` calls `done()` for each thing finished. Gives the disk after each of the cuts.

    The work is done twice, first to count its moments. One cut comes just after each `done()`, so that what
    the user was told is held against the disk at once.
    """
    dice, cuts = Random(seed), []

    def follow(name, chosen):
        (root := scratch / name).mkdir(parents=True)
        disk, moments, told = Disk(root), 0, 0

        def cut():
            cuts.append(Cut(scratch / f"cut-{len(cuts)}", told))
            disk.image(cuts[-1].folder, dice)

        def moment():
            nonlocal moments
            moments += 1
            for _ in range(chosen.count(moments)):
                cut()

        def done():
            nonlocal told
            told += 1
            if chosen:
                cut()

        disk.moment = moment
        with disk.watching():
            work(root, done)
        return moments

    follow("second", dice.choices(range(1, follow("first", []) + 1), k=count))
    return cuts


def run_cuts(scratch, count, seed):
    """For each cut of a run: how many reported sweeps were lost, and whether it completes rightly."""
    config = make_config(SHORT, BRIEF)

    def work(root, done):
        coaxlab.run(
            config,
            root / "lab" / "run",
            simulate=True,
            seed=seed,
            on_event=lambda event: event.kind in ("started", "swept") and done(),
        )

    cuts = cuts_during(work, scratch, count, seed)
    whole = coaxlab.load(scratch / "second" / "lab" / "run").attenuation_db
    for cut in cuts:
        folder, kept = cut.folder / "lab" / "run", 0
        if (folder / "run.h5").exists():
            coaxlab.load(folder / "run.h5")
        if (folder / "journal.sqlite").exists():
            copy = shutil.copytree(folder, cut.folder / "copy")
            with closing(Journal(copy / "journal.sqlite")) as journal:
                kept = 1 + sum(s.state == "good" and s.path != REFERENCE for s in journal.sweeps("sweep"))
            outcome = coaxlab.resume(folder)
        else:
            outcome = coaxlab.run(config, folder, simulate=True, seed=seed)
        right = np.allclose(coaxlab.load(outcome.path).attenuation_db, whole, rtol=0, atol=0.1)
        yield max(0, cut.told - kept), outcome.status == "complete" and right
        shutil.rmtree(cut.folder)


def calibration_cuts(scratch, count, seed):
    """For each cut while one calibration replaces another: whether the last one saved still opens."""
    first = benches.simulated_calibration(make_config(SHORT, BRIEF), seed)

    def work(root, done):
        for number in (1, 2):
            first.model_copy(update={"utc_s": number}).save(root / "bench.calibration.json")
            done()

    for cut in cuts_during(work, scratch, count, seed):
        path = cut.folder / "bench.calibration.json"
        yield (Calibration.model_validate_json(path.read_bytes()).utc_s if path.exists() else 0) >= cut.told


def queue_cuts(scratch, count, seed):
    """For each cut while runs are submitted: whether each accepted one is there, with its files."""

    def work(root, done):
        commands = Commands(QueueRunner(Store(root)))
        for _ in range(3):
            commands.submit(Submission(**submission(BRIEF)))
            done()

    for cut in cuts_during(work, scratch, count, seed):
        store = Store(cut.folder)
        for entry in store.queue.runs:
            folder = store.submission_folder(entry.id)
            submitted_config(folder, entry.name, entry.files, benches.checks(simulate=True))
        yield len(store.queue.runs) >= cut.told
