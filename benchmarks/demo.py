"""`coaxlab demo`, from the start of its process to the last figure of its report, beside version 0.1.0."""

from coaxlab.configs import DEMO

from . import Figure
from ._first_release import first_release, side_by_side


def measure(scratch):
    now, first = side_by_side(scratch, lambda out: ["demo", "--out", out])
    yield Figure("demo with its report, median of 3", now[0], "s", most=20)
    yield Figure("the same in 0.1.0", first[0], "s")
    yield Figure("time over 0.1.0's", now[0] / first[0], "times", most=0.7)
    yield Figure("peak memory", now[1], "MB")
    yield Figure("size of the report", next(scratch.glob("now-*/report.html")).stat().st_size / 1e6, "MB")

    def run_alone(out):
        package = first_release(scratch)["PYTHONPATH"]
        config = f"{package}/coaxlab/configs/demo/demo.toml" if out.name.startswith("first") else DEMO
        return ["run", config, "--simulate", "--out", out]

    runs = side_by_side(scratch, run_alone)
    rest_now, rest_first = (whole[0] - run[0] for whole, run in zip((now, first), runs, strict=True))
    yield Figure("what follows the run: fits, report and their imports", rest_now, "s")
    yield Figure("that over 0.1.0's", rest_now / rest_first, "times", most=0.5)
