"""Faults planted one at a time in the code that guards the chamber, shuts down, flags data and judges limits.

Needs `fork`. Only the quick tests meet the mutants, so the whole suite catches at least this many.
"""

import re
from random import Random

from support import ROOT

from . import Figure

SAMPLE, SEED = 400, 4
GUARDED = (
    "acquire/chamber/*.py",
    "acquire/engine/shutdown.py",
    "acquire/engine/ending.py",
    "acquire/engine/cable_watch.py",
    "acquire/measure/guards.py",
    "analysis/limits/*.py",
)
TESTS = [
    *(f"tests/acquire/chamber/test_{name}.py" for name in ("monitor", "parking", "supervising", "trend")),
    "tests/acquire/chamber/test_approach.py",
    "tests/acquire/chamber/test_stop_watch.py",
    "tests/acquire/chamber/test_moving_setpoint.py",
    "tests/acquire/engine/test_shutdown.py",
    "tests/acquire/measure/test_guards.py",
    "tests/analysis/limits/test_arithmetic.py",
    "tests/analysis/limits/test_limit_texts.py",
    "tests/analysis/limits/test_refusals.py",
    "tests/analysis/limits/test_verification.py",
]
# Most of cosmic-ray's mutants put one binary operator for another, and many of those just raise an error.
_CRUDE = re.compile("ReplaceBinaryOperator_.*_(Pow|Mod|FloorDiv|.Shift|Bit.*)")


def missed(scratch, sample, seed):
    """The mutants that were drawn, and those of them that no test caught."""
    from ._mutating import Trials, mutants_of

    paths = [path.relative_to(ROOT).as_posix() for pattern in GUARDED for path in sorted(ROOT.glob(pattern))]
    every = [mutant for path in paths for mutant in mutants_of(path)]
    drawn, trials, alive = Random(seed).sample(every, sample), Trials(paths, TESTS, scratch), []
    print(f"  drew {sample} of {len(every)}", flush=True)
    for mutant in drawn:
        if not trials.catch(mutant):
            alive.append(mutant)
            line = mutant.source().splitlines()[mutant.line - 1].strip()
            print(f"  missed {mutant.path}:{mutant.line} {mutant.operator}: {line}", flush=True)
    return drawn, alive


def measure(scratch):
    drawn, alive = missed(scratch, SAMPLE, SEED)
    yield Figure(f"caught, of {len(drawn)}", 100 * (1 - len(alive) / len(drawn)), "%", least=90)
    drawn, alive = ([m for m in each if not _CRUDE.fullmatch(m.operator)] for each in (drawn, alive))
    yield Figure(f"caught, of the {len(drawn)} subtler ones", 100 * (1 - len(alive) / len(drawn)), "%")
