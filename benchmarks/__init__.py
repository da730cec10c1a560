"""Speed, memory, and the long statistical campaigns. docs/reference/figures.md has the results.

Each module's `measure(scratch)` yields Figures, given an empty folder to work in.
"""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))  # for `support`


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    least: float | None = None
    most: float | None = None

    @property
    def met(self):
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )


def in_parallel(work, scratch, seeds):
    """`work(scratch, seed)` for every seed, on every core."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(work, scratch), seeds))


def timed_process(command, **options):
    """Wall seconds and peak megabytes of a command that must succeed. Needs Linux."""
    began = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} exited with {process.returncode}")
    return seconds, usage.ru_maxrss / 1024
