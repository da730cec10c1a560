"""Replaying a run, an imported table, and a transcript."""

import re

import numpy as np
import pytest

from coaxlab import run
from coaxlab.acquire.bench.instruments import Bench
from coaxlab.cli.replay import replay
from coaxlab.configs import DEMO
from coaxlab.dataset import InputError, load
from coaxlab.drivers.clock import VirtualClock
from coaxlab.drivers.transcript import Playback, read_transcript, recording
from coaxlab.simulators.bench import SimulatedBench
from support import TABLE1
from support.configs import PAPER, SHORT, make_config, write_config
from support.rehearsal import rehearse


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.slow
def test_the_demo_comes_back(tmp_path, capsys):
    recorded = load(run(DEMO, tmp_path / "demo", simulate=True).path)
    replay(tmp_path / "demo", tmp_path / "again", seed=5)
    errors = [rms(cable) for cable in load(tmp_path / "again").attenuation_db - recorded.attenuation_db]
    assert max(errors) <= 0.03
    printed = re.findall(r"([\d.]+) dB rms over 224 points", capsys.readouterr().out)
    assert [float(value) for value in printed] == pytest.approx(errors, abs=0.0006)


def test_another_config_shows_what_a_short_dwell_would_cost(tmp_path, capsys):
    rehearse(
        make_config(PAPER, {"sweep.step": "90 MHz", "schedule.temperatures": ["0 F", "70 F"]}),
        tmp_path / "run",
    )
    hasty = {"schedule.temperatures": ["0 F"], "schedule.dwell": "20 min", "cables.0.simulate": None}
    replay(
        tmp_path / "run" / "run.h5", tmp_path / "again", write_config(tmp_path / "hasty.toml", SHORT, hasty)
    )
    # The reel's lag comes from the recording, since the config states none.
    assert re.search(r"at most \+0\.[2-9]\d+ dB.*0 then, 4 now", capsys.readouterr().out)


def test_a_table_replays_on_its_own_grid(tmp_path):
    table = tmp_path / "reel.csv"
    table.write_text("Frequency (MHz),10 C,30 C\n100,10.0,10.4\n200,14.5,15.1\n", encoding="utf-8")
    replay(table, tmp_path / "run")
    assert load(tmp_path / "run").attenuation_db == pytest.approx(load(table).attenuation_db, abs=0.04)


def test_cables_that_match_no_recording_are_refused(tmp_path):
    two = {"cables": [SHORT["cables"][0], {"name": "other", "port": 3}]}
    with pytest.raises(InputError, match="after those recorded: table1"):
        replay(TABLE1, tmp_path / "run", write_config(tmp_path / "two.toml", SHORT, two))


def test_a_transcript_plays_back_to_a_driver(tmp_path):
    def session(bench):
        bench.meter.zero()
        return bench.meter.read(), bench.chamber.read(), bench.identities

    config, clock, path = make_config(SHORT), VirtualClock(), tmp_path / "wire.jsonl"
    with recording(SimulatedBench(config.tables, config.files, clock, 0).connect, path, clock) as connect:
        live = session(Bench(config.bench, connect, clock))
    bench = Bench(config.bench, lambda name, *_: Playback(read_transcript(path, name)), clock)
    assert session(bench) == live
    with pytest.raises(AssertionError, match="nothing more"):
        bench.meter.read()


def test_a_transcript_stays_within_its_bound_and_keeps_the_newest(tmp_path):
    config, clock, path = make_config(SHORT), VirtualClock(), tmp_path / "wire.jsonl"
    with recording(
        SimulatedBench(config.tables, config.files, clock, 0).connect, path, clock, 10_000
    ) as connect:
        bench = Bench(config.bench, connect, clock)
        for _ in range(200):
            bench.meter.read()
        bench.close()
    assert 5000 < sum(file.stat().st_size for file in tmp_path.iterdir()) <= 10_000
    assert '"close"' in path.read_text(encoding="utf-8").splitlines()[-1]
