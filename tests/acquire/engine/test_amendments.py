import shutil
from contextlib import closing

import h5py
import numpy as np
import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab.acquire.config.amendment import Amendment
from coaxlab.acquire.engine.waiting import Waiter
from coaxlab.acquire.results.losses import build_dataset
from coaxlab.acquire.results.snapshot import Snapshots
from coaxlab.acquire.storage import amendments
from coaxlab.acquire.storage.journal import Journal
from coaxlab.acquire.storage.run_folder import stored_config
from coaxlab.analysis import analyze_cycles
from coaxlab.analysis.records import deviations
from coaxlab.cli.app import app
from support.configs import SHORT, make_config, vary
from support.hands import BY_HAND as HAND_SET
from support.hands import TYPED, with_a_person
from support.killing import good_sweeps
from support.rehearsal import rehearse

BRIEF = vary(
    SHORT,
    {
        "schedule.temperatures": ["50 F", "70 F", "90 F"],
        "schedule.dwell": "30 min",
        "sweep.step": "270 MHz",
        "sweep.passes": 1,
        "bench.source.backoff": "0 dB",
        "bench.chamber.poll": "60 s",
        "cables.0.simulate.time_constant": "2 min",
    },
)
TWO = {"cables": [BRIEF["cables"][0], BRIEF["cables"][0] | {"name": "reel-2", "port": 3}]}
BY_HAND = {"bench.switch": None, "schedule.temperatures": ["60 F", "80 F"]}


def run(folder, changes, when=None, **amendment):
    """Amends, as another process would, at the first event that has the words `when`."""
    events = []

    def hear(event):
        events.append(event)
        if when and sum(when in each.message for each in events) == 1 and when in event.message:
            coaxlab.amend(folder, **amendment)

    outcome = coaxlab.run(make_config(BRIEF, changes), folder, simulate=True, seed=3, on_event=hear)
    assert outcome.status == "complete", outcome.reason
    return coaxlab.load(folder), events


def messages(data, kind):
    return [event.message for event in data.events if event.kind == kind]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "run"
    run(folder, BY_HAND)
    return folder


