"""Making a bench safe after a crash or a mistake."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from . import benches
from .acquire.alerts.news import Alerter, alerting
from .acquire.alerts.outbox import beside
from .acquire.config.amendment import AmendmentRefused
from .acquire.config.model import addresses_of
from .acquire.config.salvage import Salvage, salvage_config
from .acquire.control import Control
from .acquire.engine.environment import Environment
from .acquire.engine.park import ParkReport, park_bench
from .acquire.storage.inspection import inspect_journal
from .acquire.storage.journal import Journal
from .acquire.storage.remains import Remains, read_remains
from .acquire.storage.run_folder import read_stored, stored_config
from .calls import PathLike, as_path, own_errors
from .dataset import run_folder
from .dataset.errors import CoaxlabError, InputError
from .dataset.model import Event
from .dataset.run_state import EventKind
from .dataset.text import read_text
from .drivers.clock import RealClock
from .drivers.connect import connect

__all__ = ["ParkReport", "park", "park_remains", "rescue", "rescuing"]


@own_errors()
def park(
    config_or_folder: PathLike,
    *,
    wait: bool = False,
    simulate: bool = False,
    on_event: Callable[[Event], object] | None = None,
    control: Control | None = None,
) -> ParkReport:
    """Switch RF off, and send a running chamber to its park temperature. A stopped one stays stopped.

    It takes a config or a run's folder, and needs no journal. It returns once the setpoint reads back, or
    with `wait` once the air has arrived. Look at the report's `loose_ends`, which are alerted too.
    `simulate` rehearses a config on the simulated bench, and a `control` can interrupt the wait.
    """
    path, steering = as_path(config_or_folder, "config_or_folder"), control or Control()
    with ExitStack() as stack:
        if on_event:
            steering.on_event.append(on_event)
            stack.callback(steering.on_event.remove, on_event)
        if path.is_dir():
            return _park_folder(path, steering, wait=wait, simulate=simulate)
        config = salvage_config(read_text(path), path.name)
        if simulate:
            whole = benches.read_config(path, simulate=True)
            environment = benches.new_environment(whole, simulate=True, calibrated=False)
            return _park(config, environment, steering, {}, None, wait=wait)
        stack.callback(_remove_if_empty, beside(path))
        return _park(config, _environment(config), steering, {}, beside(path), wait=wait)


def rescue(
    folder: Path,
    why: object,
    control: Control,
    addresses: Mapping[str, str] | None = None,
    swapped: Iterable[str] = (),
) -> str:
    """Make safe the bench of a run that died and cannot be taken over. Returns what to add to the error."""
    remains = None if run_folder.is_live(folder) else read_remains(folder)
    if remains is None or not remains.died or remains.in_process:
        return ""
    identities = {name: text for name, text in remains.identities.items() if name not in swapped}
    moved = {**remains.addresses, **(addresses or {})}
    return park_remains(replace(remains, addresses=moved, identities=identities), folder, why, control)


@contextmanager
def rescuing(
    folder: Path, control: Control, addresses: Mapping[str, str] | None, swapped: Iterable[str]
) -> Iterator[None]:
    """Around any part of a resume: its error gains what `rescue` did. A refused amendment harms nothing."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, AmendmentRefused) and (
            note := rescue(folder, error, control, addresses, swapped)
        ):
            error.args = (f"{error}. {note}",)
        raise


def park_remains(remains: Remains, folder: Path, why: object, control: Control) -> str:
    """Park the bench of a run that cannot be taken over, and alert. Returns a sentence on how that went."""
    try:
        config = salvage_config(remains.text, remains.name, remains.addresses)
        news = f"a run that died cannot be taken over: {why}"
        report = _park(
            config, _environment(config), control, remains.identities, folder, wait=False, news=news
        )
    except (CoaxlabError, OSError) as error:
        return f"The bench could not be made safe, so see to it by hand: {error}"
    return f"The bench was left so: {'; '.join((report.summary, *report.loose_ends))}"


def _park_folder(folder: Path, control: Control, *, wait: bool, simulate: bool) -> ParkReport:
    if run_folder.is_live(folder):
        raise CoaxlabError(f"another coaxlab process is working on {folder}; ending that run parks its bench")
    if (remains := read_remains(folder)) is None:
        raise InputError(f"{folder} holds no run that tells its bench; give the config instead")
    config = salvage_config(remains.text, remains.name, remains.addresses)
    if not remains.in_process:
        if simulate:
            raise InputError(f"--simulate takes a config, since the run in {folder} was on real addresses")
        return _park(config, _environment(config), control, remains.identities, folder, wait=wait)
    inspect_journal(path := folder / run_folder.JOURNAL)
    with closing(Journal(path, read_only=True)) as journal:
        environment = benches.resumed_environment(read_stored(journal, stored_config(journal)))
    return _park(config, environment, control, {}, folder, wait=wait)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        (folder / run_folder.OUTBOX).rmdir()
        folder.rmdir()


def _environment(config: Salvage) -> Environment:
    """Real links, on a scaled clock only if `coaxlab simulate` vouches for every address."""
    environment = Environment(RealClock(), connect, addresses_of(config.bench))
    simulation = config.tables.get("simulation")
    if isinstance(simulation, dict) and isinstance(port := simulation.get("served"), int):
        with suppress(InputError, OverflowError):
            facts = benches.vouched_for(port, config.tables["bench"])
            marks = benches.served_marks(facts)
            return replace(environment, clock=RealClock(facts["speed"], facts["utc_s"]), simulation=marks)
    return environment


def _park(
    config: Salvage,
    environment: Environment,
    control: Control,
    identities: Mapping[str, str],
    folder: Path | None,
    *,
    wait: bool,
    news: str = "",
) -> ParkReport:
    """`folder` keeps the alerts until they have arrived."""
    alerter = Alerter(config.alerts, config.name, folder, simulated=environment.simulation is not None)
    with alerting(alerter, control, "park"):
        report = park_bench(config, environment, control, identities, wait=wait)
        if news or report.loose_ends:
            said = (news or "parking needs a person", report.summary, *report.loose_ends)
            alerter.post(EventKind.CHAMBER_TROUBLE, "; ".join(said))
    return report
