"""What a run's results say of the run itself."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from ...dataset.model import Dataset
from ...dataset.run_state import Status
from ...dataset.tally import describe_tallies, tally_sweeps
from ..config.model import Config, drives_chamber, set_by_hand
from ..storage import facts
from ..storage.journal import Journal


def with_run_state(data: Dataset, config: Config, journal: Journal) -> Dataset:
    """The measured data, with the run's status, events and provenance as they are now."""
    sweeps = {"sweeps": describe_tallies(tally_sweeps(data))}
    return replace(
        data,
        events=tuple(journal.events()),
        status=journal.get(facts.STATUS).value,
        provenance={**_provenance(config, journal), **sweeps, **data.provenance},
    )


def _provenance(config: Config, journal: Journal) -> dict[str, str]:
    provenance = {
        "config": journal.get(facts.CONFIG_TEXT),
        "started": _iso(journal.get(facts.STARTED_UTC)),
        "updated": _iso(journal.last_time()[1]),
        "versions": ", ".join(f"{name} {version}" for name, version in journal.get(facts.VERSIONS).items()),
        **{f"instrument_{name}": identity for name, identity in journal.get(facts.IDENTITIES).items()},
        **{key: str(value) for key, value in _stated(config) if value},
    }
    dropped = {name for made in journal.get(facts.AMENDMENTS) for name in made.asked.drop_cable}
    provenance |= {
        f"dropped_{at}": "yes" for at, cable in enumerate(config.cables, 1) if cable.name in dropped
    }
    if not drives_chamber(config.bench):
        provenance["chamber_set_by"] = "a person" if config.chamber.control else "someone else"
    if set_by_hand(config.bench):
        provenance["air_from"] = "typed readings" if config.air_is_typed else "the thermometer"
    if calibration := journal.get(facts.CALIBRATION):
        provenance["calibrated"] = _iso(calibration.utc_s)
    if (exercised := journal.get(facts.EXERCISED_UTC)) is not None:
        provenance["exercised"] = _iso(exercised) if exercised else "never"
    if "switch" in config.bench:
        provenance["switch_cycles"] = str(journal.get(facts.SWITCH_CYCLES))
    if (simulation := journal.get(facts.SIMULATION)) is not None:
        provenance["simulation"] = ", ".join(f"{k} {v}" for k, v in simulation.items() if v is not None)
    if reason := journal.get(facts.REASON):
        provenance["reason"] = reason
    if journal.get(facts.STATUS) != Status.RUNNING and (loose_ends := journal.get(facts.LOOSE_ENDS)):
        provenance["unsafe"] = "; ".join(loose_ends)
    return provenance


def _stated(config: Config) -> Iterator[tuple[str, object]]:
    """What the config says for the report and the certificate."""
    for key, text in config.test:
        yield f"test_{key}", text
    for number, cable in enumerate(config.cables, 1):
        for key in ("serial", "lot", "type", "notes"):
            yield f"{key}_{number}", getattr(cable, key)
    for name, slot in config.bench.items():
        yield f"calibration_due_{name}", slot.settings.calibration_due


def _iso(utc_s: float) -> str:
    return datetime.fromtimestamp(utc_s, UTC).isoformat(timespec="seconds")