@pytest.fixture
def complete(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def test_a_going_run_takes_up_every_kind_at_once(tmp_path):
    asked = {"add_temperature": "40 C", "skip_step": 3, "retake_step": 1, "drop_cable": "reel-2"}
    data, heard = run(tmp_path, TWO, "step 2 of", **asked, note="<b>loose</b>")
    steps = [message.partition(":")[0] for message in messages(data, "step")]
    assert steps == ["step 1 of 3", "step 2 of 3", "step 1 of 4", "step 4 of 4"]
    assert data.setpoint_c[3] == 40
    measured = np.isfinite(data.attenuation_db).all(axis=2)
    assert measured.tolist() == [[True, True, False, True], [True, False, False, False]]
    assert data.elapsed_s[0, 1] < data.elapsed_s[0, 0] < data.elapsed_s[0, 3]
    assert data.temperature_c[0, [0, 1, 3]] == pytest.approx([10, 21.1, 40], abs=0.5)
    assert not data.flags[0].any()
    assert [key for key in data.provenance if key.startswith("dropped")] == ["dropped_2"]
    assert good_sweeps(tmp_path).count((0, 0)) == 1
    with h5py.File(tmp_path / "run.h5") as file:
        table = [file["raw/sweeps"][name][()].tolist() for name in ("step", "path", "purpose", "state", "id")]
        (old,) = [row[4] for row in zip(*table, strict=True) if row[:4] == (0, 0, b"sweep", b"superseded")]
        assert old in file["raw/readings/sweep"][()]
    (told,) = [event.message for event in heard if event.kind == "amended"]
    assert [told] == messages(data, "amended") and told.endswith("note: <b>loose</b>")
    assert any(line.startswith("Amended at") and told in line for line in deviations(data, 0))


def test_skipping_the_present_step_ends_its_dwell(tmp_path):
    data, _ = run(tmp_path, {"schedule.temperatures": ["70 F", "50 F"]}, "step 1 of", skip_step=1)
    began = [event.elapsed_s for event in data.events if event.kind == "step"]
    assert began[1] - began[0] < 120
    assert np.isfinite(data.attenuation_db[0]).all(axis=1).tolist() == [False, True]
    assert data.reference_step == 1  # changes are not counted from a step that has no sweep


@pytest.mark.slow
def test_a_step_added_while_the_run_ends_is_measured(tmp_path):
    data, _ = run(
        tmp_path, {"schedule.temperatures": ["70 F"]}, "the run is complete", add_temperature="80 F"
    )
    assert data.status == "complete" and np.isfinite(data.attenuation_db).all() and len(data.setpoint_c) == 2


def test_one_more_step_by_hand_gets_a_new_closing_through(complete):
    before = coaxlab.load(complete)
    for _ in range(2):  # as after a crash
        amended = coaxlab.amend(complete, add_temperature="100 F")
    assert (amended.repeated, amended.steps_to_come) == (True, 1)
    assert coaxlab.load(complete).status == "interrupted"
    result = CliRunner().invoke(app, ["resume", str(complete), "--add-temperature", "100 F"])
    assert result.exit_code == 0 and "Already amended" in result.output
    data = coaxlab.load(complete)
    prompts = [text.split()[2 if "through" in text else 1] for text in messages(data, "prompt")]
    assert prompts == ["through", '"reel-1"'] * 2 + ["through"]
    assert data.status == "complete" and data.attenuation_db.shape[1] == 3
    np.testing.assert_array_equal(data.attenuation_db[:, :2], before.attenuation_db)
    assert (data.attenuation_db[0, 2] > data.attenuation_db[0, 1]).all()


def test_a_key_tells_a_repeat_from_a_second_amendment(complete):
    made = [coaxlab.amend(complete, note="dry air on", key=key).repeated for key in ("a", "b", "a")]
    assert made == [False, False, True]
    data = coaxlab.load(complete)
    assert data.status == "complete" and messages(data, "amended") == ["note: dry air on"] * 2


@pytest.mark.parametrize(
    ("amendment", "words"),
    [
        ({"add_temperature": "400 F"}, "outside bench.chamber.limits"),
        ({"add_temperature": ["80 F", "80"]}, "has no unit"),
        ({"add_temperature": 80}, "add_temperature"),
        ({"skip_step": 1}, "measured already"),
        ({"skip_step": 0}, "no step 0"),
        ({"retake_step": 3}, "no step 3"),
        ({"retake_step": True}, "retake_step"),
        ({"drop_cable": "reel-1", "add_temperature": "80 F"}, "no cable to measure"),
        ({"drop_cable": "reel-2"}, 'did you mean "reel-1"'),
        ({"note": " "}, "changes nothing"),
    ],
)
def test_a_refused_amendment_changes_nothing(finished, amendment, words):
    before = [(finished / name).read_bytes() for name in ("journal.sqlite", "run.h5")]
    with pytest.raises(coaxlab.InputError, match=words):
        coaxlab.amend(finished, **amendment)
    assert before == [(finished / name).read_bytes() for name in ("journal.sqlite", "run.h5")]


def test_the_last_step_cannot_be_skipped_nor_a_ramp_amended():
    config = make_config(BRIEF)
    everything = amendments.Amendment(skip_step=[1, 2, 3])
    with pytest.raises(coaxlab.InputError, match="no step to measure"):
        amendments.checked(everything, config, amendments.Plan.of(config), set())
    hot = amendments.Amendment(add_temperature="60 C")
    with pytest.raises(coaxlab.InputError, match="controller's limits"):
        amendments.checked(hot, config, amendments.Plan.of(config), set(), (-20.0, 50.0))
    ramp = make_config(BRIEF, {"schedule.method": "ramp"})
    with pytest.raises(coaxlab.InputError, match=r"a ramp .* takes only a note"):
        amendments.checked(hot, ramp, amendments.Plan.of(ramp), set())


@pytest.mark.parametrize("writes", range(5))
def test_a_death_between_any_two_writes_leaves_nothing_half_made(complete, monkeypatch, writes):
    write, left = Journal._write, iter(range(writes))

    def dying(journal, *arguments):
        if next(left, None) is None:
            raise SystemExit
        return write(journal, *arguments)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Journal, "_write", dying)
        coaxlab.amend(complete, retake_step=1)
    assert not coaxlab.amend(complete, retake_step=1).repeated
    assert len(messages(coaxlab.load(complete), "amended")) == 1


