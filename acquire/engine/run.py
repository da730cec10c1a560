"""A run from start to end: its folder, its locks, and leaving the bench safe however it ends."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ...dataset import run_folder
from ...dataset.atomic import make_folder, remove_drafts
from ...dataset.errors import CoaxlabError, InputError
from ...dataset.run_state import EventKind, Status
from ...drivers.transcript import recording
from ..alerts.news import Alerter, alerting, silence_warning
from ..bench.instruments import Bench
from ..bench.retries import Retries
from ..bench.suitability import open_all
from ..chamber.approach import Watch
from ..chamber.supervisor import ChamberSupervisor
from ..chamber.supervisors import supervisor_for
from ..config.model import Config, drives_chamber
from ..control import Activity, ChamberDanger, Control, Stopped
from ..measure.receivers import make_receiver
from ..results.snapshot import Snapshots
from ..storage import facts
from ..storage.amendments import has_amended_work
from ..storage.calibration import calibration_key
from ..storage.events import RunLog
from ..storage.exercise import REMINDER, exercised_utc
from ..storage.inspection import inspect_journal
from ..storage.journal import Journal
from ..storage.run_folder import StoredRun, first_facts, read_stored, stored_config
from ..storage.space import insist_on_space
from .amendment_watch import AmendmentWatch, PlanAmended
from .ending import record_ending, restate_ending
from .environment import Environment
from .locks import claim_bench, claim_folder
from .outcome import Outcome
from .sequencer import Sequencer
from .shutdown import make_safe
from .waiting import Waiter


def start_run(
    config: Config, folder: Path, environment: Environment, control: Control, inputs: Iterable[str] = ()
) -> Outcome:
    """Run a schedule in a new folder, which keeps a copy of the config's `inputs`.

    Raises CoaxlabError, leaving no run behind, if it cannot begin.
    """
    _insist_on_new(folder)
    insist_on_space(config, folder)
    simulated = environment.simulation is not None
    with _alerting(config, folder, simulated, control), claim_bench(config.bench, environment) as bench:
        open_all(config, bench)
        if (calibration := environment.calibration) and (
            reasons := list(calibration.mismatches(config, bench.identities, simulated))
        ):
            raise InputError(f"{calibration_key(config)}: {'; '.join(reasons)}; run `coaxlab calibrate`")
        try:
            make_folder(folder)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        with claim_folder(folder):
            _insist_on_new(folder)
            first = first_facts(config, folder, inputs)
            first |= {
                facts.STARTED_UTC: environment.clock.utc(),
                facts.SIMULATION: environment.simulation,
                facts.CALIBRATION: environment.calibration,
                facts.IDENTITIES: bench.identities,
                facts.SETPOINT_RANGE: bench.setpoint_range,
            }
            if not simulated and drives_chamber(config.bench):
                first[facts.EXERCISED_UTC] = exercised_utc(config, bench.identities["chamber"]) or 0.0
            with closing(Journal.create(folder / run_folder.JOURNAL, first)) as journal:
                return _execute(
                    config, bench, environment, RunLog(journal, environment.clock, control), resumed=False
                )


def resume_run(
    folder: Path,
    environment_for: Callable[[StoredRun], Environment],
    control: Control,
    addresses: Mapping[str, str] | None = None,
    allow_swap: Iterable[str] = (),
) -> Outcome:
    """Carry a run on. `addresses` and `allow_swap` name instruments that have moved or been replaced."""
    path = folder / run_folder.JOURNAL
    if folder.is_file() and folder.with_name(run_folder.JOURNAL).is_file():
        raise InputError(f"{folder} is a file; give its run's folder, {folder.parent}")
    if not path.is_file():
        raise InputError(f"{folder} holds no run to resume: {run_folder.lack(folder)}")
    if not run_folder.is_live(folder):
        inspect_journal(path)
    # Alerts end last, so that a slow mail server holds no lock.
    with ExitStack() as alerts, claim_folder(folder), closing(Journal(path)) as journal:
        remove_drafts(folder)
        config, simulated = stored_config(journal, addresses), journal.get(facts.SIMULATION) is not None
        alerts.enter_context(_alerting(config, folder, simulated, control))
        if journal.get(facts.STATUS) == Status.COMPLETE and not has_amended_work(journal):
            return restate_ending(config, journal)  # only its last snapshot and alerts can be missing
        stored = read_stored(journal, config)
        environment = environment_for(stored)
        with claim_bench(config.bench, environment) as bench:
            bench.identities |= journal.get(facts.IDENTITIES)
            for name in allow_swap:
                if bench.identities.pop(name, None) is None:
                    raise InputError(f"--allow-swap {name}: the bench has only {', '.join(config.bench)}")
            journal.set(facts.ADDRESSES, {**journal.get(facts.ADDRESSES), **(addresses or {})})
            away_s = max(0.0, environment.clock.utc() - stored.utc_s)
            log = RunLog(journal, environment.clock, control, stored.elapsed_s + away_s)
            return _execute(config, bench, environment, log, resumed=True)


def _alerting(
    config: Config, folder: Path, simulated: bool, control: Control
) -> AbstractContextManager[None]:
    name = f"{config.name} in {folder.resolve().name}"
    return alerting(Alerter(config.alerts, name, folder, simulated=simulated), control)


def _insist_on_new(folder: Path) -> None:
    if (folder / run_folder.JOURNAL).exists() or (folder / run_folder.RESULT).exists():
        raise InputError(f"{folder} already holds a run; choose another folder, or use `coaxlab resume`")


def _execute(
    config: Config, bench: Bench, environment: Environment, log: RunLog, *, resumed: bool
) -> Outcome:
    with ExitStack() as stack:
        if config.recovery.transcript:
            path = log.journal.path.with_name(run_folder.TRANSCRIPT)
            bench.connect = stack.enter_context(recording(environment.connect, path, environment.clock))
            bench.close()  # so that the transcript begins with each instrument's set-up
        outcome = _conduct(config, bench, environment, log, resumed)
        # A step may have been added while the chamber was parking.
        while outcome.status == Status.COMPLETE and has_amended_work(log.journal):
            log.must_store = True
            outcome = _conduct(config, bench, environment, log, resumed=True)
        return outcome


def _conduct(config: Config, bench: Bench, environment: Environment, log: RunLog, resumed: bool) -> Outcome:
    journal, control = log.journal, log.control
    retries = Retries(bench, log, config.recovery.patience)
    supervisor = supervisor_for(config, bench, log, retries)
    waiter = Waiter(log, supervisor, retries, len(config.schedule.temperatures))
    waiter.operator = supervisor.operator = environment.operator
    amendments = AmendmentWatch(log, lambda: snapshots.write(tick=waiter.tick))
    waiter.between_sweeps = amendments.look
    config = _amended(config, journal)
    snapshots = Snapshots(config, journal, waiter.tick)
    status, reason, halt = Status.COMPLETE, "", False
    try:
        if resumed:
            _take_over(log, supervisor)
        log.event(
            EventKind.RESUMED if resumed else EventKind.STARTED,
            "resumed" if resumed else f"started {config.name}",
        )
        if environment.simulation is None and (caution := silence_warning(config.alerts)):
            log.event(EventKind.REMARK, caution)
        if journal.get(facts.EXERCISED_UTC) == 0:
            log.event(EventKind.REMARK, REMINDER)
        _set_dropped_aside(config, journal, supervisor)
        snapshots.write(tick=waiter.tick if resumed else lambda: None)  # a new run's takes no time
        if control.ending:
            raise Stopped
        receiver = make_receiver(config, bench, environment.clock)
        while True:
            try:
                waiter.steps = len(config.schedule.temperatures)
                Sequencer(config, bench, receiver, log, waiter, supervisor).run(snapshots.refresh)
                amendments.look()
                break
            except PlanAmended:
                control.prompt, config = None, _amended(config, journal)
                supervisor.withdraw_request()
                _set_dropped_aside(config, journal, supervisor)
                waiter.doing(Activity.STARTING)
                snapshots = Snapshots(config, journal, waiter.tick)
                snapshots.write(tick=waiter.tick)
    except (Stopped, KeyboardInterrupt):
        if not control.ending:
            control.interrupt()
        status = control.ending or Status.INTERRUPTED
    except CoaxlabError as error:
        status, reason, halt = Status.FAILED, str(error), isinstance(error, ChamberDanger)
    except Exception as error:
        logging.getLogger(__name__).exception("a defect in coaxlab ended the run")
        status, reason = Status.FAILED, f"a defect in coaxlab ended the run: {error!r}"
    log.must_store = False
    control.prompt = None
    waiter.doing(Activity.STOPPING)
    if halt:  # the ending comes only after the watch, and this news cannot wait for it
        then = "; stopping the chamber, and watching its air" if drives_chamber(config.bench) else ""
        log.event(EventKind.CHAMBER_TROUBLE, reason + then)
    # After a failure the patience has mostly been spent, and the alert should not wait as long again.
    hurry = status != Status.COMPLETE
    parking = supervisor.parking(Watch.HEADING if hurry else Watch.ARRIVAL, halt=halt)
    left = make_safe(bench, parking, log, config.recovery.patience, hurry=hurry, on_look=waiter.publish)
    control.prompt = None
    return record_ending(_amended(config, journal), log, status, reason, left)


def _amended(config: Config, journal: Journal) -> Config:
    """With the steps that have been added so far."""
    if not journal.get(facts.AMENDMENTS):
        return config
    return replace(config, schedule=stored_config(journal).schedule)


def _set_dropped_aside(config: Config, journal: Journal, supervisor: ChamberSupervisor) -> None:
    for made in journal.get(facts.AMENDMENTS):
        for path, cable in enumerate(config.cables):
            if cable.name in made.asked.drop_cable:
                supervisor.monitor.witnesses.trust(path, False)


def _take_over(log: RunLog, supervisor: ChamberSupervisor) -> None:
    journal = log.journal
    status, last = journal.get(facts.STATUS), journal.last_sample()
    # Only a run that died left its chamber at the setpoint. Any other ending parked it.
    if last and status == Status.RUNNING:
        supervisor.band_timer.take_over(last)
    # A daemon resumes these two by itself, so the resume is nobody's leave to start a stopped chamber.
    started = journal.get(facts.STEP) is not None or math.isfinite(journal.get(facts.INCOMING_C))
    if last and started and status in (Status.RUNNING, Status.INTERRUPTED):
        supervisor.expect_running(last.setpoint_c)
    with journal.durably():
        journal.supersede_open_sweeps()
        journal.set(facts.STATUS, Status.RUNNING)
        journal.set(facts.REASON, "")
