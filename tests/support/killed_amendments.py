"""Kills a daemon around each kind of amendment, and asks again as a client would that got no answer."""

import threading
import time
from contextlib import suppress

import httpx
import numpy as np

from coaxlab.dataset import load

from .daemon import QUICK, daemon_process, until
from .killing import good_sweeps

KINDS = [
    {"retake_step": 1},
    {"add_temperature": "90 F"},
    {"skip_step": 3},
    {"drop_cable": "reel-2"},
    {"note": "dry air on"},
]
KILLS = len(KINDS) + 2
_CHANGES = {
    "schedule.temperatures": ["65 F", "70 F", "75 F"],
    "schedule.dwell": "30 min",
    "sweep.step": "270 MHz",
    "sweep.passes": 1,
    "cables": [QUICK["cables"][0], QUICK["cables"][0] | {"name": "reel-2", "port": 3}],
}


def amend_with_kills(folder, dice):
    """What is wrong with the run at its end. Each amendment has a kill within 0.15 s of its request.

    Two more kills come while the run carries them out.
    """
    serve, unanswered = ("serve", "--data", folder), None
    for amendment in [*KINDS, None]:
        with daemon_process(*serve) as daemon:
            if amendment is KINDS[0]:
                daemon.submit(_CHANGES, speed=3000)
                until(lambda: (daemon.run(1)["progress"] or {}).get("step") == 2)
                daemon.command(1, "pause")
            if unanswered:
                daemon.command(1, "amend", **unanswered)
            if amendment is None:
                daemon.command(1, "continue")
                time.sleep(dice.uniform(0, 1))
                break
            killer = threading.Timer(dice.uniform(0, 0.15) * dice.random(), daemon.process.kill)
            killer.start()
            unanswered = amendment
            with suppress(httpx.TransportError):
                daemon.command(1, "amend", **amendment)
                unanswered = amendment if dice.random() < 0.5 else None  # the answer may be lost on its way
            killer.join()
    with daemon_process(*serve):
        time.sleep(dice.uniform(0, 2))
    with daemon_process(*serve) as daemon:
        daemon.when(1, "complete")
    data = load(folder / "runs/0001")
    told = [event.message for event in data.events if event.kind == "amended"]
    measured = np.isfinite(data.attenuation_db).all(axis=2).tolist()
    sweeps = good_sweeps(folder / "runs/0001")
    checks = {
        f"the amendments are {told}": len(told) == len(set(told)) == len(KINDS),
        f"measured: {measured}": measured == [[True, True, False, True], [False] * 4],
        "a step has two good sweeps": len(sweeps) == len(set(sweeps)),
        "step 1 was not taken again": data.elapsed_s[0, 0] > data.elapsed_s[0, 1],
    }
    return [words for words, holds in checks.items() if not holds]
