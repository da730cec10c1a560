"""Time and memory of the command, on the paper's schedule and on one ten times as long."""

import statistics
import sys

from coaxlab.dataset import load
from support import COAXLAB
from support.configs import PAPER, write_config

from . import Figure, timed_process
from ._first_release import side_by_side


def measure(scratch):
    yield Figure(
        "coaxlab --help",
        statistics.median(timed_process([*COAXLAB, "--help"])[0] for _ in range(7)),
        "s",
        most=0.3,
    )
    importing = [sys.executable, "-c", "import coaxlab"]
    yield Figure(
        "import coaxlab", statistics.median(timed_process(importing)[0] for _ in range(7)), "s", most=0.3
    )
    paper = write_config(scratch / "paper.toml", PAPER)
    (now_s, _), (first_s, _) = side_by_side(
        scratch, lambda out: ["run", paper, "--simulate", "--out", out], 7
    )
    yield Figure("the paper's run in version 0.1.0, median of 7", first_s, "s")
    yield Figure("the paper's run now, over that", now_s / first_s, "times", most=0.6)
    costs = {}
    for times in (1, 5, 10):
        temperatures = PAPER["schedule"]["temperatures"] * times
        config = write_config(scratch / f"{times}.toml", PAPER, {"schedule.temperatures": temperatures})
        runs = [
            timed_process([*COAXLAB, "run", config, "--simulate", "--out", scratch / f"{times}-{n}"])
            for n in range(3)
        ]
        costs[times] = min(seconds for seconds, _ in runs), max(megabytes for _, megabytes in runs)
    yield Figure("one reel: bench time", load(scratch / "1-0").log.elapsed_s[-1] / 3600, "h", least=34)
    yield Figure("one reel: time", costs[1][0], "s", most=5)
    yield Figure("one reel: memory", costs[1][1], "MB", most=200)
    yield Figure("ten cycles: time", costs[10][0], "s")
    yield Figure("ten cycles: memory over one's", costs[10][1] / costs[1][1], "times", most=1.15)
    early, late = (costs[5][0] - costs[1][0]) / 4, (costs[10][0] - costs[5][0]) / 5
    yield Figure("time a cycle, 6th to 10th over 2nd to 5th", late / early, "times", most=1.25)