def test_steps_added_to_a_cycled_run_belong_to_no_repeat(tmp_path):
    cycled = {"schedule.temperatures": ["60 F", "80 F"], "schedule.cycles": 2}
    data, _ = run(tmp_path, cycled, "step 2 of", add_temperature="40 C")
    assert data.cycle.tolist() == [0, 0, 1, 1, 1] and np.isfinite(data.attenuation_db).all()
    found = analyze_cycles(data)
    assert (found.cycles, len(found.setpoint_c)) == (2, 2) and not found.loss.has_changed
    with closing(Journal(tmp_path / "journal.sqlite")) as journal:
        config = stored_config(journal)  # as in a run that has yet to take the next amendment up
        amendments.make_amendment(journal, Amendment(add_temperature=["30 C"] * 5), None)
        assert build_dataset(config, journal).cycle.tolist() == [0, 0, 1, 1, 1]


def test_an_amendment_while_run_h5_is_being_written_does_not_lock_the_run_out(complete, monkeypatch):
    monkeypatch.setattr(Journal, "blocks", in_pairs(Journal.blocks))
    path, notes = complete / "journal.sqlite", []
    with closing(Journal(path)) as journal, closing(Journal(path)) as elsewhere:
        last, samples = journal.last_sample(), journal.count("samples")

        def poll():
            notes.append(Amendment(note=f"note {len(notes)}"))
            amendments.make_amendment(elsewhere, notes[-1], None)
            journal.add_sample(last)

        assert Snapshots(stored_config(journal), journal).write(tick=poll) is None
        assert journal.count("samples") == samples + len(notes) and len(notes) > 4


def in_pairs(blocks):
    """Leaves the reading of a short run's tables unfinished after its first block, as a long run's is."""

    def read(journal, table, columns, after=0):
        if table != "readings":
            yield from blocks(journal, table, columns, after)
            return
        cursor = journal._db.execute(f"SELECT {', '.join(columns)} FROM readings")
        yield cursor.fetchmany(2)
        yield cursor.fetchall()

    return read


def test_the_chamber_is_watched_while_an_amendment_is_written_into_run_h5(tmp_path, monkeypatch):
    ticks, write = [], Snapshots.write
    monkeypatch.setattr(Snapshots, "refresh", lambda _: None)
    monkeypatch.setattr(
        Snapshots, "write", lambda *given, **more: ticks.append(more) or write(*given, **more)
    )
    for name, amendment in (("a", {"note": "door"}), ("b", {"skip_step": 2})):
        ticks.clear()
        run(tmp_path / name, {"schedule.temperatures": ["70 F", "71 F"]}, "step 1 of", **amendment)
        assert [getattr(more.get("tick"), "__func__", None) is Waiter.tick for more in ticks] == [
            False,
            True,
            False,
        ]


def amended_by_hand(tables, folder, monkeypatch, when, **amendment):
    """The prompts, each answered at once but for the first with the words `when`, at which it is amended."""
    made, asked, control = with_a_person(monkeypatch), [], coaxlab.Control()

    def hear(event):
        if event.kind == "prompt":
            asked.append(event.message)
        if when in event.message and not (folder / "amended").exists():
            (folder / "amended").touch()
            coaxlab.amend(folder, **amendment)
        elif event.kind == "prompt":
            made[0].operator.do(control.prompt.about, control.prompt.setpoint_c)
            control.answer(f"{made[0].world.oven.setpoint_c} C")

    control.on_event.append(hear)
    control.on_progress.append(lambda progress: progress.elapsed_s > 20_000 and control.abort())
    changes = {"schedule.temperatures": ["60 C", "22 C"], "schedule.dwell": "20 min"}
    done = rehearse(make_config(tables, changes), folder, control=control)
    assert done.outcome.status == "complete", done.outcome.reason
    return asked


@pytest.mark.parametrize(("tables", "when"), [(HAND_SET, "Set the"), (TYPED, "Set the"), (TYPED, "Once the")])
def test_nobody_is_asked_again_for_the_temperature_of_a_skipped_step(tmp_path, monkeypatch, tables, when):
    asked = amended_by_hand(tables, tmp_path, monkeypatch, when, skip_step=1)
    at = next(index for index, text in enumerate(asked) if when in text)
    assert "60 °C" in asked[at] and asked[at + 1].startswith("Set the chamber to 22 °C")


def test_an_amendment_keeps_the_dwell_of_a_chamber_whose_air_is_typed(tmp_path, monkeypatch):
    asked = amended_by_hand(TYPED, tmp_path, monkeypatch, "read the air as 60", skip_step=2)
    assert sum(text.startswith("Once the air") for text in asked) == 1
