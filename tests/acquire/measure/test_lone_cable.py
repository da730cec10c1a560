"""A config for an analyser with no switch may still name the port that its cable had on one."""

from support.analysers import NO_SWITCH
from support.configs import make_config
from support.rehearsal import rehearse


def test_a_lone_cable_is_on_the_first_two_ports_whatever_its_port_says(tmp_path):
    changes = {"bench.vna.driver": "copper-mountain", "cables.0.port": 3, "schedule.temperatures": ["70 F"]}
    run = rehearse(make_config(NO_SWITCH, changes), tmp_path)
    assert run.outcome.status == "complete" and run.worst_unflagged_db() < 0.2
