"""What the console says of a run in trouble."""

from types import SimpleNamespace

import pytest
import typer

from coaxlab.acquire.control import Control
from coaxlab.cli.attend import attend
from coaxlab.cli.progress import status_line
from coaxlab.dataset.run_state import Status
from support.chambers import chamber_config
from support.rehearsal import rehearse


def test_the_status_line_claims_no_ramp_or_finish_of_a_halted_chamber(tmp_path):
    changes = {
        "schedule.temperatures": ["50 C"],
        "sweep.step": "270 MHz",
        "bench.switch.calibration": "none",
        "recovery.patience": "5 min",
        "simulation.faults": [{"instrument": "chamber", "kind": "frozen-sensor", "at": "10 min"}],
    }
    control, lines = Control(), []
    control.on_progress.append(lambda progress: lines.append(status_line(progress)))
    control.on_event.append(lambda event: "the air sensor is frozen" in event.message and lines.clear())
    run = rehearse(chamber_config("watlow-f4t", changes), tmp_path, control=control)
    assert run.outcome.status == "failed"
    assert ": recovering |" in lines[0] and not any("ramping" in line for line in lines)
    assert lines[-1].startswith("ending the run | air ")
    assert not any("finish" in line or "dwell" in line for line in lines)


@pytest.mark.parametrize(
    ("status", "advice"), [(Status.FAILED, "Mend the cause, then carry on"), (Status.INTERRUPTED, "Carry on")]
)
def test_a_failed_run_is_to_be_mended_before_it_is_resumed(capsys, status, advice):
    outcome = SimpleNamespace(status=status, reason="", loose_ends=(), folder="reel-17")
    with pytest.raises(typer.Exit):
        attend(lambda **_: outcome)
    assert f'\n{advice} with: coaxlab resume "reel-17"' in capsys.readouterr().err
