from contextlib import suppress

import coaxlab
from support.stand_in import stand_in


def test_whatever_ends_the_exercise_the_chamber_is_stopped(tmp_path, monkeypatch):
    bench, lost = stand_in(tmp_path, monkeypatch), []

    def closed_pipe(line):
        if bench.oven.running or lost:
            lost.append(line)
            raise BrokenPipeError

    with suppress(OSError, coaxlab.CoaxlabError):
        coaxlab.check(bench.path, exercise=True, on_prompt=lambda _: True, on_line=closed_pipe)
    assert "started" in lost[0] and not bench.oven.driving
