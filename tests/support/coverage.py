"""Rehearses a bench once, and judges its error bars against the truth, with its figures stated or not."""

import shutil
from contextlib import closing
from typing import NamedTuple

import numpy as np

from coaxlab.acquire.config.tables import ROOM_C
from coaxlab.acquire.results.losses import build_dataset
from coaxlab.acquire.storage.journal import Journal
from coaxlab.dataset import run_folder
from coaxlab.dataset.angles import wrapped

from .configs import PAPER, PAPER_ON_VNA, make_config, vary
from .rehearsal import rehearse
from .truth import data_sheet, true_loss_db, true_phase_rad

# A reel of about 20 dB at the top of the band. Few steps and slow polling keep a run cheap.
_QUICK = {
    "schedule.temperatures": ["70 F", "-40 F", "140 F"],
    "schedule.dwell": "2 h",
    "sweep": {"start": "50 MHz", "stop": "320 MHz", "points": 16},
    "bench.chamber.poll": "240 s",
    "recovery.max_gap": "10 min",
    "cables.0.simulate": {"time_constant": "10 min"},
    "cables.0.velocity_factor": 0.88,
}
BENCHES = {"meter": vary(PAPER, _QUICK), "analyser": vary(PAPER_ON_VNA, _QUICK)}


def two_steps(receiver, seed):
    """A bench that visits 70 °F and one other of the paper's temperatures. The seed picks it and its turn."""
    others = [each for each in PAPER["schedule"]["temperatures"] if each != "70 F"]
    steps = ["70 F", others[seed % len(others)]]
    return vary(BENCHES[receiver], {"schedule.temperatures": steps[::-1] if seed % 2 else steps})


class Judged(NamedTuple):
    """One quantity's points, in a row."""

    error: np.ndarray
    u: np.ndarray
    good: np.ndarray

    @classmethod
    def pooled(cls, many):
        return cls(*map(np.concatenate, zip(*many, strict=True)))

    @property
    def covered_percent(self):
        return 100 * np.mean((np.abs(self.error) <= 2 * self.u)[self.good])

    @property
    def rms(self):
        return np.sqrt(np.mean(self.error[self.good] ** 2))

    @property
    def median_u(self):
        return np.median(self.u[self.good])


def stated_figures(config, seed, run, first_release=False):
    """What a lab would copy from its data sheets. The first release had fewer keys to say it with."""
    sheet, switched = data_sheet(config, seed), "switch" in config.bench
    slope = sheet.slope or 0.0
    figures = {
        "port_return_loss": f"{sheet.worst_return_loss_db(config.frequency_hz[-1], switched) or 40} dB",
        "temperature": f"{sensor_bound_k(run)} K",
    }
    if first_release:
        return figures | {"linearity": f"{0.02 + slope * np.nanmax(run.data.attenuation_db)} dB"}
    return figures | {
        "slope_percent": 100 * slope,
        "isolation": f"{sheet.isolation_db or 140} dB",
        "residual_match": f"{sheet.residual_match_db or 60} dB",
        "lead_difference": f"{sheet.extra_lead_m or 0} m",
        "leads_inside": f"{sheet.leads_inside_m} m",
    }


def sensor_bound_k(run):
    """What a survey of the chamber would certify: its worst error over the schedule, rounded up to 0.5 K."""
    oven = run.world.oven
    errors = oven.sensor_offset_k + oven.reels.gradient * (run.data.setpoint_c - ROOM_C)
    return np.ceil(2 * np.abs(errors).max() + 0.1) / 2


class Trial:
    """One run. Figures that only the budget reads can be stated afterwards, on the same readings."""

    def __init__(self, tables, folder, seed):
        self._tables, self._seed, self._config = tables, seed, make_config(tables)
        self._lasting = {}

        def prepare(world, control):
            def note(event):
                if event.kind == "swept" and "arrival" not in event.message:
                    self._lasting[control.progress.step] = world.paths.cables[0].lasting

            control.on_event.append(note)

        self.run = rehearse(self._config, folder, seed, prepare=prepare)

    def restated(self, figures):
        """The dataset that the run would have given with these `[uncertainty]` keys."""
        config = make_config(self._tables, {f"uncertainty.{key}": value for key, value in figures.items()})
        with closing(Journal(self.run.folder / run_folder.JOURNAL, read_only=True)) as journal:
            return build_dataset(config, journal)

    def stated(self, first_release=False):
        return self.restated(stated_figures(self._config, self._seed, self.run, first_release))

    def judge(self, data=None):
        """By quantity, for the first cable, against its truth at the temperature stored beside each point."""
        data, world = data or self.run.data, self.run.world
        hertz, celsius, home = data.frequency_hz, data.temperature_c[0], data.reference_step
        good, others = data.flags[0] == 0, np.arange(len(celsius)) != home
        truth = [true_loss_db(world, 0, hertz, c, self._lasting.get(s)) for s, c in enumerate(celsius)]
        errors = {"loss": (data.attenuation_db[0] - truth, data.attenuation_u_db, data.change_u_db)}
        if data.phase_rad is not None:
            cooling = np.diff(data.setpoint_c, prepend=-np.inf) < 0
            truth = [true_phase_rad(world, 0, hertz, *each) for each in zip(celsius, cooling, strict=True)]
            errors["phase"] = (wrapped(data.phase_rad[0] - truth), data.phase_u_rad, data.phase_change_u_rad)
        judged = {}
        for name, (error, u, change_u) in errors.items():
            judged[name] = Judged(error.ravel(), u[0].ravel(), good.ravel())
            changes = (error - error[home], change_u[0], good & good[home])
            judged[f"change of {name}"] = Judged(*(each[others].ravel() for each in changes))
        return judged

    def close(self):
        shutil.rmtree(self.run.folder)
